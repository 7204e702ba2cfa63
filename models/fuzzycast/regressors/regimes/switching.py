"""Makes, wakes, merges and prunes regimes.

Only the working core learns and forgets. While the stream is calm a copy of it is stored, so what it knew is
safe when its regime ends. A regime begins when that copy no longer fits. A sleeping one wakes when it
predicts the latest samples clearly better than the working core did.
"""

import copy
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from fuzzycast.codec import Stateful, require
from fuzzycast.compiled import Floats
from fuzzycast.regressors import core as cores
from fuzzycast.regressors.regimes.judging import judge_sleeper, judge_stored
from fuzzycast.regressors.regimes.regime import CENTRE, SPREAD, Regime
from fuzzycast.regressors.rules import RuleShape

WINDOW = 32
"""The samples that a review looks at: enough to tell errors that differ by half."""

# The alarm is a CUSUM of errors, as multiples of the typical one.
_ERROR_RATE = 1 / 128  # slow enough that a change raises the alarm before it counts as typical
_LARGEST_ERROR, _ALLOWANCE, _ALARM = 6.0, 2.0, 9.0  # it takes three gross errors, so that a spike raises none
_CALM_REVIEW = 96  # samples between reviews without an alarm, each of which costs as much as 20 of them
_STORE_EVERY = 256  # samples; a change that takes longer is followed as a drift
_STORE_LATEST = 768  # even if the stream is never calm

_SETTLED = 64  # samples; before that, a regime's errors say little
_STEP_SAMPLES = 12  # fewer than it takes a scaler to widen its units, and more than a burst of outliers
_NEARER = 12.0  # in summed squared widths, or odds of 400 to 1, for a sleeper to answer unwoken
_CONFIRMED = 2 * WINDOW  # samples; a copy that is merely worse may be so for a window or two by chance
_AGREEMENTS = 2  # reviews in a row, after which two regimes are one
_FALSE_START = 4  # a regime is dropped if one with this many times its samples does better
_INCOMPARABLE = 1e12  # a ratio of units at which one regime's rules have no digits left in another's
_SHARE_SAMPLES = 1024  # as for the rules of a core
_MOST_SAMPLES = 10_000  # of a regime's use that count against pruning, so that none is kept for ever


class Policy(NamedTuple):
    most: int = 1
    least_utility: float = 0.05
    """Eq. 4 of the ePL paper: a sleeper goes when its samples are below this share of its idle time."""
    regrow: bool = True
    patience: int = 0
    """The samples for which the stored copy must have been unfit, before a regime begins."""


class Model(Protocol):
    def new_core(self, n_inputs: int) -> cores.Core: ...
    def rule_shapes(self, core: Any) -> list[RuleShape]: ...
    def resume(self, core: Any, samples: int) -> None: ...
    def is_aroused(self, core: Any) -> bool: ...
    def begin_regime(self, core: Any, centre: Floats) -> None: ...


class Scaler(Protocol):
    def units(self) -> Floats: ...
    def adopt(self, units: Floats) -> None: ...
    def move_to(self, rows: Floats) -> None: ...


class Regimes(Stateful):
    known: list[Regime]  # the active one first
    has_pruned: bool
    _errors: Floats  # a ring of the working core's, in the user's units
    _seen: int
    _typical_error: float
    _alarm: float
    _onset: int  # each of these is a value of `_seen`: when the alarm last stood at 0,
    _since: int  # when the active regime became so,
    _reviewed: int
    _stored: int
    _unfit: int  # samples in a row at whose reviews the stored copy did not fit

    def __init__(self, policy: Policy, core: cores.Core, n_inputs: int, clip: float) -> None:
        self._policy, self._clip = policy, clip
        self.known, self.has_pruned = [Regime(core, 1 + n_inputs, clip)], False
        self.known[0].share = 1.0
        self._errors, self._typical_error, self._alarm = np.zeros(WINDOW), 0.0, 0.0
        self._seen = self._onset = self._since = self._reviewed = self._stored = self._unfit = 0

    def note(self, error: float) -> bool:
        """Take in the working core's error on a sample, and tell whether a review is due."""
        self._errors[self._seen % WINDOW] = error
        seen = self._seen = self._seen + 1
        size, typical, age = abs(error), self._typical_error, seen - self._since
        if size > _LARGEST_ERROR * typical > 0.0:
            size = _LARGEST_ERROR * typical
        if self.known[0].stored_samples:
            self._typical_error += _ERROR_RATE * (size - typical)
        else:  # a young core improves quickly
            self._typical_error += min(1.0, 2.0 / age) * (size - typical)
        self._alarm = min(self._alarm + size / typical - _ALLOWANCE, 3 * _ALARM) if typical else 0.0
        if self._alarm <= 0.0:
            self._alarm, self._onset = 0.0, seen
        elif self._alarm > _ALARM:
            return seen - self._reviewed >= min(1 + (seen - self._onset) // 4, WINDOW // 4)
        return seen - self._reviewed >= (WINDOW if age <= _CALM_REVIEW or self._unfit else _CALM_REVIEW)

    def restart(self) -> None:
        """The working core was made again, in other units."""
        old = self.known[0]
        old.samples = old.stored_samples = 0

    def answering(self, row: Floats, standard: Floats, last: Floats) -> Regime | None:
        """The sleeper that a sample clearly belongs to, if any.

        `standard` is the row in the working units, and `last` the one that was learned before it.
        """
        active = self.known[0]
        if not self._alarm and active.distances(active.mean + standard - last)[1:].sum() < 2 * _NEARER:
            return None  # in a slow drift the premise lags, but the working core keeps up
        chosen, least = None, active.distances(standard)[1:].sum() - _NEARER
        if least > 0.0:
            least = min(least, len(row) + _NEARER)
            for regime in self.known[1:]:
                with np.errstate(all="ignore"):
                    distance = regime.distances(regime.standardise(row, regime.units))[1:].sum()
                if distance < least:
                    chosen, least = regime, distance
        return chosen

    def rule_shapes(self, model: Model, core: cores.Core, units: Floats) -> list[RuleShape]:
        """The rules of all regimes, in the working core's `units`."""
        total = sum(regime.share for regime in self.known) or 1.0
        shapes = [
            shape._replace(share=shape.share * self.known[0].share / total)
            for shape in model.rule_shapes(core)
        ]
        for regime in self.known[1:]:
            with np.errstate(all="ignore"):
                offsets, factors = (
                    (regime.units[CENTRE] - units[CENTRE]) / units[SPREAD],
                    regime.units[SPREAD] / units[SPREAD],
                )
            if np.abs([offsets, factors, 1.0 / factors.clip(1 / _INCOMPARABLE / 2)]).max() < _INCOMPARABLE:
                asleep = (shape.rescaled(offsets, factors) for shape in model.rule_shapes(regime.core))
                shapes += [
                    shape._replace(share=shape.share * regime.share / total, is_asleep=True)
                    for shape in asleep
                ]
        return shapes

    def review(self, model: Model, core: cores.Core, scaler: Scaler, rows: Floats) -> cores.Core | None:
        """`rows` are the last samples, oldest first.

        Returns the core to go on with, if the regime changed.
        """
        alarmed, elapsed = self._alarm > _ALARM, self._seen - self._reviewed
        count = min(
            len(rows), WINDOW, self._seen - (max(self._onset, self._since) if alarmed else self._since)
        )
        rows, errors = rows[-count:], self._errors[np.arange(self._seen - count, self._seen) % WINDOW]
        self._reviewed = self._seen
        self._age(elapsed)
        with np.errstate(all="ignore"):
            if sleeper := self._best_sleeper(rows, errors, scaler.units()):
                sleeper.recall(core)
                model.resume(core, sleeper.stored_samples)
                scaler.adopt(sleeper.units)
                self._activate(sleeper)
                return core
            if count < _STEP_SAMPLES:
                self.known[0].samples += elapsed
                return None
            return self._review_active(model, core, scaler, rows, errors, elapsed)

    def _review_active(
        self, model: Model, core: cores.Core, scaler: Scaler, rows: Floats, errors: Floats, elapsed: int
    ) -> cores.Core | None:
        active, units = self.known[0], scaler.units()
        standard, calm = active.standardise(rows, units), self._alarm <= _ALARM
        if active.stored_samples >= _SETTLED:
            fit = judge_stored(active, rows, standard, units, errors)
            is_unfit = fit.is_stale or fit.is_unfamiliar or (fit.has_moved and model.is_aroused(core))
            self._unfit = self._unfit + min(elapsed, len(rows)) if is_unfit else 0
            if self._unfit > self._policy.patience and (self._policy.regrow or not self.has_pruned):
                if fit.is_useless and (fit.has_moved or len(rows) == WINDOW):
                    return self._begin_afresh(model, scaler, rows)
                if len(rows) == WINDOW and self._unfit > _CONFIRMED:
                    model.begin_regime(core, standard.mean(axis=0)[1:])
                    self._begin(core, standard)
                    return None
            calm = calm and fit.is_current and not is_unfit
        if self._alarm > _ALARM:
            active.samples += elapsed
        else:
            active.cover(standard, elapsed)
        wait, is_quiet = self._seen - self._stored, self._seen - self._onset < 2
        is_overdue = wait >= _STORE_LATEST and not 0 < self._unfit <= _STORE_LATEST
        if is_overdue or (calm and is_quiet and wait >= min(_STORE_EVERY, active.stored_samples / 2)):
            active.store(core, units, self._typical_error)
            self._stored = self._seen
        return None

    def _begin_afresh(self, model: Model, scaler: Scaler, rows: Floats) -> cores.Core:
        scaler.move_to(rows)
        standard = self.known[0].standardise(rows, scaler.units())
        core = model.new_core(rows.shape[1] - 1)
        for row in standard:
            cores.learn(core, row[1:], row[0], 1.0, 1.0)
        self._begin(core, standard)
        return core

    def _best_sleeper(self, rows: Floats, errors: Floats, units: Floats) -> Regime | None:
        """The one to wake, if any. Those that conclude as the active regime does are merged into it."""
        active, best, most = self.known[0], None, 0.0
        for regime in self.known[1:]:
            rival = judge_sleeper(regime, rows, units, errors)
            if rival is None:
                continue
            if rival.evidence > most:
                best, most = regime, rival.evidence
            elif len(rows) == WINDOW and self._alarm <= _ALARM:
                if rival.is_better and _FALSE_START * active.samples < regime.stored_samples:
                    active.stored_samples = 0
                    return regime
                regime.agreements = regime.agreements + 1 if rival.agrees else 0
                if regime.agreements >= _AGREEMENTS:
                    active.share += regime.share
                    self.known.remove(regime)
        return best

    def _age(self, samples: int) -> None:
        active, keep = self.known[0], math.exp(-samples / _SHARE_SAMPLES)
        active.share = 1.0 - keep * (1.0 - active.share)
        for regime in self.known[1:]:
            regime.idle += samples
            regime.share *= keep
            if _utility(regime) < self._policy.least_utility:
                self.known.remove(regime)
                self.has_pruned = True

    def _begin(self, core: cores.Core, standard: Floats) -> None:
        regime = Regime(core, standard.shape[1], self._clip)
        regime.cover(standard, len(standard))
        self._activate(regime)
        if len(self.known) > self._policy.most:
            self.known.remove(min(self.known[1:], key=_utility))

    def _activate(self, regime: Regime) -> None:
        """A regime that ends before it was stored is dropped."""
        self.known = [regime, *(each for each in self.known if each is not regime and each.stored_samples)]
        self._onset = self._since = self._stored = self._seen
        self._unfit = 0
        self._alarm, self._typical_error, regime.idle = 0.0, regime.usual_error, 0

    def _make_room(self, saved: Mapping[str, Any]) -> None:
        require(1 <= len(saved["known"]) <= self._policy.most, "the number of regimes")
        self.known += [copy.deepcopy(self.known[0]) for _ in range(len(saved["known"]) - 1)]

    def _check_loaded(self) -> None:
        marks = (self._onset, self._since, self._reviewed, self._stored)
        require(0 <= self._unfit < 2**62, "a regime's count")
        require(all(0 <= mark <= self._seen < 2**62 for mark in marks), "a regime's count")


def _utility(regime: Regime) -> float:
    return min(regime.samples, _MOST_SAMPLES) / (1 + regime.idle)
