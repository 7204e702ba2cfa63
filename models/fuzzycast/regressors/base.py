"""The River face that the models share: named, unscaled features outside, standard units inside."""

import abc
import math
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from river import base

from fuzzycast.codec import Stateful, require
from fuzzycast.compiled import Floats
from fuzzycast.limits import MAX_FEATURES
from fuzzycast.regressors import core as cores
from fuzzycast.regressors.rules import Axis, RuleShape, explain
from fuzzycast.regressors.scaling import CENTRE, SETTLED, SPREAD, ColumnScaler

Features = Mapping[Any, Any]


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

    def __init__(self, scale: bool) -> None:
        self.scale = scale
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

    def learn_one(self, x: Features, y: float) -> None:
        row, widened = self._row(x, _target(y)), False
        if not self._known.issuperset(x) and (widened := self._admit(x)):
            row = self._row(x, y)
        self._recent[self._seen % SETTLED] = row
        self._seen += 1
        if self._scaler.observe(row) or widened:
            self._restart()
        else:
            self._teach(row)

    def predict_one(self, x: Features) -> float:
        return self._predict(x, 0)

    def predict_run(self, xs: Iterable[Features]) -> list[float]:
        """Predict consecutive samples without learning. A recurrent model runs a copy of its memory on."""
        return [self._predict(x, ahead) for ahead, x in enumerate(xs)]

    def fit(self, xs: Iterable[Features], ys: Iterable[float]) -> Self:
        """Forget what was learned, and train on the samples in order. `learn_one` goes on from there."""
        inputs, targets = self._training_set(xs, ys)
        for x, y in zip(inputs, targets.tolist(), strict=True):
            cores.learn(self._core, x, y, 1.0, 1.0)
        return self

    def rules(self, target: str = "the target") -> list[dict[str, Any]]:
        """Each rule as data and as a sentence, in the units of the features, most active first."""
        centres, spreads = self._scaler.columns[[CENTRE, SPREAD]].tolist()
        axes = [Axis(*axis) for axis in zip([target, *self._names], centres, spreads, strict=False)]
        return explain(self.rule_shapes(self._core), axes[1:], axes[0])

    @property
    def n_rules(self) -> int:
        return len(self.rule_shapes(self._core))

    def _training_set(self, xs: Iterable[Features], ys: Iterable[float]) -> tuple[Floats, Floats]:
        """Start afresh with the names and units of these samples, and return them in standard units."""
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
        for row in rows:
            self._scaler.standardise(row, row)
        return rows[:, 1:].copy(), rows[:, 0].copy()

    def _predict(self, x: Features, ahead: int) -> float:
        row = self._row(x, 0.0)
        self._scaler.standardise(row, row)
        return self._scaler.target_to_user(cores.predict(self._core, row[1:], ahead))

    def _teach(self, row: Floats) -> None:
        """Learn a row, which is overwritten."""
        self._scaler.standardise(row, row)
        x, y, weight = row[1:], row.item(0), 1.0
        if self.scale:
            # Huber's rule, wide enough to leave all but gross errors their full weight.
            error, limit = abs(y - cores.predict(self._core, x, 0)), 4.0 * self._typical_error + 0.5
            if not error < limit:
                weight, error = max(1e-3, limit / error), limit
            self._typical_error += 0.02 * (error - self._typical_error)
        cores.learn(self._core, x, y, weight, self.forgetting_boost)

    def _restart(self) -> None:
        if self.scale:
            self._scaler.revise(self._recent[: self._seen])
        self._core = self.new_core(self._recent.shape[1] - 1)
        self._typical_error = 1.0
        for index in range(max(0, self._seen - SETTLED), self._seen):
            self._teach(self._recent[index % SETTLED].copy())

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
        recent, units = self._recent[:, :kept], self._scaler.columns[:, :kept]
        self._make_room({"_names": (self._names + new)[:MAX_FEATURES]})
        self._recent[:, :kept], self._scaler.columns[:, :kept] = recent, units
        return True

    def _make_room(self, saved: Mapping[str, Any]) -> None:
        self._names = list(saved["_names"])
        require(len(self._names) <= MAX_FEATURES, "the number of features")
        self._known = set(self._names)
        n_inputs = max(1, len(self._names))
        self._recent = np.full((SETTLED, 1 + n_inputs), np.nan)
        self._scaler = ColumnScaler(1 + n_inputs, enabled=self.scale)
        self._core = self.new_core(n_inputs)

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
