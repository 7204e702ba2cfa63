"""Tells a sample that is late from one that shows the newest times to have been wrong."""

import bisect
from collections.abc import Sequence

from fuzzycast.codec import Stateful, require
from fuzzycast.limits import MAX_TIME, MIN_TIME
from fuzzycast.stream.steps import DAY
from fuzzycast.stream.time.grid import Grid

LONG_LEAP = 24
"""Steps. Any time in the first half of so long a leap contradicts it."""
_SHORT_LEAP = 3.5  # steps; below it, samples were merely swapped on their way
_SAMPLES_IN_DOUBT = 16  # after a leap, within which one earlier sample takes it back
_STRIKES = 8  # late samples in a row that outweigh a leap, or a start, that was trusted
_SAMPLES_TO_FORGET = 1000  # after so many, the leap was real whatever comes
_WRONG_YEAR = 400 * DAY  # further than any backlog that arrives out of order


class Leaps(Stateful):
    """A leap ahead is followed at once, and taken back if later samples carry on from before it."""

    _longest: tuple[float, float, int, int] | None  # from, to, and the position and samples before it
    _strikes: int
    _last_strike: tuple[float, int]  # its time, and the samples before it

    def __init__(self) -> None:
        self._longest, self._strikes, self._last_strike = None, 0, (0.0, 0)

    def note(self, before: float, landing: float, position: int, samples: int) -> None:
        old = self._longest
        if old is None or landing - before > old[1] - old[0] or samples - old[3] > _SAMPLES_TO_FORGET:
            self._longest = (before, landing, position, samples)

    def go_back(
        self, time: float, times: Sequence[float], positions: Sequence[int], grid: Grid | None, samples: int
    ) -> tuple[float, int] | None:
        """For a time that is not after the newest: the time and position to go on from. None if late."""
        kept = bisect.bisect_left(times, time)
        wrong = len(times) - kept
        if not kept and len(times) <= 2 and time < times[0]:
            if (wrong == 1 and times[0] - time > _WRONG_YEAR) or self._strike(time, samples):
                return self._return_to(time, positions[-1])
        elif kept and wrong < _SAMPLES_IN_DOUBT and _contradicts(time, times, kept, grid):
            return self._return_to(times[kept - 1], positions[kept - 1])
        elif self._longest is not None:
            before, landing, position, then = self._longest
            inside = before < time < landing and samples - then <= _SAMPLES_TO_FORGET
            # A clock that is set right goes on about as far from the leap's start as it had from its end.
            if inside and time - before < 2 * (times[-1] - landing) + 0.5 * (landing - before):
                return self._return_to(before, position) if self._strike(time, samples) else None
        return None

    def _strike(self, time: float, samples: int) -> bool:
        in_a_row = time >= self._last_strike[0] and samples == self._last_strike[1]
        self._strikes, self._last_strike = self._strikes * in_a_row + 1, (time, samples)
        return self._strikes >= _STRIKES

    def _return_to(self, time: float, position: int) -> tuple[float, int]:
        if self._longest is not None and self._longest[1] > time:
            self._longest = None
        self._strikes = 0
        return time, position

    def _check_loaded(self) -> None:
        before, landing, position, _ = self._longest or (0.0, 0.0, 0, 0)
        require(MIN_TIME <= before <= landing <= MAX_TIME and abs(position) < 2**62, "a leap in time")


def _contradicts(time: float, times: Sequence[float], kept: int, grid: Grid | None) -> bool:
    before, landing, wrong = times[kept - 1], times[kept], len(times) - kept
    leap = landing - before
    if grid is None or time == landing:
        return False
    if kept == 1 and leap > _SHORT_LEAP * (time - before):  # the step itself may have come from the leap
        return True
    if leap > LONG_LEAP * grid.step.seconds and time < before + 0.5 * leap:
        return True
    carries_on = grid.count(before, time) <= wrong + 1 and landing - time >= 1.5 * grid.step.seconds
    return leap > _SHORT_LEAP * grid.step.seconds and carries_on
