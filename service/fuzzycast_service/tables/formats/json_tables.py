"""Finds the tables in nested JSON by their shapes, each with the labels that stand around it."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from fuzzycast_service.tables.cells.kinds import Kind, kind_of
from fuzzycast_service.tables.cells.records import UNIX_TIME, Cell, to_text

_MAX_DEPTH = 4  # of the objects whose fields become columns
_MAX_NESTING = 12
_MAX_NAME = 500
_LARGEST_NUMBER = 1e300
_PEEK = 5  # items that show what a list holds

Object = dict[str, Any]


class Fields:
    """Gives each key of a run of objects its column. Nested keys become columns such as `features.wind`."""

    def __init__(self) -> None:
        self._columns: dict[str, int] = {}
        self.names: list[str] = []

    def to_cells(self, fields: Object) -> list[Cell]:
        if list(fields) == self.names and dict not in map(type, fields.values()):
            return [cell if type(cell) is float else to_cell(cell) for cell in fields.values()]
        cells: list[Cell] = [""] * len(self.names)
        for name, content in flatten(fields):
            column = self._columns.setdefault(name, len(self.names))
            if column == len(self.names):
                self.names = [*self.names, _to_valid(name)]
            cells[column : column + 1] = [to_cell(content)]
        return cells


class Found(NamedTuple):
    labels: Object
    path: str
    rows: list[Object]


def flatten(fields: Object, prefix: str = "", depth: int = _MAX_DEPTH) -> Iterator[tuple[str, Any]]:
    for key, content in fields.items():
        if isinstance(content, dict) and depth:
            yield from flatten(content, f"{prefix}{key}.", depth - 1)
        else:
            yield (prefix + key)[:_MAX_NAME], content


def to_cell(content: object) -> Cell:
    if isinstance(content, str):
        return content.strip() if content.isascii() else _to_valid(content.strip())
    if isinstance(content, bool):
        return str(content).lower()
    if isinstance(content, int | float):
        return content if abs(content) < _LARGEST_NUMBER else "inf"
    return "" if content is None else "[...]"


def is_time(content: object) -> bool:
    text = to_text(to_cell(content))
    return UNIX_TIME.fullmatch(text) is not None or kind_of(text) is Kind.DATE


def is_record(fields: Object, has_siblings: bool = True) -> bool:
    """Whether an object is one row, and not a wrapper around rows."""
    if not any(isinstance(content, list | dict) for content in fields.values()):
        return not _is_by_time(fields)
    timed = (any(map(is_time, row.values())) for found in find_tables(fields) for row in found.rows[:1])
    if any(timed):
        return False
    own = dict(flatten(fields))
    is_reading = "value" in own or (has_siblings and any(map(is_time, own.values())))
    return is_reading or not any(len(found.rows) > 1 for found in find_tables(fields))


def find_tables(node: Any, labels: Object | None = None, path: str = "", depth: int = 0) -> Iterator[Found]:
    labels = labels or {}
    if depth > _MAX_NESTING or not node or not isinstance(node, list | dict):
        return
    if rows := _rows_of(node, {}):
        yield Found(labels, path, rows)
    elif isinstance(node, list):
        for item in node:
            yield from find_tables(item, labels, path, depth + 1)
    else:
        labels = labels | dict(_own_labels(node))
        if rows := _side_by_side(node):
            yield Found(labels, path, rows)
            return
        for key, child in node.items():
            if isinstance(child, list) and (rows := _rows_of(child, node)):
                yield Found(labels, f"{path}/{key}", rows)
            else:
                yield from find_tables(child, labels, f"{path}/{key}", depth + 1)


def _own_labels(node: Object) -> Iterator[tuple[str, Any]]:
    """An object's plain fields, and those of its objects that hold nothing else, such as tags."""
    for key, content in node.items():
        if _is_plain(content):
            yield key, content
        elif isinstance(content, dict) and not _is_by_time(content) and all(map(_is_plain, content.values())):
            yield from flatten(content, f"{key}.")


def _rows_of(node: list[Any] | Object, parent: Object) -> list[Object] | None:
    """The rows of an object keyed by times, or of a list of objects, lists or numbers."""
    if isinstance(node, dict):
        if not _is_by_time(node):
            return None
        return [
            {"time": key} | (row if isinstance(row, dict) else {"value": row}) for key, row in node.items()
        ]
    first = [item for item in node[:_PEEK] if item is not None]
    if first and all(isinstance(item, dict) and is_record(item) for item in first):
        return [item for item in node if isinstance(item, dict)]
    if first and all(isinstance(item, list) and item and all(map(_is_plain, item)) for item in first):
        return _name_cells([item for item in node if isinstance(item, list)], parent)
    if first and all(_is_plain(item) and kind_of(to_cell(item)) is Kind.NUMBER for item in first):
        return [{"value": item} for item in node]
    return None


def _name_cells(rows: list[list[Any]], parent: Object) -> list[Object]:
    """Rows that are lists get their names from a list beside them, from the first of them, or by shape."""
    if len(rows[0]) > max(len(rows), 2) and all(map(is_time, rows[0][:_PEEK])):  # a list for each column
        rows = [list(cells) for cells in zip(*rows, strict=False)]
    width = len(rows[0])
    beside = [content for content in parent.values() if isinstance(content, list) and content is not rows]
    listed = ([_name_in(item) for item in content] for content in beside if len(content) == width)
    names = next((found for found in listed if _are_names(found)), None)
    if names is None and _are_names(rows[0]):
        names, rows = rows[0], rows[1:]
    if names is None and width == 2 and any(map(is_time, rows[0])):
        timed = [sum(is_time(row[column]) for row in rows[:50] if len(row) == 2) for column in (0, 1)]
        names = ["time", "value"] if timed[0] >= timed[1] else ["value", "time"]
    headers: list[Any] = names or [f"column {i + 1}" for i in range(width)]
    named = [dict(zip(headers, row, strict=False)) for row in rows]
    index = next((times for times in beside if len(times) == len(rows) > 0 and is_time(times[0])), None)
    return named if index is None else [{"time": time} | row for time, row in zip(index, named, strict=True)]


def _side_by_side(node: Object) -> list[Object] | None:
    """The rows of an object with a list for each column. Those beside a list of times may lie deeper."""
    columns = {key: cells for key, content in node.items() if (cells := _as_column(content))}
    times = next((cells for cells in columns.values() if is_time(cells[0])), None)
    if times is not None:
        for key, content in flatten(node):
            inner = content[0] if isinstance(content, list) and len(content) == 1 else None
            deeper = inner.items() if isinstance(inner, dict) else [(key, content)] * ("." in key)
            columns |= {name: cells for name, content in deeper if (cells := _as_column(content))}
    length = len(times) if times else max(map(len, columns.values()), default=0)
    columns = {key: cells for key, cells in columns.items() if len(cells) == length}
    has_rows = any(isinstance(rows, list) and rows and isinstance(rows[0], list) for rows in node.values())
    if len(columns) < 2 or has_rows:
        return None
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _as_column(content: object) -> list[Any] | None:
    if isinstance(content, dict) and "0" in content and all(map(str.isdigit, content)):  # by row number
        content = list(content.values())
    return content if isinstance(content, list) and content and all(map(_is_plain, content)) else None


def _is_by_time(node: Object) -> bool:
    return bool(node) and all(is_time(key) for key, _ in zip(node, range(_PEEK), strict=False))


def _is_plain(content: object) -> bool:
    return not isinstance(content, list | dict)


def _name_in(item: object) -> object:
    return item.get("name", item.get("text")) if isinstance(item, dict) else item


def _are_names(cells: Iterable[object]) -> bool:
    return all(isinstance(cell, str) and kind_of(cell) is Kind.TEXT for cell in cells)


def _to_valid(text: str) -> str:
    """JSON can spell half of a surrogate pair, which no encoding takes."""
    return text.encode(errors="replace").decode()
