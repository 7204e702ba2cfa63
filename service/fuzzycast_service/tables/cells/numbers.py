"""Numbers as people write them."""

import math
import re
import unicodedata

from fuzzycast.limits import MAX_MAGNITUDE
from fuzzycast_service.tables.cells.records import Cell
from fuzzycast_service.tables.findings import quote
from fuzzycast_service.tables.options import DecimalMark

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null", "(null)", "none"}
    | {"nil", "missing", "no data", "\\n", "?", ".", "..", "...", "-", "--", "---", "\u2013", "\u2014"}
    | {":", "*", "**", "***", "****", "*****", "n/e", "unavailable", "unknown", "undefined"}
)
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"} | dict.fromkeys("$€£¥₹₩₽%"))
_BELOW, _ABOVE = "<≤", ">≥"


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"  # or lakhs
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_GRAMMARS = {DecimalMark.POINT: _grammar(".", ","), DecimalMark.COMMA: _grammar(",", ".")}
_TO_PLAIN = {
    DecimalMark.POINT: str.maketrans("", "", ", '"),
    DecimalMark.COMMA: str.maketrans(",", ".", ". '"),
}


FLAGS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0, "on": 1.0, "off": 0.0}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_limit(text: str) -> bool:
    return text != "" and text[0] in _BELOW + _ABOVE


def marks_that_fit(text: str) -> list[DecimalMark]:
    """The decimal marks under which this text is a number."""
    text = _tidy(text)
    return [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text)]


def parse_number(cell: Cell, mark: DecimalMark) -> float | None:
    """None for a missing reading. Raises ValueError, worded for the user, for anything else but a number.

    A reading below a limit, such as `<1`, counts as half of the limit, and one above a limit as the limit.
    """
    if isinstance(cell, str):
        try:
            number = float(cell) if mark is DecimalMark.POINT and "_" not in cell else math.nan
        except ValueError:
            number = math.nan
        if math.isnan(number):
            if is_missing(cell):
                return None
            text = _tidy(cell)
            if not _GRAMMARS[mark].fullmatch(text):
                raise ValueError(f"{quote(cell)} is not a number")
            number = float(text.translate(_TO_PLAIN[mark]))
            number /= 2 if cell[0] in _BELOW and number > 0 else 1
    else:
        number = float(cell)
    if abs(number) > MAX_MAGNITUDE:
        raise ValueError(f"{quote(cell)} is beyond {MAX_MAGNITUDE:g}")
    return number


def _tidy(text: str) -> str:
    """Without currency or percent signs, and with a minus in front however it was written."""
    if not text.isascii():
        # Only these are folded: NFKC on everything would turn 10² into 102.
        text = re.sub(r"[\s\uff01-\uff5e]", lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = text.translate(_SIGNS).strip().removeprefix("'")
    if is_limit(text):
        text = text[1:].lstrip("= ")
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1].strip()}"
    return f"-{text[:-1].strip()}" if text.endswith("-") else text
