"""The part of a series that its features explain. The members forecast what is left."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.codec import FRESH, Stateful, require
from fuzzycast.compiled import Floats
from fuzzycast.forecasting.features import linear
from fuzzycast.forecasting.features.flags import Flag
from fuzzycast.forecasting.features.words import Features, Words, word_feature
from fuzzycast.limits import MAX_FEATURES

_DEVIATIONS_PER_ERROR = 1.25  # a normal deviation, in mean absolute errors
_STEPS_BEFORE_FLAGS = 8  # until then, errors are mostly the members' own


class Influence(NamedTuple):
    name: str
    centre: float
    spread: float
    effect: float
    """How far the series moves when the feature stays one spread above its centre."""


class FeatureEffect(Stateful):
    """Learns how the first 64 features, words included, move the series."""

    names: list[str]
    current: float
    """The effect on the newest reading."""
    _ignored: int
    _steps: int
    _flagged: float  # the part of `current` that is the flags'
    _fit: linear.Fit
    _words: Words
    _flags: dict[str, Flag]  # one for each feature or word that is known ahead

    def __init__(self, known_ahead: Sequence[str]) -> None:
        self._ignored = self._steps = 0
        self.current = self._flagged = 0.0
        self._known_ahead, self._words = known_ahead, Words()
        names = sorted(set(known_ahead))
        self._make_room({"names": names, "_flags": names})
        self._fit.features["known_ahead"] = 1

    @property
    def ignored(self) -> int:
        """The values of the features and words that there was no room for."""
        return self._ignored + self._words.ignored

    @property
    def excused(self) -> bool:
        """Whether a flag is on whose effect is not yet known, so that no reading is unusual."""
        return any(flag.is_new for flag in self._flags.values())

    def admit(self, x: Features) -> None:
        """Make room for the names and words that are new."""
        unknown = x.keys() - self.names
        if new := sorted(name for name in unknown if not isinstance(x[name], str)):
            room = MAX_FEATURES - len(self.names)
            self._ignored += max(0, len(new) - room)
            for name in new[:room]:
                self._add(name, known_ahead=False)
        for name, word in self._words.admit(x, MAX_FEATURES - len(self.names)):
            if word_feature(name, word) not in self.names:
                self._add(word_feature(name, word), known_ahead=name in self._known_ahead)

    def learn(self, x: Features, value: float, expected: float, forgetting_boost: float) -> None:
        """Move on one step. `expected` is the members' forecast of `value` less the effect, or NaN."""
        row, fitted = self._row(x), self.current - self._flagged
        self._steps += 1
        self._flagged, is_absorbed = self._learn_flags(row, value - expected) if self._flags else (0.0, False)
        surprise = math.nan if is_absorbed else value - expected - fitted - self._flagged
        self.current = linear.learn(self._fit, row, surprise, forgetting_boost) + self._flagged

    def given(self, steps: int, xs: Sequence[Features]) -> np.ndarray:
        """For each coming step, whether `xs` has a value for every feature that is known ahead."""
        given = np.zeros(steps, bool)
        for step, x in enumerate(xs[:steps]):
            given[step] = all(x.get(name) is not None for name in self._known_ahead)
        return given

    def ahead(self, steps: int, xs: Sequence[Features] = ()) -> Floats:
        """The effect at each coming step. A value that `xs` does not give drifts back to typical."""
        rows, given = np.full((steps, len(self.names)), np.nan), min(steps, len(xs))
        for step in range(given):
            rows[step] = self._row(xs[step])
        effects = np.zeros(steps)
        for j, flag in self._live_flags():
            rows[:given, j] = flag.add_ahead(effects, rows[:given, j].tolist(), self._noise())
        linear.project(self._fit, rows, effects)
        return effects

    def in_use(self) -> list[Influence]:
        """The features that count now."""
        influences, flags = [], dict(self._live_flags())
        for j, (name, feature) in enumerate(zip(self.names, self._fit.features, strict=True)):
            centre, spread = float(feature["centre"]), float(feature["spread"])
            effect = linear.lasting_effect(self._fit, j)
            if j in flags:
                flag = flags[j]
                centre, spread = 0.0, 1.0
                effect = (-flag.typical if flag.usual else flag.typical) * flag.counts(self._noise())
            if effect:
                influences.append(Influence(name, centre, spread, effect))
        return influences

    def _learn_flags(self, row: Floats, unexplained: float) -> tuple[float, bool]:
        """The flags' effect on this reading, and whether it takes up all that the forecast missed.

        Those that are on share the miss by their doubt. In `row`, each is replaced by whether an episode has
        just ended, so that the least-squares fit learns the aftermath and no more.
        """
        noise, effect, on = self._noise(), 0.0, []
        for j, flag in self._live_flags():
            has_ended = flag.move_on(row.item(j))
            if flag.is_flag:
                row[j], effect = has_ended, effect + flag.effect(noise)
                on += [flag] if flag.position else []
        if not on or math.isnan(unexplained) or self._steps <= _STEPS_BEFORE_FLAGS:
            return effect, False
        fitted = np.zeros(1)
        linear.project(self._fit, row[None], fitted)
        miss, doubt = unexplained - fitted.item() - effect, sum(flag.doubt() for flag in on)
        shares = [miss * flag.doubt() / doubt for flag in on]
        absorbed = [share for flag, share in zip(on, shares, strict=True) if flag.learn(share, noise)]
        return effect + sum(absorbed), bool(absorbed)

    def _live_flags(self) -> list[tuple[int, Flag]]:
        return [(self.names.index(name), flag) for name, flag in self._flags.items() if flag.is_flag]

    def _noise(self) -> float:
        return _DEVIATIONS_PER_ERROR * float(self._fit.noise[0])

    def _row(self, x: Features) -> Floats:
        numbers = self._words.encode(x)
        return np.array([numbers.get(name) for name in self.names], np.float64)

    def _add(self, name: str, known_ahead: bool) -> None:
        self.names.append(name)
        old, self._fit = self._fit, linear.new_fit(len(self.names))
        for grown, kept in zip(self._fit, old, strict=True):
            grown[tuple(map(slice, kept.shape))] = kept
        if known_ahead:
            self._fit.features["known_ahead"][-1] = 1
            self._flags[name] = Flag(is_word=True, steps=self._steps)

    def _make_room(self, saved: Mapping[str, Any]) -> None:
        self.names = list(saved["names"])
        require(len(self.names) <= MAX_FEATURES, "the number of features")
        self._fit = linear.new_fit(len(self.names))
        if saved["_flags"] is not FRESH:
            self._flags = {
                name: Flag(name not in self._known_ahead) for name in self.names if name in saved["_flags"]
            }

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved |= dict.fromkeys(("_steps", "_flagged", "_words", "_flags"), FRESH)
            saved["_ignored"] = saved["ignored"]
            for name, evidence in zip(saved["names"], saved["_fit"]["features"]["evidence"], strict=True):
                if name in self._flags and evidence > 0.0:  # what the fit has learned stays with it
                    self._flags[name].is_flag = False
        saved["_flags"] = saved["_flags"] or FRESH  # an empty one is saved as a plain field
