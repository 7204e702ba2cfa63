"""The units of a member's inputs.

They are the series' own until the member changes regime. The series' units then mix the regimes for hundreds
of steps, so the member follows those of its active regime by itself.
"""

from typing import Any

import numpy as np

from fuzzycast.forecasting.cleaning.series import CLIP, NORMAL, SLOW_RATE
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.fuzzy.linking import subroutine

UNITS = np.dtype(
    [
        ("own", "i8"),  # whether they are the regime's, and not the series'
        ("unit", "f8"),  # these three are as in a Series
        ("width", "f8"),
        ("centre", "f8"),
        ("scale", "f8"),  # and so are the running estimates behind them
        ("spread", "f8"),
        ("slow", "f8"),
        ("samples", "f8"),  # that those estimates rest on
    ]
)
MOST_SAMPLES = 500.0  # as for the series
_SLACK = 1.25  # rules are placed by the units, which therefore stay still while the estimates only wobble
_CENTRE_SLACK = 0.3  # in spreads


@subroutine
def follow_units(units: Any, value: float, change: float) -> None:
    if not units["own"]:
        return
    units["samples"] = min(units["samples"] + 1.0, MOST_SAMPLES)
    rate, limit = 1.0 / units["samples"], CLIP * units["width"]
    distance = clamp(value - units["slow"], -limit, limit)
    units["slow"] += max(rate, SLOW_RATE) * distance
    units["spread"] += rate * (NORMAL * abs(distance) - units["spread"])
    if change != 0.0:
        units["scale"] += rate * (NORMAL * min(abs(change), CLIP * units["scale"]) - units["scale"])
    spread = max(units["spread"], units["scale"])
    units["unit"] = clamp(units["unit"], units["scale"] / _SLACK, units["scale"] * _SLACK)
    units["width"] = clamp(units["width"], spread / _SLACK, spread * _SLACK)
    slack = _CENTRE_SLACK * spread
    units["centre"] = clamp(units["centre"], units["slow"] - slack, units["slow"] + slack)
