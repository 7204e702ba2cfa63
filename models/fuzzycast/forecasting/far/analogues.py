"""The members that go by what followed the past stretches most like the present.

Each stretch is a fuzzy rule: if the series has been like this, then that follows. It fires by a Gaussian
membership of its distance from the present.
"""

import numpy as np

from fuzzycast.compiled import Floats, Ints
from fuzzycast.forecasting.far.levels import Members
from fuzzycast.forecasting.far.past import Past
from fuzzycast.forecasting.far.trials import Trials

_POINTS = 8  # values in a stretch; longer stretches were tried, and added nothing to the seasons
_EMPHASIS = 0.85 ** np.arange(_POINTS)  # the newest counts most
_CANDIDATES = 2048  # stretches that are compared, spread over the last 8,192 steps
_GROUP = 8  # neighbouring stretches are all alike, so only the best of this many steps stands
_NEIGHBOURS = 7  # fewer are noisy, and more are no longer like the present


def members(past: Past, trials: Trials) -> Members:
    size, origins = len(past.values), trials.origins
    if size < 8 * _POINTS:
        return
    stride = max(1, min(size, 8192) // _CANDIDATES)
    group = max(2, _GROUP // stride)
    count = min(_CANDIDATES, (size - _POINTS) // stride) // group * group
    ends = size - 2 - stride * np.arange(count)
    stretches, present = _stretches(past, ends), _stretches(past, origins)
    distances = (stretches**2).sum(axis=1) - 2.0 * np.einsum("ik,kj->ij", present, stretches.T.copy())
    distances[ends > origins[:, None] - _POINTS // 2] = np.inf
    best = distances.reshape(len(origins), -1, group).argmin(axis=2) + np.arange(0, count, group)
    distances = np.take_along_axis(distances, best, 1) + (present**2).sum(axis=1, keepdims=True)
    yield from _follow(past, trials, origins[:, None] - ends[best], distances)


def _stretches(past: Past, ends: Ints) -> Floats:
    values = past.values[np.maximum(ends[:, None] - np.arange(_POINTS), 0)]
    return (values * _EMPHASIS).astype(np.float32)  # type: ignore[no-any-return]


def _follow(past: Past, trials: Trials, lags: Ints, distances: Floats) -> Members:
    """`lags` and `distances` are those of each origin's candidates."""
    origins, rows = trials.origins, trials.rows
    count = min(_NEIGHBOURS, (distances.shape[1] + 1) // 2)
    nearest = np.argpartition(distances, (0, count - 1), axis=1)[:, :count]
    lags, distances = (
        np.take_along_axis(lags, nearest, 1),
        np.take_along_axis(distances, nearest, 1).clip(1e-9),
    )
    lags = np.where(np.isfinite(distances), lags, lags[:, :1]).clip(1)
    membership = np.exp(-0.5 * distances / distances[:, :1])
    membership /= membership.sum(axis=1, keepdims=True)
    # A stretch that was followed by less than the lead is taken to repeat.
    ends = (origins[:, None] - lags).clip(0)
    places = ends[rows] + 1 + (trials.leads[:, None] - 1) % lags[rows]
    followed = past.values[np.minimum(places, origins[rows, None])]
    shift = (past.values[origins] - (membership * past.values[ends]).sum(axis=1))[rows]
    middle = np.sort(followed, axis=1)[:, [(count - 1) // 2, count // 2]].mean(axis=1)
    yield "analogues' median", np.where(shift == shift, middle, np.nan)
    yield "analogues shifted", np.einsum("ij,ij->i", membership[rows], followed) + shift
