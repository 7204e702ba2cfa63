"""A row's time, from one column of dates or numbers, or from several columns."""

import statistics
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from fuzzycast.limits import MAX_TIME, MIN_TIME
from fuzzycast_service.tables.cells import dates
from fuzzycast_service.tables.cells.names import DATE_PARTS, keyword
from fuzzycast_service.tables.cells.records import (
    PLAIN_NUMBER,
    Block,
    Cell,
    Report,
    cell_at,
    plain_numbers,
    texts,
)
from fuzzycast_service.tables.findings import Findings, TableError, quote
from fuzzycast_service.tables.layout.grid import Grid
from fuzzycast_service.tables.meaning import time_numbers
from fuzzycast_service.tables.meaning.date_order import find_date_order, is_order_unsure
from fuzzycast_service.tables.options import DateOrder

_SECONDS_IN = (3600, 60, 1)
_EPOCH = datetime(1970, 1, 1)
_LEFT_OUT = "the row was left out"


class TimeReader:
    """It gives Unix seconds. If `is_local`, the file has no offsets, and they are what its clock showed."""

    def __init__(self, grid: Grid, columns: list[int], order: DateOrder | None, findings: Findings) -> None:
        self._columns, first, sample = columns, columns[0], grid.sample
        cells, numbers = texts(sample, first), plain_numbers(sample, first)
        self._from_number: Callable[[float], float] = _from_unix_among_dates
        self._from_parts: Callable[[list[Cell]], float] | None = None
        self._width = 1
        if 2 * len(numbers) <= len(cells):
            if order is None and any(map(is_order_unsure, cells)):
                order = find_date_order((line, str(cell_at(row, first))) for line, row in grid.records())
        elif len(columns) == 1 or statistics.median(numbers) >= 10_000:
            self._from_number = time_numbers.find_unit(numbers, grid.names[first], findings)
        else:
            self._from_parts = _parts_reader(grid, columns[1])
            self._width = 3 if self._from_parts is time_numbers.from_parts else 2
        self._order = order or DateOrder.DMY
        if len(columns) > self._width + len(_SECONDS_IN):
            raise TableError(
                f"The column {quote(grid.names[columns[-1]])} would come after the seconds", "time"
            )
        self._clocks = [
            (column, time_numbers.find_clock_unit(plain_numbers(sample, column), unit))
            for column, unit in zip(columns[self._width :], _SECONDS_IN, strict=False)
        ]
        last = texts(sample, columns[-1])
        is_absolute = self._from_number is time_numbers.from_unix or 2 * sum(map(dates.has_zone, last)) > len(
            last
        )
        self.is_local = not is_absolute
        self._is_iso = len(columns) == 1 and bool(cells) and cells[-1][4:5] == cells[-1][7:8] == "-"

    def read_all(self, block: Block, report: Report) -> list[float | None]:
        """None for a row without a time, which is reported."""
        with suppress(ValueError, TypeError, OverflowError):
            if (quick := self._read_quickly(block)) and min(quick) >= MIN_TIME and max(quick) <= MAX_TIME:
                return list(quick)
        times: list[float | None] = []
        for line, row in block.records():
            try:
                times.append(self._read(row))
            except (ValueError, OverflowError, IndexError):
                text = " ".join(str(cell_at(row, column)) for column in self._columns).strip()
                cause = f"{quote(text)} is not a date or time" if text else "the time is empty"
                report(line, f"{cause}; {_LEFT_OUT}")
                times.append(None)
        return times

    def _read_quickly(self, block: Block) -> list[float]:
        """The two commonest forms. Raises if any cell needs a closer look."""
        cells = block.column(self._columns[0])
        if self._is_iso:
            moments = list(map(datetime.fromisoformat, cells))  # type: ignore[arg-type]
            if all(moment.tzinfo for moment in moments):
                return list(map(datetime.timestamp, moments))
            return [(moment - _EPOCH).total_seconds() for moment in moments]
        if self._from_number is time_numbers.from_unix and not self._clocks:
            numbers = list(map(float, cells))
            if sum(numbers) < 1e30:  # so none is NaN
                return numbers if max(map(abs, numbers)) < 1e11 else list(map(self._from_number, numbers))
        return []

    def _read(self, row: list[Cell]) -> float:
        cell = row[self._columns[0]]
        if self._from_parts:
            time = self._from_parts([row[column] for column in self._columns[: self._width]])
        elif isinstance(cell, str) and not PLAIN_NUMBER.fullmatch(cell):
            time = dates.parse_moment(cell, self._order)
        else:
            time = self._from_number(time_numbers.to_float(cell))
        for column, from_count in self._clocks:
            time += time_numbers.from_clock(row[column], from_count)
        if not MIN_TIME <= time <= MAX_TIME:
            raise ValueError(time)
        return time


def _parts_reader(grid: Grid, second: int) -> Callable[[list[Cell]], float]:
    """What follows a year is a month, unless its name or its size says otherwise."""
    word = keyword(grid.names[second])
    if word in time_numbers.FROM_YEAR_AND:
        return time_numbers.FROM_YEAR_AND[word]
    is_day = word in DATE_PARTS[2] or statistics.median(plain_numbers(grid.sample, second) or [0]) > 12
    return time_numbers.from_day_of_year if is_day else time_numbers.from_parts


def _from_unix_among_dates(number: float) -> float:
    if number < 1e8:  # a slip, not a time in 1970
        raise ValueError(number)
    return time_numbers.from_unix(number)
