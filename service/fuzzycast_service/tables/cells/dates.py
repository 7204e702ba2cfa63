"""Dates and times of day written as text, turned into Unix seconds. No offset means UTC."""

import calendar
import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from dateutil import parser

from fuzzycast_service.tables.options import DateOrder

ZONE_HOURS = (  # only abbreviations that have one common meaning
    {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
    | {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
    | {"JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
)
_CLOCK = re.compile(
    r"T?(?<!\d)(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m\b))"
    r" ?(?:(?P<half>[ap])\.?m\b\.?)?"
    rf" ?(?:\(?(?P<zone>{'|'.join(ZONE_HOURS)})\b\)?)?"
    r" ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
_SHORT_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: [AP]M)?")
YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年년] ?|M)(\d\d?)(?:[-/.月월] ?(\d\d?)[日일.]?|[月월])?")
YEAR_UNSURE = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?!\d)")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/](\d{4})|([a-z]{3,9})[-/ ']+(\d\d)", re.IGNORECASE)
_QUARTER = re.compile(r"(?P<y>\d{4})[- ]?Q(?P<q>[1-4])|Q(?P<q2>[1-4])[- /]?(?P<y2>\d{4})", re.IGNORECASE)
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)(?:-(\d))?", re.IGNORECASE)
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/:](\d{3})")
_UNTIL = re.compile(r" (?:--?|to|until|bis|à) | ?(?:[\u2013\u2014~→]|\.\.) ?|(?<=[\dZ])/(?=\d{4}-\d\d|P)")
_OTHER_CLOCK = re.compile(  # such as 10.30.00, 10h30 or 1030, after a date
    r"(?<=\d)(?:[ _T]|(?<=^\d{8})[:-])(\d\d)([-.h_]?)(\d\d)(?:\2(\d\d))?(Z?)$"
)
_ZONE_NAME = re.compile(r"\[[\w/+-]+\]$| \([A-Za-z ]{6,}\)$")  # as Java and JavaScript add it to an offset
_ISO_ZONE = re.compile(r"T[\d:.,]+(?:Z|[+-]\d[\d:]*)$")
MAX_LENGTH = 100


class _FixedCentury(parser.parserinfo):
    """dateutil's own reading of two-digit years moves with today's date."""

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified else full_year(year)


_WORDS = _FixedCentury()


def parse_moment(text: str, order: DateOrder) -> float:
    """A date with or without a time of day. Raises ValueError."""
    if (text[4:5] == "-" and text[10:11] in "T ") or text[8:9] == "T":
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    if len(text) > MAX_LENGTH:
        raise ValueError(text)
    date, _, rest = text.partition(" ")
    if _SHORT_CLOCK.fullmatch(rest):  # the commonest form, whose two parts are each seen over and over
        try:
            return _parse_date(date, order) + parse_clock(rest)
        except ValueError:  # `suppress` would take a third of the time
            pass
    plain = start_of(_ZONE_NAME.sub("", unicodedata.normalize("NFKC", text)))
    if ":" not in plain[9:] and (other := _OTHER_CLOCK.search(plain)) and _has_year(plain[: other.start()]):
        plain = f"{plain[: other.start()]} {other[1]}:{other[3]}:{other[4] or '00'}{other[5]}"
    if plain != text:
        return parse_moment(plain, order)
    if clock := _CLOCK.search(text):
        date = f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,:_-").removesuffix(" at")
        return _parse_date(date, order) + parse_clock(clock[0])
    return _parse_date(text, order)


def start_of(text: str) -> str:
    """A span of time counts by its start. In `8 Jan - 14 Jan 2024`, that takes its year from the end."""
    start, *end = _UNTIL.split(text, maxsplit=1)
    if not end or not start:
        return text
    if ":" in start or len(start) == len(end[0]):
        return start
    if _has_year(start):
        return text if _CLOCK.fullmatch(end[0]) else start  # a dash may also stand between date and clock
    if year := re.search(r"\d{4}", end[0]):
        return f"{start} {int(year[0]) - ('dec' in start.lower() and 'jan' in end[0].lower())}"
    return text


def has_zone(text: str) -> bool:
    """Whether a time says how far its clock is from UTC."""
    if _ISO_ZONE.search(text := start_of(text)):
        return True
    clock = _CLOCK.search(text)
    return clock is not None and bool(clock["zone"] or clock["sign"])


def _has_year(text: str) -> bool:
    return re.search(r"\d{4}", text) is not None or YEAR_UNSURE.search(text) is not None


@lru_cache(maxsize=2048)
def parse_clock(text: str) -> float:
    """A time of day, as seconds from midnight UTC. Raises ValueError."""
    clock = _CLOCK.fullmatch(text) or _CLOCK.fullmatch(start_of(text))
    if clock is None:
        raise ValueError(text)
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] in "pP" else 0)
    if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(text)
    offset = 60 * int(clock["hours"] or 0) + int(clock["minutes"] or 0)
    offset = 60 * ZONE_HOURS[(clock["zone"] or "Z").upper()] + (-offset if clock["sign"] == "-" else offset)
    return 3600 * hour + 60 * (minute - offset) + second


def parse_month(name: str) -> int:
    """The number of a month's English name. Raises ValueError."""
    if (month := _WORDS.month(name.rstrip("."))) is None:
        raise ValueError(name)
    return month


def midnight(year: int, month: int = 1, day: int = 1) -> float:
    return datetime(year, month, day, tzinfo=UTC).timestamp()


def start_of_week(year: int, week: int, day: int = 1) -> float:
    return datetime.fromisocalendar(year, week, day).replace(tzinfo=UTC).timestamp()


def day_of_year(year: int, day: int) -> float:
    if not 1 <= day <= 365 + calendar.isleap(year):
        raise ValueError(day)
    return midnight(year) + 86_400 * (day - 1)


def to_iso(time: float) -> str:
    return f"{(datetime(1970, 1, 1) + timedelta(seconds=time)).isoformat()}Z"


@lru_cache(maxsize=512)
def _parse_date(text: str, order: DateOrder) -> float:
    if found := YEAR_FIRST.fullmatch(text):
        return midnight(int(found[1]), int(found[2]), int(found[3] or 1))
    if (found := YEAR_UNSURE.search(text)) and _is_whole_date(found):
        parts = dict(zip(order, map(int, found.groups()), strict=True))
        return midnight(full_year(parts["y"]), parts["m"], parts["d"])
    if found := _MONTH_YEAR.fullmatch(text):
        month = int(found[1]) if found[1] else parse_month(found[3])
        return midnight(full_year(int(found[2] or found[4])), month)
    if found := _QUARTER.fullmatch(text):
        return midnight(int(found["y"] or found["y2"]), 3 * int(found["q"] or found["q2"]) - 2)
    if found := _WEEK.fullmatch(text):
        return start_of_week(int(found[1]), int(found[2]), int(found[3] or 1))
    if found := _DAY_OF_YEAR.fullmatch(text):
        return day_of_year(int(found[1]), int(found[2]))
    if re.fullmatch(r"\d{8}", text):
        return midnight(int(text[:4]), int(text[4:6]), int(text[6:]))
    return _parse_worded_date(text)


def _is_whole_date(found: re.Match[str]) -> bool:
    """Whether nothing but the name of a weekday stands around the match."""
    rest = (found.string[: found.start()] + found.string[found.end() :]).strip(" ,.")
    return not rest or _WORDS.weekday(rest) is not None


def _parse_worded_date(text: str) -> float:
    """Such as `31 Jan 2024`. dateutil makes a date of nearly anything, so a month and a year are required."""
    if not any(_WORDS.month(word) for word in re.findall(r"[A-Za-z]+", text)):
        raise ValueError(text)
    try:
        date = parser.parse(text, _WORDS, default=datetime(4, 1, 1), ignoretz=True)
    except (OverflowError, ArithmeticError) as error:
        raise ValueError(text) from error
    if date.year == 4 or date.hour or date.minute:
        raise ValueError(text)
    return midnight(date.year, date.month, date.day)


def full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)
