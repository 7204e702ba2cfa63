"""Adds, merges and prunes the rules of a RuleBase, in ways that barely move its predictions."""

import math

from fuzzycast.compiled import Floats, Records
from fuzzycast.fuzzy.clustering import squared_distance
from fuzzycast.fuzzy.gaussians import exponent
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors.rule_base import BUFFER, MEAN_1, MEAN_2, MIX, WIDTH_1, RuleBase, prior_variance

# Distances are exponents: half the squared number of widths.
_NOVEL = 0.5  # one width: a new rule any nearer would mostly repeat its neighbour
_ALIKE = 0.05  # a third of a width: such rules fire together, and cannot be told apart
_IDLE = 0.02  # of an even share, which a rule falls to after about 1,000 samples without firing
_LEAST_ENERGY = 1e-9  # for a sample that has no neighbours


@subroutine
def review(base: RuleBase) -> None:
    """Prune an idle rule or merge two that have met; then, if there is room, add one where it is needed."""
    state = base.state[0]
    removed, merged_into = _redundant(base.sets, base.rules, state["n_rules"], base.scratch[MIX])
    if removed >= 0:
        _merge(base, removed, merged_into)
    if state["n_rules"] < len(base.rules):
        sample = _worst_fitted(
            base.sets, state["n_rules"], base.recent_inputs, base.recent_errors, base.width
        )
        if sample >= 0:
            add_rule(base, base.recent_inputs[sample])


@subroutine
def add_rule(base: RuleBase, centre: Floats) -> None:
    """Add a rule that concludes what the others do at `centre`, but is free to learn otherwise."""
    new, mix = base.state[0]["n_rules"], base.scratch[MIX]
    least, total = _nearest_distance(base.sets, new, centre), 0.0
    for r in range(new):
        mix[r] = math.exp(least - _distance(base.sets, r, centre))
        total += mix[r]
    for r in range(new):
        mix[r] /= total
    mix[new] = 0.0
    _blend(base, new, mix, new + 1)
    for i in range(base.shared + new * base.block, base.shared + (new + 1) * base.block):
        base.covariance[i, i] += base.own_variance
    for i in range(base.sets.shape[2]):
        base.sets[MEAN_1, new, i] = centre[i] - base.footprint
        base.sets[MEAN_2, new, i] = centre[i] + base.footprint
        for plane in range(len(base.sets)):
            base.set_variances[plane, new, i] = prior_variance(plane, base.set_variance, base.footprint)
            if plane >= WIDTH_1:  # no wider than its neighbours, or it would drown them
                base.sets[plane, new, i] = min(base.sets[plane, new, i], base.width)
    base.rules[new]["share"] = 1.0 / (new + 1)
    base.state[0]["n_rules"] = new + 1


@subroutine
def _merge(base: RuleBase, removed: int, merged_into: int) -> None:
    """One rule takes in another, the last rule fills the gap, and the last place is wiped."""
    rules, mix, last = base.rules, base.scratch[MIX], base.state[0]["n_rules"] - 1
    total = rules[removed]["share"] + rules[merged_into]["share"]
    part = rules[removed]["share"] / total if total > 0.0 else 0.0
    for target, source, source_part, removed_part in (
        (merged_into, merged_into, 1.0 - part, part),
        (removed, last, 1.0, 0.0),
        (last, last, 0.0, 0.0),
    ):
        for r in range(last + 1):
            mix[r] = source_part * (r == source) + removed_part * (r == removed)
        _blend(base, target, mix, last + 1)
    for parts in (rules["share"], rules["last_firing"], rules["memory"]):  # each adds up to 1 over the rules
        parts[merged_into] += parts[removed]
        parts[removed], parts[last] = parts[last], 0.0
    base.state[0]["n_rules"] = last


@subroutine
def _distance(sets: Floats, r: int, point: Floats) -> float:
    total = 0.0
    for i in range(sets.shape[2]):
        total += exponent(point[i], 0.5 * (sets[MEAN_1, r, i] + sets[MEAN_2, r, i]), sets[WIDTH_1, r, i])
    return total


@subroutine
def _nearest_distance(sets: Floats, count: int, point: Floats) -> float:
    least = math.inf
    for r in range(count):
        least = min(least, _distance(sets, r, point))
    return least


@subroutine
def _redundant(sets: Floats, rules: Records, count: int, centre: Floats) -> tuple[int, int]:
    """A rule that is idle, or that sits on a busier one, and its nearest neighbour. Otherwise -1."""
    for r in range(count):
        for i in range(sets.shape[2]):
            centre[i] = 0.5 * (sets[MEAN_1, r, i] + sets[MEAN_2, r, i])
        neighbour, least = -1, math.inf
        for other in range(count):
            distance = _distance(sets, other, centre)
            if other != r and rules[other]["share"] >= rules[r]["share"] and distance < least:
                neighbour, least = other, distance
        if neighbour >= 0 and (least < _ALIKE or rules[r]["share"] * count < _IDLE):
            return r, neighbour
    return -1, -1


@subroutine
def _worst_fitted(sets: Floats, count: int, inputs: Floats, errors: Floats, width: float) -> int:
    """The recent sample, away from all rules, around which the errors are most biased. Otherwise -1.

    This is the squared error that a bump there would explain. A sample's own error is left out, so that a
    lone outlier earns no rule.
    """
    best, highest = -1, 0.0
    for k in range(BUFFER):
        if _nearest_distance(sets, count, inputs[k]) > _NOVEL:
            bias, energy = 0.0, _LEAST_ENERGY
            for other in range(BUFFER):
                if other != k:
                    distance = squared_distance(inputs[k], inputs[other], inputs.shape[1])
                    bump = math.exp(-0.5 * distance / (width * width))
                    bias += bump * errors[other]
                    energy += bump * bump
            if bias * bias / energy > highest:
                best, highest = k, bias * bias / energy
    return best


@subroutine
def _blend(base: RuleBase, target: int, mix: Floats, count: int) -> None:
    """Make the parameters of rule `target` the weighted sum of the rules'. P becomes T P T'."""
    shared, block, covariance = base.shared, base.block, base.covariance
    size, start = shared + count * block, shared + target * block
    for plane in range(len(base.sets)):
        for i in range(base.sets.shape[2]):
            value = variance = 0.0
            for r in range(count):
                value += mix[r] * base.sets[plane, r, i]
                variance += mix[r] * base.set_variances[plane, r, i]
            base.sets[plane, target, i], base.set_variances[plane, target, i] = value, variance
    base.rules[target]["alpha"] = _mixed(base.rules["alpha"], 0, 1, mix, count)
    for i in range(base.spreads.shape[1]):
        base.spreads[target, i] = _mixed(base.spreads[:, i], 0, 1, mix, count)
    for j in range(block):
        base.theta[start + j] = _mixed(base.theta, shared + j, block, mix, count)
        for column in range(size):
            covariance[start + j, column] = _mixed(covariance[:, column], shared + j, block, mix, count)
    for j in range(block):
        for k in range(j + 1):
            covariance[start + j, start + k] = _mixed(covariance[start + j], shared + k, block, mix, count)
    for row in range(start, start + block):
        for column in range(size):
            if not row < column < start + block:
                covariance[column, row] = covariance[row, column]


@subroutine
def _mixed(values: Floats, first: int, stride: int, mix: Floats, count: int) -> float:
    total = 0.0
    for r in range(count):
        total += mix[r] * values[first + r * stride]
    return total
