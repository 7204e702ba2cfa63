"""What a forecaster keeps of its past, and the far forecast that comes of it."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fuzzycast.codec import FRESH, Stateful
from fuzzycast.compiled import Floats
from fuzzycast.forecasting import regridding
from fuzzycast.forecasting.far.forecast import Far, forecast
from fuzzycast.forecasting.memory import FINE_STEPS, Memory
from fuzzycast.forecasting.seasons.calendar import Calendar
from fuzzycast.forecasting.seasons.month_days import MonthDays

_CYCLES = 4  # of the longest season, that a far forecast looks back over
MOST_STEPS = 2**16
"""How far back a forecast looks at most."""
_MOST_PERIODS = 3  # a day, a week and a year; each adds a dozen members
_SLOPE_LAGS = (24, 200, MOST_STEPS)  # those of the far trends


class Archive(Stateful):
    memory: Memory  # of the readings, less what their features explain
    whole: list[Memory]  # once they explain something: the readings as they were, for when none are given
    month_days: MonthDays

    def __init__(self, past: Floats | None = None) -> None:
        self.memory, self.whole, self.month_days = Memory(past), [], MonthDays()

    def add(self, reading: float, explained: float) -> None:
        if explained and not self.whole:
            self.whole = [copy.deepcopy(self.memory)]
        self.memory.add(reading - explained)
        for memory in self.whole:
            memory.add(reading)

    def skip(self, steps: int) -> None:
        for memory in (self.memory, *self.whole):
            memory.skip(steps)

    def relaid(self, lay: Callable[[Floats], Floats]) -> list[Floats]:
        """The past on other steps: that of `memory`, and of `whole` if there is one."""
        pasts = (memory.recall(regridding.MOST_STEPS)[0] for memory in (self.memory, *self.whole))
        return [lay(past) if len(past) else past for past in pasts]

    def look_far(
        self,
        calendar: Calendar,
        periods: Sequence[float],
        search: bool,
        steps: int,
        whole: bool,
        guess: float | None,
    ) -> Far | None:
        """Without the days of the month. `guess` stands for one more reading, and may be NaN."""
        memory = self.whole[0] if whole and self.whole else self.memory
        periods = _distinct([period for period in periods if period <= min(memory.age, MOST_STEPS / 2)])
        values, exact = memory.recall(
            min(MOST_STEPS, max(FINE_STEPS, int(_CYCLES * max(periods, default=0))))
        )
        if self.month_days.effects:
            values = values - self.month_days.at(calendar, np.arange(1 - len(values), 1))
        if guess is not None:
            values, exact = np.append(values, guess), np.append(exact, guess == guess)
        return forecast(values, exact, periods, search, steps)

    def extremes(self, steps: int, near: Floats) -> tuple[float, float] | None:
        """The members repeat the past, shifted by its latest moves, or go on along one of its slopes."""
        values = (self.whole or [self.memory])[0].recall(MOST_STEPS)[0]
        if len(values := values[values == values]) < 2:
            return None
        lags = np.minimum(_SLOPE_LAGS, len(values) - 1)
        slope = (np.abs(values[-1] - values[-1 - lags]) / lags).max()
        room = np.ptp(values[-1 - lags[-2] :]) + 2.0 * steps * slope
        return float(min(values.min(), near.min()) - room), float(max(values.max(), near.max()) + room)

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        self.whole = [Memory()] if saved["whole"] else []
        saved["whole"] = saved["whole"] or FRESH  # an empty one is saved as a plain field


def _distinct(periods: Sequence[float]) -> list[float]:
    """The first few that differ by more than 3%, as a found year of 364 days and the calendar's do not."""
    kept: list[float] = []
    for period in periods:
        if all(abs(period - other) > 0.03 * other for other in kept):
            kept.append(period)
    return kept[:_MOST_PERIODS]
