"""Joins the near forecast, for the first steps, to the far one, with no seam."""

import math

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.forecasting.far.errors import curve
from fuzzycast.forecasting.far.forecast import Far
from fuzzycast.forecasting.intervals.conformal import LOWER, UPPER, VALUE

_FADING = 5.0  # steps after the last near one, at which its difference from the far one has halved
_NEAR_SHARE = 0.3  # in a young stream, after the first step
_LIMIT = 1.0  # far errors; the further beyond this it lies from the far forecast, the less it is believed
_CLEAR_SKEW = 0.4  # of the usual error
_SIDES = np.array([[-1.0], [1.0]])


def join(near: Floats, far: Far, own_level: float, level: float, mean: bool, young: bool) -> Floats:
    """The value and bounds for each of the far steps. `near` has them for the first, at `own_level`.

    In a `young` stream the near model has had few errors to learn from, while backtests need no waiting. So
    after the first step it has only a share, and that only while it is within the far one's measured error.
    """
    count, size = near.shape[1], far.errors.size
    far_widths = far.widths(level)
    widths = _SIDES * (near[LOWER:] - near[VALUE])
    if level != own_level:
        widths = _at_level(widths, far.widths(own_level)[:, :count], far_widths[:, :count], own_level, level)
    rows = np.vstack([far.value, far_widths])
    differences = np.nan_to_num(np.vstack([near[VALUE], widths]) - rows[:, :count])
    if young and count > 1:
        apart, limit = np.abs(differences[VALUE, 1:]).mean(), _LIMIT * size[1:count].mean() + 1e-300
        differences[:, 1:] *= _NEAR_SHARE / (1.0 + (min(apart, 1e3 * limit) / limit) ** 4)
    rows[:, :count] += differences
    fading = 0.5 ** (
        (np.arange(1, len(size) - count + 1) / _FADING) ** 2
    )  # it starts level, so no kink shows
    # What differs at noon says nothing of the night, when errors are smaller.
    rows[:, count:] += (
        differences[:, -1:] * fading * size[count:] / np.maximum(size[count - 1] + 1e-300, size[count:])
    )
    exact = 1 if young else count
    rows[VALUE, :exact] = near[VALUE, :exact]
    rows[LOWER:] = rows[VALUE] + _SIDES * np.maximum(rows[LOWER:], 0.0)
    if level == own_level and not np.isnan(near[LOWER, 0]):
        rows[LOWER:, :exact] = near[LOWER:, :exact]
    if mean:
        # The near model aims at the median only roughly, which is not enough where the mean is far from it.
        skew = far.errors.skew()
        clear = np.abs(skew) / np.maximum(_CLEAR_SKEW * size + 1e-300, np.abs(skew))
        rows[VALUE] += skew + clear * (far.value - rows[VALUE])
        rows[LOWER], rows[UPPER] = np.minimum(rows[LOWER], rows[VALUE]), np.maximum(rows[UPPER], rows[VALUE])
    return rows


def _at_level(near: Floats, own: Floats, far: Floats, own_level: float, level: float) -> Floats:
    """The near widths for another level, given the far ones at the stream's `own` and at that.

    The near model knows one quantile only. Further out the backtests know better, wholly so at half the
    misses.
    """
    if level < own_level:
        return near * np.nan_to_num(far.sum(axis=0) / (own.sum(axis=0) + 1e-300))  # type: ignore[no-any-return]
    trust = min(1.0, math.log2((1.0 - own_level) / (1.0 - level)))
    widths: Floats = np.maximum(near + 0.5 * (far - own), near + trust * (far - near))
    return widths


def extend(near: Floats, steps: int, own_level: float, level: float) -> Floats:
    """For a stream with too few readings for a far forecast: the last near value, with errors that grow."""
    places = np.minimum(np.arange(steps), near.shape[1] - 1)
    rows = near[:, places]
    wider = np.sqrt(np.arange(1, steps + 1) / (places + 1)) * (curve(level) / curve(own_level))
    rows[LOWER:] = rows[VALUE] + wider * (rows[LOWER:] - rows[VALUE])
    return rows
