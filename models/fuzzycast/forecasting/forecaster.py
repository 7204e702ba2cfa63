"""The forecaster of a series."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import ConfigDict, validate_call
from river import base
from river.time_series.base import Forecaster as RiverForecaster

from fuzzycast.codec import Stateful
from fuzzycast.compiled import Floats, direct, kernel
from fuzzycast.forecasting import settings
from fuzzycast.forecasting.cleaning.series import Series
from fuzzycast.forecasting.explanation import explain_features, explain_members
from fuzzycast.forecasting.features import FeatureEffect, Features, numeric
from fuzzycast.forecasting.intervals import conformal
from fuzzycast.forecasting.intervals.conformal import VALUE, Intervals
from fuzzycast.forecasting.near import blend
from fuzzycast.forecasting.near.ensemble import Ensemble
from fuzzycast.forecasting.near.members import AUTO, blueprints
from fuzzycast.forecasting.results import WARM_UP, Forecast, Verdict, to_forecast, within
from fuzzycast.forecasting.seasons.calendar import Calendar
from fuzzycast.limits import MAX_SEASON
from fuzzycast.monitoring.drift import DriftMonitor


class Forecaster(RiverForecaster, Stateful):
    """Forecasts a series from its first value on, with calibrated intervals and no tuning.

    Parameters
    ----------
    model
        `auto`, which blends fuzzy, linear and simple members, or the name of one fuzzy model.
    params
        The model's parameters; for `auto`, its fuzzy members', which may stand under a member's name.
    horizon
        How many steps ahead forecasts are scored and calibrated. Longer ones are extrapolated.
    level
        The share of values that the intervals should cover.
    lags
        `auto`, how many past values the models see, or a list of which.
    season
        `auto`, a period in steps, two of them, or None.
    known_ahead
        The features whose future values `forecast` is given. The others act through their past.
    min, max
        Limits on forecasts and bounds.
    detector
        A River drift detector; ADWIN by default.

    Examples
    --------
    >>> from river import datasets
    >>> model = Forecaster()
    >>> for _, passengers in datasets.AirlinePassengers():
    ...     model.learn_one(passengers)
    >>> january, *_, july = model.forecast(7)
    >>> round(january, -1), round(july, -2)
    (450.0, 700.0)
    >>> model.info()["seasons"]
    [12]
    """

    readings: int
    monitor: DriftMonitor
    _last: float
    _restarts: int
    _ensemble: Ensemble
    _effect: FeatureEffect
    _intervals: list[Intervals]  # and, with features known ahead, those for when their values are given
    _standing: Floats

    @validate_call(config=ConfigDict(arbitrary_types_allowed=True))
    def __init__(
        self,
        model: str = AUTO,
        params: dict[str, Any] | None = None,
        horizon: settings.Horizon = 12,
        level: settings.Level = 0.9,
        lags: settings.Lags = "auto",
        season: settings.Season = "auto",
        known_ahead: settings.FeatureNames | None = None,
        min: settings.Limit | None = None,
        max: settings.Limit | None = None,
        detector: base.DriftDetector | None = None,
    ) -> None:
        settings.check_limits(min, max)
        self.model, self.params, self.horizon, self.level = model, params, horizon, level
        self.lags, self.season, self.known_ahead = lags, season, known_ahead
        self.min, self.max, self.detector = min, max, detector

        self.readings, self._restarts, self._last = 0, 0, 0.0
        self.monitor = DriftMonitor(detector)
        models = blueprints(model, params or {})
        self._ensemble = Ensemble(models, horizon, settings.given_lags(lags), settings.given_periods(season))
        self._start_afresh()
        self._standing = np.full((3, horizon), np.nan)
        self._no_effect = np.zeros(horizon)

    @property
    def warming_up(self) -> bool:
        return self.readings < WARM_UP

    def learn_one(self, y: float | None, x: Features | None = None) -> None:
        """Learn the next value. None or NaN is a missing one. Features that are not numbers are ignored."""
        self.observe(y, x)

    def observe(self, y: float | None, x: Features | None = None) -> Verdict:
        """Learn the next value, and tell what had been forecast for it and whether it was unusual."""
        if y is not None and not math.isnan(y):
            settings.check_reading(y)
        if x := x and numeric(x):
            self._effect.admit(x)
        informed = self.readings and x and self.known_ahead
        expected = self._look_ahead(1, [x])[:, 0].tolist() if informed else self._standing[:, 0].tolist()
        if self.min is not None or self.max is not None:
            [expected] = within([expected], self.min, self.max)
        predicted, lower, upper = expected
        if y is None or math.isnan(y):
            self.skip(1, x)
            return Verdict(predicted, lower, upper)
        y, ensemble, effect, forgetting_boost = (
            float(y),
            self._ensemble,
            self._effect,
            self.monitor.forgetting_boost,
        )
        if effect.names:
            effect.learn(x or {}, y, ensemble.expected if self.readings else math.nan, forgetting_boost)
        self.readings += 1
        series = ensemble.series
        if ensemble.learn(y - effect.current, forgetting_boost):
            self.monitor.unsettle()
            if ensemble.series is not series:
                self._start_afresh()
        self._calibrate(y, forgetting_boost)
        if not math.isfinite(self._standing.item(0)):
            self._restarts += 1
            ensemble.start_again(y)
            self._start_afresh()
            self._calibrate(y, forgetting_boost)
        last, self._last = self._last, y
        if self.readings == 1:
            return Verdict()
        anomaly = conformal.is_anomaly(self._intervals[0], self.readings, y, expected)
        drift = self.monitor.update(y - predicted, y - last, ensemble.structure.periods)
        return Verdict(predicted, lower, upper, anomaly, drift)

    def skip(self, steps: int = 1, x: Features | None = None) -> None:
        """Let `steps` pass without a value, at a cost that has a limit. The seasons keep their phase."""
        if self.readings and steps:
            if self._effect.names:
                self._effect.learn(x or {}, math.nan, math.nan, 1.0)
            self._ensemble.skip(steps)
            self._standing[:] = self._look_ahead(self.horizon)

    def suggest_seasons(self, periods: Sequence[int]) -> None:
        """Name periods that are likely, such as a day and a week in steps. They need less evidence."""
        self._ensemble.structure.hints = list(periods)

    def set_calendar(self, calendar: Calendar) -> None:
        """Tell what the steps mean on the clock. It is not saved, so tell it again after loading."""
        self._calendar = calendar
        whole = (round(period) for period in calendar.periods if period > 50 or period % 1 < 1e-6)
        self.suggest_seasons([period for period in whole if period <= MAX_SEASON])

    def forecast(self, horizon: int, xs: Sequence[Features] | None = None) -> list[float]:
        """The next `horizon` values, or zeros before any was learned. `xs` has the features known ahead."""
        return self.forecast_interval(horizon, xs).value

    def forecast_interval(self, horizon: int, xs: Sequence[Features] | None = None) -> Forecast:
        """As `forecast`, with a lower and an upper bound for each value."""
        if horizon < 0:
            raise ValueError(f"horizon must not be negative, not {horizon}")
        if not self.readings:
            return Forecast([0.0] * horizon, None, None)
        if horizon > self.horizon or (xs and horizon and self.known_ahead):
            rows = self._look_ahead(horizon, [numeric(x) for x in xs or ()])
        else:
            rows = self._standing
        return to_forecast(within(rows.tolist(), self.min, self.max), horizon)

    def info(self) -> dict[str, Any]:
        """What the forecaster has found, and each member's weight and recent error one step ahead."""
        ensemble, structure = self._ensemble, self._ensemble.structure
        return {
            "seasons": sorted(set(structure.periods) - {0, *structure.assumed}),
            "assumed_seasons": list(structure.assumed),
            "lags": list(structure.lags),
            "restarts": self._restarts + sum(member.restarts for member in ensemble.members.values()),
            "features": list(self._effect.names),
            "useful_features": [influence.name for influence in self._effect.in_use()],
            "ignored_features": self._effect.ignored,
            "members": blend.describe(ensemble.blend, ensemble.names),
        }

    def rules(self) -> list[dict[str, Any]]:
        """The fuzzy members' rules and one for each useful feature, as data and as sentences."""
        return explain_members(self._ensemble, self._effect.current) + explain_features(self._effect.in_use())

    def _start_afresh(self) -> None:
        self._effect = FeatureEffect(self.known_ahead or ())
        self._intervals = [
            conformal.new_intervals(self.horizon, self.level) for _ in range(1 + bool(self.known_ahead))
        ]

    def _calibrate(self, y: float, forgetting_boost: float) -> None:
        """Score the bounds that were due, and make the standing forecast."""
        ensemble, effect = self._ensemble, self._effect
        effects = effect.ahead(self.horizon) if effect.names else self._no_effect
        _renew(
            ensemble.series,
            self._intervals[0],
            y,
            forgetting_boost,
            ensemble.standing,
            effects,
            self._standing,
        )
        if self.known_ahead:
            left, scratch = y - effect.current, np.empty_like(self._standing)
            _renew(
                ensemble.series,
                self._intervals[1],
                left,
                forgetting_boost,
                ensemble.standing,
                self._no_effect,
                scratch,
            )

    def _look_ahead(self, steps: int, xs: Sequence[Any] = ()) -> Floats:
        ensemble = self._ensemble
        path = ensemble.standing[:steps] if steps <= self.horizon else ensemble.look_further(steps)
        effects = self._effect.ahead(steps, xs)
        rows, blind = np.empty((3, steps)), np.empty((3, steps))
        _present(ensemble.series, self._intervals[-1], path, effects, rows)
        _present(ensemble.series, self._intervals[0], path, effects, blind)
        return np.where(self._effect.given(steps, xs), rows, blind)


@kernel
def _present(series: Series, bounds: Intervals, path: Floats, effects: Floats, out: Floats) -> None:
    now = series.now[0]
    for h in range(len(path)):
        out[VALUE, h] = now["offset"] + path[h] + effects[h]
    conformal.bound(bounds, now["gap"], out)


@direct
@kernel
def _renew(
    series: Series,
    bounds: Intervals,
    reading: float,
    forgetting_boost: float,
    path: Floats,
    effects: Floats,
    out: Floats,
) -> None:
    now = series.now[0]
    conformal.score(bounds, now["clock"], reading, now["scale"], forgetting_boost)
    _present(series, bounds, path, effects, out)
    conformal.record(bounds, now["clock"], out)
