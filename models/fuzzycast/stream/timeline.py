"""Places a stream's samples in time: the step, gaps, late samples, and the times of forecasts."""

import bisect
import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.codec import FRESH, Stateful, require
from fuzzycast.compiled import Floats, Ints
from fuzzycast.forecasting.forecaster import Forecaster
from fuzzycast.forecasting.seasons.calendar import Calendar
from fuzzycast.limits import MAX_TIME, MIN_TIME
from fuzzycast.stream.steps import DAY, WEEK, Step, iso, iso_many
from fuzzycast.stream.time.closures import SHORTEST_CLOSURE, Closures
from fuzzycast.stream.time.grid import Grid
from fuzzycast.stream.time.leaps import LONG_LEAP, Leaps
from fuzzycast.stream.time.pace import KEPT_TIMES, SAME_STEP, review_pace
from fuzzycast.stream.time.zones import Zone

_MOST_UNTIMED = 1000  # samples without a time that move the forecast's times on
_SPAN_GRACE = 0.1  # steps by which a time may pass a span's end, as months and years differ in length
_SHORT_FORECAST = 32  # steps, up to which a loop is quicker than numpy
_JITTER_RATE, _MOST_JITTER = (
    0.1,
    0.05,
)  # of its running mean, in steps; one stray time must not count for much
_SLIGHT_JITTER, _CLEAR_JITTER = (
    0.002,
    0.01,
)  # from which the step holds still, and from which times are smoothed
_SMOOTHING = 0.8  # of a time's offset that is taken for jitter; the rest follows a drifting clock


class Change(NamedTuple):
    """What a model must do, in this order, now that its steps mean something else."""

    skip: int = 0
    ratio: float = 1.0
    """How many times as long a step has become."""
    keep: Callable[[Ints], np.ndarray] | None = None
    """Which of the past steps are still open."""
    known: Callable[[Ints], np.ndarray] | None = None
    """Which of the past steps, as they are counted now, were open before."""

    def apply(self, model: Forecaster) -> None:
        model.skip(self.skip)
        if self.ratio != 1.0:
            model.change_step(self.ratio)
        if self.keep and self.known:
            model.keep_steps(self.keep)
            model.spread_steps(self.known)


class Timeline(Stateful):
    """A time's position counts the open steps up to it. A model that follows `advance` keeps to it."""

    is_pending: bool  # whether the newest step is still taking samples, so that the model is one behind
    _times: list[float]
    _positions: list[int]
    _ahead: int  # how far the model is past the newest position, for samples in closed hours
    _inferred: tuple[float, int] | None
    _regular: bool
    _settled: bool
    _count: int
    _untimed: int  # samples without a time since the last one that had one
    _anchor: float  # the last time with its jitter smoothed out
    _jitter: float
    _leaps: Leaps
    _closures: Closures

    def __init__(self, given: Step | None, zone: str | None = None) -> None:
        self._given, self._zone = given, Zone(zone)
        self.grid = Grid(given, self._zone) if given else None
        self.change: Change | None = None
        """Set by `advance`, for the caller to act on and clear before it skips."""
        self._times, self._positions, self._inferred = [], [], None
        self._regular, self._settled, self.is_pending = True, False, False
        self._count = self._untimed = self._ahead = 0
        self._anchor = self._jitter = 0.0
        self._leaps, self._closures = Leaps(), Closures()

    @property
    def step(self) -> Step | None:
        if self.grid and self.grid.step.seconds == DAY and (closed := self._closures.closed):
            return Step(DAY, weekdays=tuple(day for day in range(7) if day not in closed))
        return self.grid.step if self.grid else None

    @property
    def newest(self) -> float | None:
        return self._times[-1] if self._times else None

    def advance(self, time: float | None) -> int | None:
        """The steps that were skipped before a sample, negative to take some back. None if it is late."""
        if time is None:
            self._untimed += bool(self._times)
            return 0
        if self._times and time <= self._times[-1]:
            back = self._leaps.go_back(time, self._times, self._positions, self.grid, self._count)
            if back is None:
                return None
            self._return_to(*back, starting=back[0] == time)
        if not self._times:
            self._times, self._positions, self._anchor, self._ahead = [time], [0], time, 0
            self._closures.start(time + self._zone.offset(time))
            return 0
        return self._follow(time)

    def upcoming(self, count: int) -> list[str] | None:
        """The times of the next steps, once there is a step."""
        return self.coming(count)[0]

    def coming(self, count: int) -> tuple[list[str] | None, Ints | None]:
        """As `upcoming`, and which step ahead each time is, unless they are simply the next ones."""
        grid, anchor = self.grid, self._anchor
        if grid is None or not self._times:
            return None, None
        seconds = grid.step.seconds
        if count <= _SHORT_FORECAST and not self._untimed and grid.is_even(anchor, anchor + count * seconds):
            return [iso(anchor + seconds * step) for step in range(1, count + 1)], None
        times, steps = self.coming_times(count)
        return iso_many(times), None if (steps == np.arange(1, count + 1)).all() else steps

    def coming_times(self, count: int) -> tuple[Floats, Ints]:
        """The times that follow the newest, and how many steps ahead each is. It needs a step."""
        assert self.grid is not None
        passed = min(self._untimed, _MOST_UNTIMED)
        times, steps = self.grid.following(self._recent(), passed + count)
        return times[passed:], np.maximum(1, steps[passed:] - passed)

    def steps_within(self, seconds: float, most: int) -> int:
        """How many steps, up to `most`, come in the next `seconds`. It needs a step."""
        assert self.grid is not None
        step = self.grid.step.seconds
        now = self._anchor + step * min(self._untimed, _MOST_UNTIMED)
        times, _ = self.coming_times(min(most, math.ceil(seconds / step) + 2))
        return int((times <= now + seconds + _SPAN_GRACE * step).sum())

    def calendar(self) -> Calendar:
        return Calendar(self.grid.step.seconds, self.grid.periods(), self._days) if self.grid else Calendar()

    def _days(self, offsets: Ints) -> Ints:
        assert self.grid is not None
        offsets = np.asarray(offsets, np.int64) + self._ahead + self._untimed - self.is_pending
        local = self.grid.local_times(self._recent(), offsets)
        return ((local + self.grid.week.grace) // DAY).astype(np.int64)

    def _recent(self) -> list[float]:
        return self._times if self._times and self.grid and self.grid.step.months else [self._anchor]

    def _return_to(self, time: float, position: int, starting: bool) -> None:
        kept = bisect.bisect_left(self._times, time)
        self._ahead += self._positions[-1] - position + self._untimed
        self._times[kept:], self._positions[kept:] = ([], []) if starting else ([time], [position])
        self._anchor, self._untimed = time, 0
        self._closures.forget_after(time + self._zone.offset(time))

    def _follow(self, time: float) -> int:
        times, grid = self._times, self.grid
        before = times[-1]
        times.append(time)
        self._count += 1
        on_step = grid is not None and time - before == grid.step.seconds
        if self._given is None and (
            self._count < KEPT_TIMES or self._count % (16 if on_step else 4) == 0 or time - before > 2 * DAY
        ):
            self._review_pace()
        is_plain = on_step and grid is self.grid and grid is not None and grid.is_even(before, time)
        if is_plain and self._anchor == before and not (self._ahead or self._untimed):
            self._anchor, self._jitter = time, (1.0 - _JITTER_RATE) * self._jitter
            steps, skipped = 1, 0
        else:
            steps, skipped = self._place(before, time)
        self._positions.append(self._positions[-1] + steps)
        if len(times) > KEPT_TIMES:
            del times[0], self._positions[0]
        return skipped

    def _place(self, before: float, time: float) -> tuple[int, int]:
        """How far a time moves the position on, and the steps that the model must skip before it."""
        assert self.grid is not None
        if time - before > LONG_LEAP * self.grid.step.seconds:
            self._leaps.note(before, time, self._positions[-1], self._count)
        start, steps, is_open = self._anchor, 1, True
        self._move_anchor(time)
        if self._regular:
            self._review_hours(start)
            steps, is_open = self.grid.count(start, self._anchor), self.grid.is_open(self._anchor)
        if self._untimed:
            steps = max(steps, self._untimed + 1) - self._untimed
            self._positions[-1] += self._untimed
        behind, self._untimed = steps - self._ahead, 0
        # A sample in closed hours borrows the next open step, which is taken back when that one comes.
        self._ahead = 0 if is_open else max(0, -behind) + 1
        return steps, behind - 1 if is_open else max(0, behind)

    def _move_anchor(self, time: float) -> None:
        start, self._anchor = self._anchor, time
        if self.grid is None or not self._regular or self.grid.step.months:
            return
        seconds = self.grid.step.seconds
        off = min(math.remainder(time - start, seconds), self._local_slip(start, time), key=abs)
        if self._jitter > _CLEAR_JITTER and time - start > 0.5 * seconds:
            self._anchor = round(time - _SMOOTHING * off, 0 if seconds >= 60 else 3)
        self._jitter += _JITTER_RATE * (min(abs(off) / seconds, _MOST_JITTER) - self._jitter)

    def _local_slip(self, start: float, time: float) -> float:
        assert self.grid is not None
        return math.remainder(self.grid.local(time) - self.grid.local(start), self.grid.step.seconds)

    def _review_pace(self) -> None:
        old = self.grid.step if self.grid else None
        pace = review_pace(self._times, old if self._settled else None)
        step, self._regular, self._settled = pace.step, pace.regular, pace.settled
        similar = old is not None and abs(step.seconds / old.seconds - 1) < SAME_STEP
        # Jitter must not keep changing a step of seconds.
        jittered = self._count > KEPT_TIMES and self._jitter > _SLIGHT_JITTER and not step.months
        if step == old or (old and similar and jittered and old.seconds != DAY):
            return
        self._inferred, self._closures.closed = (step.seconds, step.months), []
        self.grid, self.change = Grid(step, self._zone), Change()
        if self._count < KEPT_TIMES and not pace.changed:
            self._list_gaps(self._times[:-1])
        if self._regular and self.grid.week.slots:
            self._closures.review(self.grid.week, self.grid.local(self._anchor))
            self.grid = Grid(step, self._zone, self._closures.closed)
        if old and pace.changed:
            self._change_rate(step.seconds / old.seconds, pace.changed)

    def _change_rate(self, ratio: float, gaps: int) -> None:
        """Steps that were filled as gaps kept time, and stay. Those that were counted singly did not."""
        del self._times[: -gaps - 1], self._positions[:-gaps]
        counted, self._jitter = self._positions[-1] - self._positions[0], 0.0
        self._recount(self._times[:-1])
        if abs(ratio - round(ratio)) < 0.01 * ratio:
            self.change, self._ahead = Change(-self._ahead, ratio), 0
        else:
            self.change, self._ahead = Change(-self._ahead - counted, ratio), -self._positions[-1]
        self._anchor, self._leaps = self._times[-2], Leaps()

    def _review_hours(self, start: float) -> None:
        old, closures = self.grid, self._closures
        if old is None or not old.week.slots or old.step.weekdays:
            return
        before, now = old.local(start), old.local(self._anchor)
        is_gap = self._is_gap(start, self._anchor)
        if is_gap:
            closures.add_gap(before, now)
        strays_ended = self._ahead > 0 and (is_gap or old.is_open(self._anchor))
        is_unexpected = is_gap and (old.count(start, self._anchor) > 1 or not old.is_open(self._anchor))
        if now - before > WEEK or not (strays_ended or is_unexpected):
            return
        if is_gap and self._zone.name is None and (moved := closures.follow_daylight_saving(old.week)):
            self.grid, self._ahead = Grid(old.step, self._zone, closures.closed), moved
        elif closures.review(old.week, now):
            self.grid = new = Grid(old.step, self._zone, closures.closed)
            if self.change is None:
                keep, known = (functools.partial(a.open_in, b, start) for a, b in ((old, new), (new, old)))
                self.change, self._ahead = Change(-self._ahead, keep=keep, known=known), 0
            self._recount(self._times[:-1])
            self._leaps = Leaps()

    def _is_gap(self, before: float, after: float) -> bool:
        seconds = self.grid.step.seconds if self.grid else math.inf
        return after - before >= max(1.5 * seconds, SHORTEST_CLOSURE + 0.5 * seconds)

    def _list_gaps(self, times: list[float]) -> None:
        offset = self._zone.offset
        self._closures.start(times[0] + offset(times[0]))
        for before, after in itertools.pairwise(times):
            if self._is_gap(before, after):
                self._closures.add_gap(before + offset(before), after + offset(after))

    def _recount(self, times: list[float]) -> None:
        grid = self.grid if self._regular else None
        steps = (grid.count(*pair) if grid else 1 for pair in itertools.pairwise(times))
        self._positions = list(itertools.accumulate(steps, initial=0))

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved |= dict.fromkeys(("is_pending", "_positions", "_ahead", "_leaps", "_closures"), FRESH)
            saved["_anchor"] = saved["_grid"]
            saved["_settled"] = saved["_regular"] and saved["_count"] >= KEPT_TIMES
            if saved["_inferred"] is not None:
                *saved["_inferred"], weekdays = saved["_inferred"]
                self._closures.closed = [day for day in range(7) if weekdays and day not in weekdays]

    def _check_loaded(self) -> None:
        require(all(MIN_TIME <= time <= MAX_TIME for time in self._times), "a time")
        require(self._times == sorted(set(self._times)) and abs(self._anchor) < 2 * MAX_TIME, "a time")
        step, closed = self._given, self._closures.closed
        if self._inferred is not None:
            require(1e-6 <= self._inferred[0] < 1e12 and self._inferred[1] >= 0, "the step")
            step = Step(*self._inferred)
        require(
            not closed or (step and {*closed} < {*range(Grid(step, self._zone).week.slots)}), "a closed hour"
        )
        self.grid = Grid(step, self._zone, closed) if step else None
        if self._times and not self._positions:  # format 1 kept neither positions nor gaps
            self._recount(self._times)
            self._list_gaps(self._times)
        require(len(self._positions) == len(self._times), "a position")
        require(all(abs(steps) < 2**62 for steps in (self._ahead, *self._positions)), "a position")
