"""A member's units as a table, which is how regimes store and restore them."""

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.forecasting.cleaning.series import NORMAL, Series
from fuzzycast.forecasting.near.inputs import LEVEL_KINDS, PAST_LEVEL, Inputs
from fuzzycast.forecasting.near.units import MOST_SAMPLES
from fuzzycast.regressors.regimes import CENTRE, SPREAD


class SeriesScaler:
    def __init__(self, inputs: Inputs, series: Series) -> None:
        self._units, self._offset = inputs.units, float(series.now[0]["offset"])
        self._kinds = inputs.table[:, 0].tolist()
        self._last = float(series.values[series.now[0]["clock"] % len(series.values)])

    def units(self) -> Floats:
        _, unit, width, centre, *_ = self._units.item(0)
        centres = [self._offset + centre if kind == PAST_LEVEL else 0.0 for kind in self._kinds]
        spreads = [width if kind in LEVEL_KINDS else unit for kind in self._kinds]
        return np.array(
            [
                [0.0, *centres],
                [unit or 1.0, *(spread or 1.0 for spread in spreads)],
                [0.0] * (1 + len(centres)),
            ]
        )

    def adopt(self, units: Floats) -> None:
        level, wide = self._column(PAST_LEVEL), self._column(*LEVEL_KINDS)
        centre = units[CENTRE, level] - self._offset if level else self._last
        self._set(units[SPREAD, 0], units[SPREAD, wide], centre, MOST_SAMPLES)

    def move_to(self, rows: Floats) -> None:
        """The first rows of a regime reach back into the last one, so the later half is used."""
        changes = rows[len(rows) // 4 :, 0]
        values = self._last - np.cumsum(changes[::-1])
        unit = NORMAL * float(np.abs(changes).mean()) or float(self._units[0]["unit"])
        width = max(unit, NORMAL * float(np.abs(values - values.mean()).mean()))
        self._set(unit, width, float(values.mean()), len(changes))

    def _column(self, *kinds: int) -> int:
        """That of the first input of those kinds, or else the target's."""
        return next((column for column, kind in enumerate(self._kinds, 1) if kind in kinds), 0)

    def _set(self, unit: float, width: float, centre: float, samples: float) -> None:
        self._units[0] = (True, unit, width, centre, unit, width, centre, samples)
