"""Finds the column, or the columns from the largest unit down, that hold a table's time."""

import re
from collections.abc import Container, Iterable, Sequence
from itertools import pairwise

from fuzzycast_service.tables.cells import names as known
from fuzzycast_service.tables.cells.kinds import Kind
from fuzzycast_service.tables.cells.names import first_named
from fuzzycast_service.tables.cells.records import UNIX_TIME, Record, cell_at, plain_numbers
from fuzzycast_service.tables.meaning.time_numbers import FROM_YEAR_AND, is_compact_date

_PART_RANGES = ((1600, 2200), (1, 12), (1, 31), (0, 24), (0, 59))
_NOT_MIDNIGHT = re.compile(r"[1-9]\d?:\d\d|:0?[1-9]")


def find_time_columns(
    names: Sequence[str], kinds: list[Kind], sample: list[Record], taken: Container[object]
) -> list[int]:
    """Empty if there is no time. The columns in `taken` have other uses."""
    free = [column for column in range(len(names)) if column not in taken]

    def of_kind(kind: Kind) -> list[int]:
        return [column for column in free if kinds[column] is kind]

    def named(keywords: tuple[str, ...], among: list[int]) -> list[int]:
        found = first_named([names[column] for column in among], keywords)
        return [] if found is None else [among[found]]

    def cells(column: int) -> list[str]:
        return [str(cell_at(row, column)) for _, row in sample]

    def with_clock(date: int) -> list[int]:
        texts, others = cells(date), [column for column in free if column != date]
        if any(map(_NOT_MIDNIGHT.search, texts)):
            return [date]
        clock = of_kind(Kind.CLOCK)[:1] or _leading(named(part, others) for part in known.DATE_PARTS[3:])
        # A column of numbers named `time` may be a duration, unless the dates alone keep repeating.
        repeats = 2 * len(set(texts[:100])) <= len(texts[:100])
        return [date, *(clock or (named(known.CLOCK_NAMES, others) if repeats else []))]

    if dates := of_kind(Kind.DATE):
        return with_clock((named(known.TIME_NAMES, dates) or dates)[0])
    parts, numbers = _leading(named(part, free) for part in known.DATE_PARTS), of_kind(Kind.NUMBER)
    if len(parts) == 1 and (second := named(tuple(FROM_YEAR_AND), free)):
        hours = _leading(named(part, free) for part in known.DATE_PARTS[3:])
        return parts + second + (of_kind(Kind.CLOCK)[:1] or hours or named(known.CLOCK_NAMES, free))
    if len(parts) < 2 and all(map(known.is_unnamed, names)):
        parts = _unnamed_parts(sample, numbers[:-1])
    if len(parts) > 1:
        return parts + of_kind(Kind.CLOCK)[:1] if len(parts) == 3 else parts
    for column in numbers if kinds.count(Kind.NUMBER) > 1 else ():
        if _is_time(names[column], cells(column), plain_numbers(sample, column), column == numbers[0]):
            return with_clock(column)
    # Dates in an unknown spelling are to be refused, not passed over as if there were no times.
    unread = [column for column in of_kind(Kind.TEXT) if any(map(str.isdigit, "".join(cells(column))))]
    return named(known.DATE_NAMES, unread)


def _leading(parts: Iterable[list[int]]) -> list[int]:
    """The parts up to the first one that is absent."""
    found: list[int] = []
    for part in parts:
        if not part:
            break
        found += part
    return found


def _unnamed_parts(sample: list[Record], columns: list[int]) -> list[int]:
    """A year, and then perhaps a month, a day and an hour, told by their ranges."""
    parts: list[int] = []
    for column, (low, high) in zip(columns, _PART_RANGES, strict=False):
        numbers = plain_numbers(sample, column)
        if not numbers or not all(low <= number <= high and number.is_integer() for number in numbers):
            break
        parts.append(column)
        # Once the parts tell the rows apart, small whole numbers after them are readings.
        if len({tuple(cell_at(cells, part) for part in parts) for _, cells in sample}) >= 0.9 * len(sample):
            return parts
    return []


def _is_time(name: str, cells: list[str], numbers: list[float], is_first: bool) -> bool:
    """`t` may be a temperature, so the numbers must also run one way, or look like times."""
    if len(numbers) < 0.9 * len(cells):
        return False
    word = known.keyword(name)
    is_named = word in (*known.TIME_NAMES, *known.DATE_PARTS[0]) or word.startswith(
        ("timestamp", "unix", "epoch")
    )
    is_unix = sum(UNIX_TIME.fullmatch(cell.removesuffix(".0")) is not None for cell in cells) >= 0.9 * len(
        cells
    )
    if sum(map(is_compact_date, numbers)) >= 0.9 * len(numbers) and (is_named or len(set(numbers)) > 2):
        return min(numbers) >= 1e7 or _runs_one_way(numbers)
    if is_named:
        return is_unix or _runs_one_way(numbers)
    # A meter's count may lie in the range of Unix times too, but it does not grow by equal steps.
    steps = [after - before for before, after in pairwise(numbers[:20])]
    is_even = len(steps) > 2 and 2 * len(set(steps)) <= len(steps) and any(steps)
    return is_unix and is_first and (known.is_unnamed(name) or is_even)


def _runs_one_way(numbers: list[float]) -> bool:
    steps = [after > before for before, after in pairwise(numbers) if after != before]
    return max(steps.count(True), steps.count(False)) >= 0.9 * len(steps)
