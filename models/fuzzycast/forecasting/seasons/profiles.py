"""What a series usually does at each phase of up to two seasons."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Records, kernel
from fuzzycast.forecasting.cleaning.series import CLIP, MASK, Series
from fuzzycast.fuzzy.gaussians import clamp

SLOTS = 2  # such as a day and a week; each adds inputs to every member
CHANGE, SHAPE = 0, 1
_RATE = 0.25  # of a cycle against all earlier ones
_SEASON = np.dtype(
    [
        ("period", "i8"),  # 0 for an empty slot
        ("start", "i8"),  # its first row of `profile`
        ("phase", "i8"),  # of the newest value
        ("age", "i8"),  # values learned
        ("blur", "i8"),  # neighbours on each side that a phase is averaged with
        ("level", "f8"),  # of the series with the shape taken out
        ("surprise", "f8"),  # the newest change less the usual one
    ]
)


class Seasons(NamedTuple):
    slots: Records
    profile: Floats  # for each phase, the usual change into it and its usual distance from the level

    def _check_loaded(self) -> None:
        for slot in self.slots:
            period, start = int(slot["period"]), int(slot["start"])
            require(0 <= start <= start + period <= len(self.profile), "a season")
            require(0 <= slot["phase"] < max(period, 1) and 0 <= slot["blur"] <= period, "a season's phase")


def new_seasons(periods: Sequence[int]) -> Seasons:
    slots = np.zeros(SLOTS, _SEASON)
    slots["period"][: len(periods)] = periods
    slots["start"][1] = slots["period"][0]
    return Seasons(slots, np.zeros((sum(periods), 2)))


def with_periods(
    old: Seasons, periods: Sequence[int], blurs: Mapping[int, int], series: Series, usable: int
) -> Seasons:
    """Seasons of `periods`: those in `old` keep what they know, others learn the `usable` last values."""
    new = new_seasons(periods)
    kept = {int(slot["period"]): slot for slot in old.slots}
    for index, period in enumerate(periods):
        start = int(new.slots[index]["start"])
        if period in kept:
            new.slots[index] = kept[period]
            new.slots[index]["start"] = start
            new.profile[start : start + period] = old.profile[kept[period]["start"] :][:period]
        new.slots[index]["blur"] = blurs.get(period, new.slots[index]["blur"])
    for index in np.argsort(periods).tolist():
        if periods[index] not in kept:
            _learn_past(new, index, series, usable - _start_from_shorter(new, index, usable - 1))
    return new


def _start_from_shorter(seasons: Seasons, index: int, back: int) -> int:
    """Start a new season, `back` steps ago, as the repeats of a known one that divides it.

    Alone, it would see each regular burst once, and clip it as a freak. The series did so itself with the
    first two, so two repeats are left as they are. Returns their steps.
    """
    slot = seasons.slots[index]
    for shorter in seasons.slots:
        period = int(shorter["period"])
        if 0 < 2 * period <= min(slot["period"], shorter["age"], back) and slot["period"] % period == 0:
            phases = np.arange(slot["period"])
            rows = shorter["start"] + (shorter["phase"] - back + phases) % period
            seasons.profile[slot["start"] + phases], slot["level"] = seasons.profile[rows], shorter["level"]
            slot["phase"], slot["age"] = 2 * period % slot["period"], 2 * period
            return 2 * period
    return 0


@kernel
def _learn_past(seasons: Seasons, index: int, series: Series, count: int) -> None:
    clock = series.now[0]["clock"]
    for back in range(count - 2, -1, -1):
        learn_value(seasons, index, series, clock - back, 1.0)


@kernel
def longest_seen(seasons: Seasons) -> int:
    """The slot of the longest season that has been seen whole, or -1."""
    longest, chosen = 0, -1
    for index in range(SLOTS):
        if longest < seasons.slots[index]["period"] <= seasons.slots[index]["age"]:
            longest, chosen = seasons.slots[index]["period"], index
    return chosen


@kernel
def shape_at(seasons: Seasons, ahead: int) -> float:
    """The usual distance from the level, `ahead` steps on from the newest value."""
    index = longest_seen(seasons)
    if index < 0:
        return 0.0
    slot = seasons.slots[index]
    return float(seasons.profile[slot["start"] + (slot["phase"] + ahead) % slot["period"], SHAPE])


@kernel
def turn(seasons: Seasons, steps: int) -> None:
    """Move every phase on, or back, without learning."""
    for slot in seasons.slots:
        if slot["period"]:
            slot["phase"] = (slot["phase"] + steps) % slot["period"]
            slot["surprise"] = 0.0


@kernel
def learn_value(seasons: Seasons, index: int, series: Series, clock: int, forgetting_boost: float) -> None:
    """Move one season on to the value at `clock`, and learn from it if it was read."""
    slot, now = seasons.slots[index], series.now[0]
    period = slot["period"]
    if period == 0:
        return
    slot["phase"], slot["surprise"] = (slot["phase"] + 1) % period, 0.0
    if not series.known[clock & MASK]:
        return
    usual, value = seasons.profile[slot["start"] + slot["phase"]], series.values[clock & MASK]
    cycles = slot["age"] // period
    slot["age"] += 1
    rate = max(1.0 / (cycles + 1), min(_RATE * forgetting_boost, 0.5))
    # A surprise is clipped, unless the last cycle had it too.
    then = clock - period
    seen_then = cycles > 0 and now["clock"] - then < MASK and series.known[then & MASK]
    if series.known[(clock - 1) & MASK]:
        slot["surprise"] = value - series.values[(clock - 1) & MASK] - usual[CHANGE]
        then_change = series.values[then & MASK] - series.values[(then - 1) & MASK]
        echo = then_change - usual[CHANGE] if seen_then else 0.0
        usual[CHANGE] += rate * _believed(slot["surprise"], echo, (3.0 if cycles else CLIP) * now["scale"])
    if slot["age"] == 1:
        slot["level"] = value
        return
    # Holt and Winters' additive form. Through the first cycle the level stands still, so the shape is whole.
    expected = slot["level"] + usual[SHAPE]
    echo = series.values[then & MASK] - expected if seen_then else 0.0
    distance = _believed(value - expected, echo, 3.0 * max(now["spread"], now["scale"]))
    usual[SHAPE] += rate * distance
    if cycles:
        slot["level"] += min(2.0 / period, 0.5) * distance


@kernel
def _believed(surprise: float, echo: float, limit: float) -> float:
    return clamp(surprise, min(-limit, echo), max(limit, echo))


@kernel
def look_ahead(seasons: Seasons, outlook: Floats) -> None:
    """Fill `outlook[slot]`: row 0 with the surprise and the level, row h with what is usual h steps on."""
    for index in range(SLOTS):
        slot, rows = seasons.slots[index], outlook[index]
        period, blur = slot["period"], slot["blur"]
        if period == 0:
            continue
        rows[0, CHANGE], rows[0, SHAPE] = slot["surprise"], slot["level"]
        profile, phase = seasons.profile[slot["start"] :], slot["phase"]
        for column in range(2):
            total = 0.0
            for neighbour in range(-blur, blur + 1):
                total += profile[(phase + neighbour) % period, column]
            entering, leaving = (phase + blur) % period, (phase - blur) % period
            for step in range(1, len(rows)):
                entering = entering + 1 if entering + 1 < period else 0
                total += profile[entering, column] - profile[leaving, column]
                leaving = leaving + 1 if leaving + 1 < period else 0
                rows[step, column] = total / (2 * blur + 1)
