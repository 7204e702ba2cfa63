"""The forecaster of a series."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pydantic import ConfigDict, validate_call
from river import base
from river.time_series.base import Forecaster as RiverForecaster

from fuzzycast.anomalies import AnomalyDetector
from fuzzycast.codec import FRESH, Stateful
from fuzzycast.compiled import Floats, Records
from fuzzycast.forecasting import explanation, joining, regridding, settings
from fuzzycast.forecasting.archive import Archive
from fuzzycast.forecasting.explanation import Wording
from fuzzycast.forecasting.features import Features, usable
from fuzzycast.forecasting.intervals import floors
from fuzzycast.forecasting.memory import Memory
from fuzzycast.forecasting.near import blend
from fuzzycast.forecasting.near.ensemble import Ensemble
from fuzzycast.forecasting.near.members import AUTO, blueprints
from fuzzycast.forecasting.near.model import NearModel
from fuzzycast.forecasting.pending import NEAR_STEPS
from fuzzycast.forecasting.results import (
    WARM_UP,
    Forecast,
    Point,
    Verdict,
    check_question,
    to_forecast,
    within,
)
from fuzzycast.forecasting.seasons.calendar import Calendar
from fuzzycast.limits import MAX_SEASON
from fuzzycast.monitoring.drift import DriftMonitor
from fuzzycast.scalars import to_number

_RELEARNED = 1024  # steps that the near model learns again when their meaning changes
_YOUNG = 128  # readings; from then on, the near model is as good as the far one over its dozen steps
_NEWEST = np.zeros(1, np.int64)
_DAY = 86_400
_SHORTEST_FAR_PERIOD = 4  # an hour of half hours is no season


class Forecaster(RiverForecaster, Stateful):
    """Forecasts a series from its first value on, with calibrated intervals and no tuning.

    Parameters
    ----------
    model
        `auto`, which blends fuzzy, linear and simple members, or the name of one fuzzy model.
    params
        The model's parameters; for `auto`, its fuzzy members', which may stand under a member's name.
    horizon
        How many steps the near model looks ahead, up to 12. `forecast` can be asked for any number.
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
    sensitivity
        From 0 to 1: how readily a reading is an anomaly.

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
    anomalies: AnomalyDetector
    _last: float
    _archive: Archive
    _near: NearModel  # it knows nothing of the days of the month, nor of limits
    _floors: Records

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
        sensitivity: float = 0.5,
    ) -> None:
        settings.check_limits(min, max)
        self.model, self.params, self.horizon, self.level = model, params, horizon, level
        self.lags, self.season, self.known_ahead = lags, season, known_ahead
        self.min, self.max, self.detector, self.sensitivity = min, max, detector, sensitivity

        self.readings, self._last = 0, 0.0
        self.monitor, self.anomalies = DriftMonitor(detector), AnomalyDetector(sensitivity)
        self._archive, self._calendar = Archive(), Calendar()
        self._floors, self._range = floors.new_floors(), (-math.inf, math.inf)
        steps, given = (
            sorted((horizon, NEAR_STEPS))[0],
            (settings.given_lags(lags), settings.given_periods(season)),
        )
        ensemble = Ensemble(blueprints(model, params or {}), steps, *given, self._archive.memory)
        self._near = NearModel(ensemble, level, known_ahead or ())

    @property
    def warming_up(self) -> bool:
        return self.readings < WARM_UP

    def learn_one(self, y: float | None, x: Features | None = None) -> None:
        """Learn the next value. None or NaN is a missing one. Features are numbers or text."""
        self.observe(y, x)

    def observe(self, y: float | None, x: Features | None = None) -> Verdict:
        """Learn the next value, and tell what had been forecast for it and whether it was unusual."""
        if type(y) is not float or y != y:
            y = to_number(y)
        if y is not None:
            settings.check_reading(y)
        archive, near, effect = self._archive, self._near, self._near.effect
        if x := x and usable(x):
            effect.admit(x)
        rows = near.rows(1, [x]) if self.readings and x and self.known_ahead else near.standing
        monthly = self._monthly(0, 1).item() if archive.month_days.effects else 0.0
        [expected] = self._limited([(rows[:, 0] + monthly if monthly else rows[:, 0]).tolist()])
        predicted, lower, upper = expected
        if y is None:
            self.skip(1, x)
            return Verdict(predicted, lower, upper)
        forgetting_boost = self.monitor.forgetting_boost
        if effect.names:
            effect.learn(
                x or {}, y - monthly, near.ensemble.expected if self.readings else math.nan, forgetting_boost
            )
        self.readings += 1
        self._range = floors.learn(self._floors, y)
        archive.add(y, effect.current)
        if near.learn(y - monthly, forgetting_boost):
            self.monitor.unsettle()
        if archive.memory.age >= archive.month_days.next_review:
            archive.month_days.review(archive.memory, self._calendar)
        last, self._last, periods = self._last, y, near.ensemble.structure.periods
        judged_by = math.nan if effect.names and effect.excused else predicted
        finding = self.anomalies.judge(y, judged_by, effect.current + monthly, periods)
        if self.readings == 1:
            return Verdict()
        return Verdict.of(expected, finding, self.monitor.update(y - predicted, y - last, periods))

    def skip(self, steps: int = 1, x: Features | None = None) -> None:
        """Let `steps` pass without a value, at a cost that has a limit. The seasons keep their phase."""
        if self.readings and steps:
            self._archive.skip(steps)
            self._near.skip(steps, x)
            self.anomalies.skip(steps)

    def suggest_seasons(self, periods: Sequence[int]) -> None:
        """Name periods that are likely, such as a day and a week in steps. They need less evidence."""
        ensemble = self._near.ensemble
        if list(periods) != ensemble.structure.hints:
            ensemble.structure.hints = list(periods)
            ensemble.choose_cycles()

    def set_calendar(self, calendar: Calendar) -> None:
        """Tell what the steps mean on the clock. It is not saved, so tell it again after loading."""
        self._calendar, self._near.step_seconds = calendar, calendar.seconds
        whole = (round(period) for period in calendar.periods if period > 50 or period % 1 < 1e-6)
        self.suggest_seasons([period for period in whole if period <= MAX_SEASON])

    def change_step(self, ratio: float) -> None:
        """Carry what is known over to steps that are `ratio` times as long."""
        # The values put between readings are too smooth to tell the errors by.
        self._relearn(functools.partial(regridding.resampled, ratio=ratio), keep_errors=ratio < 1.0)

    def keep_steps(self, is_open: regridding.Chooser) -> None:
        """Drop the past steps that no longer count, such as closed hours."""
        self._relearn(functools.partial(regridding.kept, is_open=is_open))

    def spread_steps(self, was_open: regridding.Chooser) -> None:
        """Make room in the past for steps that did not count, and now do."""
        self._relearn(functools.partial(regridding.spread, was_open=was_open))

    def forecast(self, horizon: int, xs: Sequence[Features] | None = None) -> list[float]:
        """The next `horizon` values, or zeros before any was learned. `xs` has the features known ahead."""
        return self.forecast_interval(horizon, xs).value

    def forecast_interval(
        self,
        horizon: int,
        xs: Sequence[Features] | None = None,
        *,
        level: float | None = None,
        point: Point = "median",
        provisional: float | None = None,
    ) -> Forecast:
        """As `forecast`, with a lower and an upper bound for each value.

        `level` is this interval's. With `point="mean"`, the values are expected ones, so their sums are
        right. `provisional` is a next reading that is not final yet, or NaN: the forecast starts after it.
        """
        if horizon < 0:
            raise ValueError(f"horizon must not be negative, not {horizon}")
        check_question(level, point)
        if not self.readings:
            return Forecast([0.0] * horizon, None, None)
        near, level = self._near, level or self.level
        steps, xs = max(horizon, near.steps), [usable(x) for x in xs] if xs and self.known_ahead else ()
        guess = provisional if provisional is None else provisional - self._monthly(1, 1).item()
        if steps > near.steps or level != self.level or point == "mean" or (horizon > 1 and self._is_young()):
            rows = self._joined_rows(steps, xs, level, point, guess)
        else:
            rows = near.rows(steps, xs, guess) if xs or guess is not None else near.standing
        if self._archive.month_days.effects:
            rows = rows + self._monthly(1 + (guess is not None), steps)
        return to_forecast(self._limited(rows.tolist()), horizon)

    def extremes(self, horizon: int) -> tuple[float, float] | None:
        """Two values that the forecast stays between, for a small part of its cost.

        None while it is young.
        """
        return None if self.readings < _YOUNG else self._archive.extremes(horizon, self._near.standing[0])

    def info(self) -> dict[str, Any]:
        """What the forecaster has found, and each member's weight and recent error one step ahead."""
        near, ensemble, structure = self._near, self._near.ensemble, self._near.ensemble.structure
        return {
            "seasons": sorted(set(structure.periods) - {0, *structure.assumed}),
            "assumed_seasons": list(structure.assumed),
            "lags": list(structure.lags),
            "restarts": near.restarts + sum(member.restarts for member in ensemble.members.values()),
            "features": list(near.effect.names),
            "useful_features": [influence.name for influence in near.effect.in_use()],
            "ignored_features": near.effect.ignored,
            "members": blend.describe(ensemble.blend, ensemble.names),
        }

    def rules(self, unit: str = "") -> list[dict[str, Any]]:
        """The fuzzy members' rules and one for each useful feature, as data and as sentences."""
        return explanation.rules(self._near, Wording(self._calendar, unit))

    def why(self, unit: str = "") -> dict[str, Any]:
        """The next forecast as a level, a trend, a season, features and the rest; and the rules that fire."""
        return explanation.why(self.forecast(1)[0], self._near, Wording(self._calendar, unit))

    def _monthly(self, first: int, count: int) -> Floats:
        return self._archive.month_days.at(self._calendar, np.arange(first, first + count))

    def _limited(self, rows: list[list[float]]) -> list[list[float]]:
        low, high = self._range
        if low > -math.inf or high < math.inf:
            rows = within(rows, low if low > -math.inf else None, high if high < math.inf else None)
        return rows if self.min is None and self.max is None else within(rows, self.min, self.max)

    def _is_young(self) -> bool:
        """Where steps are long, a stream stays young for long, and each sample can afford a far forecast."""
        seconds = self._calendar.seconds
        return self.readings < (_YOUNG if seconds >= _DAY else 0 if seconds else WARM_UP)

    def _joined_rows(
        self, steps: int, xs: Sequence[Features], level: float, point: Point, guess: float | None
    ) -> Floats:
        near, structure, search = self._near, self._near.ensemble.structure, self.season == "auto"
        named = sorted(self._calendar.periods or structure.hints, reverse=True) if search else []
        periods = [*(p for p in named if p >= _SHORTEST_FAR_PERIOD), *filter(None, structure.periods)]

        def joined(rows: Floats, whole: bool) -> Floats:
            left = guess if whole or guess is None else guess - near.effect.ahead(1).item()
            far = self._archive.look_far(self._calendar, periods, search, steps, whole, left)
            if far is None:
                return joining.extend(rows, steps, self.level, level)
            return joining.join(rows, far, self.level, level, point == "mean", self._is_young())

        effects, given = near.effects(steps, xs, guess), near.effect.given(steps, xs)
        uninformed, informed = near.both(effects, guess)
        if not given.any():
            return joined(uninformed, whole=True)
        rows = joined(informed - effects[: near.steps], whole=False) + effects
        return rows if given.all() else np.where(given, rows, joined(uninformed, whole=True))

    def _relearn(self, lay: Callable[[Floats], Floats], keep_errors: bool = False) -> None:
        """Lay the past on other steps, and teach its end to the near model anew."""
        past, *whole = self._archive.relaid(lay)
        recent, near, months = past[-_RELEARNED:], self._near, self._archive.month_days
        if np.isnan(recent).all():
            return
        start = len(past) - len(recent) + int((recent == recent).argmax())
        monthly = self._monthly(start - len(past), len(past) - start)
        effect, intervals = near.effect, near.intervals
        near.ensemble.forget()
        near.start_afresh()
        archive = self._remember(past[:start])
        for value, usual in zip(past[start:].tolist(), monthly.tolist(), strict=True):
            if math.isnan(value):
                archive.skip(1)
                near.ensemble.skip(1)
            else:
                archive.add(value, 0.0)
                near.learn(value - usual, 1.0)
        archive.whole, archive.month_days.effects = [Memory(values) for values in whole], months.effects
        near.take_over(effect, intervals if keep_errors else near.intervals)
        self.anomalies = AnomalyDetector(self.sensitivity)

    def _remember(self, past: Floats) -> Archive:
        self._archive = Archive(past)
        self._near.ensemble.memory = self._archive.memory
        self._near.ensemble.choose_cycles()
        return self._archive

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved |= dict.fromkeys(("anomalies", "_archive", "_floors"), FRESH)
            saved["_near"] = {
                name: saved[f"_{name}"] for name in ("ensemble", "effect", "intervals", "restarts")
            }
            saved["_near"]["standing"] = saved["_standing"][:, : self._near.steps]

    def _check_loaded(self) -> None:
        if self.readings and not self._archive.memory.age:  # format 1 had only the near model's past
            past = self._near.ensemble.recent()
            self._remember(past)
            for reading in () if self._near.effect.names else past[past == past].tolist():
                floors.learn(self._floors, reading)
        self._range = (float(self._floors[0]["limit"]), -float(self._floors[1]["limit"]))
