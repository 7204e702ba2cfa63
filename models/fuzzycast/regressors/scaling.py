"""Robust units for a regressor's target and features.

Rules are placed in these units, so a change of units costs the model its rules. They are therefore held still
while they fit, and each change is made large, so that few are needed. Each regime has its own.
"""

import math
from typing import Any

import numpy as np

from fuzzycast.codec import FRESH, Stateful, saved_array
from fuzzycast.compiled import Floats, Records, direct, kernel
from fuzzycast.regressors.regimes.regime import ABSENT, CENTRE, SPREAD

SETTLED = 128
"""A column's units are estimated afresh each time that its age doubles, up to this age."""

_COLUMN = np.dtype(
    [
        ("centre", "f8"),
        ("spread", "f8"),
        ("constant", "f8"),  # 1 if it has shown one value only, so that its spread is a guess
        ("age", "f8"),
        ("last", "f8"),
        ("share_outside", "f8"),  # of its recent values
        ("anchor", "f8"),  # a value
        ("quiet", "f8"),  # and about how long it has stayed within _NEAR of that
        ("patience", "f8"),  # how long it may; this doubles, so that no pattern restarts a model for ever
        ("borrowed", "f8"),  # 1 if a new regime has only guessed these units, from a few samples
    ]
)
_FORMAT_1_ROWS = 9  # the fields before `borrowed`, which were the rows of a table

_CLIP = 8.0  # spreads: room for heavy tails, and none for a fault code
_RAW_CLIP = 1e30  # keeps squares of squares finite when scaling is off
_OUTSIDE = 4.0  # spreads, where next to no normal value lies
_OUTSIDE_RATE = 1 / 32  # with the next, 17 values in a row: a burst of outliers is shorter
_MAX_OUTSIDE = 0.4  # of the recent values; under half, so that a shift shows before the median moves
_NEAR = 1 / 16  # spreads; a rule cannot tell apart values that are this close
_LAPSE = 8.0  # quiet samples that one loud one cancels, so that a rare spike does not reset the count
_FIRST_PATIENCE = 512  # four times the samples that a restart keeps, so that a lull costs no rules
_SAME_SPREAD = 2.0  # units that are within this factor of the right ones are not worth a restart
_GUESSED_SPREAD = 1e-3  # of a constant column's value, so that its answer is that value, near enough
_ABSENT = -2.0  # as far from present as the two values of a balanced flag are from each other
_HUGE = 1e150  # squares stay finite
_TINY = 1e-300  # and so do quotients


class ColumnScaler(Stateful):
    """Brings rows to standard units. What is not finite is missing."""

    columns: Records

    def __init__(self, n_columns: int, enabled: bool) -> None:
        self.clip = _CLIP if enabled else _RAW_CLIP
        self._enabled = enabled
        self.columns = np.zeros(n_columns, _COLUMN)
        self.columns["spread"], self.columns["patience"] = 1.0, _FIRST_PATIENCE

    def fit(self, rows: Floats) -> None:
        """Take settled units from a training set."""
        for column, values in zip(self.columns, rows.T if self._enabled else (), strict=False):
            _estimate(column, _present(values))
        self.columns["age"] = SETTLED
        self.columns["patience"] = max(_FIRST_PATIENCE, len(rows))

    def observe(self, row: Floats) -> bool:
        """Take in a row, and tell whether `revise` is due."""
        return self._enabled and _observe(row, self.columns)

    def revise(self, recent: Floats) -> bool:
        """Change the units that are young or no longer fit, and tell whether any were.

        `recent` holds the last rows, oldest first.
        """
        changed = False
        for column, cells in zip(self.columns, recent.T if self._enabled else (), strict=False):
            values = _present(cells)
            if column["borrowed"] and column["age"] == SETTLED:
                column["borrowed"] = False
                changed |= _correct(column, values)
            elif column["age"] <= SETTLED and not column["borrowed"]:
                _estimate(column, values)
                changed = True
            elif column["share_outside"] > _MAX_OUTSIDE / 2:
                _widen(column, values)
                changed = True
            elif column["quiet"] >= column["patience"]:
                column["patience"] *= 2
                _estimate(column, values)
                changed = True
            else:
                continue
            column["share_outside"] = column["quiet"] = 0.0
        return changed

    def units(self) -> Floats:
        columns = self.columns
        return np.array([columns["centre"], columns["spread"], _ABSENT * columns["constant"]])

    def adopt(self, units: Floats) -> None:
        """Go back to the units of an earlier regime."""
        columns = self.columns
        columns["centre"], columns["spread"], columns["constant"] = (
            units[CENTRE],
            units[SPREAD],
            units[ABSENT] != 0,
        )
        columns["share_outside"] = columns["quiet"] = columns["borrowed"] = 0.0
        columns["age"] = SETTLED + 1

    def move_to(self, rows: Floats) -> None:
        """Guess a new regime's units from its first rows. They are checked once, when there are more."""
        for column, cells in zip(self.columns, rows.T if self._enabled else (), strict=False):
            if len(values := _present(cells)) and not column["constant"]:
                column["centre"], spread = _robust_units(values)
                # A few samples of a slow column show too little of its spread, but never too much.
                if spread > _SAME_SPREAD * column["spread"]:
                    column["spread"] = spread
            column["share_outside"] = column["quiet"] = 0.0
            column["borrowed"], column["age"] = True, SETTLED // 2

    def standardise(self, row: Floats, out: Floats) -> None:
        _standardise(row, self.columns, self.clip, out)

    def target_to_user(self, standard: float) -> float:
        centre, spread, *_ = self.columns.item(0)
        return float(centre + spread * standard)

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            rows = saved_array(saved["columns"], (_FORMAT_1_ROWS, len(self.columns)))
            names = _COLUMN.names or ()
            saved["columns"] = dict.fromkeys(names, FRESH) | dict(zip(names, rows, strict=False))


def _present(values: Floats) -> Floats:
    return values[np.isfinite(values)].clip(-_HUGE, _HUGE)


def _estimate(column: Any, values: Floats) -> None:
    centre, spread = _robust_units(values) if len(values) else (0.0, 0.0)
    column["centre"], column["spread"] = centre, max(spread or _GUESSED_SPREAD * abs(centre) or 1.0, _TINY)
    column["constant"] = not spread


def _correct(column: Any, values: Floats) -> bool:
    """Estimate guessed units again if they are far off, and tell whether they were."""
    centre, spread = _robust_units(values) if len(values) else (0.0, 0.0)
    near = abs(centre - column["centre"]) < _SAME_SPREAD * spread
    if not spread or (near and 1 / _SAME_SPREAD < spread / column["spread"] < _SAME_SPREAD):
        return False
    _estimate(column, values)
    return True


def _robust_units(values: Floats) -> tuple[float, float]:
    """The mean and deviation, once values far outside the middle 80% are pulled in."""
    ordered = np.sort(values)
    tail = (len(values) + 4) // 10
    low, high = float(ordered[tail]), float(ordered[-1 - tail])
    if low == high:  # constant or sparse: what counts is the size of the other values
        others = np.sort(np.abs(values[values != low] - low))
        return low, 0.5 * float(others[(len(others) - 1) // 2]) if len(others) else 0.0
    relative = (values - low).clip(-2 * (high - low), 3 * (high - low)) / (high - low)
    return low + (high - low) * float(relative.mean()), (high - low) * float(relative.std())


def _widen(column: Any, values: Floats) -> None:
    """Cover the values that are outside, and the old ones too: a swing may come back."""
    offsets = values - column["centre"]
    outside = offsets[np.abs(offsets) > _OUTSIDE * column["spread"]]
    if len(outside):
        column["centre"] += 0.5 * np.median(outside)
        column["spread"] = np.median(np.abs(outside))


@direct
@kernel
def _standardise(row: Floats, columns: Records, clip: float, out: Floats) -> None:
    for i in range(len(row)):
        column = columns[i]
        if math.isfinite(row[i]):
            out[i] = min(clip, max(-clip, (row[i] - column["centre"]) / column["spread"]))
        else:  # typical, unless presence is all that the column tells, as with one-hot features
            out[i] = _ABSENT * column["constant"]


@direct
@kernel
def _observe(row: Floats, columns: Records) -> bool:
    due = False
    for i in range(len(row)):
        column = columns[i]
        age = column["age"] = min(column["age"] + 1.0, SETTLED + 1.0)
        due |= age <= SETTLED and int(age) & (int(age) - 1) == 0
        if not math.isfinite(row[i]):
            continue
        value = min(_HUGE, max(-_HUGE, row[i]))
        offset = value - column["centre"]
        if column["constant"] and abs(offset) > _TINY:
            # The core has seen only zeros here, so it loses nothing by a new spread.
            column["spread"], column["constant"] = 0.5 * abs(offset), 0.0
        outside = abs(offset) > _OUTSIDE * column["spread"]
        # Repeats say nothing of scale: a sparse column is judged by its other values.
        if outside or value != column["last"]:
            column["share_outside"] += _OUTSIDE_RATE * (outside - column["share_outside"])
            if abs(value - column["anchor"]) < _NEAR * column["spread"]:
                column["quiet"] += 1.0
            elif column["quiet"] > _LAPSE:
                column["quiet"] -= _LAPSE
            else:
                column["anchor"], column["quiet"] = value, 0.0
        column["last"] = value
        due |= column["share_outside"] > _MAX_OUTSIDE or column["quiet"] >= column["patience"]
    return due
