"""Turns a stream's samples into one reading a step."""

import copy
from typing import Protocol

from fuzzycast.codec import Stateful, require
from fuzzycast.forecasting.features import usable
from fuzzycast.stream.sample import Sample
from fuzzycast.stream.time.aggregation import OpenStep
from fuzzycast.stream.timeline import Timeline


class Taker(Protocol):
    """It is handed to each call.

    Keeping it would make a cycle, and a dropped stream would hold its memory.
    """

    def move(self, skipped: int) -> None:
        """Bring the model up to the timeline, which has skipped so many steps."""

    def learn(self, reading: Sample) -> None:
        """Learn the reading of the timeline's newest step."""


class Aggregator(Stateful):
    """The timeline moves on when a step opens, and the model when it closes.

    A sample that ends a long silence is held until the next one shows whether its time was right.
    """

    step: OpenStep
    held: tuple[float | None, float, dict[str, float | str | None]] | None

    def __init__(self, how: str | None, timeline: Timeline) -> None:
        self._how, self._timeline = how, timeline
        self.step, self.held = OpenStep(how, timeline.grid.step.seconds if timeline.grid else 0.0), None

    def take(self, taker: Taker, sample: Sample) -> bool:
        """False if the sample is late, or a repeat."""
        value, time, features, _ = sample
        step = self.step
        if self.held is not None and time is not None:
            if time < step.start:
                return False
            self._settle(taker, time)
        if step.is_open and (time is None or step.start <= time < step.end):
            return step.add(value, time, features and usable(features))
        if time is None:  # with no clock at all, each sample is a step
            taker.learn(sample._replace(value=None) if self._how == "rate" else sample)
            return True
        if step.is_open and time >= step.end and step.is_silent_until(time):
            self.held = (None if value is None else float(value), time, dict(usable(features)))
            return True
        return self._open(taker, value, time) and step.add(value, time, usable(features))

    def release(self, taker: Taker) -> None:
        """Trust the time of the sample that is held."""
        if self.held is not None:
            (value, time, features), self.held = self.held, None
            if self._open(taker, value, time):
                self.step.add(value, time, features)

    def close(self, taker: Taker, value: float | None = None, time: float = 0.0) -> None:
        """Learn the open step, given the sample that ends it if there is one."""
        if self.step.is_open:
            self.step.is_open = self._timeline.is_pending = False
            taker.learn(self.step.close(value, time))

    def go_on_from(self, taker: Taker, other: "Aggregator") -> None:
        """Take over the open step of another, whose readings have been learned."""
        before = self.step
        self.step, self.held = copy.deepcopy((other.step, other.held))
        if self.step.is_open:
            self.step.follow(before)
            taker.move(self._timeline.advance(self.step.start) or 0)
            self._timeline.is_pending = True

    def _settle(self, taker: Taker, time: float) -> None:
        assert self.held is not None
        value, held_time, features = self.held
        if time >= self.step.end and held_time - time < time - self.step.start:
            self.release(taker)
            return
        self.held = None
        if self._how != "rate":  # the time was wrong, but the value counts
            self.step.add(value, None, features)

    def _open(self, taker: Taker, value: float | None, time: float) -> bool:
        step, timeline = self.step, self._timeline
        assert timeline.grid is not None
        start, end = timeline.grid.bounds(time)
        if step.is_open and start > step.start:
            self.close(taker, value, time)
            self._fill(taker, value, time, start)
        skipped = timeline.advance(start)
        if skipped is None:
            return False
        self.close(taker)  # a step whose time has proved wrong
        taker.move(skipped)
        step.open(start, end, time)
        timeline.is_pending = True
        return True

    def _fill(self, taker: Taker, value: float | None, time: float, start: float) -> None:
        """Learn the empty steps before `start`, if they are known: no events, or a steady rate."""
        timeline = self._timeline
        assert timeline.grid is not None
        empty = timeline.grid.count(self.step.start, start) - 1 if start > self.step.end else 0
        if empty < 1 or (reading := self.step.filling(value, time, empty)) is None:
            return
        for when in timeline.coming_times(empty)[0].tolist():
            if when < start and (skipped := timeline.advance(when)) is not None:
                taker.move(skipped)
                taker.learn(Sample(reading, when))

    def _check_loaded(self) -> None:
        require(self.held is None or (self.step.is_open and abs(self.held[1]) < 1e12), "a held sample")
