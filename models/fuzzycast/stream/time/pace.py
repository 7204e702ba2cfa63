"""Infers a stream's step, and tells a change of the sampling rate from lost samples and bursts."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from fuzzycast.stream.steps import Step, infer_step

KEPT_TIMES = 33  # 32 gaps: their median is sure, and follows a change soon
SAME_STEP = 0.15
"""Steps that differ by less than this share are estimates of one."""
_ENOUGH_GAPS = 8  # in a row at another step; fewer may be lost samples
_SHORTEST_SPELL = 2  # old steps; a faster rate that is over sooner was a burst
_ON_GRID, _MOSTLY_ON_GRID = (
    0.1,
    0.9,
)  # steps off a whole number, and the share of such gaps: samples were lost
_STEADY, _CLEAR = 0.75, 0.85  # shares of gaps near a step: to settle on it, and to give up a settled one


class Pace(NamedTuple):
    step: Step
    regular: bool
    """Whether times keep to the step well enough to count gaps by."""
    settled: bool
    """Whether they have kept to it for long enough that another step is a change of rate."""
    changed: int = 0
    """After a change of rate: how many of the latest gaps are at the new one."""


def review_pace(times: Sequence[float], settled: Step | None) -> Pace:
    gaps = [later - earlier for earlier, later in itertools.pairwise(times)]
    if settled is not None:
        lengths = (gap / settled.seconds for gap in reversed(gaps))
        run = sum(1 for _ in itertools.takewhile(lambda length: abs(length - 1) > SAME_STEP, lengths))
        if run >= _ENOUGH_GAPS and (change := _change(times, gaps[-run:], settled)):
            return change
    step, regular = infer_step(times)
    if settled is not None and abs(step.seconds / settled.seconds - 1) >= SAME_STEP:
        on_grid = sum(
            abs(gap / settled.seconds - max(1, round(gap / settled.seconds))) < _ON_GRID for gap in gaps
        )
        if run < len(gaps) and (regular or on_grid >= _MOSTLY_ON_GRID * len(gaps)):
            return Pace(settled, True, True)
    steady = len(gaps) >= _ENOUGH_GAPS and _share_near(gaps, step, 2 * SAME_STEP) >= _STEADY
    return Pace(step, regular, regular and (steady or settled is not None))


def _change(times: Sequence[float], gaps: Sequence[float], old: Step) -> Pace | None:
    step, regular = infer_step(times[-len(gaps) - 1 :])
    if not regular or abs(step.seconds / old.seconds - 1) < SAME_STEP:
        return None
    clear = _share_near(gaps, step, SAME_STEP) >= _CLEAR and sum(gaps) >= _SHORTEST_SPELL * old.seconds
    return Pace(step, True, True, len(gaps)) if clear or len(gaps) >= KEPT_TIMES - 1 else None


def _share_near(gaps: Sequence[float], step: Step, tolerance: float) -> float:
    return sum(abs(gap / step.seconds - 1) <= tolerance for gap in gaps) / len(gaps)
