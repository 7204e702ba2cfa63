"""A column's readings: numbers, perhaps with units, and what stands for a missing one."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from fuzzycast.limits import MAX_MAGNITUDE, MAX_WORD
from fuzzycast_service.tables.cells.kinds import Kind
from fuzzycast_service.tables.cells.numbers import FLAGS, is_limit, is_missing, marks_that_fit, parse_number
from fuzzycast_service.tables.cells.records import Block, Cell, Report, texts, to_text
from fuzzycast_service.tables.cells.units import scale_of, split_unit
from fuzzycast_service.tables.findings import Findings, quote
from fuzzycast_service.tables.layout.grid import Grid
from fuzzycast_service.tables.options import DecimalMark

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 10) for part in range(4)]
_CODES = frozenset(
    {*_NINES, *(-nines for nines in _NINES), -200, -777, -888, -7777, -8888, -32_768, -32_767, 32_767, 65_535}
    | {1e20, -1e20, 1e30, -1e30, 9.96921e36}
)
_SURE_CODE = 999  # a smaller one, such as -200, must come twice


class NumberReader:
    """It also watches for codes, such as -999, that lie far from all the other readings."""

    def __init__(
        self, grid: Grid, column: int, mark: DecimalMark, missing: str | None, findings: Findings
    ) -> None:
        self._name, self._column, self._mark, self._findings = grid.names[column], column, mark, findings
        self._finds_codes, self._words = (
            missing is None,
            {word.strip().lower() for word in (missing or "").split(",")},
        )
        self._given = {number for word in self._words if (number := _to_number(word)) is not None}
        self._found: Counter[float] = Counter()
        self._low, self._high = math.inf, -math.inf
        self._units = _find_units(texts(grid.sample, column))
        self.unit = next(iter(self._units.values()), "")
        self.codes: frozenset[float] = frozenset()
        self.consequence = "the value counts as missing"

    def read_all(self, block: Block, report: Report) -> list[float | None]:
        cells = block.column(self._column)
        numbers = self._read_quickly(cells) or [
            self._read(*each, report) for each in zip(block.lines, cells, strict=True)
        ]
        return [None if number in self._given else number for number in numbers] if self._given else numbers

    def watch(self, numbers: Sequence[float | None]) -> None:
        distinct = set(numbers)
        self._found.update({code: numbers.count(code) for code in _CODES & distinct})
        if others := distinct - _CODES - {None}:
            self._low, self._high = min(self._low, *others), max(self._high, *others)  # type: ignore[assignment,type-var]

    def settle_codes(self) -> None:
        """Call once all readings have been watched."""
        low, high, codes = self._low, self._high, []
        for code, count in self._found.most_common() if self._finds_codes and high > low else ():
            is_far = max(low - code, code - high) > high - low and abs(code) > 2 * max(-low, high)
            if (is_far or code < 0 <= low) and (count > 1 or code <= -_SURE_CODE or code > 9 * _SURE_CODE):
                codes.append(code)
                times = "once" if count == 1 else f"{count:,} times"
                self._findings.note(
                    f"In {quote(self._name)}, {code:.10g} was taken for a missing reading {times}", "missing"
                )
        self.codes = frozenset(codes)

    def _read_quickly(self, cells: list[Cell]) -> list[float | None]:
        if self._mark is DecimalMark.POINT and "_" not in str(cells):
            with suppress(ValueError):
                numbers = list(map(float, cells))
                if sum(map(abs, numbers)) <= MAX_MAGNITUDE:  # so none is NaN either
                    return list(numbers)
        return []

    def _read(self, line: int, cell: Cell, report: Report) -> float | None:
        text = cell if isinstance(cell, str) else ""
        try:
            if is_limit(text) and marks_that_fit(split_unit(text)[0]):
                self._findings.note(
                    "A reading below a limit, such as <1, counts as half of it, and one above as the limit"
                )
            return parse_number(cell, self._mark)
        except ValueError as error:
            if text.lower() in self._words:
                return None
            with suppress(ValueError):
                return FLAGS[text.lower()] if text.lower() in FLAGS else self._read_with_unit(text)
            report(line, f"{error}; {self.consequence}")
            return None

    def _read_with_unit(self, text: str) -> float:
        digits, unit = split_unit(text)
        base, size = scale_of(unit)
        if base not in self._units or (number := parse_number(digits, self._mark)) is None:
            raise ValueError(text)
        if unit != (shown := self._units[base]):
            self._findings.note(
                f"Readings in {quote(unit)} were converted to {quote(shown or 'plain numbers')}"
            )
            number = float(f"{number * size / scale_of(shown)[1]:.15g}")
        if abs(number) > MAX_MAGNITUDE:
            raise ValueError(text)
        return number


class WordReader:
    """A text feature."""

    def __init__(self, column: int) -> None:
        self._column = column

    @staticmethod
    def suits(grid: Grid, column: int) -> bool:
        words = [text for text in texts(grid.sample, column) if not is_missing(text)]
        return grid.kinds[column] is Kind.TEXT and not all(word.lower() in FLAGS for word in words)

    def read_all(self, block: Block, report: Report) -> list[str | None]:
        """`none` is as likely a word as not, so only an empty cell is missing."""
        return [to_text(cell)[:MAX_WORD] or None for cell in block.column(self._column)]


def _find_units(cells: list[str]) -> dict[str, str]:
    """For each kind of unit that is usual in a column, commonest first: the one to give its readings in."""
    parts = [(cell, "") if marks_that_fit(cell) else split_unit(cell) for cell in cells]
    counts = Counter(unit for digits, unit in parts if marks_that_fit(digits))
    bases: dict[str, list[str]] = {}
    for unit, _ in counts.most_common():
        bases.setdefault(scale_of(unit)[0], []).append(unit)
    usual = {
        base: units
        for base, units in bases.items()
        if 10 * sum(map(counts.__getitem__, units)) >= counts.total()
    }
    return {base: units[0] if len(units) == 1 else base for base, units in usual.items()}


def _to_number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None
