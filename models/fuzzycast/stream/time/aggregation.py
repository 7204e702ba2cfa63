"""Makes one reading of the samples of each step."""

import math

from fuzzycast.codec import Stateful, require
from fuzzycast.forecasting.features import Features
from fuzzycast.limits import MAX_FEATURES, MAX_MAGNITUDE, MAX_WORD
from fuzzycast.stream.sample import Sample
from fuzzycast.stream.time.repeats import Repeats

_FOLLOW_RATE = 0.1  # of the usual wait and the usual number of samples
_SILENCE = 8.0  # usual waits without a sample that are more than chance
_MOST_FILLED = 256  # empty steps that one sample turns into readings


class OpenStep(Stateful):
    """The step that is taking samples, and how samples usually come."""

    start: float
    end: float
    is_open: bool
    _total: float  # the sum, extreme or last value so far; for a rate, the gain
    _weight: float  # the samples so far; for a rate, the seconds that the gain covers
    _samples: int
    _features: dict[str, tuple[float | str, int]]  # each one's mean and count, or its last word
    _newest: float  # the latest time of a sample
    _last: tuple[float, float] | None  # the latest time with a value, and that value
    _usual_wait: float  # from the last sample of a step to the first of the next
    _usual_samples: float
    _repeats: Repeats

    def __init__(self, how: str | None, seconds: float) -> None:
        self._how, self._usual_wait, self.is_open = how, seconds, False
        self.start = self.end = self._total = self._weight = self._newest = self._usual_samples = 0.0
        self._samples, self._features, self._last, self._repeats = 0, {}, None, Repeats()

    @property
    def is_partial(self) -> bool:
        """Whether more samples are expected, and would change the reading."""
        return self._how != "last" and 0 < self._samples < self._usual_samples

    def open(self, start: float, end: float, time: float) -> None:
        """Begin a step, for a sample at `time`."""
        if self._samples and start > self.start:
            rate = _FOLLOW_RATE if self._usual_samples else 1.0
            wait = min(time - self._newest, _SILENCE * self._usual_wait)
            self._usual_wait += max(rate, 0.5 * (wait > self._usual_wait)) * (wait - self._usual_wait)
            self._usual_samples += rate * (self._samples - self._usual_samples)
        elif self._last is not None and self._last[0] > time:
            self._last = None
        self.start, self.end, self._newest, self.is_open = start, end, time, True
        self._total = self._weight = 0.0
        self._samples, self._features = 0, {}
        self._repeats.clear()

    def follow(self, before: "OpenStep") -> None:
        """Take how samples usually come from an earlier step, if this is the first of its own stream."""
        if not self._usual_samples:
            before.open(self.start, self.end, self._newest if self._samples == 1 else self.start)
            self._usual_wait, self._usual_samples = before._usual_wait, before._usual_samples

    def is_silent_until(self, time: float) -> bool:
        """Whether the wait for a sample at `time` is longer than chance would make it."""
        return time - self._newest > _SILENCE * self._usual_wait

    def add(self, value: float | None, time: float | None, features: Features | None) -> bool:
        """Take a sample of this step, unless it can be told to be one that was counted."""
        how, last = self._how, self._last
        if time is None:
            time = self._newest
        elif value is not None and (
            self._repeats.has(time, value) if how == "sum" else how == "rate" and last and time < last[0]
        ):
            return False
        if time > self._newest:
            self._newest = time
        if features:
            self._add_features(features)
        if value is None:
            return True
        value, is_latest = float(value), last is None or time >= last[0]
        if how == "rate":
            self._add_gain(value, time)
        else:
            if how in ("mean", "sum") or not self._samples:
                self._total += value
            elif is_latest if how == "last" else (value > self._total) == (how == "max"):
                self._total = value
            self._weight += 1.0
        self._samples += 1
        if is_latest:
            self._last = (time, value)
        return True

    def close(self, value: float | None, time: float) -> Sample:
        """The step's reading, given the sample that ends it."""
        if self._how == "rate" and value is not None:
            self._add_rate(value, time, self.end)
        return Sample(self._value(), self.start, {name: mean for name, (mean, _) in self._features.items()})

    def filling(self, value: float | None, time: float, steps: int) -> float | None:
        """What the empty steps before a sample read, or None if they are a gap."""
        if steps > _MOST_FILLED or self.is_silent_until(time):
            return None
        if self._how == "rate" and value is not None:
            return self._rate_until(value, time)
        return 0.0 if self._how == "sum" else None

    def guess(self, expected: float) -> float:
        """The reading that this step is likely to end with, given its forecast. NaN if it has no value."""
        value = self._value()
        if value is None or math.isnan(expected):
            return math.nan if value is None else value
        seconds = self.end - self.start
        covered = self._weight if self._how == "rate" else self._newest - self.start + self._usual_wait
        by_count = self._samples / self._usual_samples
        left = max(0.0, 1.0 - (by_count if self._usual_wait >= seconds else covered / seconds))
        between = value + left * (expected - value)
        guesses = {"sum": value + left * expected, "max": max(value, between), "min": min(value, between)}
        return _within_range(guesses.get(self._how or "", between))

    def _value(self) -> float | None:
        if not self._weight:
            return None
        return _within_range(self._total / self._weight if self._how in ("mean", "rate") else self._total)

    def _add_gain(self, value: float, time: float) -> None:
        if self._last is not None and time == self._last[0]:  # a correction, or a burst within one tick
            self._total += max(value - self._last[1], -self._total)
        else:
            self._add_rate(value, time, time)

    def _add_rate(self, value: float, time: float, until: float) -> None:
        """Count this step's share of the gain since the last sample."""
        if self._last is not None and (rate := self._rate_until(value, time)) is not None:
            seconds = max(0.0, until - max(self._last[0], self.start))
            self._total, self._weight = self._total + rate * seconds, self._weight + seconds

    def _rate_until(self, value: float, time: float) -> float | None:
        """None across a reset, as it is not known what the counter reached before it."""
        if self._last is None or value < self._last[1] or time <= self._last[0]:
            return None
        return _within_range((value - self._last[1]) / (time - self._last[0]))

    def _add_features(self, features: Features) -> None:
        for name in sorted(features):
            value, (mean, count) = features[name], self._features.get(name, (0.0, 0))
            if value is None or (not count and len(self._features) >= MAX_FEATURES):
                continue
            if isinstance(value, str) or isinstance(mean, str) or self._how == "last":
                self._features[name] = (value[:MAX_WORD] if isinstance(value, str) else float(value), 1)
            else:
                self._features[name] = (mean + (float(value) - mean) / (count + 1), count + 1)

    def _check_loaded(self) -> None:
        require(not self.is_open or -1e12 < self.start < self.end < 1e12, "the open step")
        require(
            self._usual_wait >= 0.0 and self._weight >= 0.0 and math.isfinite(self._total), "the open step"
        )


def _within_range(value: float) -> float:
    return max(-MAX_MAGNITUDE, min(MAX_MAGNITUDE, value))
