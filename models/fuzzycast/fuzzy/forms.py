"""The forms in which a measure can see a vector: as it is, as a type-1 set, its cuts, or a type-2 set.

A form fills a description: an array of ROWS rows, as wide as `description_width` says.
"""

from collections.abc import Callable
from typing import NamedTuple

from fuzzycast.compiled import Floats
from fuzzycast.fuzzy.linking import subroutine, switch
from fuzzycast.fuzzy.sets import GENERATORS, LEVELS, MIDDLE, Universe

ROWS = 4  # three for a table of alpha cuts, and the set that they are taken from
MEMBERSHIP = 3  # the row of a type-1 set
OUTER, INNER = 0, 1  # the rows of a type-2 set

_generate = switch(generator.membership for generator in GENERATORS.values())
_cut = switch(generator.cuts for generator in GENERATORS.values())
_VALUES_PER_ITEM = tuple(generator.values_per_item for generator in GENERATORS.values())


class Recipe(NamedTuple):
    """How to describe a vector."""

    form: int  # its place in FORMS
    generator: int  # its place in GENERATORS
    universe: Universe
    distance_unit: float


Form = Callable[[Floats, Recipe, Floats], int]
"""Describes a vector, and returns how many columns of the description a measure should read."""


def description_width(universe: Universe, n_values: int) -> int:
    return max(LEVELS, universe.points + 2 * n_values)


@subroutine
def vector(values: Floats, recipe: Recipe, out: Floats) -> int:
    for i in range(len(values)):
        out[0, i] = values[i] / recipe.distance_unit
    return len(values)


@subroutine
def type1(values: Floats, recipe: Recipe, out: Floats) -> int:
    membership = out[MEMBERSHIP]
    for i in range(recipe.universe.points):
        membership[i] = 0.0
    _generate(recipe.generator, (values, recipe.universe, membership))
    return recipe.universe.points


@subroutine
def cuts(values: Floats, recipe: Recipe, out: Floats) -> int:
    type1(values, recipe, out)
    _cut(recipe.generator, (values, recipe.universe, out[MEMBERSHIP], out))
    for row in range(MIDDLE + 1):
        for level in range(LEVELS):
            out[row, level] *= recipe.universe.step / recipe.distance_unit
    return LEVELS


@subroutine
def type2(values: Floats, recipe: Recipe, out: Floats) -> int:
    """Eqs. 30 to 32: a type-1 set for each half of the vector. The halves share a middle item.

    The secondary membership at u is the share of the two that reach u: 1 up to INNER, their minimum, and 1/2
    up to OUTER, their maximum. So the z-slices at 1/4 and 1/2 have the upper function OUTER, those at 3/4
    and 1 have INNER, and every lower function is 0.
    """
    width = _VALUES_PER_ITEM[recipe.generator]
    items = (len(values) + width - 1) // width
    half, outer, inner = out[MEMBERSHIP], out[OUTER], out[INNER]
    points = type1(values[: (items + 1) // 2 * width], recipe, out)
    for i in range(points):
        outer[i] = half[i]
    type1(values[items // 2 * width :], recipe, out)
    for i in range(points):
        inner[i] = min(outer[i], half[i])
        outer[i] = max(outer[i], half[i])
    return points


FORMS: tuple[Form, ...] = (vector, type1, cuts, type2)
_describe = switch(FORMS)


@subroutine
def describe(values: Floats, recipe: Recipe, out: Floats) -> int:
    n: int = _describe(recipe.form, (values, recipe, out))
    return n
