"""Turns a table's cells into the rows of its series, a block at a time."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from fuzzycast_service.tables.cells.kinds import has_data
from fuzzycast_service.tables.cells.names import is_total
from fuzzycast_service.tables.cells.records import Block, Cell, Report, cell_at, to_text
from fuzzycast_service.tables.findings import Findings, quote
from fuzzycast_service.tables.layout.grid import Grid
from fuzzycast_service.tables.meaning.columns import choose_columns
from fuzzycast_service.tables.meaning.keys import find_keys, same_key
from fuzzycast_service.tables.meaning.marks import find_mark
from fuzzycast_service.tables.meaning.times import TimeReader
from fuzzycast_service.tables.meaning.values import NumberReader, WordReader
from fuzzycast_service.tables.meaning.zones import find_zone
from fuzzycast_service.tables.options import ReadOptions

_LEFT_OUT = "the row was left out"
_LONGEST_KEY = 500

Chunk = list[list[Any]]
"""Consecutive rows of one series, by field: lines, times, values, and then each feature."""


class RowParser:
    def __init__(self, grid: Grid, delimiter: str | None, options: ReadOptions, findings: Findings) -> None:
        self._is_ragged, self._findings = grid.is_ragged, findings
        self.left_out = 0
        self.columns = columns = choose_columns(grid, options, findings)

        def numbers(column: int) -> NumberReader:
            mark = options.decimal or find_mark(grid, column, columns.numeric, delimiter, findings)
            return NumberReader(grid, column, mark, options.missing, findings)

        self.values = {column: numbers(column) for column in columns.values}
        self.features: dict[str, NumberReader | WordReader] = {}
        for name, column in columns.features.items():
            self.features[name] = reader = (
                WordReader(column) if WordReader.suits(grid, column) else numbers(column)
            )
            if isinstance(reader, NumberReader):
                reader.consequence = f"the feature {quote(name)} counts as missing"
        self._times = TimeReader(grid, columns.time, options.date_order, findings) if columns.time else None
        self.zone = find_zone(options.timezone, (grid.names[column] for column in columns.time), findings)
        self.is_local = self._times is not None and self._times.is_local
        if options.split_by is None:
            keys = find_keys(grid, columns, self._times, self.values[columns.values[0]])
            self.columns = dataclasses.replace(columns, keys=keys)
        self._spellings: dict[str, str] = {}  # each key's first
        self._keys: dict[tuple[Cell, ...], str] = {}

    def parse(self, block: Block, report: Report) -> Iterator[tuple[str, NumberReader, Chunk]]:
        """A bad value is a missing one; a bad time leaves no row."""
        size, columns = len(block.lines), self.columns
        if not columns.time or set(map(len, block.rows)) != {len(columns.names)}:
            block = block.where([self._is_row(line, cells, report) for line, cells in block.records()])
        times: list[Any] = self._times.read_all(block, report) if self._times else [None] * len(block.lines)
        if self._times and None in times:
            block = block.where(time is not None for time in times)
            times = [time for time in times if time is not None]
        groups = self._group(block, report) if columns.keys else {"": range(len(block.lines))}
        self.left_out += size - sum(map(len, groups.values()))
        features = [self._read(reader, block, report) for reader in self.features.values()]
        for column, reader in self.values.items():
            fields = [block.lines, times, self._read(reader, block, report), *features]
            for key, places in groups.items():
                name = f"{key}/{columns.names[column]}".lstrip("/") if len(self.values) > 1 else key
                if len(places) == len(block.lines) > 0:
                    yield name, reader, fields
                elif places:
                    yield name, reader, [list(map(field.__getitem__, places)) for field in fields]

    def _read(self, reader: NumberReader | WordReader, block: Block, report: Report) -> list[Any]:
        if isinstance(reader, WordReader):
            return reader.read_all(block, report)
        reader.watch(numbers := reader.read_all(block, report))
        return numbers

    def _is_row(self, line: int, cells: list[Cell], report: Report) -> bool:
        columns, width, cause = self.columns, len(self.columns.names), None
        has_extra = any(cell != "" for cell in cells[width:])
        if not self._is_ragged and (has_extra or len(cells) <= min(columns.values)):
            cause = f"the table has {width} columns, and this row has {len(cells)}"
        elif not columns.time and cells and isinstance(first := cells[0], str):
            # Where there are no times to give them away, totals and units would pass for readings.
            value = cell_at(cells, columns.values[0])
            if 0 not in columns.keys and is_total(first):
                cause = f"{quote(first)} is a summary"
            elif width > 1 and not self._is_reading(value) and not has_data(cells):
                cause = f"{quote(value)} is not a number"
        if cause:
            report(line, f"{cause}; {_LEFT_OUT}")
        return cause is None

    def _is_reading(self, cell: Cell) -> bool:
        failures: list[str] = []
        column = self.columns.values[0]
        row: list[Cell] = [*[""] * column, cell]
        self.values[column].read_all(Block([0], [row]), lambda _, cause: failures.append(cause))
        return not failures

    def _group(self, block: Block, report: Report) -> dict[str, Any]:
        groups = defaultdict(list)
        for place, cells in enumerate(zip(*map(block.column, self.columns.keys), strict=True)):
            if key := self._keys.get(cells) or self._to_key(cells):
                groups[key].append(place)
            else:
                report(block.lines[place], f"the column to split by is empty; {_LEFT_OUT}")
        return groups

    def _to_key(self, cells: tuple[Cell, ...]) -> str:
        text = "/".join(filter(None, map(to_text, cells)))[:_LONGEST_KEY]
        self._keys[cells] = key = self._spellings.setdefault(same_key(text), text)
        if key != text and len(self._findings.notes) < 50:
            self._findings.note(
                f"{quote(text)} differs from {quote(key)} only in case or spaces, and is the same series"
            )
        return key
