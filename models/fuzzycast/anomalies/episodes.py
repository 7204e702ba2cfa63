"""Joins unusual readings into episodes, and knows an episode that comes on a schedule."""

import itertools

from fuzzycast.codec import Stateful

_SHORTEST_CALM, _LONGEST_CALM = 12, 48  # usual steps that end an episode: more for a longer one
_CALM_PER_READING = 4  # a long episode has lulls, which must not start a new one
_REMEMBERED = 8  # episodes; three on a schedule are found even with others between
_JITTER, _JITTER_SHARE = (
    2,
    0.001,
)  # how far from its time a scheduled episode may start: steps, and of its period
_GROWTH = 1.5  # how much larger than before it may be


class Episodes(Stateful):
    """Peaks are forgotten in time, so a weekly job on a stream of minutes is known only by its spacing."""

    flagged: bool  # whether the latest episode was
    _past: list[tuple[int, bool, float]]  # each one's start, whether it went up, and its largest error
    _ends_at: int
    _calm: int
    _expected_error: float  # of an episode that is on schedule, or -1

    def __init__(self) -> None:
        self.flagged, self._past = False, []
        self._ends_at, self._calm, self._expected_error = -1, 0, -1.0

    def is_open(self, clock: int) -> bool:
        return clock < self._ends_at

    def close(self) -> None:
        self._ends_at = -1

    def add(self, clock: int, upward: bool, error: float, wait: int) -> bool:
        """Take an unusual reading, and tell whether to flag it. The next may be `wait` steps in coming."""
        if not (self.is_open(clock) and self._past):
            self.flagged, self._calm = False, _SHORTEST_CALM
            self._expected_error = self._scheduled_error(clock, upward)
            self._past = [*self._past, (clock, upward, error)][-_REMEMBERED:]
        start, went_up, largest = self._past[-1]
        self._past[-1] = start, went_up, max(largest, error)
        self._ends_at = max(self._ends_at, clock + self._calm + wait)
        self._calm = min(self._calm + _CALM_PER_READING, _LONGEST_CALM)
        if self.flagged or error <= _GROWTH * self._expected_error:
            return False
        self.flagged = True
        return True

    def _scheduled_error(self, clock: int, upward: bool) -> float:
        """The largest error of two earlier episodes that are evenly spaced with this one, or -1."""
        alike = [(start, error) for start, went_up, error in self._past if went_up == upward]
        errors = [
            max(first_error, second_error)
            for (first, first_error), (second, second_error) in itertools.combinations(alike, 2)
            if abs(clock - 2 * second + first) <= _JITTER + _JITTER_SHARE * (second - first)
        ]
        return max(errors, default=-1.0)
