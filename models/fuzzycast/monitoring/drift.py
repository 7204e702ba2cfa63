"""Turns a River drift detector into one event for each real change in a model's errors."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from river import base, drift

from fuzzycast.codec import Stateful, require
from fuzzycast.compiled import Floats, Records, kernel

MAX_WINDOW = 400
"""The longest window that a detector such as KSWIN may have."""

_MEMORY = 512  # errors that are stored, and replayed into the detector at each load
_WARM_UP = 40  # errors before the detector starts, since the first ones fall steeply
_SMALLEST_RISE, _SMALLEST_FALL = 1.5, 2.0  # ratios that matter to a user; a fall is less urgent
_DEVIATIONS = 4.5  # standard errors; the split is the best of hundreds, so chance must be far off
_LONGEST_LULL = 45  # small errors in a row that are still luck
_FEWEST = 20  # errors on each side of a change
_QUIET = 100  # errors after an event in which models relearn, and no other is raised
_STILL_LEARNING = 600  # errors during which a fall is progress, unless the baseline falls too
_FIRST_BOOST = 4.0  # enough to relearn within the quiet time, without forgetting a season
_NO_ERROR = 1e-300  # has a logarithm
_SIGNAL, _ERROR, _BASELINE = range(3)
_RATE, _MOST_PULL = 0.01, 6.0  # the usual error is a mean of about 200, each cut at this many times it
_NEGLIGIBLE = 0.02  # of the baseline's error
_CUSHION = 0.25  # usual errors added before the logarithm, which would make much of near hits
_USUAL = np.dtype([("count", "i8"), ("error", "f8"), ("baseline", "f8")])


class DriftEvent(NamedTuple):
    """A change in the size of the errors."""

    position: int
    """The number of the error at which it was noticed, from 1."""
    delay: int
    """How many errors earlier it began, by the best estimate."""
    error_before: float
    error_after: float


class DriftMonitor(Stateful):
    """Watches a model's errors with a River `detector`, by default ADWIN.

    The detector sees the logarithm of each error, clipped by the usual one, so units do not matter and a lone
    outlier is no drift. An alarm becomes an event if the errors have grown by half or have halved, unless
    they are falling because the model is still learning.

    River's detectors keep their state private. This one's is always what a stretch of stored inputs makes it,
    so replaying them restores it exactly.

    Examples
    --------
    >>> import random
    >>> noise = random.Random(1)
    >>> monitor = DriftMonitor()
    >>> errors = [noise.gauss(0, 1 if t < 500 else 4) for t in range(1000)]
    >>> [event.position for error in errors if (event := monitor.update(error))]
    [524]
    """

    seen: int
    _last_event: int
    _unsettled_at: int
    _detector_start: int
    _judge_at: int  # when an alarm that came early will have enough errors after it
    _usual: Records
    _recent: Floats

    def __init__(self, detector: base.DriftDetector | None = None) -> None:
        self._template = drift.ADWIN(delta=0.03, clock=8) if detector is None else detector
        # A windowed detector is costly to run once its window is full, and needs nothing older.
        window: int | None = getattr(self._template, "window_size", None)
        if window is not None and window > MAX_WINDOW:
            raise ValueError(f"the detector's window_size may be at most {MAX_WINDOW}, not {window}")
        self._overlap, self._lifetime = (
            (_MEMORY // 3, _MEMORY) if window is None else (window - 1, window + 15)
        )
        self.seen = self._judge_at = 0
        self._last_event = self._unsettled_at = -_QUIET
        self._usual = np.zeros(1, _USUAL)
        self._recent = np.zeros((3, _MEMORY))
        self._restart_detector(_WARM_UP)

    @property
    def drifting(self) -> bool:
        """Whether the last event was within 100 errors."""
        return self.seen - self._last_event < _QUIET

    @property
    def forgetting_boost(self) -> float:
        """How many times faster than usual a model should forget now."""
        elapsed = self.seen - self._unsettled_at
        return _FIRST_BOOST - (_FIRST_BOOST - 1.0) * elapsed / _QUIET if elapsed < _QUIET else 1.0

    haste = forgetting_boost

    def unsettle(self) -> None:
        """Note that the model has something new to learn, so that it hurries and its progress is no event."""
        self._unsettled_at = self.seen

    def update(
        self, error: float, baseline_error: float = 0.0, periods: Sequence[int] = ()
    ) -> DriftEvent | None:
        """Take the next error, and if known, that of a forecast that learns nothing and the seasons."""
        detector = self._running_detector()
        signal = _store(self._usual, self._recent, self.seen % _MEMORY, abs(error), abs(baseline_error))
        self.seen += 1
        if self.seen == _WARM_UP:
            # Nothing clipped the first errors, so a freak among them must not stay in the means.
            self._usual[0] = (_FEWEST, *np.quantile(self._recent[_ERROR:, :_WARM_UP], 0.6, axis=1))
        if self.seen <= self._detector_start:
            return None
        detector.update(signal)
        if detector.drift_detected or self.seen == self._judge_at:
            return self._judge(periods)
        if self.seen - self._detector_start >= self._lifetime:
            self._restart_detector(self.seen - self._overlap)
        return None

    def _judge(self, periods: Sequence[int]) -> DriftEvent | None:
        start = max(self.seen - _MEMORY, self._last_event, _WARM_UP)
        start = max(start, min(self._detector_start, self.seen - 2 * _QUIET))
        recent = self._recent.take(np.arange(start, self.seen), axis=1, mode="wrap")
        if recent.shape[1] < 2 * _FEWEST:
            return None
        split = _best_split(recent[_SIGNAL])
        delay = recent.shape[1] - split
        before, after = recent[:, :split].mean(axis=1), recent[:, split:].mean(axis=1)
        needed = _FEWEST if after[_ERROR] > before[_ERROR] else _LONGEST_LULL
        if delay < needed:
            self._judge_at = self.seen + needed - delay
            return None
        if self.drifting or split < min(delay, _QUIET) or not self._is_real(recent, split, periods):
            self._restart_detector(max(self.seen - delay, self.seen - self._overlap))
            return None
        self._last_event = self._unsettled_at = self.seen
        self._usual[0] = (delay, after[_ERROR], self._usual[0]["baseline"])
        self._restart_detector(self.seen)
        return DriftEvent(self.seen, delay - 1, float(before[_ERROR]), float(after[_ERROR]))

    def _is_real(self, recent: Floats, split: int, periods: Sequence[int]) -> bool:
        delay = recent.shape[1] - split
        before, after = recent[:, :split].mean(axis=1), recent[:, split:].mean(axis=1)
        # Errors that were as large at this point of earlier cycles, as a solar panel's by day, are no change.
        usual = [before[_ERROR], *self._cycles_earlier(delay, periods)]
        rose = after[_ERROR] > _SMALLEST_RISE * max(usual)
        fell = min(usual) > _SMALLEST_FALL * after[_ERROR]
        if fell and self.seen - delay - max(self._unsettled_at, 0) < _STILL_LEARNING:
            fell = before[_BASELINE] > _SMALLEST_FALL * after[_BASELINE]
        # Sparse counts, whose errors are mostly 0, pass those ratios by luck.
        luck = _DEVIATIONS * recent[_ERROR].std() * math.sqrt(1.0 / split + 1.0 / delay)
        return bool((rose or fell) and min(abs(after[_ERROR] - error) for error in usual) >= luck)

    def _cycles_earlier(self, count: int, periods: Sequence[int]) -> list[float]:
        """For each season that memory reaches, the mean error whole cycles before the last `count`."""
        last, reach = np.arange(self.seen - count, self.seen), min(_MEMORY, self.seen - _WARM_UP) - count
        shifts = [
            np.arange(math.ceil(count / period) * period, reach + 1, period) for period in periods if period
        ]
        return [
            self._recent[_ERROR].take(last - back[:, None], mode="wrap").mean()
            for back in shifts
            if len(back)
        ]

    def _restart_detector(self, start: int) -> None:
        self._detector_start = start
        self._detector: base.DriftDetector | None = None

    def _running_detector(self) -> base.DriftDetector:
        """It is taught its past only when it gets a new error, so a load for a read is quick."""
        if self._detector is None:
            self._detector = detector = self._template.clone()
            before = np.arange(self._detector_start, self.seen)
            for signal in self._recent[_SIGNAL].take(before, mode="wrap").tolist():
                detector.update(signal)
        return self._detector

    def _check_loaded(self) -> None:
        require(
            self.seen >= 0 and abs(self.seen - self._detector_start) <= 2 * _MEMORY, "the detector's start"
        )
        require(np.isfinite(self._recent).all(), "a stored error")
        self._restart_detector(self._detector_start)


def _best_split(signal: Floats) -> int:
    """Where the means on the two sides differ most significantly."""
    left = np.arange(1, len(signal))
    contrast = np.abs(np.cumsum(signal - signal.mean())[:-1]) / np.sqrt(left * (len(signal) - left))
    return _FEWEST + int(contrast[_FEWEST - 1 :].argmax())


@kernel
def _store(usuals: Records, recent: Floats, index: int, error: float, baseline: float) -> float:
    usual = usuals[0]
    stuck = error == baseline == 0.0
    # Errors that are tiny beside the series' own movement are all as good as none.
    error = max(error, _NEGLIGIBLE * usual["baseline"], _NO_ERROR)
    if usual["error"] > 2.0 * _NO_ERROR:
        error = min(error, _MOST_PULL * usual["error"])
    if usual["baseline"] > 0.0:
        baseline = min(baseline, _MOST_PULL * usual["baseline"])
    if not stuck:
        usual["count"] += 1
        rate = max(1.0 / usual["count"], _RATE)
        usual["error"] += rate * (error - usual["error"])
        usual["baseline"] += rate * (baseline - usual["baseline"])
    recent[_SIGNAL, index] = math.log(error + _CUSHION * usual["error"])
    recent[_ERROR, index], recent[_BASELINE, index] = error, baseline
    return float(recent[_SIGNAL, index])
