"""Tables that follow one another in a file, each under a header of its own."""

import bisect
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from fuzzycast_service.tables.cells.kinds import Kind, has_data, kind_of
from fuzzycast_service.tables.cells.names import fold, look_up
from fuzzycast_service.tables.cells.records import MAX_COLUMNS, Block, Record, cell_at, to_blocks, to_text
from fuzzycast_service.tables.findings import Findings, TableError
from fuzzycast_service.tables.layout.grid import Grid
from fuzzycast_service.tables.layout.header import to_names
from fuzzycast_service.tables.options import ReadOptions

Comments = Sequence[tuple[int, str]]

_LETTER = re.compile(r"[^\W\d_eE]")
_MOST_TABLES = 10_000
_KEY = "table name"


@dataclass
class _Section:
    start: int  # the line of its title, or else of its header
    line: int
    names: list[str]
    title: str
    is_set_apart: bool = True  # by a title, a comment or an empty line


def join(
    grid: Grid, header_line: int, whole: Grid, comments: Comments, options: ReadOptions, findings: Findings
) -> Grid:
    """One long table, with a key where the tables differ in a title or in the name of a column."""
    above = [record for record in whole.sample if record[0] < header_line][-1:]
    first = _Section(0, header_line, list(grid.names), _title(above, comments, 0, header_line))
    sections = [first, *_later_sections(grid, comments)]
    if all(section.names == first.names and not section.is_set_apart for section in sections[1:]):
        return grid  # a header that is merely repeated, as in files that were joined, is a bad row
    named = (each for each in sections if options.value and look_up(options.value, each.names) is not None)
    main = next(named, first)
    kept = [section for section in sections if _is_alike(section.names, main.names)]
    if left_out := [section for section in sections if not _is_alike(section.names, main.names)]:
        more = f", and so were {len(left_out) - 1} more" if len(left_out) > 1 else ""
        findings.note(
            f"The table on line {left_out[0].line} has other columns, and was left out{more}", "value"
        )
    renamed = _renamed_column(kept, main, grid.kinds)
    names = (
        main.names
        if renamed is not None
        else list(dict.fromkeys(name for each in kept for name in each.names))
    )
    labels = [section.title if renamed is None else section.names[renamed] for section in kept]
    if renamed is not None and len(set(labels)) < len(labels):
        labels = [f"{section.title}/{label}".lstrip("/") for section, label in zip(kept, labels, strict=True)]
    is_keyed = len(set(labels)) > 1 and all(labels)
    plans = {
        section.line: (
            range(len(names)) if renamed is not None else [_place(name, section.names) for name in names],
            [label] * is_keyed,
        )
        for section, label in zip(kept, labels, strict=True)
    }
    starts = [section.start for section in sections]

    def records() -> Iterator[Record]:
        for line, cells in grid.records():
            section = sections[bisect.bisect_right(starts, line) - 1]
            if line > section.line and section.line in plans:
                places, label = plans[section.line]
                row = [*(cell_at(cells, place) for place in places), *label]
                yield line, row + [cell for cell in cells[len(section.names) :] if cell != ""]

    findings.note(f"The file has {len(sections):,} tables, one after another")
    keys = [_KEY] * is_keyed
    return replace(
        grid, blocks=lambda: to_blocks(records()), names=[*names, *keys], keys=keys, is_as_written=False
    )


def _later_sections(grid: Grid, comments: Comments) -> Iterator[_Section]:
    """A header has only words, follows data, and is followed by data."""
    known, count = {fold(name) for name in grid.names}, 0
    recent: list[Record] = []
    waiting: _Section | None = None
    last_data = 0
    probe = max((column for column, kind in enumerate(grid.kinds) if kind is Kind.NUMBER), default=None)
    for block in grid.blocks() if probe is not None and len(grid.names) > 1 else ():
        if waiting is None and _is_plain(block, probe or 0):
            recent, last_data = [], block.lines[-1]
            continue
        for line, cells in block.records():
            if has_data(cells):
                if waiting is not None:
                    if (count := count + 1) > _MOST_TABLES:
                        raise TableError(f"The file has more than {_MOST_TABLES:,} tables")
                    yield waiting
                recent, waiting, last_data = [], None, line
                continue
            if last_data and waiting is None and sum(kind_of(cell) is Kind.TEXT for cell in cells) > 1:
                names, title = to_names(cells), _title(recent[-1:], comments, last_data, line)
                is_set_apart = line > last_data + 1
                if is_set_apart or not known.isdisjoint(map(fold, names)):
                    waiting = _Section(recent[-1][0] if recent else line, line, names, title, is_set_apart)
            recent = [(line, cells)]


def _is_plain(block: Block, probe: int) -> bool:
    cells = block.column(probe)
    return "" not in cells and not _LETTER.search("".join([cell for cell in cells if type(cell) is str]))


def _title(above: list[Record], comments: Comments, after: int, before: int) -> str:
    """A row of one cell just above a header, or else a lone comment there."""
    for _, cells in above:
        if len(words := [cell for cell in cells if cell != ""]) == 1:
            return to_text(words[0])
    span = comments[bisect.bisect(comments, (after + 1, "")) : bisect.bisect(comments, (before, ""))]
    texts = [text.strip() for _, text in span if re.search(r"\w", text)]
    return texts[0] if len(texts) == 1 else ""


def _is_alike(names: list[str], main: list[str]) -> bool:
    shared = set(map(fold, names)) & set(map(fold, main))
    return fold(names[0]) == fold(main[0]) or 2 * len(shared) > len(main)


def _renamed_column(sections: list[_Section], main: _Section, kinds: list[Kind]) -> int | None:
    """The one column whose name differs from table to table, if it is the last and holds numbers."""
    same_start = all(section.names[:-1] == main.names[:-1] for section in sections)
    return (
        -1
        if same_start and kinds[-1] is Kind.NUMBER and len({section.names[-1] for section in sections}) > 1
        else None
    )


def _place(name: str, names: list[str]) -> int:
    return names.index(name) if name in names else MAX_COLUMNS  # beyond any row
