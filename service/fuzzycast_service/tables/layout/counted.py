"""A table that counts its days or hours from a start that only a comment gives."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from dateutil.relativedelta import relativedelta

from fuzzycast_service.tables.cells.dates import parse_moment, to_iso
from fuzzycast_service.tables.cells.kinds import Kind
from fuzzycast_service.tables.cells.records import Block, Cell, to_text
from fuzzycast_service.tables.findings import Findings, quote
from fuzzycast_service.tables.layout.grid import Grid
from fuzzycast_service.tables.options import DateOrder

_START = re.compile(r"\s*(?:start|from|begin)[ _]?(?:date|time)?\s*[:=]\s*(\d{4}[^,;]*)", re.IGNORECASE)
_COUNTER = re.compile(r"(?:nth )?(minute|hour|day|week|month)(?: (?:index|offset|number))?", re.IGNORECASE)


def add_dates(grid: Grid, comments: Sequence[tuple[int, str]], findings: Findings) -> Grid:
    counter = _COUNTER.fullmatch(grid.names[0])
    if counter is None or Kind.DATE in grid.kinds or grid.kinds[0] is not Kind.NUMBER:
        return grid
    starts = []
    for line, text in comments:
        if found := _START.match(text):
            with suppress(ValueError):
                starts.append((line, parse_moment(found[1].strip(), DateOrder.YMD)))
    if not starts or to_text(grid.sample[0][1][0]).strip("0"):  # it counts from 0
        return grid

    def date(line: int, count: Cell) -> Cell:
        start = next((time for at, time in reversed(starts) if at < line), starts[0][1])
        try:
            later = relativedelta(**{f"{counter[1].lower()}s": int(count)})  # type: ignore[arg-type]
            return to_iso((datetime.fromtimestamp(start, UTC) + later).timestamp())
        except (ValueError, OverflowError):
            return count

    def blocks() -> Iterator[Block]:
        for block in grid.blocks():
            yield Block(block.lines, [[date(line, cells[0]), *cells[1:]] for line, cells in block.records()])

    findings.note(f"{quote(grid.names[0])} was counted from the start that a comment gives")
    return replace(grid, blocks=blocks, is_as_written=False)
