"""The days of the month that stand out, such as its last day or pay day. No fixed period can hold them."""

import numpy as np

from fuzzycast.codec import Stateful, require
from fuzzycast.compiled import Floats, Ints
from fuzzycast.forecasting.memory import Memory
from fuzzycast.forecasting.seasons.calendar import Calendar

_DAY = 86_400
_KINDS = 31 + 3 + 2  # each day from the start, the last three, and the first and the last weekday
_YOUNGEST, _OLDEST = 85, 730  # days: three cases are needed, and two years are enough
_WAITS = (10, 90)  # the least and most days between reviews
_READINGS_A_DAY = 8  # enough for a day's median; more only cost time
_MOST_STEPS = 2**17  # bounds the time of a review on a fast stream
_EVIDENCE = 5.0  # standard errors; 36 kinds are tried at every review, so chance must be far off
_LEAST = 2.0  # usual deviations of a day
_MOST_KINDS = 6  # more that stand out are a season, and not special days


class MonthDays(Stateful):
    effects: list[float]  # by kind of day; empty while none stands out
    next_review: int  # the memory's age

    def __init__(self) -> None:
        self.effects, self.next_review = [], 0

    def at(self, calendar: Calendar, offsets: Ints) -> Floats:
        """The effect on the steps that are `offsets` after the newest."""
        if not self.effects or calendar.days is None:
            return np.zeros(len(offsets))
        days, places = np.unique(calendar.days(offsets), return_inverse=True)
        return (_kinds(days) * self.effects).sum(axis=1)[places]  # type: ignore[no-any-return]

    def review(self, memory: Memory, calendar: Calendar) -> None:
        self.effects, self.next_review = [], memory.age + _YOUNGEST
        if calendar.days is None or not 0 < calendar.seconds <= _DAY:
            return
        a_day = _DAY / calendar.seconds
        age = int(np.ptp(calendar.days(np.array([-memory.age, 0]))))
        wait = np.clip(max(age // 8, (_YOUNGEST - age) // 2), *_WAITS)
        self.next_review = memory.age + max(1, round(wait * min(a_day, memory.age / max(age, 1) + 1.0)))
        if age >= _YOUNGEST:
            values = memory.recall(min(_MOST_STEPS, round(_OLDEST * a_day)))[0]
            places = np.flatnonzero(values == values)[:: max(1, int(a_day / _READINGS_A_DAY))]
            if len(places):
                self.effects = _effects(*_daily(calendar.days(places + 1 - len(values)), values[places]))

    def _check_loaded(self) -> None:
        require(len(self.effects) in (0, _KINDS), "the days of the month")


def _daily(days: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Each day's median, less what is usual for its weekday in the weeks around it."""
    order = np.lexsort((values, days))
    days, starts, counts = np.unique(days[order], return_index=True, return_counts=True)
    places = days - days[0] + 14
    medians = np.full(places[-1] + 15, np.nan)
    medians[places] = values[order][starts + counts // 2]
    around = np.sort(medians[places[:, None] + np.array([-14, -7, 7, 14])], axis=1)
    counts, rows = (around == around).sum(axis=1), np.arange(len(days))
    left = medians[places] - 0.5 * (around[rows, (counts - 1) // 2] + around[rows, counts // 2])
    return days[left == left], left[left == left]


def _effects(days: Ints, left: Floats) -> list[float]:
    """Picks the kind that explains most, again and again, as kinds overlap."""
    if len(days) < _YOUNGEST // 2:
        return []
    kinds, effects = _kinds(days), np.zeros(_KINDS)
    deviation = np.quantile(np.abs(left), 0.68)  # one deviation, were they normal
    counts, columns = kinds.sum(axis=0), np.arange(_KINDS)
    for _ in range(_MOST_KINDS):
        ordered = np.sort(np.where(kinds, left[:, None], np.nan), axis=0)
        low, middle, high = (
            ordered[place, columns] for place in (counts // 4, counts // 2, counts - 1 - counts // 4)
        )
        clear = (counts >= 3) & (np.abs(middle) * np.sqrt(counts) > _EVIDENCE * deviation)
        clear &= (np.abs(middle) > _LEAST * deviation) & (
            np.minimum(low * middle, high * middle) > 0.3 * middle**2
        )
        if not clear.any():
            break
        gains = (kinds * (np.abs(left[:, None]) - np.abs(left[:, None] - middle))).sum(axis=0)
        best = np.where(clear, gains, -np.inf).argmax()
        effects[best] += middle[best]
        left = left - middle[best] * kinds[:, best]
    return effects.tolist() if effects.any() else []


def _kinds(days: Ints) -> np.ndarray:
    """By day and kind: whether the day is of that kind."""
    dates = days.astype("datetime64[D]")
    month = dates.astype("datetime64[M]")
    first, last = month.astype("datetime64[D]"), (month + 1).astype("datetime64[D]") - 1
    return np.column_stack(
        [
            (dates - first).astype(int)[:, None] == np.arange(31),
            (last - dates).astype(int)[:, None] == np.arange(3),
            dates == np.busday_offset(first, 0, roll="forward"),
            dates == np.busday_offset(last, 0, roll="backward"),
        ]
    )
