"""The sets and measures of ePL-KRLS-FSM+, for plain Python."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy import forms, measures
from fuzzycast.fuzzy.measures import MEASURES
from fuzzycast.fuzzy.sets import GENERATORS
from fuzzycast.fuzzy.type1_measures import fuzziness


@dataclass(frozen=True)
class FuzzySets:
    """Makes fuzzy sets from vectors, and compares them. The defaults are the paper's.

    Parameters
    ----------
    sets
        `gaussian`, `polling_linear`, `polling_lagrange`, `interval_agreement` or `discrete`.
    universe_min, universe_max, grid
        The universe of discourse, and its number of points. A value outside counts as the nearest end.
    normalise
        Whether a set that is made from votes is scaled to height 1.
    min_spread
        The least deviation of a Gaussian set.

    Examples
    --------
    >>> sets = FuzzySets()
    >>> round(sets.compare([0.613, 0.857, 0.748], [0.479, 0.789, 0.599], "zeng_li"), 4)
    0.9898
    >>> FuzzySets("interval_agreement", universe_max=5, grid=6).type1([1, 3, 2, 4]).tolist()
    [0.0, 0.5, 1.0, 1.0, 0.5, 0.0]
    """

    sets: str = "gaussian"
    universe_min: float = 0.0
    universe_max: float = 10.0
    grid: int = 101
    normalise: bool = True
    min_spread: float = 0.0

    def __post_init__(self) -> None:
        self._recipe(forms.vector)

    def type1(self, values: Sequence[float]) -> Floats:
        """The membership of each grid point."""
        return self._describe(forms.type1, values)[0][forms.MEMBERSHIP, : self.grid]

    def type2(self, values: Sequence[float]) -> tuple[Floats, Floats]:
        """At each grid point, the memberships up to which the secondary membership is 1, and 1/2."""
        description, n = self._describe(forms.type2, values)
        return description[forms.INNER, :n], description[forms.OUTER, :n]

    def entropy(self, values: Sequence[float]) -> float:
        """How fuzzy the type-1 set is, from 0 to 1."""
        return float(fuzziness(self.type1(values), self.grid))

    def compare(self, a: Sequence[float], b: Sequence[float], measure: str = "zeng_li") -> float:
        """The similarity or the distance, whichever the measure gives."""
        index = measures.place(MEASURES, measure)
        measures.check_pair(measure, self.sets, self.normalise)
        form = MEASURES[measure].form
        (first, n), (second, n_second) = self._describe(form, a), self._describe(form, b)
        if n != n_second:
            raise ValueError(f"{measure} needs vectors of one length, not {n} and {n_second}")
        return _compare(index, first, second, n)

    def _recipe(self, form: forms.Form) -> forms.Recipe:
        universe = measures.make_universe(
            self.universe_min, self.universe_max, self.grid, self.normalise, self.min_spread
        )
        return forms.Recipe(forms.FORMS.index(form), measures.place(GENERATORS, self.sets), universe, 1.0)

    def _describe(self, form: forms.Form, values: Sequence[float]) -> tuple[Floats, int]:
        vector, recipe = np.array(values, np.float64), self._recipe(form)
        if vector.ndim != 1 or not len(vector) or not np.isfinite(vector).all():
            raise ValueError("a fuzzy set is made from a flat sequence of one or more finite numbers")
        description = np.zeros((forms.ROWS, forms.description_width(recipe.universe, len(vector))))
        return description, _describe(vector, recipe, description)


@kernel
def _describe(values: Floats, recipe: forms.Recipe, out: Floats) -> int:
    return forms.describe(values, recipe, out)


@kernel
def _compare(measure: int, a: Floats, b: Floats, n: int) -> float:
    return measures.compare(measure, a, b, n)
