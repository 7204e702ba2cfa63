"""What a cell or a column appears to hold, before any option is settled."""

from collections import Counter
from collections.abc import Callable
from enum import Enum, auto

from fuzzycast_service.tables.cells.dates import MAX_LENGTH, parse_clock, parse_moment
from fuzzycast_service.tables.cells.numbers import is_missing, marks_that_fit
from fuzzycast_service.tables.cells.records import Cell, Record
from fuzzycast_service.tables.cells.units import is_known, split_unit
from fuzzycast_service.tables.options import DateOrder

_ENOUGH_CELLS = 25


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    DATE = auto()
    CLOCK = auto()
    TEXT = auto()


DATA_KINDS = frozenset({Kind.NUMBER, Kind.DATE, Kind.CLOCK})


def kind_of(cell: Cell) -> Kind:
    if not isinstance(cell, str):
        return Kind.NUMBER
    if is_missing(cell):
        return Kind.EMPTY
    if len(cell) > MAX_LENGTH or not any(map(str.isdigit, cell)):
        return Kind.TEXT
    if marks_that_fit(cell):
        return Kind.NUMBER
    if _passes(parse_clock, cell):
        return Kind.CLOCK
    if any(_passes(parse_moment, cell, order) for order in DateOrder):
        return Kind.DATE
    number, unit = split_unit(cell)
    return Kind.NUMBER if unit and is_known(unit) and marks_that_fit(number) else Kind.TEXT


def has_data(cells: list[Cell]) -> bool:
    return any(kind_of(cell) in DATA_KINDS for cell in cells)


def column_kinds(sample: list[Record]) -> list[Kind]:
    """Each column's commonest kind, judged from the bottom up, where there are no titles."""
    counts: list[Counter[Kind]] = [Counter() for _ in range(max(len(cells) for _, cells in sample))]
    for _, cells in reversed(sample):
        for count, cell in zip(counts, cells, strict=False):
            if cell != "" and count.total() < _ENOUGH_CELLS and (kind := kind_of(cell)) is not Kind.EMPTY:
                count[kind] += 1
    return [_commonest(count) for count in counts]


def _commonest(count: Counter[Kind]) -> Kind:
    """Data wins a tie with text, because a short file's sample has its header in it."""
    return max(count, key=lambda kind: (count[kind], kind in DATA_KINDS), default=Kind.EMPTY)


def _passes(parse: Callable[..., float], *arguments: object) -> bool:
    try:
        parse(*arguments)
    except ValueError:
        return False
    return True
