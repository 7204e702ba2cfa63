"""The members of a forecaster, the past that they share, and their blend."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fuzzycast.codec import FRESH, Stateful
from fuzzycast.compiled import Floats, Records, direct, kernel
from fuzzycast.forecasting.cleaning import screening
from fuzzycast.forecasting.cleaning import series as past
from fuzzycast.forecasting.cleaning.series import Series
from fuzzycast.forecasting.memory import Memory, Tier
from fuzzycast.forecasting.near import blend as blends
from fuzzycast.forecasting.near import simple, usual
from fuzzycast.forecasting.near.blend import Blend
from fuzzycast.forecasting.near.members import FORMAT_1_LEARNERS, Member
from fuzzycast.forecasting.near.usual import Cycles
from fuzzycast.forecasting.seasons import profiles as seasonal
from fuzzycast.forecasting.seasons.profiles import Seasons
from fuzzycast.forecasting.seasons.structure import Structure, keep_slots
from fuzzycast.regressors.base import FuzzyRegressor

_FORMAT_1_SIMPLE = (
    "last value",
    "fast mean",
    "short median",
    "long median",
    "seasonal level",
    "seasonal change",
)
_DWARFED = -1
_SHORT_CYCLE, _CYCLE_TRIAL = 48, 16  # steps; a short cycle would be half over before its trial was
_SUPPOSED_ERRORS = 12.0  # a reading that is not final yet is believed this far, in usual errors
_LONGEST_FILL = 512  # a longer gap is cut short in the past, though the seasons turn by all of it


class Ensemble(Stateful):
    """Forecasts a series, as values relative to `series.now["offset"]`. Only `auto` has simple members."""

    series: Series
    screen: Records
    structure: Structure
    names: list[str]  # of the blend's members: the simple ones, then those that learn
    members: dict[str, Member]
    blend: Blend
    cycles: Cycles
    standing: Floats  # the forecast as of the newest value

    def __init__(
        self,
        models: Mapping[str, FuzzyRegressor],
        horizon: int,
        lags: Sequence[int] | None,
        periods: Sequence[int] | None,
        memory: Memory,
    ) -> None:
        self.memory = memory
        self._models, self._horizon, self._lags, self._periods = models, horizon, lags, periods
        self.names = [*((*simple.NAMES, *usual.NAMES) if len(models) > 1 else ()), *models]
        self._simple = len(self.names) - len(models)
        self._weights = np.zeros(len(self.names))
        self._outlook = np.zeros((seasonal.SLOTS, horizon + 1, 2))
        self._paths = np.zeros((len(self.names), horizon))
        self.cycles = usual.new_cycles(horizon)
        self.structure = Structure(lags, periods)
        self._start()

    @property
    def expected(self) -> float:
        """The standing forecast of the next value."""
        return float(self.series.now[0]["offset"] + self.standing[0])

    def recent(self) -> Floats:
        """The values that the members see, oldest first, with NaN for those that were filled in."""
        series, now = self.series, self.series.now[0]
        count = min(past.LENGTH, max(1, now["clock"] - self.structure.aligned_since))
        order = np.arange(now["clock"] - count + 1, now["clock"] + 1) & past.MASK
        values = series.values[order]
        is_read = (series.known[order] > 0) | (np.diff(values, prepend=np.nan) == 0.0)  # or was stuck
        return np.where(is_read, now["offset"] + values, np.nan)

    def learn(self, reading: float, forgetting_boost: float) -> bool:
        """Learn a reading, and tell whether the members have something new to learn since.

        If the series' past dwarfs its present, the ensemble starts again, with a new `series`.
        """
        structure, unsettled = self.structure, False
        readings = _observe(
            self.series, self.screen, structure.seasons, self.blend, reading, self.standing, forgetting_boost
        )
        if readings == _DWARFED:
            tiny_moves = self.series.now[0]["tiny_moves"]
            self.start_again(reading)
            self.series.now["tiny_before"] = tiny_moves
            return True
        if readings >= structure.next_review:
            unsettled = structure.review(self.series)
            self._choose_inputs()
            self.choose_cycles()
        for slot, period in enumerate(self.cycles.periods.tolist() if self._simple else ()):
            if period > _SHORT_CYCLE and self.memory.age == period - self._horizon:
                # So far they repeated the last value, and its errors say nothing of theirs.
                self.blend.trial[:, usual.rows_of(slot)] = (
                    _CYCLE_TRIAL + np.arange(self._horizon, 0, -1)[:, None]
                )
        self._run(forgetting_boost, self.standing)
        return unsettled

    def start_again(self, reading: float) -> None:
        """Take `reading` as the first."""
        self.forget()
        self.learn(reading, 1.0)

    def forget(self) -> None:
        """Forget all but the calendar's hints."""
        hints, self.structure = self.structure.hints, Structure(self._lags, self._periods)
        self.structure.hints = hints
        self._start()

    def choose_cycles(self) -> None:
        """Each period keeps its slot, since the blend knows members by position."""
        wanted, current = self.structure.likely_periods(self.memory.age), self.cycles.periods.tolist()
        self.cycles.periods[:] = keep_slots(current, wanted)

    def skip(self, steps: int) -> None:
        """Let `steps` pass without a reading; a negative number takes that many back."""
        _skip(self.series, self.structure.seasons, self.standing, steps)
        if not 0 <= steps <= _LONGEST_FILL:
            self.structure.aligned_since = int(self.series.now[0]["clock"])
        self._run(0.0, self.standing)

    def suppose(self, reading: float) -> Floats:
        """The forecast that would stand after one more step, with nothing learned.

        NaN is a missing reading.
        """
        series, out = self.series, np.zeros(self._horizon)
        now = series.now[0]
        limit = _SUPPOSED_ERRORS * max(now["error"], now["scale"])
        value = np.clip(reading - now["offset"], self.standing[0] - limit, self.standing[0] + limit)
        place = slice(at := (now["clock"] + 1) & past.MASK, at + 1)
        inputs = (array for member in self.members.values() for array in member.standing())
        with _restored(
            series.now, series.values[place], series.known[place], self.structure.seasons.slots, *inputs
        ):
            _skip(
                series, self.structure.seasons, self.standing if math.isnan(reading) else np.full(1, value), 1
            )
            now["gap"] *= math.isnan(reading)
            self._run(0.0, out, ahead=1)
        return out

    def _start(self) -> None:
        self.series, self.screen = past.new_series(), screening.new_screen()
        self.members = {name: Member(name, model, self._lags) for name, model in self._models.items()}
        self.blend = blends.new_blend(len(self.names), self._horizon)
        self.standing = np.zeros(self._horizon)
        self._choose_inputs()

    def _run(self, forgetting_boost: float, out: Floats, ahead: int = 0) -> None:
        series, outlook, paths, memory = self.series, self._outlook, self._paths, self.memory
        seasons, newest = self.structure.seasons, memory.clock + ahead
        if not _prepare(
            series,
            self.screen,
            seasons,
            self.cycles,
            memory.tiers[0],
            newest,
            outlook,
            paths,
            self._simple,
            out,
        ):
            return
        for row, member in enumerate(self.members.values(), self._simple):
            member.advance(series, outlook, forgetting_boost, paths[row])
        _conclude(
            series, self.blend, paths, self.cycles.scratch_fixed, self._weights, out, forgetting_boost > 0.0
        )

    def _choose_inputs(self) -> None:
        for member in self.members.values():
            member.choose_inputs(self.structure.lags, self.structure.periods)

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved["cycles"], saved["standing"] = FRESH, saved["standing"][: self._horizon]
            alone = len(saved["members"]) == 1
            learning = self.names if alone else FORMAT_1_LEARNERS
            saved["members"] = dict(zip(learning, saved["members"].values(), strict=True))
            saved["names"] = learning if alone else [*_FORMAT_1_SIMPLE, *learning]
        blends.match_members(saved["blend"], saved["names"], self.names)
        saved["names"] = self.names

    def _check_loaded(self) -> None:
        screening.check_screen(self.screen)
        self._choose_inputs()  # for a member that the saved state lacks


@contextlib.contextmanager
def _restored(*arrays: np.ndarray) -> Iterator[None]:
    copies = [array.copy() for array in arrays]
    try:
        yield
    finally:
        for array, copy in zip(arrays, copies, strict=True):
            array[...] = copy


@direct
@kernel
def _observe(
    series: Series,
    screen: Records,
    seasons: Seasons,
    blend: Blend,
    reading: float,
    standing: Floats,
    forgetting_boost: float,
) -> int:
    """Take a reading into the past. Returns how many there have been, or _DWARFED."""
    screening.add_reading(series, screen, seasons, reading, standing[0])
    now = series.now[0]
    for index in range(seasonal.SLOTS):
        seasonal.learn_value(seasons, index, series, now["clock"], forgetting_boost)
    blends.score(
        blend, now["clock"], reading, max(now["scale"], now["spread"], now["reach"] / 6.0), forgetting_boost
    )
    return _DWARFED if past.is_dwarfed(series) else int(now["readings"])


@direct
@kernel
def _prepare(
    series: Series,
    screen: Records,
    seasons: Seasons,
    cycles: Cycles,
    fine: Tier,
    newest: int,
    outlook: Floats,
    paths: Floats,
    simple_members: int,
    out: Floats,
) -> bool:
    """Tell whether the learning members are needed. They are not for a series that is stuck."""
    now = series.now[0]
    if now["stuck"]:
        for h in range(len(out)):
            out[h] = series.values[now["clock"] & past.MASK]
        return False
    seasonal.look_ahead(seasons, outlook)
    if simple_members:
        simple.forecast(series, seasons, outlook, paths)
        usual.forecast(series, screen, cycles, fine, newest, paths, seasonal.longest_seen(seasons) >= 0)
    return True


@direct
@kernel
def _conclude(
    series: Series,
    blend: Blend,
    paths: Floats,
    fixed: Floats,
    weights: Floats,
    out: Floats,
    to_score: bool,
) -> None:
    now = series.now[0]
    blends.combine(blend, paths, now["gap"], weights, out)
    for h in range(len(out)):
        out[h] = out[h] if math.isnan(fixed[h]) else fixed[h]
    if to_score:
        blends.record(blend, now["clock"], now["offset"], paths, out)


@direct
@kernel
def _skip(series: Series, seasons: Seasons, standing: Floats, steps: int) -> None:
    """Fill a gap with the standing forecast, and beyond its end with the seasons' shape."""
    filled = min(steps, _LONGEST_FILL)
    value = 0.0
    for step in range(filled):
        shape = seasonal.shape_at(seasons, 0)
        seasonal.turn(seasons, 1 + (steps - filled if step == filled // 2 else 0))
        value = standing[step] if step < len(standing) else value + seasonal.shape_at(seasons, 0) - shape
        past.push(series, value, False)
    if steps < 0:
        seasonal.turn(seasons, steps)
    series.now[0]["gap"] = min(series.now[0]["gap"] + abs(steps), _LONGEST_FILL)
