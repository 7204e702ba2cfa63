"""Similarities of two type-2 sets: Eq. 33 of the ePL-KRLS-FSM+ paper, on a grid of `n` points.

`forms.type2` shows that a set has two distinct z-slices and no lower function. So each sum over slices, or
over secondary memberships, has a closed form in OUTER and INNER.
"""

from fuzzycast.compiled import Floats
from fuzzycast.fuzzy.forms import INNER, OUTER
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.fuzzy.sets import LEVELS
from fuzzycast.fuzzy.type1_measures import mean_gap

_OUTER_SHARE_OF_Z = (0.25 + 0.5) / (0.25 + 0.5 + 0.75 + 1.0)  # the two lower slices, of all four
_ROUNDING = 5e-5  # the authors keep four decimals of a membership, which decides the level that it reaches


@subroutine
def zeng_li(a: Floats, b: Floats, n: int) -> float:
    return 1.0 - 0.5 * mean_gap(a[OUTER], b[OUTER], n)


@subroutine
def _jaccard(a: Floats, b: Floats, n: int, if_empty: float) -> float:
    shared = joint = 0.0
    for i in range(n):
        shared += min(a[i], b[i])
        joint += max(a[i], b[i])
    return shared / joint if joint > 0.0 else if_empty


@subroutine
def jaccard_it2(a: Floats, b: Floats, n: int) -> float:
    """Eq. 34, as one ratio."""
    return _jaccard(a[OUTER], b[OUTER], n, 1.0)


@subroutine
def _sliced_jaccard(a: Floats, b: Floats, n: int, outer_share: float) -> float:
    """A weighted mean over the slices. One that is empty in both sets tells nothing, and is left out."""
    outer = jaccard_it2(a, b, n)
    return outer_share * outer + (1.0 - outer_share) * _jaccard(a[INNER], b[INNER], n, outer)


@subroutine
def jaccard_gt2(a: Floats, b: Floats, n: int) -> float:
    """Each slice is weighted by its z."""
    return _sliced_jaccard(a, b, n, _OUTER_SHARE_OF_Z)


@subroutine
def zhao_crisp(a: Floats, b: Floats, n: int) -> float:
    """The slices count equally."""
    return _sliced_jaccard(a, b, n, 0.5)


@subroutine
def hao_crisp(a: Floats, b: Floats, n: int) -> float:
    """Each distinct slice is weighted by its highest z."""
    return _sliced_jaccard(a, b, n, 0.5 / (0.5 + 1.0))


@subroutine
def _mass(membership: float) -> float:
    """One half's part of the sum of u f(u): half the sum of the levels u that its membership reaches."""
    reached = int((membership + _ROUNDING) * LEVELS)
    return reached * (reached + 1) * (0.25 / LEVELS)


@subroutine
def yang_lin(a: Floats, b: Floats, n: int) -> float:
    """The mean is over the points where either set is non-zero."""
    total = points = 0.0
    for i in range(n):
        outer_a, inner_a = _mass(a[OUTER, i]), _mass(a[INNER, i])
        outer_b, inner_b = _mass(b[OUTER, i]), _mass(b[INNER, i])
        joint = max(outer_a, outer_b) + max(inner_a, inner_b)
        if joint > 0.0:
            total += (min(outer_a, outer_b) + min(inner_a, inner_b)) / joint
            points += 1.0
    return total / points if points else 1.0


@subroutine
def mohamed_abdaala(a: Floats, b: Floats, n: int) -> float:
    total = 0.0
    for i in range(n):
        rest_a = LEVELS - _mass(a[OUTER, i]) - _mass(a[INNER, i])
        rest_b = LEVELS - _mass(b[OUTER, i]) - _mass(b[INNER, i])
        total += min(rest_a, rest_b) / max(rest_a, rest_b)
    return total / n


@subroutine
def hung_yang(a: Floats, b: Floats, n: int) -> float:
    """Eq. 35: a secondary cut is [0, OUTER] or [0, INNER], so Hausdorff's distance is the gap of those."""
    outer, inner = mean_gap(a[OUTER], b[OUTER], n), mean_gap(a[INNER], b[INNER], n)
    return 1.0 - _OUTER_SHARE_OF_Z * outer - (1.0 - _OUTER_SHARE_OF_Z) * inner
