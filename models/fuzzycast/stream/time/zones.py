"""A time zone's clock. Local times are counted as Unix seconds are, from 1970 on that clock."""

import datetime as dt
import functools
from dataclasses import dataclass
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.limits import MAX_TIME, MIN_TIME
from fuzzycast.stream.steps import DAY, WEEK

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


@dataclass(frozen=True, slots=True)
class Zone:
    name: str | None = None
    """An IANA name, or None for UTC."""

    def offset(self, time: float) -> float:
        """How far the clock is ahead of UTC."""
        if self.name is None:
            return 0.0
        before, change, after = _week(self.name, int(time // WEEK))
        return before if time < change else after

    def offsets(self, times: Floats) -> Floats:
        if self.name is None or not len(times):
            return np.zeros(len(times))
        weeks, places = np.unique(times // WEEK, return_inverse=True)
        before, change, after = np.array([_week(self.name, int(week)) for week in weeks])[places].T
        return np.asarray(np.where(times < change, before, after))

    def to_utc(self, local: Floats) -> Floats:
        """A local time that comes twice is the first one. One that is skipped moves on with the clock."""
        if self.name is None:
            return local
        earlier, later = self.offsets(local - DAY), self.offsets(local + DAY)
        changed = (self.offsets(local - earlier) != earlier) & (self.offsets(local - later) == later)
        return local - np.where(changed, later, earlier)


def check_zone(name: str) -> str:
    if name not in _names():
        alike = sorted(known for known in _names() if f"/{known.lower()}".endswith(f"/{name.lower()}"))
        raise ValueError(f"a time zone is an IANA name, such as {alike[0] if alike else 'Europe/Berlin'}")
    return name


@functools.cache
def _names() -> frozenset[str]:
    return frozenset((files("tzdata") / "zones").read_text().split())


@functools.cache
def _rules(name: str) -> ZoneInfo:
    # The package's rules, not the system's, so that every machine folds a log alike.
    with files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
        return ZoneInfo.from_file(file, name)


@functools.lru_cache(maxsize=16_384)
def _week(name: str, week: int) -> tuple[float, float, float]:
    """The offset at the start of a week, when it changes, and the offset at the week's end."""

    def offset(time: float) -> float:
        moment = _EPOCH + dt.timedelta(seconds=min(MAX_TIME - DAY, max(MIN_TIME + DAY, time)))
        return (moment.astimezone(_rules(name)).utcoffset() or dt.timedelta()).total_seconds()

    start, end = week * WEEK, (week + 1) * WEEK
    before, after = offset(start), offset(end)
    while before != after and end - start > 1:
        middle = (start + end) // 2
        start, end = (middle, end) if offset(middle) == before else (start, middle)
    return before, end, after
