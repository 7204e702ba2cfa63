"""Karnik-Mendel type reduction: the ends of a weighted mean whose weights are intervals."""

import math

from fuzzycast.compiled import Floats
from fuzzycast.fuzzy.linking import subroutine

LEFT, RIGHT = -1.0, 1.0
_ROUNDING = 1e-12  # relative; well above the rounding of a mean, and far below any real gap


@subroutine
def takes_upper(value: float, switch: float, side: float) -> bool:
    """Whether a rule that concludes `value` counts with its upper firing strength, at that end."""
    return side * (value - switch) >= 0.0


@subroutine
def reduce_end(
    values: Floats, lower: Floats, upper: Floats, count: int, side: float
) -> tuple[float, float, float]:
    """The LEFT or RIGHT end, its switch point, and the sum of the weights that give it.

    Rules are compared with the switch point by value, so they need no sorting. Weights must be above zero.
    """
    end, switch, total, trial = 0.0, 0.0, 0.0, -side * math.inf
    for attempt in range(count + 1):
        weighted = weights = 0.0
        for k in range(count):
            weight = upper[k] if takes_upper(values[k], trial, side) else lower[k]
            weighted += weight * values[k]
            weights += weight
        if attempt and not side * (weighted / weights - trial) > 0.0:
            break
        end, switch, total = weighted / weights, trial, weights
        # Just past the end: a rule that outweighs all others pins the mean to its own value, and must switch.
        trial = end + side * _ROUNDING * (1.0 + abs(end))
    return end, switch, total
