"""What every file format is turned into: cells, with the line they stand on."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from fuzzycast_service.tables.findings import TableError

MAX_COLUMNS = 2_000
MAX_LINE = 100_000  # characters
PLAIN_NUMBER = re.compile(r"-?\d{1,20}([.,]\d+)?([eE][+-]\d\d)?")
UNIX_TIME = re.compile(
    r"(?:[6-9]\d{8}|[12]\d{9})(?:\d{3}){0,3}(?:\.\d+)?"
)  # 1989 to 2065, down to nanoseconds

_BLOCK_CELLS = 4_096  # enough to spread the cost of a block, and few enough to stay in the processor's cache

Cell = str | float
"""Text, stripped; or a number that the format itself typed, which needs no decimal mark."""

Record = tuple[int, list[Cell]]
Report = Callable[[int, str], None]


class Block(NamedTuple):
    """Consecutive records. Work is done a block at a time, since that is several times as fast."""

    lines: list[int]
    rows: list[list[Cell]]

    def records(self) -> Iterator[Record]:
        return zip(self.lines, self.rows, strict=True)

    def column(self, column: int) -> list[Cell]:
        try:
            return [cells[column] for cells in self.rows]
        except IndexError:
            return [cell_at(cells, column) for cells in self.rows]

    def where(self, kept: Iterable[object]) -> "Block":
        places = [place for place, is_kept in enumerate(kept) if is_kept]
        return Block([self.lines[place] for place in places], [self.rows[place] for place in places])


def to_blocks(records: Iterable[Record]) -> Iterator[Block]:
    block, size = Block([], []), 0
    for line, cells in records:
        check_width(line, len(cells))
        block.lines.append(line)
        block.rows.append(cells)
        size += len(cells) + 1
        if size >= _BLOCK_CELLS:
            yield block
            block, size = Block([], []), 0
    if block.lines:
        yield block


def check_width(line: int, width: int) -> None:
    if width > MAX_COLUMNS:
        raise TableError(
            f"Line {line} has more than {MAX_COLUMNS:,} columns; put each reading on its own row"
        )


def cell_at(cells: list[Cell], column: int) -> Cell:
    return cells[column] if column < len(cells) else ""


def to_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def texts(records: Iterable[Record], column: int) -> list[str]:
    """A column's cells that are not empty."""
    return [to_text(cell) for _, cells in records if (cell := cell_at(cells, column)) != ""]


def plain_numbers(records: Iterable[Record], column: int) -> list[float]:
    """A column's numbers that need no decision to be read: those without thousands separators."""
    return [float(text.replace(",", ".")) for text in texts(records, column) if PLAIN_NUMBER.fullmatch(text)]
