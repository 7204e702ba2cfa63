"""The members that go by earlier cycles of a season."""

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.forecasting.far.levels import Members
from fuzzycast.forecasting.far.past import Past
from fuzzycast.forecasting.far.trials import Trials

_CYCLES = (3, 8, 24)  # few follow a change, and many average out noise
_MOST_GROWTH = 3.0  # from one cycle to the next; more is a start from nearly nothing, and will not go on
_MOST_CYCLES_GROWN = 3  # nor does compound growth go on for ever
_AGREEING = 4  # cycles that must have the very same value, for it to be expected again
_PARTS = 6  # the latest part of a cycle is this many times shorter; the long level spans as many cycles


class Season:
    """What was read at each pair's phase in the cycles before its origin, newest first."""

    def __init__(self, past: Past, trials: Trials, period: float) -> None:
        self.past, self.trials, self.period = past, trials, period
        self.most = max(1, min(_CYCLES[-1], int(len(past.values) / period + 0.99)))
        self.lags = np.rint(np.arange(self.most + 1) * period).astype(np.int64)[:, None]
        self.cycles_ahead = np.ceil(trials.leads / period - 1e-9)
        lags = np.rint((self.cycles_ahead + np.arange(self.most)[:, None]) * period).astype(np.int64)
        self.places = np.maximum(trials.starts + trials.leads - lags, -1)
        self.counts = (self.places >= 0).sum(axis=0)
        self.seen = self.gather(past.values)

    def gather(self, values: Floats) -> Floats:
        return np.append(values, np.nan)[self.places]  # type: ignore[no-any-return]

    def spread(self) -> Floats:
        """How far the latest cycles lie from their mean, at each pair's phase."""
        seen = self.seen[: _CYCLES[1]]
        return np.where(self.counts > 2, nanmean(np.abs(seen - nanmean(seen))), np.nan)

    def agrees(self) -> np.ndarray:
        seen = self.seen[: _CYCLES[1]]
        return (self.counts >= _AGREEING) & (np.fmax.reduce(seen) == np.fmin.reduce(seen))  # type: ignore[no-any-return]

    def members(self) -> Members:
        """Each goes by the last few cycles, or by many. A series above zero also has them in proportion."""
        past, rows, width = self.past, self.trials.rows, round(self.period)
        ends, zero = self.trials.origins - self.lags, past.zero
        # By cycle and origin: the whole cycle's level, its last value, and the level of its latest part.
        whole = np.where(ends >= width - 1, past.mean(ends, width), np.nan)
        latest, lately = past.mean(ends, 1), past.mean(ends, max(2, width // _PARTS))
        level, growth = whole[0][rows], (whole[0] - whole[1])[rows] * self.cycles_ahead
        shapes = self.seen - whole[: self.most, rows]
        smooth = self.gather(past.smoothed(2 * (width // 32) + 3)) if width >= 12 else None
        yield "naive", self.seen[0]
        yield "naive growth", self.seen[0] + growth
        for cycles in _CYCLES:
            usual, mean, shape = (
                median(self.seen[:cycles]),
                nanmean(self.seen[:cycles]),
                nanmean(shapes[:cycles]),
            )
            then = nanmean(lately[1 : cycles + 1])
            yield f"median {cycles}", usual
            yield f"median {cycles} latest", usual + (latest[0] - median(latest[1 : cycles + 1]))[rows]
            if cycles == _CYCLES[1] or not past.is_positive:
                yield f"mean {cycles} lately", mean + (lately[0] - then)[rows]
                yield f"shape {cycles}", level + shape
            if past.is_positive:
                yield (
                    f"scaled {cycles} lately",
                    zero + (mean - zero) * _ratio(lately[0] - zero, then - zero)[rows],
                )
            if smooth is not None:
                yield f"smooth {cycles}", median(smooth[:cycles])
            if cycles >= self.most:
                break
        yield "shape growth", level + nanmean(shapes[: _CYCLES[1]]) + growth
        if past.is_positive:
            shares = nanmean(
                (self.seen[: _CYCLES[0]] - zero) / (whole[: min(self.most, _CYCLES[0]), rows] - zero)
            )
            rate = _ratio(whole[0] - zero, whole[1] - zero)[rows] ** np.minimum(
                self.cycles_ahead, _MOST_CYCLES_GROWN
            )
            yield "scaled", zero + (level - zero) * shares
            yield "scaled growth", zero + (level - zero) * shares * rate

    def within(self, longer: "Season") -> Members:
        """This season's shape, on the level that a longer one leads to."""
        past, origins, rows, width = self.past, self.trials.origins, self.trials.rows, round(self.period)
        cycles = min(self.most, _CYCLES[1])
        whole = past.mean(origins - self.lags[:cycles], width)
        shape = nanmean(self.seen[:cycles] - whole[:, rows])
        usual = longer.gather(past.smoothed(width))[: _CYCLES[1]]
        for name, length in (("short", width), ("long", _PARTS * width)):
            levels = past.mean(origins - longer.lags[: len(usual) + 1], length)
            yield name, shape + levels[0][rows] + nanmean(usual - levels[1:, rows])
        yield "plain", shape + nanmean(usual[:3])


def median(rows: Floats) -> Floats:
    """Of each column, leaving out NaN."""
    if len(rows) == 1:
        return rows[0]  # type: ignore[no-any-return]
    ordered = rows.T.copy()
    ordered.sort(axis=1)
    ordered = ordered.ravel()
    counts, starts = (rows == rows).sum(axis=0), np.arange(0, rows.size, len(rows))
    return 0.5 * (ordered[starts + np.maximum(counts - 1, 0) // 2] + ordered[starts + counts // 2])  # type: ignore[no-any-return]


def nanmean(rows: Floats) -> Floats:
    mean: Floats = rows.sum(axis=0) / len(rows)
    if (holed := np.flatnonzero(mean != mean)).size:
        rows = rows[:, holed]
        known = rows == rows
        mean[holed] = np.where(known, rows, 0.0).sum(axis=0) / known.sum(axis=0)
    return mean


def _ratio(now: Floats, then: Floats) -> Floats:
    return np.where((now == 0) & (then == 0), 1.0, now / then).clip(1 / _MOST_GROWTH, _MOST_GROWTH)
