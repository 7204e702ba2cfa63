"""The step of a series whose rows are to be merged."""

from collections.abc import Iterable

from fuzzycast.stream.steps import infer_step


def step_of(times: Iterable[float]) -> str | float:
    """As a config has it."""
    distinct = sorted(set(times))
    if len(distinct) < 2:
        return 1.0
    step, _ = infer_step(distinct)
    return str(step) if step.months else max(step.seconds, 0.001)
