"""Chooses a series' lags and seasons, by a review of its recent past now and then."""

from collections.abc import Sequence

import numpy as np

from fuzzycast.codec import Stateful, require
from fuzzycast.forecasting.cleaning.series import LENGTH, MASK, Series
from fuzzycast.forecasting.memory import FINE_STEPS
from fuzzycast.forecasting.seasons.profiles import SLOTS, Seasons, new_seasons, with_periods
from fuzzycast.forecasting.seasons.search import autoregression, find_seasons
from fuzzycast.limits import MAX_LAG, MAX_SEASON

_MOST_LAGS = 12  # a member's cost goes with the square of its inputs, and seasons reach further back
_LONGEST_WAIT = 384  # readings between reviews
_LONGEST_ASSUMED = 2016  # a week of 5-minute samples; a longer profile would outweigh the rest of the state
_FEWEST, _SHORTEST_WAIT = 16, 8  # readings before the first review, and between the early ones


def keep_slots(slots: Sequence[int], wanted: Sequence[int]) -> list[int]:
    """The `wanted` periods by slot, each in the one that it has, and 0 for an empty one."""
    newcomers = [period for period in wanted if period not in slots]
    return [period if period in wanted else newcomers.pop(0) if newcomers else 0 for period in slots]


class Structure(Stateful):
    """The lags and seasons in use. Those that were given stay."""

    lags: list[int]
    # By slot, 0 for an empty one. A season keeps its slot, since members learn by position.
    periods: list[int]
    assumed: list[int]  # periods that the calendar suggests and the past is too short to test
    hints: list[int]
    seasons: Seasons
    next_review: int
    aligned_since: int  # the clock since which the past has no gap that was cut short

    def __init__(self, lags: Sequence[int] | None, periods: Sequence[int] | None) -> None:
        self._choose_lags, self._find_seasons = lags is None, periods is None
        self.lags = list(lags or (1, 2, 3, 4))
        self.assumed, self.hints = [], []
        self.next_review, self.aligned_since = _FEWEST, 0
        self._make_room({"periods": [*(periods or ()), 0, 0][:SLOTS]})

    def review(self, series: Series) -> bool:
        """Look at the past again, and tell whether a season was adopted."""
        now = series.now[0]
        self.next_review = int(
            now["readings"] + min(_LONGEST_WAIT, max(_SHORTEST_WAIT, now["readings"] // 4))
        )
        clock = int(now["clock"])
        usable = min(LENGTH, clock - self.aligned_since)
        if not now["scale"] > 0.0 or now["stuck"] or usable < _FEWEST:
            return False
        order = np.arange(clock - usable + 1, clock + 1) & MASK
        known, unit = series.known[order], 2.0 * now["scale"]
        # Large changes are squeezed, not cut off, so that spikes which keep time still stand out.
        changes = np.arcsinh(np.diff(series.values[order]).clip(-1e3 * unit, 1e3 * unit) / unit)
        changes *= known[1:] & known[:-1]
        if not changes.any():
            return False
        if self._choose_lags:
            # Lags are never dropped: a member would lose what it knows, and can give one no weight.
            needed = len(autoregression(changes - changes.mean(), _MOST_LAGS))
            self.lags = list(range(1, 1 + max(len(self.lags), needed)))
        current = [period for period in self.periods if period]
        blurs = dict(find_seasons(changes, current, self.hints if self._find_seasons else None))
        if self._find_seasons:
            wanted = self._rank(list(blurs), len(changes), clock)
            self.periods = keep_slots(self.periods, wanted)
        self.seasons = with_periods(self.seasons, self.periods, blurs, series, usable)
        return any(period and period not in current + self.assumed for period in self.periods)

    @property
    def candidates(self) -> set[int]:
        """The periods in use, and those that the calendar suggests."""
        return {*self.periods, *(self.hints if self._find_seasons else ())} - {0}

    def likely_periods(self, age: int) -> list[int]:
        """Two periods to look back by, found or not, in a series that is `age` steps old."""
        found = sorted(
            set(self.periods) - {0, *self.assumed}, key=lambda period: (period not in self.hints, period)
        )
        hinted = sorted(self.hints if self._find_seasons else (), reverse=True)
        longest = min(FINE_STEPS, age + min(_LONGEST_WAIT, max(age, 24)))
        return [period for period in dict.fromkeys([*found[:1], *hinted, *found]) if period <= longest][
            :SLOTS
        ]

    def _rank(self, found: list[int], usable: int, clock: int) -> list[int]:
        """The periods to use. One that is too long to judge stays, or is assumed if it is a hint."""
        kept = [period for period in self.periods if 2 * period > usable and period not in self.assumed]
        longest = min(_LONGEST_ASSUMED, clock + _LONGEST_WAIT)
        assumed = [p for p in sorted(self.hints) if usable < 2 * p <= 2 * longest and p not in kept]
        found = sorted(found, key=lambda period: period not in self.hints)
        wanted = [*kept, *found[:1], *assumed, *found[1:]][:SLOTS]
        self.assumed = [period for period in assumed if period in wanted]
        return wanted

    def _make_room(self, saved: dict[str, list[int]]) -> None:
        self.periods = saved["periods"]
        require(len(self.periods) == SLOTS and all(0 <= p <= MAX_SEASON for p in self.periods), "a season")
        self.seasons = new_seasons(self.periods)

    def _check_loaded(self) -> None:
        require(all(1 <= lag <= MAX_LAG for lag in self.lags), "a lag")
        require(all(2 <= period <= MAX_SEASON for period in self.hints), "a season")
