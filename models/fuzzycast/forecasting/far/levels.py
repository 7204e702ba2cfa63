"""The members that know no season: levels, and trends."""

from collections.abc import Iterator

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.forecasting.far.past import Past
from fuzzycast.forecasting.far.trials import Trials

Members = Iterator[tuple[str, Floats]]
"""Each member's name, and its forecast for each pair of the trials, or NaN where it has none."""

# Lengths lie four to sixteen times apart: the blend makes up what is between them.
_MEANS, _LONG_MEAN = (1, 4, 16, 64), 512
_MEDIANS = (7, 31, 250, 4000)  # likewise
_LINES = (24, 200, 2**31)  # likewise; the last is the whole past
_SAMPLES = 31  # a median over more values than this takes an even sample of them
_LINE_BLOCKS = 16  # a young series then has a block for each value
_SLOPES = 7  # an odd number, of which the middle one is taken
_DRIFTS = (200, 4000)  # long enough for a few bursts of growth in each of the slopes


def levels(past: Past, trials: Trials) -> Members:
    origins, rows = trials.origins, trials.rows
    yield "long mean", past.mean(origins, _LONG_MEAN)[rows]
    for length in _MEANS:
        if length < len(past.values):
            yield f"mean {length}", past.mean(origins, length)[rows]
    for length in _MEDIANS:
        count = min(length, _SAMPLES)
        backs = np.minimum(origins + 1, length)[:, None] * np.arange(count) // count
        yield f"median {length}", np.sort(past.values[origins[:, None] - backs], axis=1)[:, count // 2][rows]
        if length >= len(past.values):
            break


def trends(past: Past, trials: Trials) -> Members:
    origins, rows, leads = trials.origins, trials.rows, trials.leads
    last = past.values[origins]
    for length in _LINES:
        # The line through the means of a few blocks is nearly that through all values.
        width = -(-np.minimum(origins + 1, length) // _LINE_BLOCKS)[:, None]
        backs = width * np.arange(_LINE_BLOCKS)
        used = backs + width <= np.minimum(origins + 1, length)[:, None]
        means = np.where(used, past.mean(origins[:, None] - backs, width), 0.0)
        count = used.sum(axis=1)
        middle = width[:, 0] * (count - 1) / 2
        spread = np.where(used, middle[:, None] - backs, 0.0)
        slope = (spread * means).sum(axis=1) / (spread**2).sum(axis=1)
        level = means.sum(axis=1) / count + slope * (middle + (width[:, 0] - 1) / 2)
        rise = slope[rows] * (leads if length > origins[-1] else leads / (1.0 + leads / (2.0 * length)))
        yield f"line {length}", level[rows] + rise
        yield f"drift {length}", last[rows] + rise
        if length > origins[-1]:
            break
    # The middle one of several slopes ignores a level shift, such as the clean-up of a disk.
    for length in _DRIFTS:
        width = np.maximum(np.minimum(origins, length) // _SLOPES, 1)[:, None]
        marks = past.values[np.maximum(origins[:, None] - width * np.arange(_SLOPES + 1), 0)]
        slope = np.sort((marks[:, :-1] - marks[:, 1:]) / width, axis=1)[:, _SLOPES // 2]
        yield f"usual drift {length}", last[rows] + slope[rows] * leads
        if length > origins[-1]:
            break
