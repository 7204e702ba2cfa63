"""Finds the columns that tell series apart, by what they do to the times and the values."""

import re
import statistics
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from fuzzycast_service.tables.cells.kinds import Kind
from fuzzycast_service.tables.cells.names import is_key_name, is_total
from fuzzycast_service.tables.cells.records import Block, Cell, cell_at, plain_numbers, to_text
from fuzzycast_service.tables.layout.grid import HEAD, Grid
from fuzzycast_service.tables.meaning.columns import Columns
from fuzzycast_service.tables.meaning.times import TimeReader
from fuzzycast_service.tables.meaning.values import NumberReader

MAX_SERIES = 10_000
_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\x00\u200b\ufeff]")  # colour codes, padding, zero-width marks
_MOST_CANDIDATES = 24
_ENOUGH_ROWS, _FEWEST_TIMES = 4_000, 8
_COMMON = 0.1  # of the rows; fewer repeats are a clock that was set back, or rows that were saved twice
_EXPLAINED = 0.9  # of the repeats, or of the steps back


class _Row(NamedTuple):
    time: float
    labels: dict[int, str]


def same_key(text: str) -> str:
    """What is left of a key without letter case, spaces, and what a terminal does not show."""
    return "".join(_UNSEEN.sub("", text).split()).casefold()


def find_keys(
    grid: Grid, columns: Columns, read_time: TimeReader | None, read_value: NumberReader
) -> list[int]:
    """With those that are known already, in the order of the columns."""
    candidates = _candidates(grid, columns)
    if not candidates:
        return columns.keys
    candidates, thinned = _survey(grid, candidates, columns.time)
    rows = _to_rows(thinned, [*columns.keys, *candidates], read_time)
    keys = list(columns.keys)
    for column in candidates:
        is_new = not keys or len(_groups(rows, [*keys, column])) > len(_groups(rows, keys))
        keys += [column] * (is_key_name(grid.names[column]) and is_new)
    if read_time is not None:
        words = [column for column in candidates if grid.kinds[column] is not Kind.NUMBER]
        numbers = [column for column in candidates if column not in words and _is_dense(rows, column)]
        keys += _parting_repeats(rows, keys, [column for column in (*words, *numbers) if column not in keys])
        for column in (*words, *numbers):
            if column not in keys and (
                _parts_blocks(rows, keys, column)
                or (not keys and column in words and _parts_values(grid, column, read_time, read_value))
            ):
                keys.append(column)
    return sorted(keys + _naming_the_rest(rows, keys, candidates))


def _candidates(grid: Grid, columns: Columns) -> list[int]:
    taken = {*columns.values, *columns.time, *columns.features.values(), *columns.keys}
    free = [column for column in range(len(grid.names)) if column not in taken]
    words = [column for column in free if grid.kinds[column] is Kind.TEXT]
    whole = [
        column
        for column in free
        if grid.kinds[column] is Kind.NUMBER
        and all(map(float.is_integer, plain_numbers(grid.sample, column)))
    ]
    return sorted([*words, *whole][:_MOST_CANDIDATES])


def _survey(grid: Grid, candidates: list[int], time: list[int]) -> tuple[list[int], Block]:
    """The columns whose labels recur, and all the rows of some times, from all over the file."""
    labels: dict[int, set[Cell]] = {column: set() for column in candidates}
    kept: list[tuple[int, int, list[Cell]]] = []
    mask, limit, count, width = 0, _ENOUGH_ROWS, 0, len(grid.names)
    for block in grid.blocks():
        block = block.where(len(cells) >= width or grid.is_ragged for cells in block.rows)
        count += len(block.lines)
        for column, seen in labels.items():
            if len(seen) <= 2 * MAX_SERIES:
                seen.update(block.column(column))
        stamps: Iterable[object] = zip(*map(block.column, time), strict=True) if time else block.lines
        marks = [zlib.crc32(repr(stamp).encode()) for stamp in stamps]
        kept += [row for row in zip(marks, block.lines, block.rows, strict=True) if not row[0] & mask]
        while len(kept) > limit:
            if len({mark for mark, _, _ in kept}) > _FEWEST_TIMES:
                mask = 2 * mask + 1
                kept = [row for row in kept if not row[0] & mask]
            elif limit < _FEWEST_TIMES * MAX_SERIES:
                limit *= 2
            else:
                del kept[limit:]
    distinct = {
        column: len({same_key(text) for text in map(to_text, seen) if text and (time or not is_total(text))})
        for column, seen in labels.items()
    }
    recurring = [column for column in candidates if 1 < distinct[column] <= min(count / 1.5, 2 * MAX_SERIES)]
    return recurring, Block([line for _, line, _ in kept], [cells for _, _, cells in kept])


def _to_rows(block: Block, columns: list[int], read_time: TimeReader | None) -> list[_Row]:
    times = read_time.read_all(block, lambda *_: None) if read_time else [0.0] * len(block.lines)
    return [
        _Row(time, {column: same_key(to_text(cell_at(cells, column))) for column in columns})
        for time, cells in zip(times, block.rows, strict=True)
        if time is not None
    ]


def _groups(rows: list[_Row], keys: Sequence[int]) -> list[list[float]]:
    groups = defaultdict(list)
    for time, labels in rows:
        groups[tuple(map(labels.get, keys))].append(time)
    return list(groups.values())


def _repeats(rows: list[_Row], keys: Sequence[int]) -> int:
    return sum(len(times) - len(set(times)) for times in _groups(rows, keys))


def _is_dense(rows: list[_Row], column: int) -> bool:
    """A measurement in whole numbers parts rows by chance. The number of a series is there at most times."""
    return 3 * len(rows) >= len(_groups(rows, [column])) * len({row.time for row in rows})


def _parting_repeats(rows: list[_Row], keys: list[int], candidates: list[int]) -> list[int]:
    """As few of `candidates` as leave no time repeated, the earlier ones by choice."""
    repeats, left = _repeats(rows, keys), _repeats(rows, [*keys, *candidates])
    if repeats < max(2, _COMMON * len(rows)) or left > 0.5 * repeats:
        return []
    chosen = list(candidates)
    for column in reversed(candidates):
        others = [other for other in chosen if other != column]
        if _repeats(rows, [*keys, *others]) <= left + 0.01 * len(rows):
            chosen = others
    return chosen


def _naming_the_rest(rows: list[_Row], keys: list[int], candidates: list[int]) -> list[int]:
    """A column for the series whose keys are empty, as a country names those that have no province."""
    unnamed = [row for row in rows if keys and not any(row.labels[key] for key in keys)]
    if len(unnamed) < _FEWEST_TIMES:
        return []
    return [column for column in candidates if all(row.labels[column] for row in unnamed)][:1]


def _parts_blocks(rows: list[_Row], keys: list[int], column: int) -> bool:
    """Whether the time starts again where the label changes."""

    def turns(groups: list[list[float]]) -> int:
        steps = [[b > a for a, b in pairwise(times) if a != b] for times in groups]
        return sum(min(sum(forward), len(forward) - sum(forward)) for forward in steps)

    parted = _groups(rows, [*keys, column])
    before, spans = turns(_groups(rows, keys)), sorted((min(times), max(times)) for times in parted)
    overlap = any(
        min(end, next_end) - start > 0.5 * min(end - first, next_end - start)
        for (first, end), (start, next_end) in pairwise(spans)
    )
    return (
        overlap and before > 0 and turns(parted) <= (1 - _EXPLAINED) * before and len(rows) >= 3 * len(parted)
    )


def _parts_values(grid: Grid, column: int, read_time: TimeReader, read_value: NumberReader) -> bool:
    """Whether sensors that report in turn, or each at its own times, are far smoother apart than together."""
    block = Block(*map(list, zip(*grid.sample[:HEAD], strict=True)))
    times, values = (reader.read_all(block, lambda *_: None) for reader in (read_time, read_value))
    rows = [
        (time, value, same_key(to_text(label)))
        for time, value, label in zip(times, values, block.column(column), strict=True)
        if time is not None and value is not None
    ]
    groups = defaultdict(list)
    for _, value, label in rows:
        groups[label].append(value)
    apart = [abs(b - a) for own in groups.values() for a, b in pairwise(own)]
    changes = sum(a[2] != b[2] for a, b in pairwise(rows))
    if len(apart) < max(6, len(rows) / 2) or changes < 0.3 * len(rows):
        return False
    gaps = [b[0] - a[0] for a, b in pairwise(rows)]
    is_regular = gaps.count(statistics.mode(gaps)) > 0.8 * len(gaps)
    if is_regular and changes < len(rows) - 1:  # one series, and a word that bears on it
        return False
    return statistics.fmean(apart) < 0.3 * statistics.fmean(abs(b[1] - a[1]) for a, b in pairwise(rows))
