"""Compares stored cores with the working one, on the latest samples. `errors` are the working core's."""

from typing import NamedTuple

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.regressors.regimes.regime import SPREAD, Regime

_EXACT = 1e-3  # of the target's spread; errors below this count as equal
_FAMILIAR = 2.5  # times its own usual error; a regime that errs more does not know these samples
_STALE = (
    1.5  # times its usual error and the working core's; a stored copy that errs more is of another regime
)
_CURRENT = 1.25  # likewise; within this, nothing new is under way, and the copy may be replaced
_MOVED = 2.5**2  # squared widths; the mean of a few samples seldom lies further from their premise
_FAR = 3.0**2  # the mean over the inputs, beyond which a sleeper is not worth asking
_LARGEST_LEAD, _EVIDENCE = 2.0, 6.0  # in log ratios of errors: waking takes four clear wins, or many small
_BETTER = 0.7  # the share of the working core's error that a sleeper must stay under to wake
_AGREEMENT = 0.6  # of the error; two answers that lie closer differ by less than noise
_UNTRIMMED = 1.2  # makes up for the largest eighth of normal errors


class Fit(NamedTuple):
    """How the active regime's stored copy does."""

    has_moved: bool  # the samples lie outside its premise
    is_current: bool
    is_stale: bool
    is_unfamiliar: bool
    is_useless: bool  # it errs more than the samples' mean would, and the working core has not kept up


class Rival(NamedTuple):
    """How a sleeper does."""

    evidence: float  # for waking it; 0 if there is too little
    is_better: bool
    agrees: bool


def judge_stored(active: Regime, rows: Floats, standard: Floats, units: Floats, errors: Floats) -> Fit:
    floor = _EXACT * units[SPREAD, 0]
    stored = _typical(active.errors(rows, standard, units))
    working, usual = _typical(errors) + floor, active.usual_error + floor
    has_moved, is_unfamiliar = _is_outside(active, standard), stored > _FAMILIAR * usual
    return Fit(
        has_moved=has_moved,
        is_current=stored < _CURRENT * working and not has_moved,
        is_stale=stored > _STALE * max(working, usual),
        is_unfamiliar=is_unfamiliar,
        is_useless=min(stored, working) > _FAMILIAR * usual
        and stored > _typical(rows[:, 0] - rows[:, 0].mean()),
    )


def judge_sleeper(regime: Regime, rows: Floats, units: Floats, errors: Floats) -> Rival | None:
    """None if the newest sample is far from its premise."""
    standard = regime.standardise(rows, regime.units)
    if not regime.distances(standard[-1])[1:].mean() < _FAR:
        return None
    own = regime.errors(rows, standard, regime.units)
    floor = _EXACT * units[SPREAD, 0] + 0.5 * regime.usual_error  # so that a lucky hit proves little
    familiar = 2.0 * _FAMILIAR * floor
    leads = np.log((np.abs(errors) + floor) / (np.abs(own) + floor)).clip(-_LARGEST_LEAD, _LARGEST_LEAD)
    evidence = np.cumsum(leads[::-1])
    count = 1 + int(evidence.argmax())  # the samples since its regime most likely came back
    wins = _typical(own[-count:]) < min(_BETTER * _typical(errors[-count:]), familiar)
    tolerance = _AGREEMENT * _typical(errors) + _EXACT * regime.units[SPREAD, 0]
    return Rival(
        evidence=float(evidence[count - 1]) if wins and evidence[count - 1] > _EVIDENCE else 0.0,
        is_better=_typical(own) < min(_typical(errors) / _CURRENT, familiar),
        agrees=not _is_outside(regime, standard) and _typical(own - errors) < tolerance,
    )


def _is_outside(regime: Regime, standard: Floats) -> bool:
    return bool(regime.distances(standard.mean(axis=0)).max() > _MOVED)


def _typical(errors: Floats) -> float:
    """A mean absolute error that a few spikes do not move."""
    ordered = np.sort(np.abs(errors))
    return float(ordered[: len(ordered) - len(ordered) // 8].mean()) * _UNTRIMMED
