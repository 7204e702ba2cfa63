"""What a learning member is shown, and the kernel that teaches it and runs it over the horizon."""

import math
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.codec import FRESH, require, saved_array
from fuzzycast.compiled import Floats, Ints, Records, direct, kernel
from fuzzycast.forecasting.cleaning.series import CLIP, FAST_RATE, MASK, SLOW_RATE, Series
from fuzzycast.forecasting.near.units import UNITS, follow_units
from fuzzycast.forecasting.seasons.profiles import CHANGE, SHAPE, SLOTS
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.fuzzy.linking import subroutine

# From the package, so that the cached kernel is made again when any model changes.
from fuzzycast.regressors import Core, learn, predict

# The kinds of input. Each has an argument: a lag, or a season's slot.
UNUSED, PAST_CHANGE, PAST_LEVEL, FROM_FAST, FROM_SLOW, SEASON_CHANGE, SEASON_SURPRISE, SEASON_DISTANCE = (
    range(8)
)
LEVEL_KINDS = (PAST_LEVEL, FROM_SLOW, SEASON_DISTANCE)
"""Those that are measured in the series' spread. The others are measured in its usual change."""
NOT_TAUGHT, FAILED = math.nan, math.inf

_STATE = np.dtype(
    [
        ("scale", "f8"),  # the unit in which the standing one-step forecast was made
        ("answer", "f8"),  # and the core's answer for it
        ("taught", "i8"),  # samples so far
    ]
)
_AHEAD = np.dtype([("fast", "f8"), ("slow", "f8"), ("slope", "f8")])
_LEAST_ERROR = 0.02  # in usual changes, or an exact fit would take every change for an outlier
_SLOPE_STEPS = 16  # long enough to average out noise, and short enough to see a new trend
_OVERSHOOT = 1.25  # how far a forecast may pass the recent extremes, and outrun the recent slope
_LEAST_REACH = 2.0  # usual changes, for a series that has barely left its mean


class Inputs(NamedTuple):
    table: Ints  # a row of kind and argument for each input
    last_inputs: Floats  # those of the standing one-step forecast
    recent: Floats  # a ring of the target and the inputs in the series' own units; it may have no rows
    units: Records
    state: Records
    scratch: Floats  # the inputs of a later step
    scratch_ahead: Records  # the series' two means by then, and its recent slope
    huber: float  # errors beyond this many typical ones count for less

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            packed = saved_array(saved["asked"], (len(self.table) + 2,))
            *self.last_inputs[:], self.state["scale"], self.state["answer"] = packed
            saved.update(dict.fromkeys(("last_inputs", "recent", "units", "state"), FRESH))

    def _check_loaded(self) -> None:
        kinds, arguments = self.table.T
        require((arguments >= 0).all() and (arguments[kinds >= SEASON_CHANGE] < SLOTS).all(), "an input")


def new_inputs(size: int, huber: float, kept_rows: int) -> Inputs:
    return Inputs(
        table=np.zeros((size, 2), np.int64),
        last_inputs=np.zeros(size),
        recent=np.zeros((kept_rows, 1 + size)),
        units=np.zeros(1, UNITS),
        state=np.zeros(1, _STATE),
        scratch=np.zeros(size),
        scratch_ahead=np.zeros(1, _AHEAD),
        huber=huber,
    )


@direct
@kernel
def advance(
    core: Core, inputs: Inputs, series: Series, outlook: Floats, forgetting_boost: float, path: Floats
) -> float:
    """Learn the newest value and fill `path` with forecasts, each fed to the next.

    A `forgetting_boost` of 0 learns nothing. Returns the error on that value, or NOT_TAUGHT; or FAILED if the
    core's answers were not finite.
    """
    error = NOT_TAUGHT
    if forgetting_boost > 0.0:
        target, weight, error = _take_sample(inputs, series)
        if weight > 0.0:
            learn(core, inputs.last_inputs, target, weight, forgetting_boost)
    for step in range(len(path)):
        x = inputs.scratch if step else inputs.last_inputs
        _fill(inputs, series, outlook, path, step, x)
        answer = predict(core, x, step)
        if not math.isfinite(answer):
            return FAILED
        _extend_path(inputs, series, path, step, answer)
    return error


@subroutine
def _take_sample(inputs: Inputs, series: Series) -> tuple[float, float, float]:
    """The newest change in the units that it was forecast in, its weight by Huber's rule, and the error."""
    now, state = series.now[0], inputs.state[0]
    if not now["teach"] or state["scale"] == 0.0:
        return 0.0, 0.0, NOT_TAUGHT
    change = series.values[now["clock"] & MASK] - series.values[(now["clock"] - 1) & MASK]
    follow_units(inputs.units[0], series.values[now["clock"] & MASK], change)
    if len(inputs.recent):
        inputs.recent[state["taught"] % len(inputs.recent), 0] = change
    state["taught"] += 1
    target = clamp(change / state["scale"], -CLIP, CLIP)
    limit = inputs.huber * max(now["error"] / state["scale"], _LEAST_ERROR)
    return (
        target,
        limit / max(abs(target - state["answer"]), limit),
        change - state["answer"] * state["scale"],
    )


@kernel
def _fill(inputs: Inputs, series: Series, outlook: Floats, path: Floats, step: int, x: Floats) -> None:
    now, units, ahead = series.now[0], inputs.units[0], inputs.scratch_ahead[0]
    if step == 0:
        if not units["own"]:
            units["unit"], units["width"], units["centre"] = now["unit"], now["width"], now["centre"]
        inputs.state[0]["scale"], ahead["fast"], ahead["slow"] = units["unit"], now["fast"], now["slow"]
    per_unit = 1.0 / units["unit"] if units["unit"] > 0.0 else 0.0
    per_width = 1.0 / units["width"] if units["width"] > 0.0 else 0.0
    value = _value_at(series, path, step - 1)
    for i in range(len(x)):
        kind, argument, shown, origin, factor = inputs.table[i, 0], inputs.table[i, 1], 0.0, 0.0, per_unit
        if kind == PAST_CHANGE:
            shown = _value_at(series, path, step - argument) - _value_at(series, path, step - argument - 1)
        elif kind == PAST_LEVEL:
            shown, factor = _value_at(series, path, step - argument) - units["centre"], per_width
            origin = now["offset"] + units["centre"]
        elif kind == FROM_SLOW:
            shown, factor = value - ahead["slow"], per_width
        elif kind == FROM_FAST:
            shown = value - ahead["fast"]
        elif kind == SEASON_CHANGE:
            shown = outlook[argument, step + 1, CHANGE]
        elif kind == SEASON_SURPRISE:
            usual = outlook[argument, step, CHANGE]
            shown = value - _value_at(series, path, step - 2) - usual if step else usual
        elif kind == SEASON_DISTANCE:
            shown, factor = (
                outlook[argument, 0, SHAPE] + outlook[argument, step + 1, SHAPE] - value,
                per_width,
            )
        x[i] = clamp(shown * factor, -CLIP, CLIP)
        if step == 0 and len(inputs.recent):
            inputs.recent[inputs.state[0]["taught"] % len(inputs.recent), 1 + i] = origin + shown


@subroutine
def _extend_path(inputs: Inputs, series: Series, path: Floats, step: int, answer: float) -> None:
    now, state, ahead = series.now[0], inputs.state[0], inputs.scratch_ahead[0]
    if step == 0:
        span = max(1, min(_SLOPE_STEPS, now["readings"] - 1))
        state["answer"] = answer
        ahead["slope"] = (_value_at(series, path, -1) - _value_at(series, path, -1 - span)) / span
    # Fed its own forecasts, a model can run away. Only a trend may take it far beyond where the series was.
    reach = _OVERSHOOT * now["reach"] + _LEAST_REACH * now["scale"]
    trend = _OVERSHOOT * (step + 1) * ahead["slope"]
    value = _value_at(series, path, step - 1) + state["scale"] * clamp(answer, -CLIP, CLIP)
    path[step] = clamp(value, now["slow"] - reach + min(trend, 0.0), now["slow"] + reach + max(trend, 0.0))
    ahead["fast"] += FAST_RATE * (path[step] - ahead["fast"])
    ahead["slow"] += SLOW_RATE * (path[step] - ahead["slow"])


@subroutine
def _value_at(series: Series, path: Floats, step: int) -> float:
    """A forecast for step 0 and later, a past value for step -1 and earlier."""
    return float(path[step] if step >= 0 else series.values[(series.now[0]["clock"] + 1 + step) & MASK])
