"""The forecasts that every member is asked for: backtests inside the past, and then the real ones."""

import functools
from typing import NamedTuple

import numpy as np

from fuzzycast.compiled import Floats, Ints
from fuzzycast.forecasting.far.past import Past

RATIO = 3
"""Weights and bounds are found for 1, 3, 9, 27... steps ahead, and interpolated between these nodes."""
_ORIGINS = 96  # time goes with their number, and more hardly change the weights
_TRIALS = 160  # for each node
_SPAN = 8000  # how far back origins go, unless a node's lead needs more
_CROWDING = 2.0  # origins lie closer together towards the present, by this power
_SPREAD = 1.8  # a node's trials have leads within this factor of its own
_SHARE = 0.9  # of the past that origins lie in; before that, members have too little to go by
_UNTRIED = 4  # the first readings are no origins: a line through so few says nothing of one through more
_GOLDEN = 0.6180339887498949  # its multiples fill the unit interval evenly, and keep time with no season
_LEAST_ROOM = 1.25  # times a node's shortest lead, which the oldest origin must lie back
_OVERLAP = 0.8  # backtests count as independent when they lie the lead to this power apart
_OLD_ORIGINS = 16  # from before the span, for leads that no later origin can test
_FADING_STEPS, _FADING_LEADS = 30.0, 10.0  # steps, and leads on top, at which a backtest counts 0.7


class Trials(NamedTuple):
    """Pairs of an origin and a lead: a row of backtests for each node, flattened, then the steps to come."""

    origins: Ints  # the last is the present
    rows: Ints  # each pair's index into `origins`
    leads: Ints
    truth: Floats  # by node and backtest
    weights: Floats  # likewise; 0 for a target that was not read
    counts: Floats  # about how many independent backtests each node has

    @property
    def starts(self) -> Ints:
        return self.origins[self.rows]

    @property
    def recency(self) -> Floats:
        """By node and backtest: older ones say less about which member suits the present."""
        backs = self.origins[-1] - self.split(self.starts + self.leads)[0]
        leads = float(RATIO) ** np.arange(len(backs))[:, None]
        return (1.0 + backs / (_FADING_STEPS + _FADING_LEADS * leads)) ** -0.5  # type: ignore[no-any-return]

    def split(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Along the last axis: the backtests by node, and the steps to come."""
        size = self.truth.size
        return pairs[..., :size].reshape(*pairs.shape[:-1], *self.truth.shape), pairs[..., size:]

    def by_pair(self, by_node: np.ndarray) -> np.ndarray:
        """A step to come has the value of the node after it."""
        return np.concatenate([np.repeat(by_node, self.truth.shape[1]), by_node[self.positions()[1]]])

    def between(self, by_node: Floats) -> Floats:
        """For each step to come, along the last axis."""
        before, after, way = self.positions()
        return by_node[..., before] + way * (by_node[..., after] - by_node[..., before])

    def positions(self) -> tuple[Ints, Ints, Floats]:
        """For each step to come: the nodes before and after it, and how far it is on the way between them."""
        place = np.minimum(np.log(self.leads[self.truth.size :]) / np.log(RATIO), len(self.truth) - 1)
        after = np.ceil(place - 1e-9).astype(np.int64)
        return np.maximum(after - 1, 0), after, place - after + 1


def plan(past: Past, steps: int) -> Trials:
    """A longer forecast only adds nodes, so it extends a shorter one."""
    present = len(past.values) - 1
    origins = _origins(past)
    backs = present - origins[:-1]
    size = min(_TRIALS, 2 * len(backs))
    rows: list[Ints] = []
    leads, counts, lead = [], [], 1
    while not rows or (lead < RATIO * (steps + past.gap) and lead / _SPREAD * _LEAST_ROOM <= backs[0]):
        shortest = max(1.0, lead / _SPREAD)
        usable = int(np.count_nonzero(backs >= shortest))
        row = np.arange(size) * usable // size
        longest = np.minimum(lead * _SPREAD, backs[row])
        rows.append(row)
        leads.append(np.rint(shortest * (longest / shortest) ** _jitter(size)).astype(np.int64))
        counts.append(np.minimum(-np.diff(backs[:usable], append=shortest - 1) / lead**_OVERLAP, 1.0).sum())
        lead *= RATIO
    targets = origins[np.array(rows)] + leads
    return Trials(
        origins,
        np.concatenate([*rows, np.full(steps, len(backs))]),
        np.concatenate([*leads, np.arange(1, steps + 1) + past.gap]),
        past.values[targets],
        past.exact[targets] + 1e-6,
        np.array(counts),
    )


def _origins(past: Past) -> Ints:
    """Readings, so that no backtest starts from a guess; and a few older means, for long leads."""
    readings = np.flatnonzero(past.exact[:-1])
    if len(readings) < 2:
        readings = np.arange(len(past.values) - 1)
    span = max(1, min(_SPAN, int(_SHARE * len(readings)), max(len(readings) - _UNTRIED, len(readings) // 2)))
    count = min(_ORIGINS, span)
    backs = np.arange(count) + (span - count) * ((np.arange(count) + _jitter(count)) / count) ** _CROWDING
    recent = readings[-1 - backs[::-1].astype(np.int64)]
    spare = min(recent[0] - len(past.values) // 5, 2 * _SPAN) if span == _SPAN else 0
    older = (
        recent[0]
        - (spare * (np.arange(_OLD_ORIGINS, 0, -1) - _jitter(_OLD_ORIGINS)) / _OLD_ORIGINS).astype(np.int64)
        - 1
        if spare > _OLD_ORIGINS
        else recent[:0]
    )
    return np.concatenate([older, recent, [len(past.values) - 1]])


@functools.cache
def _jitter(count: int) -> Floats:
    return np.arange(1.0, count + 1, dtype=np.float64) * _GOLDEN % 1.0
