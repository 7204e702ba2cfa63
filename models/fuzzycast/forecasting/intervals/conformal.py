"""Bounds from adaptive conformal quantiles of each step's own scaled errors, lower and upper apart."""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

from fuzzycast.codec import FRESH
from fuzzycast.compiled import Floats, Records, kernel
from fuzzycast.forecasting.intervals import phases as by_phase
from fuzzycast.forecasting.intervals.phases import Phases
from fuzzycast.forecasting.pending import (
    DUE,
    NEAR_STEPS,
    adapt_pending,
    check_pending,
    count_error,
    nearest_scored,
    new_pending,
)
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.fuzzy.linking import subroutine

VALUE, LOWER, UPPER = range(3)
"""The rows of a forecast."""
_FORECAST, _LOWER, _UPPER = 1, 2, 3
_STATISTICS = (
    "recent",  # the size of the last few errors
    "below",  # the bounds' distances, in units of the error that is expected now
    "above",
)
_DISCOUNT = 0.005  # a step's usual error is that of about its last 200
_BURST_RATE = 0.15  # and its recent one that of the last few
_PACE = 0.035  # how far a miss widens a 90% bound: more follows changes sooner, and less wobbles less
_EARLY_PACE, _EARLY_ERRORS = 2.0, 10.0  # a first guess at a bound must move quickly, and then settle
_COHESION = 0.01  # of the difference between two neighbours' bounds, for each reading
_LARGEST_ERROR = 8.0  # usual ones, so that one outlier does not widen the bounds for long
_NARROWEST, _WIDEST = 0.05, 100.0  # expected errors; a bound must be able to come back in good time
_BURST_SHARE, _BURST_FADING = 0.5, 0.1  # what the last few errors say of the next step, and of each later one


class Intervals(NamedTuple):
    horizon: int
    level: float
    steps: Records
    pending: Floats
    phases: Phases

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            adapt_pending(saved, self.horizon)
            saved["phases"] = FRESH

    def _check_loaded(self) -> None:
        check_pending(self.steps, self.horizon)


def new_intervals(horizon: int, level: float) -> Intervals:
    # Half of the interval for normal errors, in mean absolute errors.
    normal_width = NormalDist().inv_cdf(0.5 + level / 2) * math.sqrt(math.pi / 2)
    steps, pending = new_pending(horizon, 4, _STATISTICS)
    steps["below"] = steps["above"] = normal_width
    return Intervals(horizon, float(level), steps, pending, by_phase.new_phases(horizon))


@kernel
def score(
    intervals: Intervals, clock: int, at: int, reading: float, scale: float, forgetting_boost: float
) -> None:
    """Score the bounds that were given for `clock`, which is `at` in the memory.

    `scale` is the usual size of a change.
    """
    miss_rate = 0.5 * (1.0 - intervals.level)
    for k in range(len(intervals.steps)):
        step = intervals.steps[k]
        row = intervals.pending[step["first_row"] + clock % step["ahead"]]
        if row[DUE] != clock:
            continue
        rate = count_error(intervals.steps, k, scale, _DISCOUNT * forgetting_boost)
        size = min(
            abs(reading - row[_FORECAST]), _LARGEST_ERROR * max(step["error"], step["recent"], 0.5 * scale)
        )
        # A phase that hardly errs says little about the others, so it moves their statistics less.
        factor = by_phase.factor(intervals.phases, k, at)
        if step["error"] > 0.0:
            by_phase.learn(intervals.phases, k, at, size / step["error"])
        step["error"] += rate * (size - step["error"])
        step["recent"] += max(rate, _BURST_RATE) * (size - factor * step["recent"]) / max(factor, 1.0)
        if row[_UPPER] > row[_LOWER]:
            # A far step hears of its misses late and in runs, so it must answer them gently.
            pace = _PACE / (1.0 + step["ahead"] / NEAR_STEPS)
            pace += _EARLY_PACE / (step["scored"] + _EARLY_ERRORS) / step["ahead"]
            pace *= min(factor, 1.0) / math.sqrt(20.0 * miss_rate)  # the root is 1 at a level of 90%
            low, high = reading < row[_LOWER], reading > row[_UPPER]
            # Both sides also follow the total, so that a side that cannot miss lends its share to the other.
            total = 0.5 * ((low or high) - 2.0 * miss_rate)
            step["below"] = _adjusted(step["below"], pace * (low - miss_rate + total))
            step["above"] = _adjusted(step["above"], pace * (high - miss_rate + total))
            if k > 2:  # the first steps hear of their misses soon, so their bounds wander little
                _draw_together(step, intervals.steps[k - 1])


@subroutine
def _draw_together(step: Any, before: Any) -> None:
    """Neighbouring steps err alike. Tracked apart, their bounds would wander, and make a ragged band."""
    below = _COHESION * (before["below"] - step["below"])
    above = _COHESION * (before["above"] - step["above"])
    step["below"], before["below"] = step["below"] + below, before["below"] - below
    step["above"], before["above"] = step["above"] + above, before["above"] - above


@subroutine
def _adjusted(distance: float, change: float) -> float:
    """A quantile is tracked on a log scale, so that it stays positive and needs no units."""
    return clamp(distance * math.exp(change), _NARROWEST, _WIDEST)


@kernel
def bound(intervals: Intervals, gap: int, at: int, forecast: Floats) -> None:
    """Fill in the bounds around `forecast[VALUE]`, or NaN before any error is known."""
    k, first = 0, intervals.steps[0]
    burst = first["recent"] / first["error"] if first["error"] > 0.0 else 1.0
    for h in range(forecast.shape[1]):
        k = nearest_scored(intervals.steps, k, h + 1 + gap)
        step = intervals.steps[k]
        # Errors come in bursts: the nearer the step, the more the last few of them say.
        share = _BURST_SHARE / (1.0 + _BURST_FADING * (step["ahead"] - 1))
        expected = step["error"] * (1.0 - share + share * burst) * math.sqrt((h + 1.0 + gap) / step["ahead"])
        expected *= by_phase.factor(intervals.phases, k, at + h + 1)
        if first["scored"] == 0:
            expected = math.nan
        forecast[LOWER, h] = forecast[VALUE, h] - step["below"] * expected
        forecast[UPPER, h] = forecast[VALUE, h] + step["above"] * expected


@kernel
def record(intervals: Intervals, clock: int, forecast: Floats) -> None:
    """Enter the forecast made at `clock`."""
    for step in intervals.steps:
        row, h = intervals.pending[step["first_row"] + clock % step["ahead"]], step["ahead"] - 1
        row[DUE], row[_FORECAST] = clock + step["ahead"], forecast[VALUE, h]
        row[_LOWER], row[_UPPER] = forecast[LOWER, h], forecast[UPPER, h]
