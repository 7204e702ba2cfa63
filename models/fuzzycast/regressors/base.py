"""The River face that the models share: named, unscaled features outside, standard units inside."""

import abc
import math
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from river import base

from fuzzycast.codec import FRESH, Stateful, require
from fuzzycast.compiled import Floats
from fuzzycast.limits import MAX_FEATURES
from fuzzycast.regressors import core as cores
from fuzzycast.regressors.regimes import WINDOW, Policy, Regimes
from fuzzycast.regressors.rules import RuleShape, explain
from fuzzycast.regressors.scaling import SETTLED, ColumnScaler
from fuzzycast.regressors.sentences import Axis

Features = Mapping[Any, Any]

# Huber's rule, wide enough to leave all but gross errors their full weight.
_GROSS_ERRORS = 4.0  # typical ones
_LEAST_GROSS = 0.5  # in standard units, or an exact fit would take every change for an outlier
_LEAST_WEIGHT = 1e-3  # filters divide by it
_ERROR_RATE = 0.02  # the last 50 samples, so that errors which persist soon count in full


class FuzzyRegressor(base.Regressor, Stateful):
    """A regressor around a compiled core.

    A core has a fixed number of inputs, and its rules assume steady units. So when a new feature name
    arrives, or the units prove wrong, the core is made again and taught the last 128 samples. A feature that
    is absent or not a finite number counts as typical. One that has only ever had one value is told by its
    presence, as one-hot features are. Names beyond the first 64 are ignored.

    Set `forgetting_boost` above 1, as after a drift, to multiply how fast the model forgets.
    """

    _names: list[str]
    _seen: int
    _typical_error: float
    _recent: Floats  # a ring of rows: the target, then the features
    _scaler: ColumnScaler
    _core: Any  # what `new_core` makes
    _regimes: Regimes

    def __init__(self, scale: bool, regimes: Policy | None = None) -> None:
        self.scale = scale
        self.regime_policy = regimes or Policy()
        self.forgetting_boost = 1.0
        self._seen = 0
        self._typical_error = 1.0
        self._make_room({"_names": []})

    @property
    def haste(self) -> float:
        """Another name for `forgetting_boost`."""
        return self.forgetting_boost

    @haste.setter
    def haste(self, boost: float) -> None:
        self.forgetting_boost = boost

    @abc.abstractmethod
    def new_core(self, n_inputs: int) -> cores.Core:
        """An untaught core with this model's settings."""

    @abc.abstractmethod
    def rule_shapes(self, core: Any) -> list[RuleShape]:
        """The rules of a core that `new_core` made."""

    def resume(self, core: Any, samples: int) -> None:
        """Let a core learn again, which was stored without its covariances after that many samples."""

    def is_aroused(self, core: Any) -> bool:
        """Whether the core asks for a new regime because of its inputs alone."""
        return False

    def begin_regime(self, core: Any, centre: Floats) -> None:
        """Tell a core that it goes on in a new regime, whose inputs lie around `centre`."""

    def learn_one(self, x: Features, y: float) -> None:
        row, widened = self._row(x, _target(y)), False
        if not self._known.issuperset(x) and (widened := self._admit(x)):
            row = self._row(x, y)
        self._learn_row(row, widened)

    def predict_one(self, x: Features) -> float:
        return self._predict(x, 0)

    def predict_run(self, xs: Iterable[Features]) -> list[float]:
        """Predict consecutive samples without learning. A recurrent model runs a copy of its memory on."""
        return [self._predict(x, ahead) for ahead, x in enumerate(xs)]

    def fit(self, xs: Iterable[Features], ys: Iterable[float]) -> Self:
        """Forget what was learned, and train on the samples in order. `learn_one` goes on from there.

        They make one regime, since the model is to answer for all of them and not for the last ones.
        """
        rows, self._seen = self._start_training(xs, ys), 0
        for row in rows:
            self._learn_row(row, False, follows_regimes=False)
        return self

    def rules(self, target: str = "the target") -> list[dict[str, Any]]:
        """Each rule as data and as a sentence, in the units of the features, most active first."""
        centres, spreads = (self._scaler.columns[field].tolist() for field in ("centre", "spread"))
        axes = [Axis(*axis) for axis in zip([target, *self._names], centres, spreads, strict=False)]
        return explain(self._all_shapes(), axes[1:], axes[0])

    @property
    def n_rules(self) -> int:
        return len(self._all_shapes())

    def _all_shapes(self) -> list[RuleShape]:
        return self._regimes.rule_shapes(self, self._core, self._scaler.units())

    def _training_set(self, xs: Iterable[Features], ys: Iterable[float]) -> tuple[Floats, Floats]:
        """As `_start_training`, but returns the inputs and the targets in standard units."""
        rows = self._start_training(xs, ys)
        for row in rows:
            self._scaler.standardise(row, row)
        return rows[:, 1:].copy(), rows[:, 0].copy()

    def _start_training(self, xs: Iterable[Features], ys: Iterable[float]) -> Floats:
        """Start afresh with the names and units of these samples, and return their rows."""
        features, targets = [_numbers(x) for x in xs], [_target(y) for y in ys]
        if not len(features) == len(targets) > 0:
            raise ValueError(
                f"training needs at least one sample, and a target for each: got {len(features)} samples "
                f"and {len(targets)} targets"
            )
        self._make_room({"_names": []})
        self._admit({name for x in features for name in x})
        rows = np.array([self._row(x, y) for x, y in zip(features, targets, strict=True)])
        self._seen, self._typical_error = len(rows), 1.0
        for index in range(max(0, self._seen - SETTLED), self._seen):
            self._recent[index % SETTLED] = rows[index]
        self._scaler.fit(rows)
        return rows

    def _predict(self, x: Features, ahead: int) -> float:
        row = self._row(x, 0.0)
        standard = np.empty_like(row)
        self._scaler.standardise(row, standard)
        if len(self._regimes.known) > 1:
            last = self._recent[(self._seen - 1) % SETTLED].copy()
            self._scaler.standardise(last, last)
            if sleeper := self._regimes.answering(row, standard, last):
                return sleeper.predict(row)
        return self._scaler.target_to_user(cores.predict(self._core, standard[1:], ahead))

    def _learn_row(self, row: Floats, widened: bool, follows_regimes: bool = True) -> None:
        """Learn a row, which is overwritten."""
        self._recent[self._seen % SETTLED] = row
        self._seen += 1
        if (self._scaler.observe(row) or widened) and (self._scaler.revise(self._last_rows()) or widened):
            self._restart()
            return
        target = row.item(0)
        predicted = self._teach(row)
        follows_regimes &= self.regime_policy.most > 1
        if follows_regimes and self._regimes.note(target - self._scaler.target_to_user(predicted)):
            rows = self._last_rows(WINDOW)
            if (core := self._regimes.review(self, self._core, self._scaler, rows)) is not None:
                self._recent[-1] = rows[-1]
                self._core, self._seen, self._typical_error = core, 0, 1.0

    def _teach(self, row: Floats) -> float:
        """Teach the core a row, which is overwritten. Returns what it had predicted, where that matters."""
        self._scaler.standardise(row, row)
        x, y, weight = row[1:], row.item(0), 1.0
        predicted = cores.predict(self._core, x, 0) if self.scale or self.regime_policy.most > 1 else y
        if self.scale:
            error, limit = abs(y - predicted), _GROSS_ERRORS * self._typical_error + _LEAST_GROSS
            if not error < limit:
                weight, error = max(_LEAST_WEIGHT, limit / error), limit
            self._typical_error += _ERROR_RATE * (error - self._typical_error)
        cores.learn(self._core, x, y, weight, self.forgetting_boost)
        return predicted

    def _restart(self) -> None:
        self._core = self.new_core(self._recent.shape[1] - 1)
        self._typical_error = 1.0
        self._regimes.restart()
        for row in self._last_rows():
            self._teach(row)

    def _last_rows(self, most: int = SETTLED) -> Floats:
        """A copy, oldest first. They are all of the active regime."""
        return self._recent[np.arange(max(0, self._seen - most), self._seen) % SETTLED]

    def _row(self, x: Features, y: float) -> Floats:
        if len(x) == len(self._names) > 0 and self._known.issuperset(x):
            try:
                return np.array([y, *map(x.__getitem__, self._names)], np.float64)
            except (TypeError, ValueError, OverflowError):
                pass  # `_numbers` names the culprit
        numbers = _numbers(x)
        return np.array([y, *([numbers.get(name, math.nan) for name in self._names] or [0.0])])

    def _admit(self, keys: Iterable[Any]) -> bool:
        """Make room for the new names among `keys`, and tell whether there were any."""
        # Sorted, so that the order of a dict's keys changes nothing.
        new = sorted(set(map(str, keys)) - self._known, key=lambda name: (len(name), name))
        if not new or len(self._names) == MAX_FEATURES:
            return False
        kept = 1 + len(self._names)
        recent, units = self._recent[:, :kept], self._scaler.columns[:kept]
        self._make_room({"_names": (self._names + new)[:MAX_FEATURES]})
        self._recent[:, :kept], self._scaler.columns[:kept] = recent, units
        return True

    def _make_room(self, saved: Mapping[str, Any]) -> None:
        self._names = list(saved["_names"])
        require(len(self._names) <= MAX_FEATURES, "the number of features")
        self._known = set(self._names)
        n_inputs = max(1, len(self._names))
        self._recent = np.full((SETTLED, 1 + n_inputs), np.nan)
        self._scaler = ColumnScaler(1 + n_inputs, self.scale)
        self._core = self.new_core(n_inputs)
        self._regimes = Regimes(self.regime_policy, self._core, n_inputs, self._scaler.clip)

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved["_regimes"] = FRESH

    def _check_loaded(self) -> None:
        require(self._seen >= 0, "the number of samples")
        require(len(self._known) == len(self._names), "the number of distinct features")
        require(self._typical_error >= 0.0, "the typical error")


def _target(y: float) -> float:
    try:
        if math.isfinite(y):
            return float(y)
    except (TypeError, OverflowError):
        pass
    raise ValueError(f"the target must be a finite number, not {y!r}")


def _numbers(x: Features) -> dict[str, float]:
    numbers = {}
    for key, value in x.items():
        try:
            numbers[str(key)] = math.nan if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"feature {key!r} must be a number, not {value!r}") from None
    return numbers
