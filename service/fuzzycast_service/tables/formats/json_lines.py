"""JSON Lines: an object on each line."""

import json
from collections.abc import Iterator
from typing import BinaryIO

import orjson

from fuzzycast_service.tables.bytes.text import read_lines
from fuzzycast_service.tables.cells.records import MAX_LINE, Block, Record, Report, to_blocks
from fuzzycast_service.tables.formats.format import Format, Source
from fuzzycast_service.tables.formats.json_tables import Fields, is_record

_NOT_DATA = ("//", "#", "```")
_ENOUGH_LINES = 3  # the first may be cut, as `tail -c` leaves it


def recognise(source: Source) -> Format | None:
    lines = [line.strip() for line in source.lines[:1000] if is_content(line)][:_ENOUGH_LINES]
    if not lines or not lines[0].startswith("{") or lines[0] == "{" or len(lines[0]) > MAX_LINE:
        return None
    first = next((fields for fields in map(_parse, lines) if isinstance(fields, dict)), None)
    is_lines = first is not None and is_record(first, has_siblings=len(lines) > 1)
    return JsonLines(source.encoding) if is_lines else None


class JsonLines(Format):
    delimiter = ","  # as in a comma-separated file, 1.234 has a decimal point
    is_by_lines = True

    def __init__(self, encoding: str) -> None:
        self._encoding = encoding
        self._fields = Fields()

    @property
    def names(self) -> list[str]:
        return self._fields.names

    def blocks(self, file: BinaryIO, report: Report) -> Iterator[Block]:
        for first, lines in read_lines(file, self._encoding):
            yield from to_blocks(self._records(first, lines, report))

    def _records(self, first: int, lines: list[str], report: Report) -> Iterator[Record]:
        for number, line in enumerate(lines, first):
            if isinstance(fields := _parse(line), dict):
                yield number, self._fields.to_cells(fields)
            elif is_content(line):
                report(number, "not a JSON object; the row was left out")


def is_content(line: str) -> bool:
    """False for blank lines, comments, and the brackets of an array with an object on each line."""
    line = line.strip()
    return line not in ("", "[", "]") and not line.startswith(_NOT_DATA)


def _parse(line: str) -> object:
    line = line.strip().removesuffix(",")
    try:
        return orjson.loads(line)
    except orjson.JSONDecodeError:
        pass
    try:  # Python writes NaN and Infinity, which strict JSON lacks
        return json.loads(line, parse_constant=str)
    except (ValueError, RecursionError):
        return None
