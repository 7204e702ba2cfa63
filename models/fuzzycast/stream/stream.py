"""A stream's state is a fold over its samples: total, deterministic, and bounded in size."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, Self

from pydantic import ValidationError

from fuzzycast import codec
from fuzzycast.forecasting.features import Features
from fuzzycast.forecasting.forecaster import Forecaster
from fuzzycast.forecasting.regression import Regression
from fuzzycast.forecasting.results import Verdict
from fuzzycast.stream.config import StreamConfig
from fuzzycast.stream.history import KEPT, LATE, LEARNED, MISSING, STATUSES, History, or_none
from fuzzycast.stream.sample import Sample
from fuzzycast.stream.steps import parse_step
from fuzzycast.stream.tally import Tally
from fuzzycast.stream.timeline import Timeline

FOLD_REVISION = 2
"""Rises whenever the same samples would give another state. The first release is revision 1."""

# What follows from the samples, and so would happen on every machine and in every replay.
_MODEL_FAILURES = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_FORECASTER_SETTINGS = {"model", "params", "horizon", "level", "lags", "season", "known_ahead", "min", "max"}
_OBJECT_BYTES = 48_000  # a stream's Python objects, beside its arrays

logger = logging.getLogger(__name__)


class Stream(codec.Stateful):
    """The same samples always give the same replies, whether or not the stream was saved and loaded between.

    Examples
    --------
    >>> stream = Stream(StreamConfig(horizon=2))
    >>> for hour in range(100):
    ...     reply = stream.learn(Sample(10.0 + hour, time=3600.0 * hour))
    >>> [round(value, 1) for value in reply["forecast"]["value"]], reply["forecast"]["time"][0]
    ([110.0, 111.0], '1970-01-05T04:00:00Z')
    """

    seq: int
    _restarts: int
    _tally: Tally
    _history: History
    _timeline: Timeline
    _model: Forecaster | Regression

    def __init__(self, config: StreamConfig | None = None) -> None:
        self.config = config = config or StreamConfig()
        self.seq = self._restarts = 0
        self._tally, self._history = Tally(), History()
        self._timeline = Timeline(None if config.step == "auto" else parse_step(config.step))
        self._model, self._regression = _new_model(config), config.kind == "regression"

    @property
    def nbytes(self) -> int:
        """About how much memory the stream takes."""
        return codec.array_bytes(self) + _OBJECT_BYTES

    def learn(self, sample: Sample, horizon: int | None = None) -> dict[str, Any]:
        """Fold in the next sample. The reply forecasts `horizon` steps, at most the config's.

        A failure of the machine, such as a MemoryError or an OSError, is raised. The sample may then be half
        learned, so load the stream again.
        """
        value, time = sample.value, sample.time
        try:
            status, verdict = self._observe(sample)
        except _MODEL_FAILURES:
            # A sample in the log must never make its stream unreadable.
            logger.exception("restarting a model that failed on sample %d", self.seq + 1)
            self._model, self._restarts = _new_model(self.config), self._restarts + 1
            status, verdict = (MISSING if value is None else LEARNED), Verdict()
        self.seq += 1
        self._history.add(self.seq, time, value, status, verdict, self._tally.last_value)
        self._tally.add(self.seq, sample, status, verdict)
        predicted = or_none(verdict.predicted)
        return {
            "seq": self.seq,
            "status": STATUSES[status],
            "predicted": predicted,
            "error": None if predicted is None or value is None else value - predicted,
            "anomaly": verdict.anomaly,
            "drift": verdict.drift is not None,
            "warming_up": self._model.warming_up,
            "forecast": self._forecast(horizon, [sample.features or {}] if self._regression else None),
        }

    def duplicate(self, seq: int, horizon: int | None = None) -> dict[str, Any]:
        """The reply to a repeat of sample `seq`: what was made of it, if kept, and the forecast now."""
        kept = self.seq - KEPT < seq <= self.seq
        row = self._history.rows(seq, seq)[0] if kept and seq > 0 else {}
        return {
            "seq": seq,
            "status": "duplicate",
            **{key: row.get(key) for key in ("predicted", "error")},
            **{key: row.get(key, False) for key in ("anomaly", "drift")},
            "warming_up": self._model.warming_up,
            "forecast": self._forecast(horizon, None),
        }

    def forecast(
        self, horizon: int | None = None, features: Features | Sequence[Features] | None = None
    ) -> dict[str, Any] | None:
        """The forecast, or None before any reading. `features` are one step's, or a list of steps'."""
        if horizon is not None and not 0 <= horizon <= self.config.horizon:
            raise ValueError(f"horizon must be from 0 to the stream's horizon, {self.config.horizon}")
        xs = [features] if isinstance(features, Mapping) else list(features or ())
        if self._regression:
            if len(xs) != 1:
                raise ValueError("features: a regression stream predicts from one object of features")
            return self._forecast(horizon, xs)
        names = {name for x in xs for name in x}
        if names and names.isdisjoint(self.config.known_ahead):
            raise ValueError(
                f"features: {min(names)!r} is not in the stream's known_ahead, so only its past counts; "
                "leave it out, or make the stream with it in known_ahead"
            )
        if xs and not isinstance(features, Mapping):
            if horizon is not None and len(xs) < horizon:
                raise ValueError(f"features: give one object for each of the {horizon} steps, not {len(xs)}")
            horizon = len(xs) if horizon is None else horizon
        return self._forecast(horizon, xs)

    def summary(self) -> dict[str, Any]:
        """What a list of streams shows."""
        return {
            "seq": self.seq,
            "model": self.config.model,
            "kind": self.config.kind,
            "skill": self._history.recent_skill(self.seq),
            "last": self._last_row(),
            "drifting": self._model.monitor.drifting,
            "last_drift": dict(self._tally.events[-1]) if self._tally.events else None,
            "warming_up": self._model.warming_up,
        }

    def info(self) -> dict[str, Any]:
        model, step = self._model.info(), self._timeline.step
        return {
            "seq": self.seq,
            "config": self.config.model_dump(mode="json"),
            "metrics": {
                "all_time": self._tally.scores.get(),
                "recent": self._history.recent_scores(self.seq).get(),
            },
            "drift": {
                "detector": self.config.drift.detector,
                "count": self._tally.drifts,
                "active": self._model.monitor.drifting,
                "events": [dict(event) for event in self._tally.events],
            },
            "model": {
                "name": self.config.model,
                "warming_up": self._model.warming_up,
                "step": step and str(step),
                **model,
                "restarts": model["restarts"] + self._restarts,
            },
            "counts": self._tally.counts(),
            "last": self._last_row(),
        }

    def history(self, limit: int = KEPT, after: int = 0) -> list[dict[str, Any]]:
        """The newest `limit` of the last 1,000 samples that follow seq `after`, oldest first."""
        return self._history.rows(max(after, self.seq - limit) + 1, self.seq)

    def rules(self) -> list[dict[str, Any]]:
        return self._model.rules()

    def to_bytes(self) -> bytes:
        return codec.dumps(self, config=self.config.model_dump(mode="json"))

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Raises `codec.DamagedState` for anything but what `to_bytes` made."""
        saved = codec.parse(data)
        try:
            config = StreamConfig.from_saved(saved.fields.get("config"))
        except ValidationError as error:
            raise codec.DamagedState(
                f"the state's config is not valid: {error.errors()[0]['msg']}"
            ) from error
        return codec.load(cls(config), saved)

    def _observe(self, sample: Sample) -> tuple[int, Verdict]:
        model, timeline = self._model, self._timeline
        status = MISSING if sample.value is None else LEARNED
        if isinstance(model, Regression):
            # Labels arrive in any order, so none is late.
            return status, model.observe(sample.value, sample.features or {}, sample.predicted)
        step = timeline.step
        skipped = timeline.advance(sample.time)
        if skipped is None:
            return LATE, Verdict()
        if timeline.step and (timeline.step is not step or not model.readings):
            model.suggest_seasons(timeline.step.seasons())
        if skipped:
            model.skip(skipped)
        return status, model.observe(sample.value, sample.features)

    def _forecast(self, horizon: int | None, xs: Sequence[Features] | None) -> dict[str, Any] | None:
        model = self._model
        if horizon == 0 or not model.readings:
            return None
        if isinstance(model, Regression):
            return {**model.predict(xs[0] if xs else {})._asdict(), "time": None}
        steps = min(horizon or model.horizon, model.horizon)
        value, lower, upper = model.forecast_interval(steps, xs)
        return {"value": value, "lower": lower, "upper": upper, "time": self._timeline.upcoming(steps)}

    def _last_row(self) -> dict[str, Any] | None:
        return next(iter(self.history(1)), None)

    def _check_loaded(self) -> None:
        codec.require(self.seq == sum(self._tally.by_status) < 2**62, "seq")


def _new_model(config: StreamConfig) -> Forecaster | Regression:
    detector = config.drift.build()
    if config.kind == "regression":
        return Regression(config.model, config.params, config.level, (config.min, config.max), detector)
    return Forecaster(**config.model_dump(include=_FORECASTER_SETTINGS), detector=detector)
