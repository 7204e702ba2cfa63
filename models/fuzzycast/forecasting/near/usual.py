"""The members that go by what was read at the same point of earlier cycles.

Unlike a season's running profile, they need only one cycle, keep sharp peaks whole, and reach as far back as
the memory's single steps.
"""

import math
from typing import NamedTuple

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Ints, Records, kernel
from fuzzycast.forecasting.cleaning.series import LENGTH, MASK, Series
from fuzzycast.forecasting.memory import FINE_STEPS, Tier, value_at
from fuzzycast.forecasting.near import simple
from fuzzycast.forecasting.near.simple import SEASONAL_CHANGE, SEASONAL_LEVEL
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.fuzzy.linking import subroutine

NAMES = tuple(f"{which}usual {kind}" for which in ("", "second ") for kind in ("value", "change", "ratio"))
_FIRST_ROW = len(simple.NAMES)
_CYCLES = 5  # their median outvotes a weekend, and follows a lasting change within three
_ALL = 2**_CYCLES - 1  # a set of cycles has a bit for each, from the latest
_AGREEING = 4  # cycles that must have the very same value, for it to be expected again
_LARGEST_RATIO = 4.0  # a present that is further from the usual says little about proportions
_FAULT = 50.0  # times the series' recent range; a value that far away was a code for a fault


class Cycles(NamedTuple):
    periods: Ints  # two, or 0 for none
    scratch: Floats  # the values of one phase, in order
    scratch_fixed: Floats  # for each step ahead, the value that it has had in every cycle, or NaN

    def _check_loaded(self) -> None:
        require(((self.periods >= 0) & (self.periods <= FINE_STEPS)).all(), "a cycle")


def new_cycles(horizon: int) -> Cycles:
    return Cycles(np.zeros(2, np.int64), np.zeros(_CYCLES), np.full(horizon, np.nan))


def rows_of(slot: int) -> slice:
    """The members of one cycle, among the blend's."""
    return slice(_FIRST_ROW + 3 * slot, _FIRST_ROW + 3 * slot + 3)


@kernel
def forecast(
    series: Series, screen: Records, cycles: Cycles, fine: Tier, newest: int, paths: Floats, has_season: bool
) -> None:
    """Fill the rows after the simple members', as in NAMES.

    With no cycle to go by, as after a long gap, they are the seasonal members, or else the last value.
    """
    now, seen, fixed = series.now[0], cycles.scratch, cycles.scratch_fixed
    last, offset = series.values[now["clock"] & MASK], now["offset"]
    reach = 1.25 * now["reach"] + 2.0 * now["scale"]
    # The memory has the readings as they were, so those before a jump of the level must be moved by it.
    # One within the series' own range is more often a steep part of the season.
    size = offset - screen[0]["old_offset"]
    jump = (newest - (now["clock"] - screen[0]["jumped_at"]), size if abs(size) > now["reach"] else 0.0)
    for step in range(len(fixed)):
        fixed[step] = math.nan
    for slot in range(2):
        period, row = cycles.periods[slot], _FIRST_ROW + 3 * slot
        present, known_now, agreed = _usual(series, fine, newest, 0, period, _ALL, jump, reach, seen)
        is_regular = not agreed or abs(last - present) <= 1e-3 * now["scale"]
        for h in range(paths.shape[1]):
            usual, known, agreed = _usual(series, fine, newest, h + 1, period, _ALL, jump, reach, seen)
            paths[row, h] = usual if known else paths[SEASONAL_LEVEL, h] if has_season else last
            fixed[h] = usual if agreed and is_regular else fixed[h]
            # Both ends of a change must be from the same cycles, or the drift between cycles would be in it.
            start, shared = present, known & known_now
            if not shared:
                paths[row + 1, h] = paths[row + 2, h] = paths[SEASONAL_CHANGE, h] if has_season else last
                continue
            if known != known_now:
                start = _usual(series, fine, newest, 0, period, shared, jump, reach, seen)[0]
                usual = _usual(series, fine, newest, h + 1, period, shared, jump, reach, seen)[0]
            ratio = (offset + last) / (offset + start) if offset + start > 0.0 else 1.0
            ratio = clamp(ratio, 1.0 / _LARGEST_RATIO, _LARGEST_RATIO)
            paths[row + 1, h] = usual + (last - start)
            paths[row + 2, h] = usual + (ratio - 1.0) * (offset + usual)


@subroutine
def _usual(
    series: Series,
    fine: Tier,
    newest: int,
    ahead: int,
    period: int,
    wanted: int,
    jump: tuple[int, float],
    reach: float,
    seen: Floats,
) -> tuple[float, int, bool]:
    """The median of the `wanted` cycles at a coming step's phase, which of them it has, and if they agree."""
    if period == 0:
        return 0.0, 0, False
    now, (jumped_at, size) = series.now[0], jump
    clock, offset, slow = now["clock"], now["offset"], now["slow"]
    count, known, near = 0, 0, offset + series.values[clock & MASK]
    latest = newest + ahead - period * max(1, (ahead + period - 1) // period)
    for cycle in range(_CYCLES):
        at = latest - cycle * period
        value = value_at(fine, at) + (size if at <= jumped_at else 0.0)
        # What the series did not believe, such as an outage, is not usual.
        doubted = newest - at < min(clock, LENGTH) and not series.known[(clock - newest + at) & MASK]
        if wanted >> cycle & 1 and abs(value - near) <= _FAULT * reach and not doubted:
            place = count
            while place and seen[place - 1] > value:
                seen[place] = seen[place - 1]
                place -= 1
            seen[place] = value
            count, known = count + 1, known | 1 << cycle
    if count == 0:
        return 0.0, 0, False
    # Of two middle values, the one nearer the present; a lone one may have been a freak.
    usual = clamp(slow, seen[(count - 1) // 2] - offset, seen[count // 2] - offset)
    usual = usual if count > 1 else clamp(usual, slow - reach, slow + reach)
    return usual, known, count >= _AGREEING and seen[0] == seen[count - 1]
