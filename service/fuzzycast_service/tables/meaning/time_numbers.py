"""Times written as numbers: Unix times, years, day numbers, and the parts of a date."""

import re
import statistics
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

from fuzzycast_service.tables.cells import dates
from fuzzycast_service.tables.cells.names import DATE_PARTS, keyword
from fuzzycast_service.tables.cells.records import Cell
from fuzzycast_service.tables.findings import Findings

_COMPACT = re.compile(r"((?:1[6-9]|20)\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?(\d\d)?")
_SERIAL_OF_1970 = 25_569


def find_unit(numbers: list[float], name: str, findings: Findings) -> Callable[[float], float]:
    """What a column of numbers counts, told by their size."""
    typical = statistics.median(numbers)
    if sum(map(is_compact_date, numbers)) > 0.9 * len(numbers):
        return _from_compact
    if min(numbers) >= (1 if keyword(name) in DATE_PARTS[0] else 1000) and max(numbers) <= 2500:
        return _from_year
    if min(numbers) >= 10_000 and typical < 80_000:
        findings.note(f"Times such as {numbers[0]:g} were read as a spreadsheet's day numbers", "time")
        return lambda days: float(round((days - _SERIAL_OF_1970) * 86_400))
    if abs(typical) < 1e8:
        findings.note(f"Times such as {numbers[0]:g} were read as seconds from 1970", "time")
    return from_unix


def from_unix(number: float) -> float:
    """Seconds, milliseconds, microseconds or nanoseconds."""
    for least, per_second in ((1e17, 1e9), (1e14, 1e6), (1e11, 1e3)):
        if abs(number) >= least:
            return number / per_second
    return number


def _from_year(number: float) -> float:
    """Such as 1749, or 1749.083 for its February."""
    months = round(number * 12)
    if abs(number * 12 - months) < 0.07:
        return dates.midnight(months // 12, months % 12 + 1)
    return dates.midnight(int(number)) + number % 1 * 365.25 * 86_400


def _from_compact(number: float) -> float:
    """Such as 202401, 20240131 or 202401311530."""
    found = _COMPACT.fullmatch(f"{number:.0f}")
    if found is None or number % 1:
        raise ValueError(number)
    if found[1] < "19" and found[4]:  # ten digits and more that start so are Unix times
        raise ValueError(number)
    year, month, _, hour, minute, second = (int(part or 0) for part in found.groups())
    return datetime(year, month, int(found[3] or 1), hour, minute, second, tzinfo=UTC).timestamp()


def is_compact_date(number: float) -> bool:
    with suppress(ValueError):
        _from_compact(number)
        return True
    return False


def from_parts(parts: list[Cell]) -> float:
    """A year, a month by number or name, and perhaps a day."""
    year, month, *day = parts
    is_name = isinstance(month, str) and not month[:1].isdigit()
    month_number = dates.parse_month(str(month)) if is_name else _to_whole(month)
    return dates.midnight(dates.full_year(_to_whole(year)), month_number, *map(_to_whole, day))


def _from_quarter(parts: list[Cell]) -> float:
    quarter = _to_whole(str(parts[1]).upper().removeprefix("Q"))
    return dates.midnight(_to_whole(parts[0]), 3 * quarter - 2)


def _from_week(parts: list[Cell]) -> float:
    monday = datetime.fromisocalendar(_to_whole(parts[0]), _to_whole(parts[1]), 1)
    return monday.replace(tzinfo=UTC).timestamp()


def from_day_of_year(parts: list[Cell]) -> float:
    return dates.day_of_year(_to_whole(parts[0]), _to_whole(parts[1]))


FROM_YEAR_AND = {  # by the name of the column that stands in place of a month
    "quarter": _from_quarter,
    "qtr": _from_quarter,
    "week": _from_week,
    **dict.fromkeys(("doy", "dayofyear", "yday", "jday", "julianday"), from_day_of_year),
}


def find_clock_unit(numbers: list[float], unit: int) -> Callable[[float], float]:
    """What the numbers beside a date count: hours (or minutes or seconds), days, or hours and minutes."""
    if unit == 3600 and numbers and 100 <= max(numbers) <= 2400 and min(numbers) >= 0:
        return lambda hhmm: dates.parse_clock(f"{hhmm // 100:.0f}:{hhmm % 100:02.0f}")
    if unit == 3600 and numbers and 0 < max(numbers) < 1:
        return lambda days: round(days * 86_400)

    def from_count(count: float) -> float:
        if not 0 <= count <= (24 if unit == 3600 else 60):
            raise ValueError(count)
        return count * unit

    return from_count


def from_clock(cell: Cell, from_count: Callable[[float], float]) -> float:
    if isinstance(cell, str) and cell.count(".") == 2 and ":" not in cell:
        return dates.parse_clock(cell.replace(".", ":"))
    if isinstance(cell, str) and (":" in cell or cell[-1:].isalpha()):
        return dates.parse_clock(cell)
    return from_count(to_float(cell))


def _to_whole(cell: Cell) -> int:
    if (number := to_float(cell)) % 1:
        raise ValueError(cell)
    return int(number)


def to_float(cell: Cell) -> float:
    return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
