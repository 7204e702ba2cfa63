"""Where steps lie in time, given their length, a zone's clock and the closed hours."""

import math
from collections.abc import Sequence

import numpy as np

from fuzzycast.compiled import Floats, Ints
from fuzzycast.limits import MIN_TIME
from fuzzycast.stream.steps import DAY, HOUR, WEEK, Step, months_after
from fuzzycast.stream.time.hours import MONDAY, OpenHours, Week
from fuzzycast.stream.time.zones import Zone

_YEAR = 365.25 * DAY
_LONGEST_PERIOD = 300_000  # steps


class Grid:
    """Steps of up to an hour run through a change of the clock, and longer ones stretch or shrink with it."""

    def __init__(self, step: Step, zone: Zone, closed: Sequence[int] = ()) -> None:
        self.step, self.zone = step, zone
        self.week = Week(step, zone.name is not None)
        if step.weekdays:
            closed = [day for day in range(7) if day not in step.weekdays]
        self.hours = OpenHours(self.week, closed) if closed else None
        self._is_fixed = self.hours is None and not step.months

    def is_even(self, start: float, end: float) -> bool:
        """Whether all steps between two times are surely open, and of one length."""
        if self.zone.name is None or not self._is_fixed:
            return self._is_fixed
        return end - start < 4 * WEEK and self.zone.offset(start) == self.zone.offset(end)

    def local(self, time: float) -> float:
        return time + self.zone.offset(time)

    def tick(self, time: float) -> int:
        return self.week.tick(self.local(time))

    def is_open(self, time: float) -> bool:
        return self.hours is None or bool(self.hours.is_open(self.tick(time)))

    def count(self, start: float, end: float) -> int:
        """The open steps on the local clock up to a later time. Autumn's change can make it negative."""
        seconds, change = self.step.seconds, self.zone.offset(end) - self.zone.offset(start)
        if seconds <= HOUR:
            ticks = max(1, round((end - start) / seconds)) + round(change / seconds)
        else:
            ticks = max(1, round((end - start + change * bool((end - start) % seconds)) / seconds))
        if self.hours is None:
            return ticks
        last = self.tick(end)
        return int(self.hours.number(last) - self.hours.number(last - ticks))

    def following(self, recent: Sequence[float], count: int) -> tuple[Floats, Ints]:
        """The times that follow the last of `recent`, and how many steps each is ahead on the local clock."""
        start, seconds, zone = recent[-1], self.step.seconds, self.zone
        ahead = np.arange(1, count + 1)
        if seconds > HOUR:
            unit = min(seconds, DAY)
            if self.hours is None and start % unit == 0 and self.local(start) % unit:  # they keep to UTC
                return Grid(self.step, Zone()).following(recent, count)
            return zone.to_utc(self.local_times(recent, ahead)), ahead
        if self.hours is None:
            times = start + seconds * ahead
            changes = np.rint((zone.offsets(times) - zone.offset(start)) / seconds).astype(np.int64)
            return times, np.maximum(1, ahead + changes)
        if zone.name is None:
            return self.local_times(recent, ahead), ahead
        ahead = np.arange(1, count + count // 100 + min(count, math.ceil(HOUR / seconds)) + 2)
        local = self.local_times(recent, ahead)
        times = zone.to_utc(local)
        times = np.where(times > start, times, local - zone.offset(start))  # in the hour that comes twice
        skipped = np.abs(times + zone.offsets(times) - local) > 1.0
        chosen = np.sort(np.argsort(skipped, kind="stable")[:count])
        return times[chosen], ahead[chosen]

    def local_times(self, recent: Sequence[float], offsets: Ints) -> Floats:
        """Of the steps that are `offsets` from the last of `recent`."""
        if self.step.months:
            return months_after([self.local(time) for time in recent[-3:]], self.step.months * offsets)
        if self.hours is not None:
            tick = self.tick(recent[-1])
            offsets = self.hours.tick(self.hours.number(tick) + offsets) - tick
        return self.local(recent[-1]) + self.step.seconds * offsets

    def open_in(self, other: "Grid", newest: float, offsets: Ints) -> np.ndarray:
        """Whether the steps that lie `offsets` before the one at `newest` are open in another grid too."""
        ticks = self.tick(newest) - np.abs(offsets)
        if self.hours is not None:
            ticks = self.hours.tick(self.hours.number(self.tick(newest)) - np.abs(offsets))
        return np.ones(len(ticks), bool) if other.hours is None else np.asarray(other.hours.is_open(ticks))

    def bounds(self, time: float) -> tuple[float, float]:
        """The start and end of the step around a time, if steps start with the clock's hours and days."""
        step, offset = self.step, self.zone.offset(time)
        if step.months:
            month = int(np.datetime64(math.floor(time + offset), "s").astype("M8[M]").astype(np.int64))
            edges = months_after([0.0], month - month % step.months + np.array([0, step.months])).tolist()
        else:  # in whole microseconds, as tenths of a second do not divide exactly
            micros, length = round((time + offset) * 1e6), round(step.seconds * 1e6)
            first = micros - (micros - int(MONDAY * 1e6) * (step.seconds % WEEK == 0)) % length
            edges = [first / 1_000_000, (first + length) / 1_000_000]
        start, end = edges[0] - offset, edges[1] - offset
        if step.seconds > HOUR and self.zone.name is not None:
            first_time, last_time = self.zone.to_utc(np.array(edges)).tolist()
            start, end = min(first_time, time), last_time if last_time > time else end
        return max(start, MIN_TIME), end

    def periods(self) -> tuple[float, ...]:
        """The hour, day, week and year, in open steps."""
        if self.step.months:
            periods = [12 / self.step.months]
        elif self.hours is None:
            periods = [span / self.step.seconds for span in (HOUR, DAY, WEEK, _YEAR)]
        else:
            hour, week = HOUR / self.step.seconds, self.hours.steps_per_week
            day = self.hours.steps_per_day()
            periods = [hour if (day or week) % hour == 0 else 0, day, week, week * _YEAR / WEEK]
        return tuple(sorted({float(period) for period in periods if 2 <= period <= _LONGEST_PERIOD}))
