"""RIT2FIS's layers and their derivatives. Equation numbers are the paper's."""

from typing import Any, NamedTuple

import numpy as np

from fuzzycast.compiled import Floats, Records, kernel
from fuzzycast.fuzzy.gaussians import exponent_slopes, to_firing
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors import format_1
from fuzzycast.regressors.rule_base import (
    BY_ALPHA,
    FIRING,
    LOWER,
    MEAN_1,
    MEAN_2,
    UPPER,
    WIDTH_1,
    H,
    RuleBase,
)

OUTPUT_LAYER = np.dtype(
    [
        ("alpha", "f8"),  # alpha^F
        ("beta", "f8"),
        ("gamma", "f8"),
        ("output", "f8"),  # the last sample's y^
        ("memory", "f8"),  # and its y^m
    ]
)
PASS = np.dtype(
    [
        ("output", "f8"),
        ("memory", "f8"),
        ("total_firing", "f8"),
        ("by_alpha", "f8"),  # d output / d alpha^F
        ("by_beta", "f8"),
        ("by_gamma", "f8"),
    ]
)


class RIT2FISCore(NamedTuple):
    """`base.theta` holds the shared slopes, if any, then w and w^m for each rule."""

    base: RuleBase
    output_layer: Records
    scratch_pass: Records  # what the last forward and backward pass found
    learning_rate: float
    threshold: float

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            format_1.adapt_rit2fis(self, saved)


@subroutine
def bounding_means(x: float, first: float, second: float) -> tuple[float, float]:
    """The means whose Gaussians give the lower membership (Eq. 9) and the upper one (Eq. 8) at `x`."""
    left, right = min(first, second), max(first, second)
    return (right if x + x <= left + right else left), min(right, max(left, x))


@kernel
def predict(core: RIT2FISCore, x: Floats, ahead: int) -> float:
    """The forward pass. With `ahead` above 0 the memory runs on from the last call's scratch space."""
    base, layer, result = core.base, core.output_layer[0], core.scratch_pass[0]
    sets, theta, scratch, count = base.sets, base.theta, base.scratch, base.state[0]["n_rules"]
    for r in range(count):
        lower = upper = 0.0
        for i in range(len(x)):
            # The distances to `bounding_means`, without its branches.
            first, second, width = sets[MEAN_1, r, i], sets[MEAN_2, r, i], sets[WIDTH_1, r, i]
            middle, reach = abs(x[i] - 0.5 * (first + second)), 0.5 * abs(first - second)
            far, near = middle + reach, 0.5 * (middle - reach + abs(middle - reach))
            sharpness = 0.5 / (width * width)
            lower += sharpness * far * far  # Eqs. 7 and 10
            upper += sharpness * near * near
        scratch[LOWER, r], scratch[UPPER, r] = lower, upper
    to_firing(scratch[LOWER], scratch[UPPER], count)
    total, gamma = 0.0, layer["gamma"]
    for r in range(count):
        scratch[FIRING, r] = gamma * scratch[LOWER, r] + (1.0 - gamma) * scratch[UPPER, r]  # Eq. 11
        total += scratch[FIRING, r]

    output = 0.0
    for i in range(base.shared):
        scratch[H, i] = x[i]
        output += theta[i] * x[i]
    for r in range(count):
        rule, w = base.rules[r], base.shared + 2 * r
        last = scratch[H, w] if ahead else rule["last_firing"]
        memory = scratch[H, w + 1] if ahead else rule["memory"]
        scratch[H, w] = scratch[FIRING, r] = scratch[FIRING, r] / total  # Eq. 12
        scratch[H, w + 1] = memory + rule["alpha"] * (last - memory)  # Eq. 13
        output += theta[w] * scratch[H, w] + theta[w + 1] * scratch[H, w + 1]  # Eq. 14

    last = result["output"] if ahead else layer["output"]
    memory = result["memory"] if ahead else layer["memory"]
    memory += layer["alpha"] * (last - memory)  # Eq. 15
    result["total_firing"], result["output"], result["memory"] = total, output, memory
    return float(output + layer["beta"] * memory)  # Eq. 16


@subroutine
def differentiate(core: RIT2FISCore, x: Floats) -> None:
    """The slopes of the prediction just made, with the last sample's memory held fixed, as in the paper."""
    base, layer, result = core.base, core.output_layer[0], core.scratch_pass[0]
    sets, theta, scratch, slopes = base.sets, base.theta, base.scratch, base.scratch_slopes
    count, gamma, mean_weight = base.state[0]["n_rules"], layer["gamma"], 0.0
    for r in range(count):
        mean_weight += theta[base.shared + 2 * r] * scratch[FIRING, r]
    result["by_beta"] = result["memory"]  # Eq. 28
    result["by_alpha"] = layer["beta"] * (layer["output"] - layer["memory"])  # Eq. 29
    result["by_gamma"] = 0.0
    for r in range(count):
        rule, w = base.rules[r], base.shared + 2 * r
        scratch[BY_ALPHA, r] = theta[w + 1] * (rule["last_firing"] - rule["memory"])  # Eq. 30
        by_firing = (theta[w] - mean_weight) / result["total_firing"]  # the factor of Eqs. 31, 33, 37 and 41
        result["by_gamma"] += by_firing * (scratch[LOWER, r] - scratch[UPPER, r])  # Eq. 31
        by_lower = -by_firing * gamma * scratch[LOWER, r]
        by_upper = -by_firing * (1.0 - gamma) * scratch[UPPER, r]
        for i in range(len(x)):
            first = sets[MEAN_1, r, i]
            far, near = bounding_means(x[i], first, sets[MEAN_2, r, i])
            far_mean, far_width = exponent_slopes(x[i], far, sets[WIDTH_1, r, i])  # Eqs. 34, 38 and 42
            near_mean, near_width = exponent_slopes(x[i], near, sets[WIDTH_1, r, i])  # Eqs. 35, 39 and 43
            far_plane, near_plane = (MEAN_1, MEAN_2) if far == first else (MEAN_2, MEAN_1)
            slopes[far_plane, r, i] = by_lower * far_mean  # Eqs. 33 and 37
            slopes[near_plane, r, i] = by_upper * near_mean
            slopes[WIDTH_1, r, i] = by_lower * far_width + by_upper * near_width  # Eq. 41


@subroutine
def remember(core: RIT2FISCore) -> None:
    """Advance the memory neurons past the sample just predicted."""
    base, layer, result = core.base, core.output_layer[0], core.scratch_pass[0]
    for r in range(base.state[0]["n_rules"]):
        base.rules[r]["last_firing"] = base.scratch[H, base.shared + 2 * r]
        base.rules[r]["memory"] = base.scratch[H, base.shared + 2 * r + 1]
    layer["output"], layer["memory"] = result["output"], result["memory"]
