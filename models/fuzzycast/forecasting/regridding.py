"""Lays the remembered past on new steps. Each function takes and gives values, oldest first, with NaN."""

from collections.abc import Callable

import numpy as np

from fuzzycast.compiled import Floats, Ints

MOST_STEPS = 2**15
"""Of the past that is carried over."""
Chooser = Callable[[Ints], np.ndarray]
"""Tells something of each step, given as an offset from the newest, which is 0."""


def resampled(values: Floats, ratio: float) -> Floats:
    """On steps that are `ratio` times as long. The newest stays where it is."""
    count = min(MOST_STEPS, int((len(values) - 1) / ratio) + 1)
    places, old = len(values) - 1 - ratio * np.arange(count)[::-1], np.arange(len(values))
    known = values == values
    # Samples may have come at the longer step for a while, so a hole of one such step is bridged.
    readings = old[known]
    after = np.searchsorted(readings, places - 1e-9).clip(0, len(readings) - 1)
    is_near = (readings[after] - readings[np.maximum(after - 1, 0)] <= 1.5 * max(ratio, 1.0)) & (
        places <= readings[-1]
    )
    is_near |= np.abs(readings[after] - places) < 0.5
    return np.where(is_near, np.interp(places, readings, values[known]), np.nan)


def kept(values: Floats, is_open: Chooser) -> Floats:
    """Without the steps that are now closed."""
    return values[is_open(np.arange(1 - len(values), 1))]


def spread(values: Floats, was_open: Chooser) -> Floats:
    """With a hole at each step that was closed and no longer is."""
    places = np.flatnonzero(was_open(np.arange(1 - MOST_STEPS, 1)))[-len(values) :]
    if not len(places):
        return values[:0]
    laid = np.full(MOST_STEPS, np.nan)
    laid[places] = values[-len(places) :]
    return laid[places[0] :]
