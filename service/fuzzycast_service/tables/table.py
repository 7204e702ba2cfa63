"""A file, read to its end and checked, as one or more series of rows from oldest to newest."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, BinaryIO, Self

from fuzzycast_service.tables.bytes.archives import MAX_UNPACKED, unpack
from fuzzycast_service.tables.cells.records import Block, Report
from fuzzycast_service.tables.findings import Findings, NoRows, Spelling, TableError, quote
from fuzzycast_service.tables.formats import find_format
from fuzzycast_service.tables.formats.format import Source
from fuzzycast_service.tables.layout import find_table
from fuzzycast_service.tables.layout.grid import Grid
from fuzzycast_service.tables.meaning.keys import MAX_SERIES, same_key
from fuzzycast_service.tables.meaning.rows import RowParser
from fuzzycast_service.tables.meaning.values import NumberReader
from fuzzycast_service.tables.options import ReadOptions
from fuzzycast_service.tables.series.series import Row, Series
from fuzzycast_service.tables.series.spool import Spool

_LEAST_ROOM = 32 << 20
_ROOM_PER_BYTE = 50
_WAITING_ROWS, _WAITING_PER_SERIES = 2_048, 16  # before the series' rows go to disk
_NEARLY_ALL = 0.9


class Table:
    """Reads all of a seekable file at once, so that TableError comes before any row is used.

    `progress` is called now and then with the share that is done. Close the table to free its disk space.
    """

    def __init__(
        self,
        file: BinaryIO,
        options: ReadOptions,
        progress: Callable[[float], None] = lambda share: None,
        most_unpacked: int = MAX_UNPACKED,
    ) -> None:
        self.findings, self.options = Findings(), options
        self._by_key: dict[str, Series] = {}
        self._wanted = [same_key(pattern) for pattern in (options.series or "*").split(",")]
        self._passed_over: dict[str, None] = {}
        self._last_line = 0
        with ExitStack() as stack:
            file = unpack(file, options.sheet, most_unpacked, self.findings, stack)
            # A workbook's shared text, or JSON's absent keys, could make a small file fill the disk.
            room = _LEAST_ROOM + _ROOM_PER_BYTE * file.seek(0, 2)
            records, self._spool = (stack.enter_context(closing(Spool(size))) for size in (room, 4 * room))
            self._format = find_format(Source(file, options, self.findings))
            self._grid = find_table(
                self._read_records(file, records, progress), self._format, options, self.findings
            )
            self._parser = RowParser(self._grid, self._format.delimiter, options, self.findings)
            self.columns, self.zone = self._parser.columns, self._parser.zone
            self._read_rows(progress)
            self.series = self._checked_series()
            self._settle()
            self._stack = stack.pop_all()

    @property
    def row_count(self) -> int:
        return sum(series.count for series in self.series)

    def describe(self, spell: Spelling) -> dict[str, Any]:
        """How the file was read, ready for JSON."""
        return {
            "columns": self.columns.describe(),
            "notes": [note.explain(spell) for note in self.findings.notes],
            "problems": [problem._asdict() for problem in self.findings.problems],
            "problem_count": self.findings.problem_count,
        }

    def warning(self, learned: int, offered: int) -> str | None:
        """Set unless nearly all of the `offered` rows, and of those left out, count as `learned`."""
        rows = offered + self._parser.left_out
        if learned >= _NEARLY_ALL * rows:
            return None
        return f"Only {learned:,} of {rows:,} rows were learned: the others are missing, late or unreadable."

    def follow(self, file: BinaryIO, report: Report) -> Iterator[tuple[Series, Row]]:
        """Given the same file as it grows, the row of each new line, as soon as it is there."""
        if not self._grid.is_as_written:
            raise TableError("The lines that are added to a stacked or wide table can't be followed")
        last_read = max([self._last_line, *(problem.line for problem in self.findings.problems)])

        def report_new(line: int, detail: str) -> None:
            if line > last_read:
                self.findings.report(line, detail)
                report(line, detail)

        for block in self._format.blocks(file, report_new):
            names = self._format.names
            if names is not None and len(names) > len(
                self._parser.columns.names
            ):  # a new key may be a new feature
                grid = self._grid.named(names, is_ragged=True)
                options = replace(self.options, split_by=str(self.columns.describe()["split_by"] or "none"))
                self._parser = RowParser(grid, self._format.delimiter, options, self.findings)
            for line, cells in block.records():
                parsed = (
                    self._parser.parse(Block([line], [cells]), report_new) if line > self._last_line else ()
                )
                for key, reader, chunk in parsed:
                    if series := self._series_of(key, reader):
                        zone = self.zone if self._parser.is_local else None
                        yield from (
                            (series, row) for row in series.later_rows(chunk, zone, self._parser.features)
                        )

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read_records(self, file: BinaryIO, spool: Spool, progress: Callable[[float], None]) -> Grid:
        size, count = file.seek(0, 2), 0
        file.seek(0)
        for block in self._format.blocks(file, self.findings.report):
            if block.lines:
                spool.add(list(block))
                count, self._last_line = count + len(block.lines), block.lines[-1]
                progress(file.tell() / size / 2)
        if not count:
            self._refuse_problems("No row can be read")
        return Grid(lambda: map(Block._make, spool.read()), count)

    def _read_rows(self, progress: Callable[[float], None]) -> None:
        done = waiting = 0
        for block in self._grid.blocks():
            for key, reader, chunk in self._parser.parse(block, self.findings.report):
                if series := self._series_of(key, reader):
                    series.add(chunk)
                    waiting += len(chunk[0])
            if waiting >= _WAITING_ROWS + _WAITING_PER_SERIES * len(self._by_key):
                waiting = 0
                for series in self._by_key.values():
                    series.flush()
            done += len(block.lines)
            progress((1 + min(1.0, done / self._grid.count)) / 2)

    def _series_of(self, key: str, reader: NumberReader) -> Series | None:
        if key not in self._by_key and key not in self._passed_over:
            is_wanted = same_key(self.options.series or "") == same_key(key) or any(
                _fits(key, pattern) for pattern in self._wanted
            )
            if len(self._by_key) == MAX_SERIES or len(self._passed_over) == 10 * MAX_SERIES:
                raise TableError(f"The file splits into more than {MAX_SERIES:,} series", "split_by")
            if is_wanted:
                self._by_key[key] = Series(key, self._spool, reader, self._parser.features)
            else:
                self._passed_over[key] = None
        return self._by_key.get(key)

    def _checked_series(self) -> list[Series]:
        found, columns = list(self._by_key.values()), self.columns
        if self._passed_over and not found:
            raise TableError(
                f"There is no series {quote(self.options.series)}", "series", list(self._passed_over)[:100]
            )
        for pattern in self._wanted if len(self._wanted) > 1 else ():
            if not any(_fits(series.key, pattern) or "," in series.key for series in found):
                self.findings.note(f"There is no series {quote(pattern)}", "series")
        readings = sum(series.readings for series in found)
        if self.options.strict:
            self._refuse_problems("The file has bad rows")
        if self.findings.problem_count > readings * (1 + len(columns.features)) and not self._passed_over:
            has_bad_times = any("not a date or time" in problem.detail for problem in self.findings.problems)
            self._refuse_problems("Most rows can't be read", "time" if has_bad_times else None)
        if not readings:
            raise NoRows(f"The column {quote(columns.names[columns.values[0]])} holds no numbers")
        return found

    def _refuse_problems(self, cause: str, option: str | None = None) -> None:
        if self.findings.problems:
            line, detail = self.findings.problems[0]
            choices = ["none", *self.columns.names] if option else []
            raise TableError(f"{cause}. Line {line}: {detail.rsplit('; ', 1)[0]}", option, choices)

    def _settle(self) -> None:
        parser, note = self._parser, self.findings.note
        for reader in (*parser.values.values(), *parser.features.values()):
            if isinstance(reader, NumberReader):
                reader.settle_codes()
        for series in self.series:
            series.settle(self.zone if parser.is_local else None)
        if any(series.was_sorted for series in self.series):
            note("The rows were not in order of time, and were sorted")
        elif any(series.is_newest_first for series in self.series):
            note("The newest row comes first, so the file was read from the bottom up")
        merged = [
            series for series in self.series if series.steps.repeats_are_usual or self.options.aggregate
        ]
        if repeats := sum(series.steps.repeats for series in merged):
            how = self.options.aggregate or "mean"
            note(
                f"{repeats:,} rows repeat a time, so each step's rows make one reading, by their {how}",
                "aggregate",
            )
        if stalls := sum(
            each.steps.turns + each.steps.repeats * (each not in merged) for each in self.series
        ):
            times = "once" if stalls == 1 else f"{stalls:,} times"
            is_zoneless = parser.is_local and self.zone is None
            note(
                f"The time repeats or steps back {times}; such rows are late, and not learned",
                "timezone" if is_zoneless else None,
            )


def _fits(key: str, pattern: str) -> bool:
    """Only `*` is special, since keys are full of brackets and question marks."""
    first, *rest = pattern.split("*")
    text = same_key(key)
    if not rest:
        return text == first
    at = len(first) if text.startswith(first) else -1
    for part in rest[:-1]:
        at = found + len(part) if at >= 0 and (found := text.find(part, at)) >= 0 else -1
    return at >= 0 and text.endswith(rest[-1]) and at + len(rest[-1]) <= len(text)
