"""Keeps bounds near the past's lowest and highest values, as far as the backtests show that those hold.

Errors know nothing of where a series can go. A river's are large, but it seldom falls below its record low.
"""

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.forecasting.far.past import Past
from fuzzycast.forecasting.far.trials import Trials

_SIDES = np.array([[-1.0], [1.0]])
_MOST_CUT = 0.7  # of a width, since a series that stands at its record may well be about to break it
_TRENDING = 0.2  # of the backtests; a record that is broken so often is no limit
_FEW = 4.0  # backtests at which the records are half believed


class Records:
    def __init__(self, past: Past, trials: Trials, value: Floats) -> None:
        """`value` is the forecast of each step to come, in the past's units."""
        records = np.maximum.accumulate(_SIDES * past.values, axis=1)
        beyond = _SIDES[..., None] * trials.truth - records[:, trials.split(trials.starts)[0]]
        self._trials, self._beyond = trials, past.unit * np.maximum(beyond, 0.0)
        self._room = past.unit * (records[:, -1:] - _SIDES * value)

    def cut(self, widths: Floats, level: float) -> Floats:
        """The lower and upper `widths`, less what reaches further past a record than the backtests did."""
        trials = self._trials
        beyond = np.quantile(self._beyond, 0.5 + 0.5 * level, axis=2)
        room = self._room + trials.between(beyond)
        cut = np.clip(widths - room, 0.0, _MOST_CUT * widths)
        held = np.maximum(1.0 - (self._beyond > 0.0).mean(axis=2) / _TRENDING, 0.0)
        return widths - cut * trials.between(held * trials.counts / (trials.counts + _FEW))  # type: ignore[no-any-return]
