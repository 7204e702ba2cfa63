"""The remembered past, made ready for the members: without freaks or holes, and in units of its own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzycast.compiled import Floats, Ints

_SAMPLED = 512  # values that the usual range is judged by
_FREAK = 6.0  # usual ranges beyond the usual range
_FAULT = 1e3  # likewise; so far out, even a value that keeps coming is a code for a fault
_SPARSE = 0.3  # with a smaller share of readings above 0, a cycle's sum is luck, and proportions go wild
_HABIT = 3  # episodes of freaks that make them the series' own
_FEWEST = 8  # readings that a usual range can be told from
_TAIL = 20  # one in so many at each end lies outside the usual range
_LONG_HOLE = 8  # a line will do across a hole that is this many times shorter than a cycle


class Past(NamedTuple):
    values: Floats  # oldest first; the last is a reading, and is 0
    exact: np.ndarray  # whether each is a reading, and not filled in or a mean
    sums: Floats  # of the values before each place
    origin: float  # a value stands for `origin + unit * value`
    unit: float
    gap: int  # steps since the last reading
    is_positive: bool  # whether none stands for less than 0, and enough for more

    @property
    def zero(self) -> float:
        return -self.origin / self.unit

    def mean(self, ends: Ints, length: int | Ints) -> Floats:
        """Of the `length` values up to each of `ends`, or as many as there are. NaN before the first."""
        after = np.maximum(ends + 1, 0)
        starts = np.maximum(after - length, 0)
        return (self.sums[after] - self.sums[starts]) / (after - starts)  # type: ignore[no-any-return]

    def smoothed(self, length: int) -> Floats:
        """The mean of the `length` values around each."""
        size, length = len(self.values), min(length, len(self.values))
        inner = (self.sums[length:] - self.sums[:-length]) / length
        before = (length - 1) // 2
        return np.concatenate(
            [np.full(before, inner[0]), inner, np.full(size - len(inner) - before, inner[-1])]
        )


def prepare(values: Floats, exact: np.ndarray, periods: Sequence[float]) -> Past:
    """`values` have NaN where nothing is known, and at least one reading."""
    known = ~np.isnan(values)
    end = len(values) - int(known[::-1].argmax())
    values = _without_freaks(values[:end], known[:end], periods)
    known = ~np.isnan(values)
    start, last = int(known.argmax()), end - int(known[::-1].argmax())
    gap, values, known = len(exact) - last, values[start:last], known[start:last]
    origin, is_positive = float(values[-1]), bool(np.nanmin(values) >= 0.0)
    is_positive &= bool(np.count_nonzero(values > 0.0) > _SPARSE * np.count_nonzero(known))
    values = values - origin
    if not known.all():
        _fill(values, known, periods)
    unit = 2.0 ** math.frexp(np.abs(values).mean() or 1.0)[1]  # a power of two changes no digits
    values /= unit
    return Past(
        values,
        exact[start:last] & known,
        np.concatenate([[0.0], values.cumsum()]),
        origin,
        unit,
        gap,
        is_positive,
    )


def _without_freaks(values: Floats, known: np.ndarray, periods: Sequence[float]) -> Floats:
    """Drops far outliers, unless they are a habit, echo the cycle before, or are a new level."""
    readings = values[known]
    sample = np.sort(readings[:: 1 + 2 * (len(readings) // _SAMPLED // 2)])
    cut = max(1, len(sample) // _TAIL)
    if len(sample) < _FEWEST:
        return values
    low, high = sample[cut], sample[-1 - cut]
    beyond = np.maximum(values - high, low - values)
    if low == high:  # a series at rest, whose few moves can only be compared with each other
        moves = beyond[beyond > 0]
        return (
            np.where(beyond > _FAULT * np.sort(moves)[(len(moves) - 1) // 2], np.nan, values)
            if len(moves)
            else values
        )
    freak = beyond > _FREAK * (high - low)
    if not freak.any():
        return values
    places = np.flatnonzero(freak)
    episode = np.cumsum(np.diff(places, prepend=-2) > 1)
    kept = np.full(len(places), episode[-1] >= _HABIT)
    for period in periods:
        kept |= np.isin(places + round(period), places) | np.isin(places - round(period), places)
    kept &= beyond[places] < _FAULT * (high - low)
    if len(values) > 1 and freak[-2:].all():
        kept |= episode == episode[-1]
    values = values.copy()
    values[places[~kept]] = np.nan
    return values


def _fill(values: Floats, known: np.ndarray, periods: Sequence[float]) -> None:
    """Bridges holes with a line, and those that are long beside a season with another cycle's values."""
    holes, readings = np.flatnonzero(~known), np.flatnonzero(known)
    values[holes] = np.interp(holes, readings, values[readings])
    after = np.searchsorted(readings, holes)
    lengths = readings[after] - readings[after - 1]
    for period in sorted(periods):
        places = holes[lengths > max(2.0, period / _LONG_HOLE)]
        for cycles in (3, -3, 2, -2, 1, -1):  # the nearest comes last, and stays
            sources = (places + round(cycles * period)).clip(0, len(values) - 1)
            usable = known[sources] & (sources - places == round(cycles * period))
            values[places[usable]] = values[sources[usable]]
