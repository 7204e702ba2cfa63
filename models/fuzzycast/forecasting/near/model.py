"""The near model: the ensemble, what features explain, and the bounds. It runs at every reading."""

import math
from collections.abc import Sequence

import numpy as np

from fuzzycast.codec import Stateful
from fuzzycast.compiled import Floats
from fuzzycast.forecasting.features import FeatureEffect, Features
from fuzzycast.forecasting.intervals import conformal, phases, standing
from fuzzycast.forecasting.intervals.conformal import Intervals
from fuzzycast.forecasting.near.ensemble import Ensemble
from fuzzycast.forecasting.pending import DUE

_DAY = 86_400


class NearModel(Stateful):
    """Its forecasts are rows of values, lower and upper bounds. Its caller keeps the memory up to date."""

    ensemble: Ensemble
    effect: FeatureEffect
    intervals: list[Intervals]  # and, with features known ahead, those for when their values are given
    standing: Floats  # as of the newest step, with no features given
    restarts: int

    def __init__(self, ensemble: Ensemble, level: float, known_ahead: Sequence[str]) -> None:
        self.ensemble, self.steps, self.restarts = ensemble, len(ensemble.standing), 0
        self.step_seconds, self._level, self._known_ahead = 0.0, level, known_ahead
        self.standing, self._no_effect = np.full((3, self.steps), np.nan), np.zeros(self.steps)
        self.start_afresh()

    def learn(self, y: float, forgetting_boost: float) -> bool:
        """Learn a reading after `effect` has. Tells whether the members have something new to learn."""
        ensemble = self.ensemble
        series, review = ensemble.series, ensemble.structure.next_review
        unsettled = ensemble.learn(y - self.effect.current, forgetting_boost)
        if ensemble.series is not series:
            self.start_afresh()
        if ensemble.structure.next_review != review:
            for bounds in self.intervals:
                phases.set_period(bounds.phases, self._phase_period())
        self._calibrate(y, forgetting_boost)
        if not math.isfinite(self.standing.item(0)):
            self.restarts += 1
            ensemble.start_again(y)
            self.start_afresh()
            self._calibrate(y, forgetting_boost)
        return unsettled

    def skip(self, steps: int, x: Features | None = None) -> None:
        if self.effect.names:
            self.effect.learn(x or {}, math.nan, math.nan, 1.0)
        self.ensemble.skip(steps)
        self.standing[:] = self.rows(self.steps)

    def start_afresh(self) -> None:
        """Forget the features and the errors, as the ensemble has started again."""
        self.effect = FeatureEffect(self._known_ahead)
        self.intervals = [
            conformal.new_intervals(self.steps, self._level) for _ in range(1 + bool(self._known_ahead))
        ]

    def take_over(self, effect: FeatureEffect, intervals: list[Intervals]) -> None:
        """Go on with what was learned of the features and the errors before the ensemble learned anew."""
        self.effect, self.intervals = effect, intervals
        for bounds in intervals:
            bounds.pending[:, DUE] = -1.0
        self.standing[:] = self.rows(self.steps)

    def effects(self, steps: int, xs: Sequence[Features], guess: float | None) -> Floats:
        """Those of the features, for any number of steps. With a `guess` at the next reading, after it."""
        return self.effect.ahead(steps, xs) if guess is None else self.effect.ahead(steps + 1, [{}, *xs])[1:]

    def rows(self, steps: int, xs: Sequence[Features] = (), guess: float | None = None) -> Floats:
        uninformed, informed = self.both(self.effects(steps, xs, guess), guess)
        return np.where(self.effect.given(steps, xs), informed, uninformed) if xs else uninformed  # type: ignore[no-any-return]

    def both(self, effects: Floats, guess: float | None) -> Floats:
        """The rows with the bounds for when the features known ahead are not given, and for when they are."""
        ensemble, effects = self.ensemble, effects[: self.steps]
        path, at = ensemble.standing, ensemble.memory.clock
        if guess is not None:
            path, at = ensemble.suppose(guess - self.effect.ahead(1).item()), at + 1
        both = np.empty((2, 3, len(effects)))
        for rows, bounds in zip(both, (self.intervals[0], self.intervals[-1]), strict=True):
            standing.present(ensemble.series, bounds, at, path[: len(effects)], effects, rows)
        return both

    def _phase_period(self) -> int:
        """The cycle that errors go round with: the longest within a day, or else the shortest."""
        periods = self.ensemble.structure.candidates
        within_day = [period for period in periods if 0 < period * self.step_seconds <= _DAY]
        return max(within_day) if within_day else min(periods, default=0)

    def _calibrate(self, y: float, forgetting_boost: float) -> None:
        """Score the bounds that were due, and make the standing forecast."""
        ensemble, effect = self.ensemble, self.effect
        series, path, at = ensemble.series, ensemble.standing, ensemble.memory.clock
        effects = effect.ahead(self.steps) if effect.names else self._no_effect
        standing.renew(series, self.intervals[0], at, y, forgetting_boost, path, effects, self.standing)
        if self._known_ahead:
            left, scratch = y - effect.current, np.empty_like(self.standing)
            standing.renew(
                series, self.intervals[1], at, left, forgetting_boost, path, self._no_effect, scratch
            )
