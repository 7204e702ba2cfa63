"""The highest values that a sign has lately taken. They stand for its tail, whatever its distribution."""

from typing import Any

import numpy as np

from fuzzycast.compiled import Records
from fuzzycast.fuzzy.linking import subroutine

MEMORY = 4096
"""Readings after which a peak is forgotten: two weeks of 5-minute samples."""
_KEPT = 8  # the lowest of these shows the tail, and the second the record
_NORMAL_PEAK = 3.7  # the lowest kept peak of normal noise, in mean absolute errors
_REACH_PER_SPREAD = 10.0  # the further apart the peaks lie, the further the next may go
_LIGHT_REACH = 1.5  # lowest peaks; up to here the usual margin covers the tail
_LONGEST_REACH = 5.0  # lowest peaks, which one in 100,000 of Student's t with 3 degrees of freedom passes
_OTHER_KIND = 6.0  # a peak this many times higher than a value says nothing about it
_SAME_EVENT = 32  # readings within which high values make one peak
_YOUTH = 0.2  # the first fifth of a stream's life is forgotten too: its forecaster was still learning
_PEAKS = np.dtype(
    [
        ("heights", "f8", (_KEPT,)),  # the highest first
        ("times", "i8", (_KEPT,)),
        ("rising", "f8"),  # the peak in the making, which does not count yet
        ("risen_at", "i8"),
        ("begun_at", "i8"),
    ]
)


def new_peaks(signs: int) -> Records:
    return np.zeros(signs, _PEAKS)


@subroutine
def precedent(peaks: Any, value: float) -> float:
    """The second highest peak of `value`'s kind: one event does not make itself usual, and two do."""
    heights, first = peaks["heights"], 0
    while first < _KEPT // 2 and heights[first] > _OTHER_KIND * value:
        first += 1
    return float(heights[first + 1])


@subroutine
def tail_reach(errors: Any, value: float, noise: float) -> float:
    """How far errors with a heavy tail go by chance, where a new record is no news.

    A tail is heavy if its peaks are both far above the mean error and far apart. Those of normal noise are
    neither, and those of a regular burst are alike, so for these it is 0.
    """
    lowest = errors["heights"][_KEPT - 1]
    if lowest == 0.0:
        return 0.0
    height, spread = lowest / (_NORMAL_PEAK * noise), precedent(errors, value) / lowest
    reach = min(height**2, _REACH_PER_SPREAD * (spread - 1.0), _LONGEST_REACH)
    return float(lowest * reach) if reach > _LIGHT_REACH else 0.0


@subroutine
def twice_reached(peaks: Any) -> float:
    return float(peaks["heights"][1])


@subroutine
def is_full(peaks: Any) -> bool:
    return bool(peaks["heights"][_KEPT - 1] > 0.0)


@subroutine
def note(peaks: Any, value: float, now: int) -> None:
    """A peak counts once it has passed, so that a slow rise is held against the time before it."""
    if value > peaks["rising"]:
        peaks["rising"], peaks["risen_at"] = value, now
    wait = min(_SAME_EVENT, 1 + now // 16)
    if now - peaks["risen_at"] < wait and now - peaks["begun_at"] < 2 * wait:
        return
    heights, times = peaks["heights"], peaks["times"]
    count, oldest = 0, max(now - MEMORY, _YOUTH * now)
    for i in range(_KEPT):
        height, heights[i] = heights[i], 0.0
        if times[i] >= oldest:
            heights[count], times[count] = height, times[i]
            count += 1
    place = _KEPT - 1
    if peaks["rising"] > heights[place]:
        while place and heights[place - 1] < peaks["rising"]:
            heights[place], times[place] = heights[place - 1], times[place - 1]
            place -= 1
        heights[place], times[place] = peaks["rising"], now
    peaks["rising"], peaks["risen_at"], peaks["begun_at"] = 0.0, now, now
