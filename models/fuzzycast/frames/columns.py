"""Finds the columns of a data frame that hold the value, the time and the name of the series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import narwhals as nw

from fuzzycast.scalars import plain

Frame = nw.DataFrame[Any]
Names = str | Sequence[str] | None

_VALUE_NAMES = ("value", "y", "target")
_TIME_NAMES = ("time", "timestamp", "ds", "date", "datetime")
_KEY_NAMES = ("unique_id", "item_id", "series_id", "series", "key")


@dataclass(frozen=True)
class Columns:
    frame: Frame
    value: str
    time: str | None
    keys: list[str]
    features: list[str]

    def cells(self, name: str) -> list[Any]:
        """A column as Python's own values, with None for a missing one."""
        return [plain(cell) for cell in self.frame[name].to_list()]


def is_frame(content: object) -> bool:
    """Whether it is a frame, or one column, of a library that narwhals knows."""
    wrapped = nw.from_native(content, pass_through=True, allow_series=True)
    return isinstance(wrapped, nw.DataFrame | nw.LazyFrame | nw.Series)


def find_columns(
    native: Any,
    *,
    value: str | None = None,
    time: str | None = None,
    split_by: Names = None,
    features: Names = None,
) -> Columns:
    """What is None is found from the frame. Raises ValueError, naming the argument that would settle it."""
    frame = _to_frame(native)
    keys, features = _listed(split_by), _listed(features)
    for name in (*_listed(value), *_listed(time), *keys, *features):
        if name not in frame.columns:
            raise ValueError(f"there is no column {name!r}; the frame has {frame.columns}")
    free = [name for name in frame.columns if name not in (value, time, *keys, *features)]
    time = time or _find_time(frame, free)
    free = [name for name in free if name != time]
    value = value or _find_value(frame, free)
    if split_by is None:
        keys = _find_keys(frame, time, [name for name in free if name != value])
    return Columns(frame, value, time, keys, features)


def _to_frame(native: Any) -> Frame:
    if not is_frame(native):
        raise TypeError(f"a {type(native).__name__} is not a data frame, such as pandas and polars have")
    wrapped = nw.from_native(native, allow_series=True)
    if isinstance(wrapped, nw.LazyFrame):
        return wrapped.collect()
    if isinstance(wrapped, nw.Series):
        wrapped = wrapped.alias(wrapped.name or "value").to_frame()
    if (index := nw.maybe_get_index(wrapped)) is None:
        return wrapped  # type: ignore[no-any-return]
    table = wrapped.to_native().rename(columns=str)
    # An index that counts rows says nothing; one of times or names is data like any column.
    if index.names != [None] or index.dtype.kind not in "iu":
        unnamed = iter(("time", "index") if index.nlevels == 1 else ())
        names = [name or next(unnamed, f"level_{level}") for level, name in enumerate(index.names)]
        if not set(names) & set(table.columns):
            table = table.rename_axis(names).reset_index()
    periods = {name: column.dt.start_time for name, column in table.items() if "period" in str(column.dtype)}
    frame: Frame = nw.from_native(table.assign(**periods).reset_index(drop=True), eager_only=True)
    return frame


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _first_named(names: list[str], wanted: Sequence[str]) -> str | None:
    return next((name for word in wanted for name in names if name.lower() == word), None)


def _find_time(frame: Frame, free: list[str]) -> str | None:
    dated = [name for name in free if _holds_times(frame[name])]
    return _first_named(dated, _TIME_NAMES) or next(iter(dated), None) or _first_named(free, _TIME_NAMES)


def _holds_times(column: nw.Series[Any]) -> bool:
    if column.dtype in (nw.Datetime, nw.Date):
        return True
    first = next(iter(column.drop_nulls().head(1).to_list()), None)
    if isinstance(first, str):  # a CSV file that was read without parsing its dates
        return first[:4].isdigit() and first[4:5] == "-" and first[5:7].isdigit()
    return hasattr(first, "toordinal")


def _find_value(frame: Frame, free: list[str]) -> str:
    numeric = [name for name in free if frame.schema[name].is_numeric() and name.lower() not in _KEY_NAMES]
    if named := _first_named(free, _VALUE_NAMES):
        return named
    if len(numeric) != 1:
        raise ValueError(f"set value= to the column to forecast, one of {numeric or frame.columns}")
    return numeric[0]


def _find_keys(frame: Frame, time: str | None, free: list[str]) -> list[str]:
    """A column named as a key, and as many columns of labels as it takes for no time to repeat."""
    keys = _listed(_first_named(free, _KEY_NAMES))
    if time is None:
        return keys

    def repeats(columns: list[str]) -> int:
        return len(frame) - len(frame.select(time, *columns).unique())

    # A column that is nearly all different would part the repeats too, but into series of one row.
    labels = [
        name
        for name in free
        if name not in keys and not frame.schema[name].is_float() and 2 * frame[name].n_unique() <= len(frame)
    ]
    left = repeats(keys)
    while left and labels:
        best = min(labels, key=lambda name: (repeats([*keys, name]), frame.schema[name].is_numeric()))
        if (fewer := repeats([*keys, best])) == left or 10 * left < len(frame):
            break
        keys.append(best)
        labels.remove(best)
        left = fewer
    return sorted(keys, key=frame.columns.index)
