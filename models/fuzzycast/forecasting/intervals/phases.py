"""How the size of errors goes round with a cycle: large at noon, and none at night."""

from typing import NamedTuple

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Ints
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.fuzzy.linking import subroutine

_PARTS = 48  # of a cycle; each half hour of a day has its own size
_RATE = 0.15  # for each cycle
_TRUST_RATE = 0.002  # it takes hundreds of errors to tell a pattern in their size from luck
_LARGEST = 8.0  # times the usual error, so that one outlier does not mark its phase for long
_TRUST_GAIN, _TRUST_BAR = 1.35, 0.2  # a weak slope counts as none, and a nearly full one as full
_LEAST_VARIANCE = 0.005  # sizes that hardly differ prove nothing


class Phases(NamedTuple):
    period: Ints  # one number, 0 for none
    sizes: Floats  # by step ahead and part of the cycle, as a share of that step's usual error
    moments: Floats  # by step ahead: the sizes' covariance with the errors that followed, and their variance

    def _check_loaded(self) -> None:
        require(0 <= self.period[0] < 2**32, "a period")


def new_phases(horizon: int) -> Phases:
    return Phases(np.zeros(1, np.int64), np.ones((horizon, _PARTS)), np.zeros((horizon, 2)))


def set_period(phases: Phases, period: int) -> None:
    if period != phases.period[0]:
        phases.period[:], phases.sizes[:], phases.moments[:] = period, 1.0, 0.0


@subroutine
def factor(phases: Phases, k: int, at: int) -> float:
    """The error to expect of the forecast `k` steps ahead for the step `at`, as a share of its usual one.

    The sizes count as far as they have foretold errors, so that they add no noise where there is no pattern.
    """
    period, covariance, variance = phases.period[0], phases.moments[k, 0], phases.moments[k, 1]
    if period == 0:
        return 1.0
    trust = clamp(_TRUST_GAIN * covariance / (variance + _LEAST_VARIANCE) - _TRUST_BAR, 0.0, 1.0)
    return float(1.0 + trust * (phases.sizes[k, _part(period, at)] - 1.0))


@subroutine
def learn(phases: Phases, k: int, at: int, size: float) -> None:
    """Take in the error that was made for the step `at`, as a share of its usual one."""
    period = phases.period[0]
    if period == 0:
        return
    part, size = _part(period, at), min(size, _LARGEST)
    expected = phases.sizes[k, part]
    phases.moments[k, 0] += _TRUST_RATE * ((size - 1.0) * (expected - 1.0) - phases.moments[k, 0])
    phases.moments[k, 1] += _TRUST_RATE * ((expected - 1.0) ** 2 - phases.moments[k, 1])
    phases.sizes[k, part] += _RATE * min(1.0, _PARTS / period) * (size - expected)


@subroutine
def _part(period: int, phase: int) -> int:
    return phase % period * min(period, _PARTS) // period
