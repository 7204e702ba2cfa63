"""The signs of an anomaly, and how far each must go."""

from typing import Any

import numpy as np

from fuzzycast.anomalies import cycles, peaks
from fuzzycast.anomalies.finding import FLAT_LINE, LEVEL_SHIFT, MISSING_PEAK, OUTLIER, SHAPE
from fuzzycast.compiled import Records
from fuzzycast.fuzzy.linking import subroutine

ERROR, VALUE, RANGE, SHIFT, BIAS, FLAT, FIRST_SHAPE = range(7)
SHAPE_WIDTHS = (1, 4, 16)
"""The readings that make one point of a pattern, for each length of pattern."""
FIRST_SEASON = FIRST_SHAPE + len(SHAPE_WIDTHS)
SIGNS = np.array(
    [
        (OUTLIER, 1.5, 7.0, 1.0, 1.0, 8),  # the error
        (OUTLIER, 1.5, 5.0, 0.75, 1.0, 64),  # the distance from the nearest rule of single values
        (OUTLIER, 2.0, 4.0, 0.5, 1.0, 256),  # the distance from the long-run level
        (LEVEL_SHIFT, 1.5, 2.0, 0.0, 0.25, 256),  # the last 16 readings' mean, less that of the 112 before
        (LEVEL_SHIFT, 1.5, 0.9, 0.0, 0.0, 64),  # the recent mean error
        (FLAT_LINE, 1.5, 2.2, 0.0, 0.0, 32),  # the cube root of its length, as lengths vary widely
        (SHAPE, 2.0, 2.0, 0.25, 1.0, 64),  # the distance from the nearest rule, for each length of pattern
        (SHAPE, 2.0, 2.0, 0.0, 0.25, 128),
        (SHAPE, 1.5, 2.0, 0.0, 0.25, 384),
        *[(MISSING_PEAK, 1.5, 7.0, 0.0, 1.0, 0)] * cycles.SEASONS,  # the shortfall
    ],
    [
        ("reason", "i8"),
        ("margin", "f8"),  # times its own second highest peak
        ("floor", "f8"),  # mean absolute errors, which normal noise does not reach: 7 is 5.6 deviations
        ("tail", "f8"),  # its share of a heavy tail's reach, which is less the more readings it averages
        ("grain", "f8"),  # steps of the values' resolution on top: a count of 2 among ones is nothing new
        ("age", "i8"),  # the readings before which it has too few peaks to go by
    ],
)
_SETTLING = 32  # readings at which the limits are still twice as far


@subroutine
def grain(past: Records, now: Any) -> float:
    """The values' resolution, as far as the errors show it: the even steps of a ramp are none."""
    return float(min(now["resolution"], peaks.twice_reached(past[ERROR])))


@subroutine
def limit(sign: int, size: float, past: Records, now: Any, noise: float) -> float:
    """What a sign of this `size` must pass to be unusual."""
    rule, errors = SIGNS[sign], past[ERROR]
    own = rule["margin"] * peaks.precedent(past[sign], size)
    own += rule["grain"] * grain(past, now)
    floor = rule["floor"] * (1.0 if sign in (BIAS, FLAT) else noise)
    if rule["tail"]:
        floor = max(floor, rule["tail"] * peaks.tail_reach(errors, size, noise))
    return float(max(own, floor) * (1.0 + (_SETTLING / now["readings"]) ** 2))
