"""pandas' and NumPy's times, numbers and missing values as Python's own. It imports neither of them."""

from datetime import UTC, date, datetime
from typing import Any

_MISSING_TYPES = ("NAType", "NaTType", "MaskedConstant")


def plain(content: Any) -> Any:
    """None for any missing value, a datetime for any time, and Python's type for a NumPy scalar.

    >>> import numpy as np
    >>> plain(np.datetime64("2026-03")), plain(np.datetime64("NaT", "s")), plain(np.float32("nan"))
    (datetime.datetime(2026, 3, 1, 0, 0), None, None)
    """
    kind = type(content).__name__
    if kind in _MISSING_TYPES:
        return None
    if kind == "datetime64":
        return content.astype("datetime64[us]").item()  # in nanoseconds, item() would give a count
    if kind == "Period":
        return content.start_time
    if getattr(content, "ndim", None) == 0:
        content = content.item()
    return None if content is None or (not hasattr(content, "__len__") and content != content) else content


def to_number(content: Any) -> float | None:
    """None for a missing value. Raises TypeError or ValueError for what is no number."""
    return None if (content := plain(content)) is None else float(content)


def to_seconds(content: Any) -> float | None:
    """Unix seconds, from those, a datetime, a date or ISO 8601 text. A time without a zone is UTC.

    >>> to_seconds("1970-01-02"), to_seconds(date(1970, 1, 2)), to_seconds(float("nan"))
    (86400.0, 86400.0, None)
    """
    content = plain(content)
    if isinstance(content, str):
        content = datetime.fromisoformat(f"{content}-01" if len(content) == len("2026-03") else content)
    if isinstance(content, datetime):
        return (content if content.tzinfo else content.replace(tzinfo=UTC)).timestamp()
    if isinstance(content, date):
        return datetime(content.year, content.month, content.day, tzinfo=UTC).timestamp()
    return to_number(content)
