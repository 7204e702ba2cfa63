"""Tables with a column for each period: a year, a date, a month, a quarter, a day or a time of day."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from fuzzycast_service.tables.cells.dates import parse_clock, parse_month
from fuzzycast_service.tables.cells.kinds import Kind, kind_of
from fuzzycast_service.tables.cells.names import DATE_PARTS, first_named, is_key_name, look_up
from fuzzycast_service.tables.cells.numbers import is_missing
from fuzzycast_service.tables.cells.records import Record, cell_at, plain_numbers, to_blocks, to_text
from fuzzycast_service.tables.findings import Findings
from fuzzycast_service.tables.layout.grid import Grid
from fuzzycast_service.tables.layout.header import Header, note_title, to_names
from fuzzycast_service.tables.options import ReadOptions

_FEWEST = 3
_YEAR = re.compile(r"(?:FY|YR|X|Y)? ?((?:1[7-9]|20)\d\d)(?: ?[\[(].*)?", re.IGNORECASE)
_ORDINAL = re.compile(r"(?:[^\W\d]{1,8}[ .]?)?(\d\d?)")
_QUARTER = re.compile(r"Q(?:tr)? ?([1-4])", re.IGNORECASE)
_PARTS_OF_A_DAY = (24, 25, 48, 96)  # the 25th is for the day on which the clocks go back


class _Periods(NamedTuple):
    name: str  # for the column that they become
    cells: dict[int, str]  # by their column


def find_header(head: list[Record], findings: Findings) -> Header | None:
    """A header of years or dates looks like data.

    It is the first row of its width, and the next has no such.
    """
    width = len(head[-1][1])
    for place, ((line, cells), (_, below)) in enumerate(pairwise(head)):
        if sum(cell != "" for cell in cells) >= max(_FEWEST, width // 2):
            if _periods(list(map(to_text, cells))) is None or _periods(list(map(to_text, below))):
                return None
            note_title(head[:place], findings)
            return Header(to_names(cells), line)
    return None


def melt(grid: Grid, options: ReadOptions, findings: Findings) -> Grid:
    """A row for each cell under a period. A table is left as it is if the user names one of those columns."""
    periods = _periods(grid.names)
    if periods is None or not any(grid.kinds[column] is Kind.NUMBER for column in periods.cells):
        return grid
    wanted = [name for names in (options.value, options.features) for name in (names or "").split(",")]
    if any(look_up(name, grid.names) in periods.cells for name in wanted):
        return grid
    first = min(periods.cells)
    labels = [
        column
        for column, kind in enumerate(grid.kinds)
        if column not in periods.cells and (kind is Kind.TEXT or (column < first and kind is not Kind.EMPTY))
    ]
    names = _anchored([grid.names[column] for column in labels], labels, periods.name, grid)
    if names is None or (options.value == "all" and periods.name == "clock"):
        return grid

    def records() -> Iterator[Record]:
        for line, cells in grid.records():
            own = [cell_at(cells, column) for column in labels]
            readings = [(period, cell_at(cells, column)) for column, period in periods.cells.items()]
            known = [place for place, (_, cell) in enumerate(readings) if not is_missing(cell)]
            for period, cell in readings[known[0] : known[-1] + 1] if known else ():
                yield line, [*own, period, cell]

    findings.note(f"{len(periods.cells)} columns are periods, and each of their cells was read as a row")
    long_names = to_names([*names, periods.name, "value"])
    count = grid.count * len(periods.cells)
    return replace(
        grid, blocks=lambda: to_blocks(records()), count=count, names=long_names, is_as_written=False
    )


def _anchored(names: list[str], labels: list[int], part: str, grid: Grid) -> list[str] | None:
    """The labels' names, if they give the rest of each time. A column of years is named so."""
    if part == "time":
        return names
    if part == "clock" and any(grid.kinds[column] is Kind.DATE for column in labels):
        return names
    for place, column in enumerate(labels):
        numbers = plain_numbers(grid.sample, column)
        if not numbers or is_key_name(names[place]):
            continue
        if part == "clock" and all(1.6e7 < number < 2.2e7 for number in numbers):  # such as 20240131
            return names
        above = DATE_PARTS[1 : {"day": 2, "clock": 3}.get(part, 1)]
        if all(1600 <= n <= 2200 for n in numbers) and all(first_named(names, p) is not None for p in above):
            return [*names[:place], "year", *names[place + 1 :]]
    return None


def _periods(names: Sequence[str]) -> _Periods | None:
    def read(parse: Callable[[str], object]) -> dict[int, str]:
        found = {}
        for column, name in enumerate(names):
            with suppress(ValueError):
                if cell := parse(name):
                    found[column] = str(cell)
        return found if len(found) >= max(_FEWEST, len(names) / 3) else {}

    years = read(lambda name: (found := _YEAR.fullmatch(name)) and found[1])
    if len({int(b) - int(a) for a, b in pairwise(years.values())} - {0}) in (1, 2) and _is_ordered(years):
        return _Periods("time", years)
    if dates := read(lambda name: kind_of(name) is Kind.DATE and name):
        return _Periods("time", dates)
    if months := read(parse_month):
        return _Periods("month", months)
    if quarters := read(lambda name: (found := _QUARTER.fullmatch(name)) and found[1]):
        return _Periods("quarter", quarters)
    if clocks := read(lambda name: parse_clock(name) is not None and name):
        return _Periods("clock", clocks)
    return _counted(
        read(lambda name: (found := _ORDINAL.fullmatch(name)) and "column" not in name and found[1])
    )


def _is_ordered(cells: dict[int, str]) -> bool:
    values = list(cells.values())
    return len(set(values)) == len(values) and sorted(values) in (values, values[::-1])


def _counted(ordinals: dict[int, str]) -> _Periods | None:
    """Columns numbered from 0 or 1 are told by how many they are. A time of day is its period's start."""
    numbers, count = list(map(int, ordinals.values())), len(ordinals)
    if numbers not in (list(range(count)), list(range(1, count + 1))):
        return None
    if count in _PARTS_OF_A_DAY:
        minutes = 1440 // (24 if count == 25 else count)
        starts = (f"{place * minutes // 60}:{place * minutes % 60:02}" for place in range(count))
        return _Periods("clock", dict(zip(ordinals, starts, strict=True)))
    name = {12: "month", 31: "day"}.get(count)
    return _Periods(name, ordinals) if name and numbers[0] else None
