"""Opens a command's file, and tells the user how it was read."""

import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from fuzzycast_service.cli.terminal import fail, flag, progress, tell
from fuzzycast_service.tables.findings import TableError, quote
from fuzzycast_service.tables.options import ReadOptions
from fuzzycast_service.tables.series.series import Row
from fuzzycast_service.tables.table import Table

if TYPE_CHECKING:
    from fuzzycast.stream import Sample


@contextmanager
def open_input(path: Path) -> Iterator[BinaryIO]:
    """The file, or standard input for `-`. Inside the block, a file that is refused ends the command."""
    try:
        with ExitStack() as stack:
            yield sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
    except TableError as error:
        fail(error.explain(flag))


@contextmanager
def open_table(path: Path, options: ReadOptions) -> Iterator[Table]:
    with open_input(path) as file, read_table(file, options) as table:
        tell_findings(table)
        yield table


def read_table(file: BinaryIO, options: ReadOptions) -> Table:
    with progress("Reading") as show:
        if file.seekable():
            return Table(file, options, show)
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            return Table(copy, options, show)


def tell_findings(table: Table) -> None:
    columns, findings = table.columns, table.findings

    def listed(positions: list[int]) -> str:
        return ", ".join(quote(columns.names[position]) for position in positions[:12])

    parts = [f"values from {listed(columns.values)}"]
    parts.append(f"times from {listed(columns.time)}" if columns.time else "no times")
    if columns.features:
        parts.append(f"features from {listed(list(columns.features.values()))}")
    if columns.keys:
        parts.append(f"{len(table.series):,} series by {listed(columns.keys)}")
    tell(f"Read {table.row_count:,} row{'s' * (table.row_count != 1)}: {'; '.join(parts)}.")
    if columns.unused:
        tell(f"Not used: {listed(columns.unused)} (see --features).")
    for note in findings.notes:
        tell(note.explain(flag))
    for line, detail in findings.problems:
        tell_problem(line, detail)
    if (more := findings.problem_count - len(findings.problems)) > 0:
        tell(f"There are {more:,} more problems on later lines.")


def tell_learned(table: Table, learned: int, offered: int) -> None:
    warning = table.warning(learned, offered)
    tell(
        f"Warning: {warning}" if warning else f"Learned {learned:,} of {offered:,} row{'s' * (offered != 1)}."
    )


def to_samples(rows: Iterable[Row]) -> Iterator["Sample"]:
    from fuzzycast.stream import Sample

    return (Sample(row.value, row.time, row.features) for row in rows)


def tell_problem(line: int, detail: str) -> None:
    tell(f"Line {line}: {detail}.")
