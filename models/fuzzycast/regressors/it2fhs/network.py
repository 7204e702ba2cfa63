"""IT2FHS's layers and their derivatives. The paper numbers its layers, not its equations."""

from typing import Any, NamedTuple

import numpy as np

from fuzzycast.compiled import Floats, Records, kernel
from fuzzycast.fuzzy.gaussians import exponent, exponent_slopes, to_firing
from fuzzycast.fuzzy.karnik_mendel import LEFT, RIGHT, reduce_end, takes_upper
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors import format_1
from fuzzycast.regressors.rule_base import (
    BY_SPREAD,
    FIRING,
    LOWER,
    MEAN_1,
    MEAN_2,
    UPPER,
    WIDTH_1,
    WIDTH_2,
    Y_LEFT,
    Y_RIGHT,
    H,
    RuleBase,
)

END = np.dtype([("value", "f8"), ("switch_point", "f8"), ("total_weight", "f8")])
_ENDS = ((LEFT, Y_LEFT), (RIGHT, Y_RIGHT))


class IT2FHSCore(NamedTuple):
    """`base.theta` holds c_0 to c_n for each rule."""

    base: RuleBase
    scratch_ends: Records  # the left and the right end of the last type reduction
    learning_rate: float
    type_1: bool

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            format_1.adapt_it2fhs(self, saved)


@kernel
def predict(core: IT2FHSCore, x: Floats, ahead: int) -> float:
    """The forward pass."""
    base, output = core.base, 0.0
    sets, spreads, theta, scratch = base.sets, base.spreads, base.theta, base.scratch
    count = base.state[0]["n_rules"]
    for k in range(count):
        lower = upper = 0.0
        middle, spread = theta[k * base.block], spreads[k, 0]
        for i in range(len(x)):
            first = exponent(x[i], sets[MEAN_1, k, i], sets[WIDTH_1, k, i])  # layer 2
            second = exponent(x[i], sets[MEAN_2, k, i], sets[WIDTH_2, k, i])
            lower += max(first, second)  # layer 3
            upper += min(first, second)
            middle += theta[k * base.block + 1 + i] * x[i]
            spread += spreads[k, 1 + i] * abs(x[i])
        scratch[LOWER, k], scratch[UPPER, k] = lower, upper
        scratch[Y_LEFT, k], scratch[Y_RIGHT, k] = middle - spread, middle + spread  # layer 4
    to_firing(scratch[LOWER], scratch[UPPER], count)
    for e in range(2):
        end, (side, row) = core.scratch_ends[e], _ENDS[e]
        end["value"], end["switch_point"], end["total_weight"] = reduce_end(  # layer 5
            scratch[row], scratch[LOWER], scratch[UPPER], count, side
        )
        output += 0.5 * end["value"]  # layer 6
    return output


@subroutine
def differentiate(core: IT2FHSCore, x: Floats) -> None:
    """The slopes of the prediction just made. They replace the paper's step (2) of section 2.3.

    d output / d s_i^k is scratch[BY_SPREAD, k] times |x_i|.
    """
    base = core.base
    sets, slopes, scratch = base.sets, base.scratch_slopes, base.scratch
    for k in range(base.state[0]["n_rules"]):
        by_lower = by_upper = by_middle = by_spread = 0.0  # the first two are by the exponents
        for e in range(2):
            end, (side, row) = core.scratch_ends[e], _ENDS[e]
            is_upper = takes_upper(scratch[row, k], end["switch_point"], side)
            part = 0.5 * scratch[UPPER if is_upper else LOWER, k] / end["total_weight"]
            by_middle += part
            by_spread += side * part
            if is_upper:
                by_upper -= part * (scratch[row, k] - end["value"])
            else:
                by_lower -= part * (scratch[row, k] - end["value"])
        if core.type_1:  # both Gaussians are one, and must stay so
            by_lower = by_upper = 0.5 * (by_lower + by_upper)
            by_spread = 0.0
        scratch[FIRING, k] = scratch[H, k * base.block] = by_middle
        scratch[BY_SPREAD, k] = by_spread
        for i in range(len(x)):
            scratch[H, k * base.block + 1 + i] = by_middle * x[i]
            mean_1, width_1 = exponent_slopes(x[i], sets[MEAN_1, k, i], sets[WIDTH_1, k, i])
            mean_2, width_2 = exponent_slopes(x[i], sets[MEAN_2, k, i], sets[WIDTH_2, k, i])
            first_is_lower = width_1 * sets[WIDTH_1, k, i] < width_2 * sets[WIDTH_2, k, i]  # each is -2 E
            by_1, by_2 = (by_lower, by_upper) if first_is_lower else (by_upper, by_lower)
            slopes[MEAN_1, k, i], slopes[WIDTH_1, k, i] = by_1 * mean_1, by_1 * width_1
            slopes[MEAN_2, k, i], slopes[WIDTH_2, k, i] = by_2 * mean_2, by_2 * width_2
