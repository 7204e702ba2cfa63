"""CSV and its kin: cells between commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

from fuzzycast_service.tables.bytes.text import read_lines
from fuzzycast_service.tables.cells.kinds import DATA_KINDS, Kind, has_data, kind_of
from fuzzycast_service.tables.cells.numbers import marks_that_fit
from fuzzycast_service.tables.cells.records import (
    MAX_LINE,
    Block,
    Cell,
    Record,
    Report,
    check_width,
    to_blocks,
)
from fuzzycast_service.tables.findings import TableError, quote
from fuzzycast_service.tables.formats.format import Format, Source
from fuzzycast_service.tables.options import DecimalMark, ReadOptions

_NAMED = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_MARKS = "\t;|,"  # in order of preference
_ONE_COLUMN = "\n"  # no line holds it
_EXCEL_HINT = re.compile(r'"?sep=([^\w"])"?', re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/?A|[A-Z/0]+[!?])", re.IGNORECASE)
_ENOUGH_LINES = 100
_MAX_LINES_IN_CELL = 100
_MAX_COMMENTS = 30_000  # they are kept for the names and titles that they may hold
_MAX_COMMENT = 2_000
_UNCLOSED = "a quote is opened and never closed; the row was left out"


def sniff(source: Source) -> Format:
    lines = [line[:MAX_LINE] for line in source.lines]
    lines = [line for line in lines if not line.startswith("#")] or lines
    return Delimited(source.encoding, _find_delimiter(lines[:_ENOUGH_LINES], source.options))


class Delimited(Format):
    is_by_lines = True
    delimiter: str
    comments: list[tuple[int, str]]

    def __init__(self, encoding: str, delimiter: str) -> None:
        self._encoding, self.delimiter, self.comments = encoding, delimiter, []
        self._width = 1
        self._start, self._unclosed = 0, ""  # a row so far, while one of its quoted cells goes on over lines

    def blocks(self, file: BinaryIO, report: Report) -> Iterator[Block]:
        self._width, self._unclosed = 1, ""
        for first, lines in read_lines(file, self._encoding):
            if not self._unclosed and (rows := _split_plain(lines, self.delimiter)):
                self._width = len(rows[0])
                check_width(first, self._width)
                yield Block(list(range(first, first + len(rows))), rows)
            else:
                yield from to_blocks(self._records(first, lines, report))
        if self._unclosed:
            report(self._start, _UNCLOSED)

    def _records(self, first: int, lines: list[str], report: Report) -> Iterator[Record]:
        for number, line in enumerate(lines, first):
            if self._unclosed and self._ends_hope(line):
                report(self._start, _UNCLOSED)
                self._unclosed = ""
            if self._unclosed:
                line = f"{self._unclosed}\n{line}"
            elif line.startswith("```"):  # the fence around a table pasted from Markdown
                continue
            elif "#" in line and self._is_comment(line):
                if len(self.comments) < _MAX_COMMENTS:
                    self.comments.append((number, line.lstrip(' \t"').lstrip("#")[:_MAX_COMMENT]))
                continue
            else:
                self._start = number
            cells = split(line, self.delimiter)
            self._unclosed = line if cells is None else ""
            if cells is not None and any(cells):
                self._width = len(cells)
                yield self._start, cells

    def _is_comment(self, line: str) -> bool:
        """`#N/A`, a header's `#` for the row number, and a name such as `#1` start a row all the same."""
        if not line.lstrip(' \t"').startswith("#"):
            return False
        first, *rest = map(str, split(line, self.delimiter) or [line])
        if first == "#":
            return self.delimiter == " " or not any(rest)
        if _SPREADSHEET_ERROR.fullmatch(first):
            return False
        is_name = first[1:2].isalnum() and kind_of(first[1:]) is not Kind.DATE and self.delimiter != " "
        return not (is_name and any(kind_of(cell) in DATA_KINDS for cell in rest))

    def _ends_hope(self, line: str) -> bool:
        """Whether the open quote was a slip, which must not swallow the rows after it."""
        if len(self._unclosed) + len(line) > MAX_LINE or self._unclosed.count("\n") >= _MAX_LINES_IN_CELL:
            return True
        cells = split(line, self.delimiter) or []
        return len(cells) >= self._width and has_data(cells)


def _split_plain(lines: list[str], delimiter: str) -> list[list[Cell]] | None:
    """The rows of lines that need no second look: all of one width, and none empty or a comment."""
    text = "\n".join(["", *lines, ""])
    if "#" in text or "```" in text:
        return None
    rows: list[list[Any]]
    if '"' not in text:
        rows = [line.split(None if delimiter == " " else delimiter) for line in lines]
    elif delimiter in _MARKS:
        rows = list(csv.reader([*lines, ""], delimiter=delimiter, skipinitialspace=True))
        if rows.pop() or len(rows) != len(lines) or len(rows[0]) == 1:  # a quote was left open
            return None
    else:
        return None
    if len(set(map(len, rows))) > 1:
        return None
    has_other_space = not text.isascii() or ("\t" in text and delimiter != "\t")
    if has_other_space or any(f" {edge}" in text or f"{edge} " in text for edge in (delimiter, "\n", '"')):
        rows = [[cell.strip() for cell in cells] for cells in rows]
    return rows if all(map(any, rows)) else None


def split(line: str, delimiter: str) -> list[Cell] | None:
    """The stripped cells of a line, or None if it ends inside quotes."""
    if '"' not in line:
        parts = line.split() if delimiter == " " else line.split(delimiter)
        return [cell.strip() for cell in parts]
    if line == '""':  # how a missing reading is written when it is the only cell
        return ["NA"]
    separator = "\x1f" if delimiter == _ONE_COLUMN else delimiter
    cells = next(csv.reader([f"{line}\n"], delimiter=separator, skipinitialspace=True))
    if cells[-1].endswith("\n") and not line.endswith('\n"'):
        return None
    if len(cells) == 1 and delimiter in _MARKS and delimiter in cells[0] and not marks_that_fit(cells[0]):
        # A spreadsheet that took the whole line for one cell saves it in quotes.
        cells = next(csv.reader([cells[0].replace("\n", " ")], delimiter=delimiter))
    return [cell.strip() for cell in cells]


def _find_delimiter(lines: list[str], options: ReadOptions) -> str:
    """The delimiter that turns the most of these first lines into numbers and dates."""
    if options.delimiter is not None:
        return _given_delimiter(options.delimiter)
    if hint := _EXCEL_HINT.fullmatch(lines[0].strip()):
        return hint[1]
    if _is_one_column(lines, options):
        return _ONE_COLUMN
    present = [mark for mark in _MARKS if any(mark in line for line in lines)]
    best = max(present, key=lambda mark: _count_data(lines, mark), default=_ONE_COLUMN)
    # Dates and words hold spaces too, so spaces are the last resort.
    return " " if _count_data(lines, " ") > max(4 * _count_data(lines, best), len(lines) / 2) else best


def _given_delimiter(given: str) -> str:
    delimiter = _NAMED.get(given.lower(), "\t" if given == r"\t" else given)
    if len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise TableError(f"{quote(given)} can't be a delimiter", "delimiter", list(_NAMED))
    return delimiter


def _is_one_column(lines: list[str], options: ReadOptions) -> bool:
    """Tells `12,5` and `1 234` under a single name from two columns."""
    kinds = [kind_of(line.strip(' "')) for line in lines]
    if Kind.NUMBER not in kinds or kinds[len(kinds) // 2 :].count(Kind.TEXT) > len(kinds) // 10:
        return False
    first = kinds.index(Kind.NUMBER)
    header = [line for line, kind in zip(lines[:first], kinds, strict=False) if kind is Kind.TEXT]
    if not header:
        return options.decimal is DecimalMark.COMMA
    return not any(mark in header[-1] for mark in _MARKS)


def _count_data(lines: list[str], delimiter: str) -> int:
    return sum(kind_of(cell) in DATA_KINDS for line in lines for cell in (split(line, delimiter) or [])[:50])
