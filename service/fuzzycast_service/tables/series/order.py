"""How a series' times run, and sorting them in bounded memory."""

import heapq
import operator
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

from fuzzycast_service.tables.series.spool import Spool

_RUN_ROWS, _ITEM_ROWS = 32_768, 256
_HOUR, _HALF_YEAR = 3_600, 182 * 86_400
_COMMON = 0.1  # of the rows; fewer repeats are a clock that was set back, or rows that were saved twice
_MOST_SLIPS = 3
_TIME = operator.itemgetter(1)


@dataclass
class Steps:
    """Counts of the steps from each time to the next."""

    forward: int = 0
    backward: int = 0
    repeats: int = 0
    clock_changes: tuple[int, int] = (0, 0)  # steps of half an hour to an hour: forward, and backward
    first: float | None = None
    last: float | None = None

    def add(self, times: list[float]) -> None:
        self.first = times[0] if self.first is None else self.first
        times, self.last = times if self.last is None else [self.last, *times], times[-1]
        steps = list(map(operator.sub, times[1:], times))
        ups, downs = [step for step in steps if step > 0], [-step for step in steps if step < 0]
        self.forward, self.backward = self.forward + len(ups), self.backward + len(downs)
        self.repeats += len(steps) - len(ups) - len(downs)
        forward, backward = (
            len([size for size in sizes if _HOUR / 2 <= size <= _HOUR]) for sizes in (ups, downs)
        )
        self.clock_changes = (self.clock_changes[0] + forward, self.clock_changes[1] + backward)

    @property
    def is_newest_first(self) -> bool:
        """By most of the steps, so that a clock set back now and then does not turn the file over."""
        return self.backward > self.forward

    @property
    def turns(self) -> int:
        return min(self.forward, self.backward)

    @property
    def repeats_are_usual(self) -> bool:
        return self.repeats > max(2, _COMMON * (self.forward + self.backward + self.repeats))

    @property
    def only_clock_turns(self) -> bool:
        """Whether the few steps against the rest are a clock that was set back an hour."""
        years = abs((self.last or 0) - (self.first or 0)) / _HALF_YEAR
        return self.turns == self.clock_changes[not self.is_newest_first] <= 1 + years


def has_slips(steps: Steps, times: Iterable[float]) -> bool:
    """Whether a few turns come from times that lie far from all others, such as with a wrong year.

    Sorted, one of those would end the series. In its place, the stream passes it over.
    """
    if steps.turns > _MOST_SLIPS or steps.forward + steps.backward < 10 * _MOST_SLIPS:
        return False
    ends: list[float] = []
    times = iter(times)
    while some := list(islice(times, _RUN_ROWS)):
        ends = sorted(ends + some)
        del ends[_MOST_SLIPS + 1 : -_MOST_SLIPS - 1]
    gaps = [later - earlier for earlier, later in pairwise(ends)]
    return max(gaps[:_MOST_SLIPS] + gaps[-_MOST_SLIPS:]) > gaps[_MOST_SLIPS]


def sort(rows: Iterable[tuple[Any, ...]], spool: Spool, key: Hashable) -> Iterator[tuple[Any, ...]]:
    """By their second field. Equal ones keep their order."""
    rows, runs = iter(rows), 0
    while run := sorted(islice(rows, _RUN_ROWS), key=_TIME):
        for start in range(0, len(run), _ITEM_ROWS):
            spool.add(run[start : start + _ITEM_ROWS], (key, runs))
        runs += 1
    return heapq.merge(*(chain.from_iterable(spool.read((key, run))) for run in range(runs)), key=_TIME)
