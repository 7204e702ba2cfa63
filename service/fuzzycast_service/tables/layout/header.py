"""Finds the row of names among titles, export details and units, or finds that there is none."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fuzzycast_service.tables.cells.kinds import DATA_KINDS, Kind, has_data, kind_of
from fuzzycast_service.tables.cells.names import TIME_NAMES, VALUE_NAMES, is_unnamed, keyword
from fuzzycast_service.tables.cells.records import Cell, Record
from fuzzycast_service.tables.findings import Findings

_UNIT = re.compile(r"[(\[].*[)\]]|.*[°%/].*|[kMGm]?(Wh?|V|A|Pa|Hz|g|m|s|l)|UTC|EUR|USD|units?|-")
_ENOUGH_COLUMNS = 50
_INTRODUCTION = re.compile(r"^\s*(columns?|fields?|format)\s*:", re.IGNORECASE)
_NAMING_COMMENTS = 2  # the last may hold units
_SURE_RUN = 5  # so many data rows on end are the table itself, and not details above it


class Header(NamedTuple):
    names: list[str]
    line: int  # the data is on the lines after this one


def find_header(head: list[Record], kinds: list[Kind], findings: Findings) -> Header:
    """`head` is the file's first records, and `kinds` what its columns hold further down."""
    body = [cells for _, cells in head[len(head) // 2 :]]
    width = Counter(map(len, body)).most_common(1)[0][0]
    if DATA_KINDS.isdisjoint(kinds):
        return Header(to_names(head[0][1]), head[0][0])
    fitting = [_is_data(cells, kinds) for _, cells in head]
    sure = next((i for i in range(len(head)) if all(fitting[i : i + _SURE_RUN])), len(head) - 1)

    candidates = [i for i in range(sure + 1) if _could_be_names(head[i][1], kinds, width)]
    if candidates:
        above = max(candidates, key=lambda i: (_merit(head[i][1], width), i))
        line, cells = head[above]
        header = Header(to_names(cells), line)
    else:
        above = next((i for i in range(sure) if _starts_table(head[i][1], width)), sure)
        header = Header(to_names([""] * width), head[above][0] - 1)
    note_title(head[:above], findings)
    return header


def note_title(above: list[Record], findings: Findings) -> None:
    if above:
        first, last = above[0][0], above[-1][0]
        lines = f"Line {first} was" if first == last else f"Lines {first} to {last} were"
        findings.note(f"{lines} taken for a title and left out")


def named_by_comment(header: Header, comments: Sequence[tuple[int, str]], delimiter: str | None) -> Header:
    """A table without a header may have its names in one of the last comments above it."""
    if not all(map(is_unnamed, header.names)):
        return header
    above = [text for line, text in comments if line <= header.line and re.search(r"\w", text)]
    for text in reversed(above[-_NAMING_COMMENTS:]):
        text = _INTRODUCTION.sub("", text).strip()
        for mark in filter(None, (delimiter, ",", "\t")):
            cells: list[Cell] = [cell.strip(' "') for cell in text.split(None if mark == " " else mark)]
            if len(cells) == len(header.names) > 1 and not has_data(cells):
                return Header(to_names(cells), header.line)
    return header


def _is_data(cells: list[Cell], kinds: list[Kind]) -> bool:
    found = [
        (kind_of(cell), kind)
        for cell, kind in zip(cells[:_ENOUGH_COLUMNS], kinds, strict=False)
        if kind in DATA_KINDS
    ]
    return any(own is kind for own, kind in found) and all(own in (kind, Kind.EMPTY) for own, kind in found)


def _starts_table(cells: list[Cell], width: int) -> bool:
    return len(cells) == width and any(kind_of(cell) in (*DATA_KINDS, Kind.EMPTY) for cell in cells if cell)


def _could_be_names(cells: list[Cell], kinds: list[Kind], width: int) -> bool:
    own = [kind_of(cell) for cell in cells[:_ENOUGH_COLUMNS]]
    over_data = [found for found, kind in zip(own, kinds, strict=False) if kind in DATA_KINDS] or own
    is_lone_title = width > 1 and all(cell == "" for cell in cells[1:])
    # A name may be a number, as in `date,2024`; but where most are, the row is data with a slip in it.
    dated = any(found is kind is Kind.DATE for found, kind in zip(own, kinds, strict=False))
    worded = over_data.count(Kind.TEXT) > sum(found in DATA_KINDS for found in over_data)
    return (
        not is_lone_title and not dated and (worded or (Kind.TEXT in over_data and _count_known(cells) > 0))
    )


def _merit(cells: list[Cell], width: int) -> tuple[bool, bool, float]:
    names = [str(cell) for cell in cells if cell != ""]
    plain = len(set(names)) - sum(_UNIT.fullmatch(name) is not None for name in names) / 2
    return (
        len(cells) == width or len(names) == width,
        2 * len(names) >= width,
        plain + _count_known(cells) / 4,
    )


def _count_known(cells: list[Cell]) -> int:
    return sum(keyword(str(cell)) in (*TIME_NAMES, *VALUE_NAMES) for cell in cells)


def to_names(cells: list[Cell]) -> list[str]:
    """Distinct and never empty."""
    names: dict[str, None] = {}
    for position, cell in enumerate(cells, 1):
        text = cell if isinstance(cell, str) else f"{cell:g}"
        name = " ".join(unicodedata.normalize("NFC", text).split()) or f"column {position}"
        while name in names:
            name = f"{name} ({position})"
        names[name] = None
    return list(names)
