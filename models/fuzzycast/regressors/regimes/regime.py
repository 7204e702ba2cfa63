"""One regime: where its samples lie, and what the model had learned about them."""

from typing import Any

import numpy as np

from fuzzycast.codec import Stateful, require
from fuzzycast.compiled import Floats
from fuzzycast.regressors import core as cores

CENTRE, SPREAD, ABSENT = range(3)
"""The rows of a table of units. The last is the standard value of what is missing.

Like a row of samples, it has a column for the target and then one for each input.
"""

_LEARNING_ONLY = {"covariance", "P", "scratch_Q", "scratch_sets", "scratch_slopes", "recent_inputs"}
"""The arrays of a core that no prediction reads. They are nine tenths of its size, and are not stored."""
_LEAST_VARIANCE = 0.25**2  # in standard units, so that a still input does not make every move a departure
_PREMISE_SAMPLES = 1024  # those that a premise spans: several cycles of a slow input


class Regime(Stateful):
    """The premise is a Gaussian set on each standardised column, and the consequent is a stored core."""

    core: Any
    units: Floats
    mean: Floats
    variance: Floats
    usual_error: float  # the mean absolute one when the core was stored, in the user's units
    stored_samples: int  # how many it had learned by then; 0 if it has not been stored yet
    samples: int
    idle: int  # samples since it was last active
    share: float  # of the recent samples
    agreements: int  # the reviews in a row at which it concluded as the active regime did

    def __init__(self, core: cores.Core, columns: int, clip: float) -> None:
        self._clip = clip
        self.core = _stored_copy(core)
        self.units = np.zeros((ABSENT + 1, columns))
        self.mean, self.variance = np.zeros(columns), np.ones(columns)
        self.usual_error, self.share = 0.0, 0.0
        self.stored_samples = self.samples = self.idle = self.agreements = 0

    def store(self, core: cores.Core, units: Floats, usual_error: float) -> None:
        self.core, self.units[:] = _stored_copy(core), units
        self.usual_error, self.stored_samples = usual_error, self.samples

    def recall(self, core: cores.Core) -> None:
        """Write what was stored into a working core."""
        _copy_arrays(self.core, core)

    def standardise(self, rows: Floats, units: Floats) -> Floats:
        standard = ((rows - units[CENTRE]) / units[SPREAD]).clip(-self._clip, self._clip)
        known: Floats = np.where(np.isfinite(rows), standard, units[ABSENT])
        return known

    def predict(self, row: Floats) -> float:
        with np.errstate(all="ignore"):
            output = cores.predict(self.core, self.standardise(row, self.units)[1:], 0)
        return float(self.units.item(CENTRE, 0) + self.units.item(SPREAD, 0) * output)

    def errors(self, rows: Floats, standard: Floats, units: Floats) -> Floats:
        """Those of the stored core on consecutive samples, in the user's units."""
        outputs = cores.predict_rows(self.core, standard[:, 1:])
        errors: Floats = rows[:, 0] - units[CENTRE, 0] - units[SPREAD, 0] * outputs
        return errors

    def distances(self, standard: Floats) -> Floats:
        """For each column, the squared number of widths from the premise's centre."""
        squares: Floats = np.square(standard - self.mean) / np.maximum(self.variance, _LEAST_VARIANCE)
        return squares

    def cover(self, standard: Floats, samples: int) -> None:
        """Fit the premise to the rows too, which stand for that many more samples."""
        self.samples += samples
        rate, mean = min(1.0, samples / min(self.samples, _PREMISE_SAMPLES)), standard.mean(axis=0)
        variance = np.square(standard - mean).mean(axis=0) + (1.0 - rate) * np.square(mean - self.mean)
        self.variance += rate * (variance - self.variance)
        self.mean += rate * (mean - self.mean)

    def _check_loaded(self) -> None:
        require(min(self.stored_samples, self.samples, self.idle) >= 0, "a regime's count")


def _stored_copy(core: Any) -> Any:
    return type(core)(*map(_stored_field, core._fields, core))


def _stored_field(name: str, value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value[:0].copy() if name in _LEARNING_ONLY else value.copy()
    return _stored_copy(value) if isinstance(value, tuple) else value


def _copy_arrays(source: Any, target: Any) -> None:
    for stored, working in zip(source, target, strict=True):
        if isinstance(stored, tuple):
            _copy_arrays(stored, working)
        elif isinstance(stored, np.ndarray) and stored.size:
            working[...] = stored
