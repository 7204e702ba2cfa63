"""The step between samples: a number of seconds, of months, or a day with some weekdays left out."""

import calendar
import datetime as dt
import functools
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.limits import MAX_TIME, MIN_TIME

HOUR, DAY, WEEK, MONTH = 3600.0, 86_400.0, 604_800.0, 2_629_746.0
_EPOCH = dt.datetime(1970, 1, 1)
_WORKWEEK = (0, 1, 2, 3, 4)
_UNITS = {"w": WEEK, "d": DAY, "h": HOUR, "min": 60.0, "s": 1.0, "ms": 0.001}
_SPELLINGS = {"m": "min", "sec": "s", "second": "s", "minute": "min", "hour": "h", "day": "d", "week": "w"}
_MONTHS = {"mo": 1, "month": 1, "q": 3, "quarter": 3, "y": 12, "year": 12}
_FEW_TIMES = 100  # up to which the cache of texts is quicker than numpy
_MOSTLY = 0.85  # leaves room for holidays and lost samples
_FEWEST_REPEATS = 5  # of times a day or a week later, for a timetable
_ROUND_STEPS = [
    *(unit * count for unit in (0.001, 0.01, 0.1) for count in (1, 2, 2.5, 5)),
    *(unit * count for unit in (1.0, 60.0) for count in (1, 2, 3, 5, 10, 15, 20, 30)),
    *(HOUR * count for count in (1, 2, 3, 4, 6, 8, 12, 24, 48, 168, 336)),
]
_REGULAR = 0.3  # of the median; if half of the gaps are this close to it, times keep to a step
_ONE_STEP = 0.6  # likewise; a gap further from it has lost a sample
_MONTH_SLACK = 2.6 * DAY  # February is this much shorter than the mean month
_EXACT_SNAP, _JITTERED_SNAP = 0.002, 0.1  # how far an estimate may be from a round step, and be taken for it


@dataclass(frozen=True, slots=True)
class Step:
    seconds: float
    months: int = 0
    weekdays: tuple[int, ...] = ()
    """The days that have samples, Monday being 0; empty when all do."""

    def __str__(self) -> str:
        if self.months or self.weekdays:
            return f"{self.months}mo" if self.months else "weekday"
        unit = next(
            (unit for unit, size in _UNITS.items() if self.seconds % size == 0),
            "ms" if self.seconds < 1 else "s",
        )
        return f"{self.seconds / _UNITS[unit]:.6g}{unit}"


def parse_step(text: str | float) -> Step:
    """A step from seconds, or from text such as `30s`, `5min`, `1h`, `1d`, `weekday`, `1mo` or `PT5M`."""
    if isinstance(text, str) and text.lower() in ("weekday", "weekdays"):
        return Step(DAY, weekdays=_WORKWEEK)
    spelled = re.sub(r"^p(\d+)m$", r"\1mo", text.lower()) if isinstance(text, str) else f"{text:f}s"
    if match := re.fullmatch(r"(?:pt?)?([0-9]{1,12}(?:\.[0-9]+)?)? ?(ms|s|[a-z]+?)s?", spelled):
        count, unit = float(match[1] or 1), _SPELLINGS.get(match[2], match[2])
        if unit in _MONTHS and count.is_integer() and 1 <= count * _MONTHS[unit] <= 1200:
            return _monthly(int(count) * _MONTHS[unit])
        if unit in _UNITS and 0.001 <= count * _UNITS[unit] <= 1200 * MONTH:
            return Step(count * _UNITS[unit])
    raise ValueError(
        "a step is auto, a number of seconds, or text such as 30s, 5min, 1h, 1d, weekday, 1w or 1mo, "
        "from a millisecond to a century"
    )


def infer_step(times: Sequence[float]) -> tuple[Step, bool]:
    """The step of two or more rising times, and whether they keep to it well enough to count gaps by."""
    gaps = sorted(later - earlier for earlier, later in itertools.pairwise(times))
    median = gaps[(len(gaps) - 1) // 2]
    regular = 2 * sum(abs(gap - median) <= _REGULAR * median for gap in gaps) >= len(gaps)
    exact = sum(abs(gap - median) <= 1e-6 for gap in gaps) / len(gaps)
    months = round(median / MONTH)
    if months and abs(median - months * MONTH) <= _MONTH_SLACK:
        pairs = itertools.pairwise(times)
        on_calendar = sum(
            abs(_add_months(a, months) - b) <= 3 * DAY * _ends_month(b) + HOUR for a, b in pairs
        )
        if exact <= 0.75 or on_calendar / len(gaps) >= exact:
            return _monthly(months), regular
    if exact < _MOSTLY and (unit := _timetable_unit(times)) and unit < median:
        return Step(unit), True
    near = [gap for gap in gaps if abs(gap - median) < _ONE_STEP * median]
    seconds = median if exact > 0.5 else sum(near) / len(near)
    tolerance = _EXACT_SNAP if exact > 0.5 and len(gaps) > 2 else _JITTERED_SNAP
    nearest = min(_ROUND_STEPS, key=lambda step: abs(math.log(step / seconds)))
    seconds = nearest if abs(nearest - seconds) <= tolerance * nearest else max(round(seconds, 6), 1e-6)
    return Step(seconds), regular


@functools.lru_cache(maxsize=8192)
def iso(time: float) -> str:
    return _to_datetime(time).isoformat() + "Z"


def iso_many(times: Floats) -> list[str]:
    """As `iso`, for each time."""
    if len(times) <= _FEW_TIMES:
        return [iso(time) for time in times.tolist()]
    fractions, whole = np.modf(times.clip(MIN_TIME, MAX_TIME))
    moments = whole.astype("M8[s]") + np.rint(fractions * 1e6).astype("m8[us]")
    if not fractions.any():
        return list(np.datetime_as_string(moments, "s", "UTC").tolist())
    return [text.replace(".000000", "") for text in np.datetime_as_string(moments, "us", "UTC").tolist()]


def months_after(recent: Sequence[float], months: np.ndarray) -> Floats:
    """Months after the last of `recent`. A short month's last day stands for the day of those before."""
    date = _to_datetime(recent[-1])
    day = max(_to_datetime(time).day for time in recent[-3:]) if _ends_month(recent[-1]) else date.day
    month = 12 * (date.year - _EPOCH.year) + date.month - 1 + months
    first, following = ((month + later).astype("M8[M]").astype("M8[D]").astype(np.int64) for later in (0, 1))
    times: Floats = np.minimum(first + day - 1, following - 1) * DAY + recent[-1] % DAY
    return times


def _timetable_unit(times: Sequence[float]) -> float | None:
    """If times repeat each day or week, like Monday, Wednesday and Friday: the step that fits them all."""
    hours = {round((time - times[0]) / HOUR) for time in times}
    if any((time - times[0]) % HOUR for time in times):
        return None
    for period in (round(DAY / HOUR), round(WEEK / HOUR)):
        again = [hour + period in hours for hour in hours if hour + period <= max(hours)]
        if len(again) >= _FEWEST_REPEATS and sum(again) >= _MOSTLY * len(again):
            return HOUR * math.gcd(period, *hours)
    return None


def _monthly(months: int) -> Step:
    return Step(months * MONTH, months)


def _to_datetime(time: float) -> dt.datetime:
    return _EPOCH + dt.timedelta(seconds=min(MAX_TIME, max(MIN_TIME, time)))


def _ends_month(time: float) -> bool:
    date = _to_datetime(time)
    return date.day == calendar.monthrange(date.year, date.month)[1]


def _add_months(time: float, months: int) -> float:
    date = _to_datetime(time)
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    if year > dt.MAXYEAR:
        return MAX_TIME
    day = min(date.day, calendar.monthrange(year, month + 1)[1])
    return (date.replace(year=year, month=month + 1, day=day) - _EPOCH).total_seconds()
