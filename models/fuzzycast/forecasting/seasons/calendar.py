"""What a forecaster, which counts in steps, is told about the clock."""

from collections.abc import Callable
from typing import NamedTuple

from fuzzycast.compiled import Ints


class Calendar(NamedTuple):
    seconds: float = 0.0
    """About how long a step is, or 0 if the samples have no times."""
    periods: tuple[float, ...] = ()
    """The hour, day, week and year in steps, as far as they are 2 steps or more. Closed times don't count."""
    days: Callable[[Ints], Ints] | None = None
    """The local date, in days since 1970, of each given step. The newest step is 0, and the next one 1."""
