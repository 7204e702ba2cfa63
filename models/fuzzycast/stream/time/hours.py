"""The hours of the week in which a stream has samples. The closed ones are not steps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzycast.stream.steps import DAY, HOUR, Step

MONDAY = -3 * DAY
"""The start of the week that 1970 began in."""
_SHORTEST_SLOT = 300.0  # finer ones would follow the chance of when each day's first sample comes


class Week:
    """Cuts local time into ticks, which are steps whether open or closed, and a week into slots of ticks."""

    def __init__(self, step: Step, zoned: bool) -> None:
        self.seconds = step.seconds
        # A sample that is a little early keeps its tick, as does a midnight that daylight saving moves.
        self.grace = min(step.seconds / 8, HOUR / 2 if zoned else 3 * HOUR)
        self.ticks_per_slot = math.ceil(_SHORTEST_SLOT / step.seconds)
        slots = DAY / (step.seconds * self.ticks_per_slot)
        self.slots_per_day = round(slots) if slots >= 1 and abs(slots - round(slots)) < 1e-9 else 0
        """0 if the step does not divide a day. Nothing is closed then."""
        self.slots = 7 * self.slots_per_day

    def tick(self, local: float) -> int:
        return math.floor((local - MONDAY + self.grace) / self.seconds)

    def slot(self, local: float) -> int:
        """Counted on through the weeks."""
        return self.tick(local) // self.ticks_per_slot


class OpenHours:
    """Numbers the open ticks. Each method takes one number or an array."""

    def __init__(self, week: Week, closed: Sequence[int]) -> None:
        self.week = week
        self._open = np.ones(week.slots, bool)
        self._open[list(closed)] = False
        self._open_slots = np.flatnonzero(self._open)
        self._open_before = np.cumsum(self._open) - self._open
        self.steps_per_week = len(self._open_slots) * week.ticks_per_slot

    def is_open(self, ticks: Any) -> Any:
        return self._open[ticks // self.week.ticks_per_slot % self.week.slots]

    def number(self, ticks: Any) -> Any:
        """The number of each tick, or for a closed one that of the last open one."""
        slots, within = divmod(ticks, self.week.ticks_per_slot)
        weeks, slot = divmod(slots, self.week.slots)
        earlier = weeks * self.steps_per_week + self._open_before[slot] * self.week.ticks_per_slot
        return earlier + self._open[slot] * (within + 1) - 1

    def tick(self, numbers: Any) -> Any:
        slots, within = divmod(numbers, self.week.ticks_per_slot)
        weeks, place = divmod(slots, len(self._open_slots))
        return (weeks * self.week.slots + self._open_slots[place]) * self.week.ticks_per_slot + within

    def steps_per_day(self) -> int:
        """0 if the open days differ in length."""
        times_of_day = int(self._open.reshape(7, -1).any(axis=0).sum()) * self.week.ticks_per_slot
        return 0 if self.steps_per_week % times_of_day else times_of_day
