"""Participatory learning (section 2.3): how well a sample suits a rule, and how a rule follows it."""

import math
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.compiled import Floats, Records
from fuzzycast.fuzzy.clustering import squared_distance
from fuzzycast.fuzzy.forms import Recipe, describe
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.fuzzy.measures import compare

RULE = np.dtype(
    [
        ("id", "i8"),  # a number that no other rule has had; 0 for an empty place
        ("compatibility", "f8"),  # with the last sample
        ("arousal", "f8"),
        ("nu_squared", "f8"),  # the mean squared distance of its samples from its centre
        ("samples", "f8"),  # N
        ("activation", "f8"),  # the numerator of its utility, Eq. 4
        ("age", "f8"),  # and the denominator
    ]
)
STATE = np.dtype(
    [
        ("last_id", "i8"),
        ("has_pruned", "i8"),
        ("error", "f8"),  # the E of Eq. 23
        ("eta_max", "f8"),
    ]
)
_MAX_COMPATIBILITY = 2.0  # a signed distance can take it past 1, and Eq. 2 raises it to a power
_YOUNG = 32  # samples, whose mean places a centre to a sixth of their deviation


class Antecedent(NamedTuple):
    measure: int  # its place in MEASURES
    is_distance: bool
    input_recipe: Recipe
    centre_recipe: Recipe
    alpha: float
    beta: float
    tau: float
    epsilon: float
    sigma: float
    regrow: bool
    sharing: float  # how much of its consequent a new `tracking` rule takes over
    rules: Records
    centres: Floats  # the paper's v: [rule, input]
    state: Records
    scratch_sets: Floats  # the input's set, then those of the centres
    scratch_centres: Floats  # the centres that those were made from


@subroutine
def describe_input(antecedent: Antecedent, x: Floats) -> int:
    """Line 4 of Algorithm 1: make the input's set. Returns its length."""
    return describe(x, antecedent.input_recipe, antecedent.scratch_sets[0])


@subroutine
def compatibility(antecedent: Antecedent, centre: Floats, place: int, length: int) -> float:
    """Line 5, by Eqs. 33 and 36. The centre's set is kept at `place` for as long as it stays the same."""
    sets, cached, moved = antecedent.scratch_sets, antecedent.scratch_centres[place], False
    for i in range(len(centre)):
        moved |= cached[i] != centre[i]
        cached[i] = centre[i]
    if moved:
        describe(cached, antecedent.centre_recipe, sets[1 + place])
    value = compare(antecedent.measure, sets[0], sets[1 + place], length)
    return 1.0 - value if antecedent.is_distance else value


@subroutine
def arouse(rule: Any, compatibility: float, beta: float) -> None:
    """Line 6."""
    rule["compatibility"] = min(compatibility, _MAX_COMPATIBILITY) if compatibility > 0.0 else 0.0
    rule["arousal"] += beta * (1.0 - rule["compatibility"] - rule["arousal"])  # Eq. 3


@subroutine
def start_rule(rule: Any, state: Any, nu_squared: float) -> None:
    state["last_id"] += 1
    rule["id"], rule["samples"], rule["nu_squared"] = state["last_id"], 1.0, nu_squared
    rule["arousal"] = rule["activation"] = rule["age"] = 0.0


@subroutine
def move_rule(rule: Any, centre: Floats, x: Floats, rate: float, keep: float) -> None:
    """Line 14. `keep` is the share of its past that the rule remembers."""
    step = min(1.0, rate * rule["compatibility"] ** (1.0 - rule["arousal"]))
    moved = step * step * squared_distance(x, centre, len(x))
    for i in range(len(x)):
        centre[i] += step * (x[i] - centre[i])  # Eq. 2
    rule["samples"] = n = keep * rule["samples"] + 1.0
    distance = squared_distance(x, centre, len(x))
    rule["nu_squared"] += (distance - rule["nu_squared"] + (n - 1.0) * moved) / n  # Eq. 21


@subroutine
def follow(antecedent: Antecedent, x: Floats, weight: float, keep: float) -> None:
    """Lines 4 to 6 and 14 for a lone rule, whose centre starts as the mean of its samples."""
    rule, centre = antecedent.rules[0], antecedent.centres[0]
    if rule["id"] == 0:
        start_rule(rule, antecedent.state[0], antecedent.sigma * antecedent.sigma)
    length = describe_input(antecedent, x)
    arouse(rule, compatibility(antecedent, centre, 0, length), antecedent.beta)
    rate = max(antecedent.alpha, 1.0 / rule["samples"] if rule["samples"] < _YOUNG else 0.0)
    move_rule(rule, centre, x, rate * weight, keep)


@subroutine
def firing(x: Floats, centre: Floats, sigma: float) -> float:
    """Eqs. 6 and 7."""
    return math.exp(-0.5 * squared_distance(x, centre, len(x)) / (sigma * sigma))
