"""Column names: finding the one that a user means, and those that say what a column is."""

import re
import unicodedata
from collections.abc import Sequence

from fuzzycast_service.tables.findings import TableError, quote

VALUE_NAMES = ("value", "values", "val", "y", "target", "reading", "wert", "valeur", "valor")
DATE_NAMES = ("time", "timestamp", "datetime", "date", "datum", "zeit", "zeitstempel", "fecha")
TIME_NAMES = (*DATE_NAMES, "ds", "ts", "t", "epoch", "unixtime", "period")
CLOCK_NAMES = ("time", "zeit", "uhrzeit", "hhmm")
COUNTER_NAMES = ("no", "nr", "n", "id", "index", "idx", "i", "row", "step", "seq", "unnamed0", "")
KEY_NAMES: tuple[str, ...] = (
    "series",
    "key",
    "unique",
    "item",
    "entity",
    "sensor",
    "device",
    "station",
    "site",
    "meter",
)
KEY_NAMES += (
    "topic",
    "metric",
    "symbol",
    "ticker",
    "host",
    "shop",
    "store",
    "sku",
    "stream",
    "",
)  # alone or before `id`
_TOTALS = ("total", "totals", "grandtotal", "sum", "subtotal", "average", "mean", "summe", "gesamt")
DATE_PARTS = (
    ("year", "yr", "yyyy", "yy", "jahr", "annee", "ano"),
    ("month", "mon", "mo", "mm", "monat", "mois", "mes"),
    ("day", "dd", "dy", "tag", "jour", "dia", "date"),
    ("hour", "hr", "hh", "hourending", "stunde", "heure", "hora"),
    ("minute", "min", "mi", "mn", "minuto"),
    ("second", "sec", "ss", "sekunde"),
)


def fold(name: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def keyword(name: str) -> str:
    """Folded, and without a unit: `Time (UTC)` gives `time`."""
    return fold(re.split(r"[(\[]", name)[0])


def is_key_name(name: str) -> bool:
    """Whether it is a word for what has a series of its own, such as `sensor` or `station_id`."""
    word = keyword(name)
    return word not in ("", "name", "code") and re.sub(r"(id|name|code)$", "", word) in KEY_NAMES


def is_total(label: str) -> bool:
    """Whether it heads a row that sums up the others."""
    return fold(label) in _TOTALS


def is_unnamed(name: str) -> bool:
    """Whether the name was made up for a column without a header."""
    return re.fullmatch(r"column \d+", name) is not None


def first_named(names: Sequence[str], keywords: tuple[str, ...]) -> int | None:
    """The column with the earliest of these keywords."""
    present = [keyword(name) for name in names]
    return next((present.index(wanted) for wanted in keywords if wanted in present), None)


def look_up(wanted: str, names: Sequence[str]) -> int | None:
    """By exact name, then by a looser and looser match, then by position from 1."""
    wanted = wanted.strip()
    for loosen in (str, str.casefold, fold, lambda name: fold(name.removeprefix("features."))):
        matches = [column for column, name in enumerate(names) if loosen(name) == loosen(wanted)]
        if len(matches) == 1 and loosen(wanted):
            return matches[0]
    if re.fullmatch(r"[0-9]{1,4}", wanted) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    return None


def find_column(wanted: str, names: Sequence[str], option: str) -> int:
    if (column := look_up(wanted, names)) is None:
        raise TableError(f"There is no column {quote(wanted)}", option, names)
    return column


def find_columns(wanted: str, names: Sequence[str], option: str) -> list[int]:
    """A comma-separated list, unless the whole of it is one column's name."""
    if wanted in names:
        return [names.index(wanted)]
    return [find_column(name, names, option) for name in wanted.split(",") if name.strip()]
