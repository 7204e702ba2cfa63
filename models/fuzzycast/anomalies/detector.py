"""The anomaly detector: one call for each reading."""

import math
from collections.abc import Iterable, Sequence

from fuzzycast.anomalies import cycles
from fuzzycast.anomalies.episodes import Episodes
from fuzzycast.anomalies.finding import MISSING_PEAK, REASONS, SCORE_STEPS, USUAL, Finding
from fuzzycast.anomalies.signs import Signs, new_signs, outlier_floor, weigh
from fuzzycast.codec import Stateful, require

_STEEPNESS = 4  # of the score around a limit: half of the limit scores 0.06, and twice it 0.94
# at either end of `sensitivity`, so that neither flags all or none
_LOWEST_THRESHOLD, _HIGHEST_THRESHOLD = 0.1, 0.9
_LONGEST_GAP = 2**32  # so that the clock cannot overflow
_ON_SCHEDULE = Finding(_LOWEST_THRESHOLD / 2)


class AnomalyDetector(Stateful):
    """Scores each reading by how unusual it is for its stream, given what was forecast for it.

    Parameters
    ----------
    sensitivity
        From 0 to 1. A reading is unusual when its score passes 0.9 - 0.8 * sensitivity.

    Examples
    --------
    >>> import random
    >>> noise, detector = random.Random(1), AnomalyDetector()
    >>> readings = [noise.gauss(20, 1) - 10 * (t == 700) for t in range(1000)]
    >>> findings = [detector.judge(reading, predicted=20.0) for reading in readings]
    >>> [(t, found.reason, found.direction) for t, found in enumerate(findings) if found.starts_episode]
    [(700, 'outlier', 'down')]
    """

    _clock: int
    _periods: list[int]
    _signs: Signs
    _episodes: Episodes

    def __init__(self, sensitivity: float = 0.5) -> None:
        if not 0.0 <= sensitivity <= 1.0:
            raise ValueError(f"sensitivity must be from 0 to 1, not {sensitivity}")
        threshold = _HIGHEST_THRESHOLD - (_HIGHEST_THRESHOLD - _LOWEST_THRESHOLD) * sensitivity
        self._bar: float = (threshold / (1.0 - threshold)) ** (1 / _STEEPNESS)
        self._clock, self._periods = 0, []
        self._signs, self._episodes = new_signs(), Episodes()

    @property
    def in_episode(self) -> bool:
        """Whether the episode that was last flagged is still open."""
        return self._episodes.flagged and self._episodes.is_open(self._clock)

    def judge(
        self, reading: float, predicted: float, explained: float = 0.0, periods: Sequence[int] = ()
    ) -> Finding:
        """Learn the next step's reading.

        `predicted` is its forecast, or NaN; `explained` is the part of it that features account for; and
        `periods` are the seasons in steps, where 0 is none.
        """
        self._clock += 1
        error = reading - predicted
        if not math.isfinite(error + explained):
            return USUAL
        if periods and periods != self._periods:
            self._periods = list(periods)
            cycles.follow(self._signs.seasons, self._signs.cycle_means, periods, self._clock)
        share, reason, upward = weigh(
            self._signs, self._clock, reading, reading - explained, error, self._bar
        )
        odds = share**_STEEPNESS if share < SCORE_STEPS else 1e16
        score = round(SCORE_STEPS * odds / (1.0 + odds)) / SCORE_STEPS
        if reason < 0:
            return Finding(score)
        wait = cycles.longest_part(self._signs.seasons) if reason == MISSING_PEAK else 0
        starts = self._episodes.add(self._clock, upward, max(abs(error), outlier_floor(self._signs)), wait)
        if not self._episodes.flagged:
            return _ON_SCHEDULE
        return Finding(score, REASONS[reason], "up" if upward else "down", starts)

    def skip(self, steps: int = 1) -> None:
        """Let steps pass that have no reading to judge."""
        self._clock += min(steps, _LONGEST_GAP)

    def prime(self, past: Iterable[Sequence[float]], regression: bool) -> None:
        """Learn from earlier readings, each with its forecast, and leave no episode open."""
        for reading, predicted in past:
            self.judge(reading, predicted, predicted if regression else 0.0)
        self._episodes.close()

    def _check_loaded(self) -> None:
        require(abs(self._clock) < 2**62, "the anomaly detector's clock")
