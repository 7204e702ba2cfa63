"""The clock that a file's times were read from, and the hour that it shows twice in autumn."""

import functools
import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from fuzzycast_service.tables.cells.dates import ZONE_HOURS
from fuzzycast_service.tables.findings import Findings, TableError, quote

_WITH_SUMMER_TIME = {
    "Europe/Berlin": ("CET/CEST", "MEZ/MESZ"),
    "Europe/Athens": ("EET/EEST",),
    "Europe/Lisbon": ("WET/WEST",),
    "Europe/London": ("GMT/BST",),
    "America/New_York": ("EST/EDT", "ET"),
    "America/Chicago": ("CST/CDT", "CT"),
    "America/Denver": ("MST/MDT",),
    "America/Los_Angeles": ("PST/PDT", "PT"),
    "Australia/Sydney": ("AEST/AEDT",),
    "Pacific/Auckland": ("NZST/NZDT",),
}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])([01]?\d):?([0-5]\d)?")
_EPOCH = datetime(1970, 1, 1)
_QUARTER_HOUR = 900  # clocks change only at its multiples


def find_zone(wanted: str | None, names: Iterable[str], findings: Findings) -> tzinfo | None:
    """The one that was asked for, or else one in brackets in the name of a time column."""
    if wanted is not None:
        if (zone := _to_zone(wanted)) is None:
            raise TableError(f"{quote(wanted)} is no time zone, such as Europe/Berlin or +01:00", "timezone")
        return zone
    for text in re.findall(r"[(\[]([^()\[\]]{2,40})[)\]]", " ".join(names)):
        if (zone := _to_zone(text)) and text.upper() not in ("UTC", "GMT"):
            findings.note(f"Times were read on the clock of {zone}, as the header says", "timezone")
            return zone
    return None


def _to_zone(text: str) -> tzinfo | None:
    text = text.strip()
    if text.upper() in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[text.upper()]))
    if offset := _OFFSET.fullmatch(text.upper()):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    name = next((name for name, short in _WITH_SUMMER_TIME.items() if text.upper() in short), text)
    try:
        return ZoneInfo(name) if re.fullmatch(r"[A-Za-z]+(/[\w+-]+){1,2}", name) else None
    except (KeyError, ValueError, OSError):
        return None


class Clock:
    """Turns one series' local times, oldest first, into Unix seconds."""

    def __init__(self, zone: tzinfo, repeats_are_usual: bool = False) -> None:
        self._zone, self._repeats_are_usual = zone, repeats_are_usual
        self._last, self._is_second_round = 0.0, False
        self._seen: set[float] = set()  # within the hours that come twice

    def to_utc(self, shown: float) -> float:
        first, second = _offsets(self._zone, shown // _QUARTER_HOUR)
        if first > second:
            goes_on = abs(shown - self._last) < first - second and self._last in self._seen
            is_repeat = shown in self._seen and not self._repeats_are_usual
            self._is_second_round = is_repeat or (goes_on and (self._is_second_round or shown < self._last))
            self._seen.add(shown)
        self._last = shown
        return shown - (second if first > second and self._is_second_round else first)


@functools.lru_cache(maxsize=4_096)
def _offsets(zone: tzinfo, quarter_hour: float) -> tuple[float, float]:
    moment = _EPOCH + timedelta(seconds=quarter_hour * _QUARTER_HOUR)
    first, second = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return first.total_seconds(), second.total_seconds()
