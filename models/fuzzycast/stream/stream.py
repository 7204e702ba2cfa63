"""A stream's state is a fold over its samples: total, deterministic, and bounded in size."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

from pydantic import ValidationError

from fuzzycast import codec
from fuzzycast.forecasting.features import Features
from fuzzycast.forecasting.forecaster import Forecaster
from fuzzycast.forecasting.regression import Regression
from fuzzycast.forecasting.results import Point
from fuzzycast.limits import MAX_FORECAST
from fuzzycast.scalars import to_seconds
from fuzzycast.stream import questions
from fuzzycast.stream.config import StreamConfig
from fuzzycast.stream.history import KEPT, STATUSES, anomaly_fields, or_none
from fuzzycast.stream.journal import Journal
from fuzzycast.stream.learner import Learner
from fuzzycast.stream.questions import Span
from fuzzycast.stream.sample import Sample, plain
from fuzzycast.stream.steps import iso

FOLD_REVISION = 3
"""Rises whenever the same samples would give another state. The first release is revision 1."""

_OBJECT_BYTES = 48_000  # a stream's Python objects, beside its arrays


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

    _journal: Journal
    _learner: Learner

    def __init__(self, config: StreamConfig | None = None) -> None:
        self.config = config = config or StreamConfig()
        self._journal, self._regression = Journal(config.aggregate is not None), config.kind == "regression"
        self._learner = Learner(config, self._journal)

    @property
    def seq(self) -> int:
        """How many samples there have been."""
        return self._journal.seq

    @property
    def backfilled(self) -> int:
        """How many of the samples were put before the others."""
        return self._journal.backfilled

    @property
    def nbytes(self) -> int:
        """About how much memory the stream takes."""
        return codec.array_bytes(self) + self._journal.beginning.nbytes + _OBJECT_BYTES

    @property
    def open_until(self) -> float | None:
        """With `aggregate`, the end of the open step. A sample before it completes no reading."""
        aggregator = self._learner.aggregator
        return aggregator.step.end if aggregator.step.is_open and aggregator.held is None else None

    @property
    def reach(self) -> float | None:
        """The seconds ahead that a forecast can always cover, once it has times."""
        step, newest = self._learner.timeline.step, self._learner.timeline.newest
        return None if step is None or newest is None else (MAX_FORECAST - 1) * step.seconds

    @property
    def gap(self) -> float | None:
        """The seconds from the newest time to the next that is expected, closed hours included."""
        timeline = self._learner.timeline
        if timeline.step is None or timeline.newest is None or not (coming := timeline.upcoming(1)):
            return None
        return max(timeline.step.seconds, (to_seconds(coming[0]) or 0.0) - timeline.newest)

    @property
    def _model(self) -> Forecaster | Regression:
        return self._learner.model

    def learn(self, sample: Sample, horizon: int | None = None) -> dict[str, Any]:
        """Fold in the next sample. The reply forecasts `horizon` steps, at most the config's.

        With `aggregate`, it judges the reading that the sample has completed, if any. A failure of the
        machine, such as a MemoryError or an OSError, is raised. The sample may then be half learned, so load
        the stream again.
        """
        status = self._learner.take(plain(sample))
        value, verdict = self._journal.add_sample(status)
        predicted = or_none(verdict.predicted)
        return {
            "seq": self.seq,
            "status": STATUSES[status],
            "predicted": predicted,
            "error": None if predicted is None or value is None else value - predicted,
            **anomaly_fields(verdict.finding),
            "drift": verdict.drift is not None,
            "warming_up": self._model.warming_up,
            "forecast": self._reply_forecast(horizon, sample.features),
        }

    def duplicate(self, seq: int, horizon: int | None = None) -> dict[str, Any]:
        """The reply to a repeat of sample `seq`: what was made of it, if kept, and the forecast now."""
        row = self._journal.row_of(seq)
        return {
            "seq": seq,
            "status": "duplicate",
            **{key: row.get(key) for key in ("predicted", "error")},
            **{key: row.get(key, usual) for key, usual in anomaly_fields().items()},
            "drift": row.get("drift", False),
            "warming_up": self._model.warming_up,
            "forecast": self._reply_forecast(horizon, None),
        }

    def forecast(
        self,
        horizon: int | None = None,
        features: Features | Sequence[Features] | None = None,
        *,
        level: float | None = None,
        point: Point = "median",
        ahead: Span | None = None,
    ) -> dict[str, Any] | None:
        """The forecast of `horizon` steps, or of a time `ahead` such as `6h`. None before any reading.

        `features` are one step's, or a list of steps'. With `point="mean"`, values are expected values, so
        that their sums are right.
        """
        questions.check_options(horizon, level, point)
        learner = self._trusting()
        if ahead is not None:
            if horizon is not None:
                raise ValueError("give either horizon or ahead")
            seconds = questions.parse_span("ahead", ahead)
            if not self.seq:
                return None
            horizon = questions.steps_within(learner.timeline, "ahead", seconds)
        steps, xs = questions.feature_rows(self.config, horizon, features)
        return learner.forecast(steps, xs, level, point) if steps else None

    def crossing(
        self,
        *,
        above: float | None = None,
        below: float | None = None,
        within: Span | None = None,
        level: float | None = None,
    ) -> dict[str, str | None]:
        """When the forecast (`expected`) and its two bounds (`earliest`, `latest`) first pass a threshold.

        Each is None if that is not `within` a time such as `7d`; by default, within the config's horizon.
        """
        threshold = questions.check_threshold(above, below)
        questions.check_options(None, level, "median")
        seconds = None if within is None else questions.parse_span("within", within)
        learner, forecast, steps = self._trusting(), None, self.config.horizon
        if self._regression or (learner.model.readings and learner.timeline.newest is None):
            raise ValueError("a crossing needs a series whose samples have times")
        if self.reach is not None:
            steps = steps if seconds is None else questions.steps_within(learner.timeline, "within", seconds)
            forecast = learner.forecast(steps, None, level)
        return questions.first_crossings(forecast, threshold, below is None, self.config)

    def extremes(self, ahead: Span) -> tuple[float, float] | None:
        """Two values that the forecast stays between, for a small part of its cost.

        None if they are unknown.
        """
        learner, seconds = self._learner, questions.parse_span("ahead", ahead)
        if not isinstance(learner.model, Forecaster) or learner.timeline.step is None:
            return None
        return learner.model.extremes(math.ceil(seconds / learner.timeline.step.seconds))

    def backfill(self, samples: Iterable[Sample]) -> int:
        """Learn history, of which the samples older than the stream's first go before it. Tells how many did.

        Raises ValueError, and changes nothing, if there are such samples and the stream is no longer young.
        """
        older, rest = type(self)(self.config), []
        for sample in map(plain, samples):
            if self.precedes(sample.time):
                older.learn(sample, 0)
            else:
                rest.append(sample)
        if count := older.seq:
            for _ in older.replay(self):
                pass
            vars(self).update(vars(older))
        for sample in rest:
            self.learn(sample, 0)
        return count

    def precedes(self, time: float | None) -> bool:
        """Whether a time is before the stream's first sample. If so, raises ValueError unless it is young."""
        first = self._first_time()
        if time is None or self._regression or not self.seq or (first is not None and time >= first):
            return False
        self._journal.beginning.check_whole(self._journal.readings)
        return True

    def replay(self, young: "Stream") -> Iterator[None]:
        """Go on with all that a young stream of the same config has learned. It yields after each reading."""
        learner, before = self._learner, self.seq
        learner.aggregator.release(learner)
        learner.aggregator.close(learner)
        for number, row in enumerate(young.history(), 1):
            self._journal.seq = before + row["seq"] - 1
            learner.take_reading(young._journal.beginning.sample(number, row))
            yield
        self._journal.add_samples_of(young._journal)
        learner.aggregator.go_on_from(learner, young._learner.aggregator)

    def summary(self) -> dict[str, Any]:
        """What a list of streams shows."""
        journal = self._journal
        return {
            "seq": self.seq,
            "model": self.config.model,
            "kind": self.config.kind,
            "skill": journal.history.recent_skill(journal.readings),
            "last": self._last_row(),
            "drifting": self._model.monitor.drifting,
            "last_drift": dict(journal.tally.events[-1]) if journal.tally.events else None,
            **journal.tally.anomaly_summary(self._model.anomalies.in_episode),
            "warming_up": self._model.warming_up,
        }

    def info(self) -> dict[str, Any]:
        journal, tally, first = self._journal, self._journal.tally, self._first_time()
        return {
            "seq": self.seq,
            "config": self.config.model_dump(mode="json"),
            "metrics": {
                "all_time": tally.scores.get(),
                "recent": journal.history.recent_scores(journal.readings).get(),
            },
            "drift": {
                "detector": self.config.drift.detector,
                "count": tally.drifts,
                "active": self._model.monitor.drifting,
                "events": [dict(event) for event in tally.events],
            },
            "anomalies": tally.anomaly_info(self._model.anomalies.in_episode),
            "model": self._learner.info(),
            "counts": journal.counts(),
            "first_time": None if first is None else iso(first),
            "last": self._last_row(),
        }

    def history(self, limit: int = KEPT, after: int = 0) -> list[dict[str, Any]]:
        """The newest `limit` of the last 1,000 readings that follow seq `after`, oldest first."""
        return self._journal.rows(limit, after)

    def rules(self) -> list[dict[str, Any]]:
        model = self._model
        return model.rules() if isinstance(model, Regression) else model.rules(self.config.unit or "")

    def why(self) -> dict[str, Any] | None:
        """What the next forecast is made of. None for a regression, or before any reading."""
        model = self._model
        return (
            None if isinstance(model, Regression) or not model.readings else model.why(self.config.unit or "")
        )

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
        stream = codec.load(cls(config), saved)
        if saved.version == 1:
            journal, model = stream._journal, stream._model
            journal.beginning.recall(stream.history(), stream.seq, model.info()["features"])
            model.anomalies.prime(journal.history.readings(stream.seq), stream._regression)
        return stream

    def _trusting(self) -> Learner:
        """As it will be if a held sample has the right time. That takes a copy: reads change nothing."""
        if self._learner.aggregator.held is None:
            return self._learner
        learner = self.from_bytes(self.to_bytes())._learner
        learner.aggregator.release(learner)
        return learner

    def _reply_forecast(self, horizon: int | None, features: Features | None) -> dict[str, Any] | None:
        if horizon == 0:
            return None
        steps = min(horizon or self.config.horizon, self.config.horizon)
        return self._trusting().forecast(steps, [features or {}] if self._regression else None)

    def _first_time(self) -> float | None:
        first, step = self._journal.beginning.time, self._learner.aggregator.step
        return step.start if first is None and step.is_open else first

    def _last_row(self) -> dict[str, Any] | None:
        return next(iter(self.history(1)), None)

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved["_journal"] = {"seq": saved["seq"], "tally": saved["_tally"], "history": saved["_history"]}
            saved["_learner"] = {name: saved[f"_{name}"] for name in ("timeline", "model")}
            saved["_learner"]["_restarts"] = saved["_restarts"]
