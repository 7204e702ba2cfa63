"""Learns a stream's closed hours and days from its gaps. All times here are local."""

import numpy as np

from fuzzycast.codec import Stateful, require
from fuzzycast.stream.steps import DAY, HOUR, WEEK
from fuzzycast.stream.time.hours import MONDAY, Week

SHORTEST_CLOSURE = 1800.0
"""A lunch break."""
# a night and a lunch break for each working day of those weeks, and some to spare
_KEPT_GAPS, _KEPT_WEEKS = 96, 5
_SEEN, _ABSENT, _UNKNOWN = 1, 0, -1
_CHANCE = 0.02  # that lost samples alone would close some slot
_MOST_LOST = 0.25  # of the open slots; a sparser stream's gaps tell nothing
# What was once open needs longer to close: Christmas and New Year fall on the same weekday.
_DAYS_TO_CLOSE, _WEEKS_TO_CLOSE = 7, 3
_DAYS_TO_OPEN = 3  # one or two days with samples out of hours are overtime
_YOUNG = 3 * WEEK  # until when one weekend without samples is enough
_FURTHEST_ZONE = 14 * HOUR  # from UTC, by which a weekend may be off


class Closures(Stateful):
    """A stream without gaps stores nothing here."""

    closed: list[int]  # slots of the week
    _gaps: list[tuple[float, float]]  # the samples on either side
    _since: float | None  # from when all gaps are listed

    def __init__(self) -> None:
        self.closed, self._gaps, self._since = [], [], None

    def start(self, time: float) -> None:
        self._gaps, self._since = [], time

    def add_gap(self, before: float, after: float) -> None:
        self._gaps.append((before, after))
        if len(self._gaps) > _KEPT_GAPS:
            self._since = self._gaps.pop(0)[1]

    def forget_after(self, time: float) -> None:
        self._gaps = [gap for gap in self._gaps if gap[1] <= time]

    def review(self, week: Week, now: float) -> bool:
        """Close what keeps being absent, and open what keeps being seen. Tells whether anything changed."""
        by_week = self._presence(week, now, WEEK).reshape(_KEPT_WEEKS, -1)
        turn = (week.slot(now) + 1) % week.slots  # the slot of the first column
        closed = np.roll(np.isin(np.arange(week.slots), self.closed), -turn)
        closed &= ~_reopened(by_week, closed, turn)
        if week.slots_per_day > 1:
            by_day = self._presence(week, now, DAY).reshape(-1, week.slots_per_day)
            nightly = np.asarray(closed.reshape(7, -1).all(axis=0))
            closed |= np.tile(_habitually_absent(by_day, nightly, _DAYS_TO_CLOSE), 7)
        closed |= _habitually_absent(by_week, closed, _WEEKS_TO_CLOSE)
        never_seen = np.roll((by_week != _SEEN).all(axis=0), turn)
        closed = np.roll(closed, turn)
        if self._since is not None and now - self._since < _YOUNG:
            closed[self._first_weekend(week, closed, never_seen)] = True
        old, self.closed = self.closed, [] if closed.all() else np.flatnonzero(closed).tolist()
        return self.closed != old

    def follow_daylight_saving(self, week: Week) -> int:
        """If the last opening began and ended an hour off, move all by that hour. Returns the steps."""
        slots = HOUR / (week.seconds * week.ticks_per_slot)
        if not self.closed or len(self._gaps) < 2 or not slots.is_integer():
            return 0
        closed, first, last = set(self.closed), week.slot(self._gaps[-2][1]), week.slot(self._gaps[-1][0])
        for sign in (-1, 1):
            move = sign * int(slots)
            edges = [(slot - move) % week.slots in closed for slot in (first - 1, first, last, last + 1)]
            if edges == [True, False, False, True]:
                self.closed = sorted((slot + move) % week.slots for slot in closed)
                *older, (before, after), newest = self._gaps
                moved = [(start + sign * HOUR, end + sign * HOUR) for start, end in older]
                self._gaps = [*moved, (before + sign * HOUR, after), newest]
                self._since = None if self._since is None else self._since + sign * HOUR
                return move * week.ticks_per_slot
        return 0

    def _presence(self, week: Week, now: float, outage: float) -> np.ndarray:
        """What each of the latest slots had. A gap as long as `outage` tells nothing."""
        presence = np.full(_KEPT_WEEKS * week.slots, _SEEN, np.int8)
        first = week.slot(now) + 1 - len(presence)
        presence[: max(0, week.slot(now if self._since is None else self._since) - first)] = _UNKNOWN
        for before, after in self._gaps:
            inside = slice(max(0, week.slot(before) + 1 - first), max(0, week.slot(after) - first))
            presence[inside] = _ABSENT if after - before <= outage else _UNKNOWN
        return presence

    def _first_weekend(self, week: Week, closed: np.ndarray, never_seen: np.ndarray) -> np.ndarray:
        """The slots of a gap that is two whole days around Saturday's end, in some time zone."""
        per_day = (~closed).reshape(7, -1).any(axis=0).sum()
        for before, after in self._gaps:
            off_centre = abs(((before + after + week.seconds) / 2 - MONDAY) % WEEK - 6 * DAY)
            if after - before <= 3 * DAY + HOUR and off_centre <= _FURTHEST_ZONE:
                slots = np.arange(week.slot(before) + 1, week.slot(after)) % week.slots
                if abs((~closed[slots]).sum() - 2 * per_day) <= 0.03 * per_day and never_seen[slots].all():
                    return slots
        return np.zeros(0, np.int64)

    def _check_loaded(self) -> None:
        times = [self._since or 0.0, *(time for gap in self._gaps for time in gap)]
        require(len(self._gaps) <= _KEPT_GAPS and all(abs(time) < 1e12 for time in times), "a gap")


def _habitually_absent(presence: np.ndarray, closed: np.ndarray, cycles_to_close: int) -> np.ndarray:
    """The columns that have been absent in too many of the latest rows for chance."""
    quiet = ~np.logical_or.accumulate(presence[::-1] == _SEEN)
    absences = (quiet & (presence[::-1] == _ABSENT)).sum(axis=0)
    enough = np.where(quiet[-1], 2, _WEEKS_TO_CLOSE)
    suspect = (absences >= enough) & (quiet.sum(axis=0) >= cycles_to_close)
    others = presence[:, ~suspect & ~closed]
    lost = ((others == _ABSENT).sum() + 0.5) / ((others != _UNKNOWN).sum() + 1.0)
    # Samples get lost in runs, so a long run is no less likely than one of two.
    run = 1 + (np.roll(suspect, 1) | np.roll(suspect, -1))
    found: np.ndarray = suspect & (lost <= _MOST_LOST) & (len(closed) * lost ** (absences * run) < _CHANCE)
    return found


def _reopened(by_week: np.ndarray, closed: np.ndarray, turn: int) -> np.ndarray:
    """The closed slots that had samples in two weeks, or at the same time of several days."""
    strays = closed & (by_week[-1] == _SEEN)
    days = np.tile(strays.reshape(7, -1).sum(axis=0), 7)
    unproven = (by_week == _ABSENT).sum(axis=0) < _WEEKS_TO_CLOSE
    again = ((by_week == _SEEN).sum(axis=0) >= 2) | (days >= np.where(unproven, 2, _DAYS_TO_OPEN))
    open_days = ~np.roll(closed, turn).reshape(7, -1).all(axis=1)
    on_open_day = np.roll(np.repeat(open_days, len(closed) // 7), -turn)
    found: np.ndarray = (strays & again) | (on_open_day & (days >= _DAYS_TO_OPEN))
    return found
