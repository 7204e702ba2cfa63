"""The last two cycles of each season, coarsely, to notice that a peak which both had has not come.

A forecast one step ahead follows the readings, so it misses a peak that does not come for one step at most.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzycast.compiled import Floats, Records
from fuzzycast.fuzzy.linking import subroutine

SEASONS = 3  # the forecaster's two, and one to spare while it changes its mind
_PARTS = 72  # of a cycle: 20 minutes of a day
_SEASON = np.dtype(
    [
        ("period", "i8"),  # 0 for none
        ("named_at", "i8"),
        ("part", "i8"),  # counted from the start of the stream
        ("sum", "f8"),
        ("count", "i8"),
    ]
)


def new_seasons() -> tuple[Records, Floats]:
    """The seasons, and each one's means by part for the last two cycles, NaN where unknown."""
    return np.zeros(SEASONS, _SEASON), np.full((SEASONS, _PARTS, 2), np.nan)


def longest_part(seasons: Records) -> int:
    return int(seasons["period"].max()) // _PARTS + 1


def follow(seasons: Records, means: Floats, periods: Sequence[int], now: int) -> None:
    """A new period replaces the one that was named longest ago, so one that comes and goes is not lost."""
    seasons["named_at"][np.isin(seasons["period"], periods) & (seasons["period"] > 0)] = now
    for period in periods[:SEASONS]:
        if period and period not in seasons["period"]:
            slot = seasons["named_at"].argmin()
            seasons[slot], means[slot] = (period, now, 0, 0.0, 0), np.nan


@subroutine
def compare(season: Any, means: Floats, clock: int, value: float, level: float) -> tuple[float, float]:
    """At the end of a part: how far it fell short of its usual peak, and how far it is from the nearer cycle.

    The first is held against the peaks of the second, so it counts only where the cycles do repeat. Both are
    scaled to the noise of one reading.
    """
    period = season["period"]
    if period == 0:
        return 0.0, 0.0
    parts = min(period, _PARTS)
    part = clock * parts // period
    if part != season["part"]:
        season["part"], season["sum"], season["count"] = part, 0.0, 0
    season["sum"] += value
    season["count"] += 1
    if (clock + 1) * parts // period == part:
        return 0.0, 0.0
    whole = (clock - season["count"]) * parts // period != part  # a missing reading may have been the peak
    mean, past = season["sum"] / season["count"] if whole else math.nan, means[part % parts]
    last, before = past[0], past[1]
    past[0], past[1] = mean, last
    if math.isnan(mean + last):
        return 0.0, 0.0
    scale = math.sqrt(season["count"])
    if math.isnan(before):
        return 0.0, scale * abs(mean - last)
    usual = min(last, before)
    shortfall = max(0.0, min(usual - mean, 2.0 * (usual - level)))
    return scale * shortfall, scale * min(abs(mean - last), abs(mean - before))
