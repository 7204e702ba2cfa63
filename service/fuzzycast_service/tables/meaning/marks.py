"""Whether a column's decimal mark is a point or a comma."""

from collections import Counter
from collections.abc import Iterable

from fuzzycast_service.tables.cells.numbers import marks_that_fit, parse_number
from fuzzycast_service.tables.cells.records import Record, cell_at
from fuzzycast_service.tables.cells.units import split_unit
from fuzzycast_service.tables.findings import Findings, TableError, quote
from fuzzycast_service.tables.layout.grid import Grid
from fuzzycast_service.tables.options import DecimalMark

_ENOUGH_VOTES = 50


def find_mark(
    grid: Grid, column: int, numeric: list[int], delimiter: str | None, findings: Findings
) -> DecimalMark:
    if mark := _vote(grid.sample, [column]):
        return mark
    if not any(
        "." in (text := str(block.column(column))) or text.count(",") >= len(block.lines)
        for block in grid.blocks()
    ):
        return DecimalMark.POINT  # no cell has either mark
    return (
        _vote(grid.records(), [column])
        or _vote(grid.sample, numeric)
        or _settle(grid.records(), column, delimiter, findings)
    )


def _vote(records: Iterable[Record], columns: list[int]) -> DecimalMark | None:
    """The mark shown by cells such as 12,5 or 1,234.5, which can be read in one way only."""
    votes: Counter[DecimalMark] = Counter()
    for _, cells in records:
        for column in columns:
            cell = cell_at(cells, column)
            if (
                isinstance(cell, str)
                and not cell.isdigit()
                and len(marks := marks_that_fit(split_unit(cell)[0])) == 1
            ):
                votes[marks[0]] += 1
        if votes and votes.total() >= _ENOUGH_VOTES:
            break
    return votes.most_common(1)[0][0] if votes else None


def _settle(records: Iterable[Record], column: int, delimiter: str | None, findings: Findings) -> DecimalMark:
    """The mark of a column in which no cell decides it: by custom where that is safe, or else by asking."""
    doubtful: tuple[int, str] | None = None
    has_whole_numbers = False
    for line, cells in records:
        cell = cell_at(cells, column)
        if not isinstance(cell, str) or cell.isdigit():
            has_whole_numbers = True
        elif doubtful is None and ("." in cell or "," in cell) and marks_that_fit(split_unit(cell)[0]):
            doubtful = line, cell
    if doubtful is None:
        return DecimalMark.POINT
    line, cell = doubtful
    if delimiter == "," and ("." in cell or has_whole_numbers):
        return DecimalMark.POINT
    if "." in cell and delimiter not in (";", None) and not has_whole_numbers:
        findings.note(f"The point in numbers such as {quote(cell)} was read as a decimal point", "decimal")
        return DecimalMark.POINT
    readings = " or ".join(f"{parse_number(split_unit(cell)[0], mark):g}" for mark in DecimalMark)
    raise TableError(
        f"{quote(cell)} on line {line} could be {readings}, and no other number shows the decimal mark",
        "decimal",
        [mark.value for mark in DecimalMark],
    )
