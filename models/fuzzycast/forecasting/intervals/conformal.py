"""Bounds from adaptive conformal quantiles of each step's own scaled errors, lower and upper apart."""

import math
from statistics import NormalDist
from typing import NamedTuple

from fuzzycast.compiled import Floats, Records, kernel
from fuzzycast.forecasting.pending import DUE, check_pending, count_error, nearest_scored, new_pending
from fuzzycast.fuzzy.gaussians import clamp

VALUE, LOWER, UPPER = range(3)
"""The rows of a forecast."""
_FORECAST, _LOWER, _UPPER = 1, 2, 3
_STATISTICS = (
    "recent",  # the size of the last few errors
    "below",  # the bounds' distances, in units of the error that is expected now
    "above",
)
_ANOMALY = 6.0  # usual errors, were they normal: about 4.8 deviations


class Intervals(NamedTuple):
    horizon: int
    level: float
    normal_width: float  # half of the interval for normal errors, in mean absolute errors
    steps: Records
    ledger: Floats

    def _check_loaded(self) -> None:
        check_pending(self.steps, self.horizon)


def new_intervals(horizon: int, level: float) -> Intervals:
    normal_width = NormalDist().inv_cdf(0.5 + level / 2) * math.sqrt(math.pi / 2)
    steps, ledger = new_pending(horizon, 4, _STATISTICS)
    steps["below"] = steps["above"] = normal_width
    return Intervals(horizon, float(level), normal_width, steps, ledger)


def is_anomaly(intervals: Intervals, readings: int, reading: float, expected: list[float]) -> bool:
    """Whether a reading is far outside the value, lower and upper bound that were `expected`."""
    value, lower, upper = expected
    if not (reading < lower or reading > upper) or readings < 5:
        return False
    side = max(upper - value if reading > value else value - lower, 0.5 * (upper - lower))
    reach = max(_ANOMALY / intervals.normal_width, 1.5) * (1.0 + 20.0 / readings)
    return abs(reading - value) > reach * side + 1e-12 * abs(value)


@kernel
def score(intervals: Intervals, clock: int, reading: float, scale: float, forgetting_boost: float) -> None:
    """Score the bounds that were given for `clock`. `scale` is the usual size of a change."""
    miss_rate = 0.5 * (1.0 - intervals.level)
    for k in range(len(intervals.steps)):
        step = intervals.steps[k]
        row = intervals.ledger[step["first_row"] + clock % step["ahead"]]
        if row[DUE] != clock:
            continue
        rate = count_error(intervals.steps, k, scale, 0.005 * forgetting_boost)
        size = min(abs(reading - row[_FORECAST]), 8.0 * max(step["error"], step["recent"], 0.5 * scale))
        step["error"] += rate * (size - step["error"])
        step["recent"] += max(rate, 0.15) * (size - step["recent"])
        if row[_UPPER] > row[_LOWER]:
            # A far step hears of its misses late and in runs, so it must answer them gently.
            pace = 0.035 / (1.0 + step["ahead"] / 12.0) + 2.0 / (step["scored"] + 10.0) / step["ahead"]
            pace /= math.sqrt(20.0 * miss_rate)
            low, high = reading < row[_LOWER], reading > row[_UPPER]
            # Both sides also follow the total, so that a side that cannot miss lends its share to the other.
            total = 0.5 * ((low or high) - 2.0 * miss_rate)
            step["below"] = _adjusted(step["below"], pace * (low - miss_rate + total))
            step["above"] = _adjusted(step["above"], pace * (high - miss_rate + total))


@kernel
def _adjusted(distance: float, change: float) -> float:
    """A quantile is tracked on a log scale, so that it stays positive and needs no units."""
    return clamp(distance * math.exp(change), 0.05, 100.0)


@kernel
def bound(intervals: Intervals, gap: int, forecast: Floats) -> None:
    """Fill in the bounds around `forecast[VALUE]`, or NaN before any error is known."""
    k, first = 0, intervals.steps[0]
    burst = first["recent"] / first["error"] if first["error"] > 0.0 else 1.0
    for h in range(forecast.shape[1]):
        k = nearest_scored(intervals.steps, k, h + 1 + gap)
        step = intervals.steps[k]
        # Errors come in bursts: the nearer the step, the more the last few of them say.
        share = 0.5 / (1.0 + 0.1 * (step["ahead"] - 1))
        expected = step["error"] * (1.0 - share + share * burst) * math.sqrt((h + 1.0 + gap) / step["ahead"])
        if first["scored"] == 0:
            expected = math.nan
        forecast[LOWER, h] = forecast[VALUE, h] - step["below"] * expected
        forecast[UPPER, h] = forecast[VALUE, h] + step["above"] * expected


@kernel
def record(intervals: Intervals, clock: int, forecast: Floats) -> None:
    """Enter the forecast made at `clock`."""
    for step in intervals.steps:
        row, h = intervals.ledger[step["first_row"] + clock % step["ahead"]], step["ahead"] - 1
        row[DUE], row[_FORECAST] = clock + step["ahead"], forecast[VALUE, h]
        row[_LOWER], row[_UPPER] = forecast[LOWER, h], forecast[UPPER, h]
