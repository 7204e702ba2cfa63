"""What every protocol makes of a reading that is not a plain number."""

import math

from fuzzycast.limits import MAX_MAGNITUDE, MAX_TIME, MIN_TIME
from fuzzycast_service.ingest.errors import BadSample, Reason

_MISSING_WORDS = frozenset({"unavailable", "unknown", "nan", "inf", "infinity", "none", "null"})


def says_missing(text: str) -> bool:
    return text.strip().lstrip("+-").lower() in _MISSING_WORDS


def checked_value(number: float) -> float | None:
    """NaN, which Prometheus's stale marker is too, and infinity are missing readings."""
    if -MAX_MAGNITUDE <= number <= MAX_MAGNITUDE:
        return number
    if math.isfinite(number):
        raise BadSample(Reason.VALUE, f"a value is beyond {MAX_MAGNITUDE:g}")
    return None


def checked_time(seconds: float) -> float:
    if not MIN_TIME <= seconds <= MAX_TIME:
        raise BadSample(Reason.TIME, "a time is outside the years 1 to 9999: check its precision")
    return seconds
