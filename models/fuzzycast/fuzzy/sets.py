"""Ways to make a type-1 fuzzy set from a vector's values (section 2.5 of the ePL-KRLS-FSM+ paper).

A generator writes the membership of each grid point into `out`, which starts as zeros. After the grid,
`out` has room for twice the values.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from fuzzycast.compiled import Floats
from fuzzycast.fuzzy.linking import subroutine

LEVELS = 10  # alpha cuts are taken at 0.1, 0.2, ... 1
LEFT, RIGHT, MIDDLE = 0, 1, 2  # the rows of a table of alpha cuts
_REACH = 4.0  # Eq. 25, in deviations
_FLAT = 1e-9  # in grid steps: a deviation that is only rounding
_ROUNDING = 1e-12  # so that a membership of exactly alpha is inside its cut


class Universe(NamedTuple):
    """The universe of discourse, its grid, and how sets are laid on it (section 2.6)."""

    low: float
    step: float
    points: int
    normalise: bool
    min_spread: float


@subroutine
def _position(value: float, universe: Universe) -> float:
    """Where a value lies, in grid steps. Anything outside the universe counts as its nearest end."""
    position = (value - universe.low) / universe.step
    return min(position, universe.points - 1.0) if position > 0.0 else 0.0


@subroutine
def _moments(values: Floats, universe: Universe) -> tuple[float, float]:
    """The mean and the population deviation, in grid steps."""
    mean = variance = 0.0
    for value in values:
        mean += _position(value, universe)
    mean /= len(values)
    for value in values:
        gap = _position(value, universe) - mean
        variance += gap * gap
    return mean, max(math.sqrt(variance / len(values)), universe.min_spread / universe.step)


@subroutine
def gaussian(values: Floats, universe: Universe, out: Floats) -> None:
    """Eqs. 24 to 26. A flat vector gives a singleton."""
    mean, spread = _moments(values, universe)
    if spread < _FLAT:
        out[int(mean + 0.5)] = 1.0
        return
    first = math.ceil(max(0.0, mean - _REACH * spread))
    last = math.floor(min(universe.points - 1.0, mean + _REACH * spread))
    # On an even grid the ratio of neighbours is itself geometric, so three exponentials serve all points.
    rate, gap = -0.5 / (spread * spread), first - mean
    membership = math.exp(rate * gap * gap)
    ratio, shrink = math.exp(rate * (2.0 * gap + 1.0)), math.exp(2.0 * rate)
    for i in range(first, last + 1):
        out[i] = min(membership, 1.0)
        membership *= ratio
        ratio *= shrink


@subroutine
def _votes_to_memberships(voters: int, universe: Universe, out: Floats) -> None:
    """Eq. 28: divide by the largest count for a normal set, else by the number of voters."""
    most = 0.0
    for i in range(universe.points):
        most = max(most, out[i])
    for i in range(universe.points):
        out[i] /= most if universe.normalise else voters


@subroutine
def discrete(values: Floats, universe: Universe, out: Floats) -> None:
    """Eq. 29: each value votes for its nearest grid point, and nothing is interpolated."""
    for value in values:
        out[int(_position(value, universe) + 0.5)] += 1.0
    _votes_to_memberships(len(values), universe, out)


@subroutine
def polling_linear(values: Floats, universe: Universe, out: Floats) -> None:
    """Eq. 27: straight lines between the points that got votes."""
    discrete(values, universe, out)
    left = -1
    for right in range(universe.points):
        if out[right] > 0.0:
            if left >= 0:
                for i in range(left + 1, right):
                    out[i] = out[left] + (out[right] - out[left]) * (i - left) / (right - left)
            left = right


@subroutine
def polling_lagrange(values: Floats, universe: Universe, out: Floats) -> None:
    """Eq. 27: the polynomial through the points that got votes, kept between 0 and the set's height."""
    discrete(values, universe, out)
    # The knots and their barycentric weights borrow the room after the grid.
    knots, weights, count, height = out[universe.points :], out[universe.points + len(values) :], 0, 0.0
    for i in range(universe.points):
        if out[i] > 0.0:
            knots[count], height = i, max(height, out[i])
            count += 1
    for j in range(count):
        weights[j] = 1.0
        for k in range(count):
            weights[j] /= knots[j] - knots[k] if k != j else 1.0
    for i in range(int(knots[0]), int(knots[count - 1])):
        if out[i] == 0.0:
            product, rise = 1.0, 0.0
            for j in range(count):
                product *= i - knots[j]
                rise += weights[j] * (out[int(knots[j])] - height) / (i - knots[j])
            polynomial = height + product * rise  # measured from the top, so that equal votes stay exact
            out[i] = min(polynomial, height) if polynomial > 0.0 else 0.0


@subroutine
def interval_agreement(values: Floats, universe: Universe, out: Floats) -> None:
    """Eq. 28. The values are read in pairs, as the ends of intervals; an odd one at the end is a point."""
    for pair in range(0, len(values), 2):
        one = int(_position(values[pair], universe) + 0.5)
        other = int(_position(values[min(pair + 1, len(values) - 1)], universe) + 0.5)
        for i in range(min(one, other), max(one, other) + 1):
            out[i] += 1.0
    _votes_to_memberships((len(values) + 1) // 2, universe, out)


@subroutine
def _gaussian_cuts(values: Floats, universe: Universe, membership: Floats, out: Floats) -> None:
    mean, spread = _moments(values, universe)
    for level in range(LEVELS):
        reach = spread * math.sqrt(-2.0 * math.log((level + 1) / LEVELS))
        out[LEFT, level] = max(0.0, mean - reach)
        out[RIGHT, level] = min(universe.points - 1.0, mean + reach)
        out[MIDDLE, level] = 0.5 * (out[LEFT, level] + out[RIGHT, level])


@subroutine
def _grid_cuts(values: Floats, universe: Universe, membership: Floats, out: Floats) -> None:
    """Eq. 37: above the set's height its highest cut stands in. Eq. 38: a cut may be in several pieces."""
    height = 0.0
    for i in range(universe.points):
        height = max(height, membership[i])
    for level in range(LEVELS):
        alpha = min(height, (level + 1) / LEVELS) - _ROUNDING
        ends = total = 0.0
        inside = False
        for i in range(universe.points + 1):
            if inside != (i < universe.points and membership[i] >= alpha):
                inside = not inside
                out[RIGHT, level] = i if inside else i - 1
                if not ends:
                    out[LEFT, level] = i
                ends, total = ends + 1.0, total + out[RIGHT, level]
        out[MIDDLE, level] = total / ends


class Generator(NamedTuple):
    membership: Callable[[Floats, Universe, Floats], None]
    cuts: Callable[[Floats, Universe, Floats, Floats], None] = _grid_cuts
    """Fills a table of alpha cuts, in grid steps."""
    values_per_item: int = 1
    always_normal: bool = False
    continuous: bool = True


GENERATORS = {
    "gaussian": Generator(gaussian, cuts=_gaussian_cuts, always_normal=True),
    "polling_linear": Generator(polling_linear),
    "polling_lagrange": Generator(polling_lagrange),
    "interval_agreement": Generator(interval_agreement, values_per_item=2),
    "discrete": Generator(discrete, continuous=False),
}
