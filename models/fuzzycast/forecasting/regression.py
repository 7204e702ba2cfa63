"""The forecaster of a value from its features alone."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from river import base

from fuzzycast.anomalies import AnomalyDetector
from fuzzycast.codec import FRESH, Stateful, require
from fuzzycast.compiled import Floats
from fuzzycast.forecasting.features import Features
from fuzzycast.forecasting.intervals import conformal
from fuzzycast.forecasting.near import blend
from fuzzycast.forecasting.near.members import FORMAT_1_LEARNERS, learners
from fuzzycast.forecasting.results import WARM_UP, Forecast, Verdict, to_forecast, within
from fuzzycast.limits import MAX_FEATURES
from fuzzycast.monitoring.drift import DriftMonitor
from fuzzycast.regressors.base import FuzzyRegressor

_REMEMBERED = 33  # targets, whose median is the member that uses no features


class Regression(Stateful):
    """One model, or for `auto` a blend of several and the recent median, with calibrated intervals."""

    readings: int
    monitor: DriftMonitor
    anomalies: AnomalyDetector
    _names: list[str]
    _ignored: int
    _restarts: int
    _recent: Floats
    _members: list[str]
    _models: dict[str, FuzzyRegressor]
    _blend: blend.Blend
    _intervals: conformal.Intervals

    def __init__(
        self,
        model: str,
        params: Mapping[str, Any],
        level: float,
        limits: tuple[float | None, float | None],
        detector: base.DriftDetector,
        sensitivity: float = 0.5,
    ) -> None:
        models = learners(model, params)
        self._members = [*models, *(["recent median"] if len(models) > 1 else [])]
        self._limits = limits
        self.readings = self._ignored = self._restarts = 0
        self.monitor, self.anomalies = DriftMonitor(detector), AnomalyDetector(sensitivity)
        self._names = []
        self._recent = np.zeros(_REMEMBERED)
        self._models = models
        self._blend = blend.new_blend(len(self._members), 1)
        self._intervals = conformal.new_intervals(1, level)

    @property
    def warming_up(self) -> bool:
        return self.readings < WARM_UP

    def predict(self, x: Features) -> Forecast:
        return to_forecast(within(self._ask(self._known(x))[1].tolist(), *self._limits), 1)

    def observe(self, y: float | None, x: Features, promised: float | None = None) -> Verdict:
        """Learn a sample. `promised` is the value that an earlier `predict` gave for it, if one did."""
        if y is not None and (new := sorted(x.keys() - self._names)):
            self._ignored += max(0, len(self._names) + len(new) - MAX_FEATURES)
            self._names = (self._names + new)[:MAX_FEATURES]
        x = self._known(x)
        verdict = self._judge(y, x, promised) if self.readings else Verdict()
        if y is not None:
            self._recent[self.readings % _REMEMBERED] = y
            self.readings += 1
            for model in self._models.values():
                model.forgetting_boost = self.monitor.forgetting_boost
                model.learn_one(x, y)
        return verdict

    def info(self) -> dict[str, Any]:
        return {
            "seasons": [],
            "assumed_seasons": [],
            "lags": [],
            "restarts": self._restarts,
            "features": list(self._names),
            "useful_features": list(self._names),
            "ignored_features": self._ignored,
            "members": blend.describe(self._blend, self._members),
        }

    def rules(self) -> list[dict[str, Any]]:
        named = self._models.items()
        return [{"model": name, **rule} for name, model in named for rule in model.rules("the value")]

    def _judge(self, y: float | None, x: Features, promised: float | None) -> Verdict:
        answers, forecast = self._ask(x)
        own = forecast[conformal.VALUE].copy()
        if promised is not None:
            forecast += promised - own
            forecast[conformal.VALUE] = promised
        [expected] = within([forecast[:, 0].tolist()], *self._limits)
        predicted, lower, upper = expected
        if y is None:
            return Verdict(predicted, lower, upper)
        for index, (name, model) in enumerate(self._models.items()):
            if not math.isfinite(answers[index, 0]):
                self._models[name] = model.clone()
                self._restarts += 1
        clock, forgetting_boost, scale = self.readings, self.monitor.forgetting_boost, self._spread(y)
        blend.record(self._blend, clock, 0.0, np.where(np.isfinite(answers), answers, own), own)
        blend.score(self._blend, clock + 1, y, scale, forgetting_boost)
        conformal.record(self._intervals, clock, forecast)
        conformal.score(self._intervals, clock + 1, 0, y, scale, forgetting_boost)
        finding = self.anomalies.judge(y, predicted, explained=predicted)
        last = float(self._recent[(clock - 1) % _REMEMBERED])
        return Verdict.of(expected, finding, self.monitor.update(y - predicted, y - last))

    def _ask(self, x: Features) -> tuple[Floats, Floats]:
        """Each member's answer, and the blend's with its bounds."""
        recent = sorted(self._recent[: max(1, self.readings)].tolist())
        median = recent[(len(recent) - 1) // 2]
        answers = np.array([*(model.predict_one(x) for model in self._models.values()), median])[
            : len(self._members), None
        ]
        forecast = np.empty((3, 1))
        finite = np.where(np.isfinite(answers), answers, median)
        blend.combine(self._blend, finite, 0, np.empty(len(answers)), forecast[conformal.VALUE])
        conformal.bound(self._intervals, 0, 0, forecast)
        return answers, forecast

    def _spread(self, y: float) -> float:
        """The median distance between one recent value and the next, where they differ."""
        distances = np.abs(np.diff(self._recent[: self.readings]))
        distances = np.sort(distances[distances > 0.0])
        return float(distances[(len(distances) - 1) // 2]) if len(distances) else abs(y - self._recent[0])

    def _known(self, x: Features) -> Features:
        return {name: x[name] for name in self._names if name in x}

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved["anomalies"] = FRESH
            alone = len(saved["_models"]) == 1
            learning = self._members if alone else FORMAT_1_LEARNERS
            saved["_models"] = dict(zip(learning, saved["_models"].values(), strict=True))
            saved["_members"] = learning if alone else [*learning, "recent median"]
        blend.match_members(saved["_blend"], saved["_members"], self._members)
        saved["_members"] = self._members

    def _check_loaded(self) -> None:
        require(self.readings >= 0, "the number of samples")
