"""Takes a stream's samples through its timeline to its model, and keeps the two in step."""

import inspect
import logging
from collections.abc import Sequence
from typing import Any

from fuzzycast.codec import FRESH, Stateful
from fuzzycast.forecasting.features import Features, Words
from fuzzycast.forecasting.forecaster import Forecaster
from fuzzycast.forecasting.regression import Regression
from fuzzycast.forecasting.results import Point, Verdict
from fuzzycast.limits import MAX_FEATURES
from fuzzycast.stream.aggregator import Aggregator
from fuzzycast.stream.config import StreamConfig
from fuzzycast.stream.history import LATE, LEARNED, MISSING
from fuzzycast.stream.journal import Journal
from fuzzycast.stream.outlook import look_ahead
from fuzzycast.stream.questions import at_level
from fuzzycast.stream.sample import Sample
from fuzzycast.stream.steps import parse_step
from fuzzycast.stream.timeline import Timeline

# What follows from the samples, and so would happen on every machine and in every replay.
_MODEL_FAILURES = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_FORECASTER_SETTINGS = set(inspect.signature(Forecaster).parameters) - {"detector"}

logger = logging.getLogger(__name__)


class Learner(Stateful):
    """It writes each reading into the journal."""

    timeline: Timeline
    aggregator: Aggregator
    model: Forecaster | Regression
    _restarts: int
    _words: Words  # a regression's; a forecaster has its own

    def __init__(self, config: StreamConfig, journal: Journal) -> None:
        self._config, self._journal, self._restarts, self._words = config, journal, 0, Words()
        self._start_time()
        self._start_model()

    def take(self, sample: Sample) -> int:
        """Returns the sample's status."""
        try:
            is_taken = (
                self.aggregator.take(self, sample) if self._config.aggregate else self.take_reading(sample)
            )
        except _MODEL_FAILURES:  # the timeline's; the model's own are caught further in
            self._start_time()
            self._restart()
            is_taken = False
            if not self._config.aggregate:
                self._journal.add_reading(sample, LATE, Verdict())
        return (MISSING if sample.value is None else LEARNED) if is_taken else LATE

    def take_reading(self, sample: Sample) -> bool:
        """False if it is late. A regression's labels arrive in any order, so none is."""
        if not isinstance(self.model, Regression):
            skipped = self.timeline.advance(sample.time)
            if skipped is None:
                self._journal.add_reading(sample, LATE, Verdict())
                return False
            if skipped or self.timeline.grid is not self._grid:
                self.move(skipped)
        self.learn(sample)
        return True

    def forecast(
        self, steps: int, xs: Sequence[Features] | None, level: float | None = None, point: Point = "median"
    ) -> dict[str, Any] | None:
        model = self.model
        if not isinstance(model, Regression):
            return look_ahead(model, self.timeline, self.aggregator.step, steps, xs, level, point)
        if not model.readings:
            return None
        forecast = model.predict(self._words.encode(xs[0] if xs else {}))
        return {**at_level(forecast, self._config, level)._asdict(), "time": None}

    def info(self) -> dict[str, Any]:
        model, step = self.model.info(), self.timeline.step
        return {
            "name": self._config.model,
            "warming_up": self.model.warming_up,
            "step": step and str(step),
            **model,
            "restarts": model["restarts"] + self._restarts,
            "ignored_features": model["ignored_features"] + self._words.ignored,
        }

    def move(self, skipped: int) -> None:
        """Bring the model up to the step before the timeline's newest."""
        assert isinstance(self.model, Forecaster)
        change, self.timeline.change = self.timeline.change, None
        try:
            if self.timeline.grid is not self._grid:
                self._tell_calendar()
            if change:
                change.apply(self.model)
            if skipped:
                self.model.skip(skipped)
        except _MODEL_FAILURES:
            self._restart()

    def learn(self, reading: Sample) -> None:
        model, value, features = self.model, reading.value, reading.features
        try:
            if isinstance(model, Regression):
                if features and value is not None:
                    self._words.admit(features, MAX_FEATURES - self._words.count())
                verdict = model.observe(value, self._words.encode(features or {}), reading.predicted)
            else:
                verdict = model.observe(value, features)
        except _MODEL_FAILURES:
            self._restart()
            verdict = Verdict()
        self._journal.add_reading(reading, MISSING if value is None else LEARNED, verdict)

    def _restart(self) -> None:
        """A sample in the log must never make its stream unreadable."""
        logger.exception("restarting a model that failed on sample %d", self._journal.seq + 1)
        self._restarts += 1
        self._start_model()

    def _start_time(self) -> None:
        config = self._config
        self.timeline = Timeline(None if config.step == "auto" else parse_step(config.step), config.timezone)
        self.aggregator = Aggregator(config.aggregate, self.timeline)

    def _start_model(self) -> None:
        self.model = _new_model(self._config)
        self._tell_calendar()

    def _tell_calendar(self) -> None:
        self._grid = self.timeline.grid
        if self._grid is not None and isinstance(self.model, Forecaster):
            self.model.set_calendar(self.timeline.calendar())

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved |= {"aggregator": FRESH, "_words": FRESH}

    def _check_loaded(self) -> None:
        self._tell_calendar()


def _new_model(config: StreamConfig) -> Forecaster | Regression:
    detector = config.drift.build()
    if config.kind == "regression":
        limits = (config.min, config.max)
        return Regression(config.model, config.params, config.level, limits, detector, config.sensitivity)
    return Forecaster(**config.model_dump(include=_FORECASTER_SETTINGS), detector=detector)
