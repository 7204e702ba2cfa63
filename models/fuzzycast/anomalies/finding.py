"""What is made of one reading."""

from typing import Literal, NamedTuple

Direction = Literal["up", "down"]

REASONS = ("shape never seen before", "outlier", "level shift", "missing usual peak", "flat line")
"""From the vaguest to the most telling. An episode is named by the most telling one that it has shown."""
SHAPE, OUTLIER, LEVEL_SHIFT, MISSING_PEAK, FLAT_LINE = range(len(REASONS))
SCORE_STEPS = 10_000
"""A score is a whole number of these parts, so that two bytes hold it exactly."""


class Finding(NamedTuple):
    score: float = 0.0
    """From 0 to 1. At the default sensitivity, a reading is unusual from 0.5."""
    reason: str | None = None
    """One of `REASONS`, or None for a usual reading."""
    direction: Direction | None = None
    starts_episode: bool = False


USUAL = Finding()
