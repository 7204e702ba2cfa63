"""One JSON document: an array of rows, read an item at a time, or a reply with tables nested in it."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, BinaryIO

from fuzzycast_service.tables.bytes.text import read_text
from fuzzycast_service.tables.cells.names import keyword
from fuzzycast_service.tables.cells.records import Block, Report, to_blocks, to_text
from fuzzycast_service.tables.findings import Findings, NoRows, TableError, quote
from fuzzycast_service.tables.formats.format import Format, Source
from fuzzycast_service.tables.formats.json_lines import is_content
from fuzzycast_service.tables.formats.json_tables import (
    Fields,
    Found,
    Object,
    find_tables,
    is_record,
    is_time,
    to_cell,
)

MAX_HELD = 32 << 20  # characters; as Python's objects they take some twenty times that

_START = re.compile(r'\{\s*(["}]|$)|\[\s*([\[{"\]]|$|(-?[\d.]+|null)\s*(,|\]$|$))')
_BETWEEN = re.compile(r"(?:[\s,\0\x1a\ufeff]+|(?://|#|```)[^\n]*\n|```\Z)*")
_DECODER = json.JSONDecoder(parse_constant=str)
_LOOK_AHEAD = 64  # characters, so that a number is never cut in two
_SERIES_NAMES = ("name", "metric", "target", "label")
_MOST_NOTES = 5
_SERIES = "series"


def recognise(source: Source) -> Format | None:
    first = next((line for line in source.lines if is_content(line) or line.strip() == "["), "")
    return JsonDocument(source.encoding, source.findings) if _START.match(first.strip()) else None


class JsonDocument(Format):
    """A document has no lines to speak of, so its rows are numbered instead."""

    delimiter = ","  # as in a comma-separated file, 1.234 has a decimal point

    def __init__(self, encoding: str, findings: Findings) -> None:
        self._encoding, self._findings = encoding, findings
        self._fields = Fields()

    @property
    def names(self) -> list[str]:
        return self._fields.names

    def blocks(self, file: BinaryIO, report: Report) -> Iterator[Block]:
        def records() -> Iterator[tuple[int, Any]]:
            for number, row in enumerate(self._rows(_Items(read_text(file, self._encoding))), 1):
                if isinstance(row, dict):
                    yield number, self._fields.to_cells(row)
                else:
                    report(number, "not a JSON object; the row was left out")

        return to_blocks(records())

    def _rows(self, items: "_Items") -> Iterator[Any]:
        rest = iter(items)
        first = [item for _, item in zip(range(2), rest, strict=False)]
        if first and isinstance(first[0], dict) and is_record(first[0], has_siblings=len(first) > 1):
            items.are_held = False
            return chain(first, rest)
        tables = [found for found in find_tables([*first, *rest]) if found.rows]
        if not tables:
            raise NoRows("The JSON document holds no rows")
        return self._join(self._alike(tables))

    def _alike(self, tables: list[Found]) -> list[Found]:
        """The tables with the fields of the largest one that has times. The others describe these."""
        main = max(tables, key=lambda found: (any(map(is_time, found.rows[0].values())), len(found.rows)))
        fields = main.rows[0].keys()
        alike = [found for found in tables if found.path == main.path or found.rows[0].keys() == fields]
        others = {found.path for found in tables if len(found.rows) > 2} - {found.path for found in alike}
        for path in sorted(others)[:_MOST_NOTES]:
            self._findings.note(f"The list at {quote(path)} has other fields, and was left out")
        return alike

    def _join(self, tables: list[Found]) -> Iterator[Object]:
        """Each row gets the name of its series, and any time that its table has as a whole."""
        labels = [
            {"/": path} | {name: to_text(to_cell(label)) for name, label in found.labels.items()}
            for found, path in zip(tables, _differing_steps([found.path for found in tables]), strict=True)
        ]
        names = list(dict.fromkeys(chain.from_iterable(labels)))
        varying = [name for name in names if len({own.get(name) for own in labels}) > 1]
        is_timed = any(map(is_time, tables[0].rows[0].values()))
        times = [name for name in varying if is_time(labels[0].get(name))]
        named = [name for name in names if keyword(name.rpartition(".")[2]) in _SERIES_NAMES][-1:]
        naming = _telling_apart(labels, named, [name for name in varying if name not in times])
        column = _SERIES if _SERIES not in tables[0].rows[0] else f"{_SERIES} name"
        self.keys = [column] if naming else []
        for found, own in zip(tables, labels, strict=True):
            around = {} if is_timed else {name: own.get(name) for name in times}
            if naming:
                around[column] = "/".join(filter(None, map(own.get, naming))) or _SERIES
            yield from (around | row for row in found.rows)


def _telling_apart(labels: list[dict[str, str]], named: list[str], varying: list[str]) -> list[str]:
    """The label that is a name, and as few others as give each table its own key. Words go before numbers."""

    def count(names: list[str]) -> int:
        return len({tuple(map(own.get, names)) for own in labels})

    chosen = list(named)
    for name in sorted(varying, key=lambda name: labels[0].get(name, "").replace(".", "").isdigit()):
        if count([*chosen, name]) > count(chosen):
            chosen.append(name)
    return chosen


def _differing_steps(paths: list[str]) -> list[str]:
    """Each path without the steps that all of them have."""
    common = set.intersection(*(set(path.split("/")) for path in paths))
    return ["/".join(step for step in path.split("/") if step not in common) for path in paths]


class _Items:
    """The items of an array, or the documents that follow one another in a file."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self.are_held = True  # whether the caller keeps them all in memory
        self._pieces = pieces
        self._text, self._at = "", 0
        self._passed = self._lines_passed = 0
        self._has_ended = False

    def __iter__(self) -> Iterator[Any]:
        is_open = False
        while first := self._peek():
            if first == ("]" if is_open else "["):
                is_open = not is_open
                self._at += 1
            else:
                yield self._decode()
        if is_open:
            raise TableError("The JSON array is cut short: its closing bracket is missing")

    def _peek(self) -> str:
        while True:
            between = _BETWEEN.match(self._text, self._at)
            self._at = between.end() if between else self._at
            if self._has_ended or self._at + _LOOK_AHEAD < len(self._text):
                return self._text[self._at : self._at + 1]
            self._read_more()

    def _decode(self) -> Any:
        while True:
            try:
                item, self._at = _DECODER.raw_decode(self._text, self._at)
                return item
            except json.JSONDecodeError as error:
                is_cut = error.pos + _LOOK_AHEAD > len(self._text) or error.msg.startswith("Unterminated")
                if self._has_ended or not is_cut:
                    line = self._lines_passed + error.lineno
                    raise TableError(f"The file is not valid JSON: {error.msg} on line {line}") from None
            except (RecursionError, ValueError):
                raise TableError("The JSON is nested too deeply, or has a number of endless digits") from None
            self._read_more()

    def _read_more(self) -> None:
        """Doubles what is waiting, so that a long item is not decoded over and over."""
        self._lines_passed += self._text.count("\n", 0, self._at)
        self._passed += self._at
        parts, size = [self._text[self._at :]], len(self._text) - self._at
        if size + self._passed * self.are_held > MAX_HELD:
            raise TableError(
                f"The JSON has over {MAX_HELD >> 20} MB of nested rows; save it as an array of "
                "objects, or as CSV"
            )
        wanted = min(2 * size, MAX_HELD)
        while size <= wanted and not self._has_ended:
            parts.append(next(self._pieces, ""))
            size += len(parts[-1])
            self._has_ended = not parts[-1]
        self._text, self._at = "".join(parts), 0
