"""What a learning member is shown, and the kernel that teaches it and runs it over the horizon."""

import math
from typing import NamedTuple

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Ints, direct, kernel
from fuzzycast.forecasting.cleaning.series import CLIP, FAST_RATE, MASK, SLOW_RATE, Series
from fuzzycast.forecasting.seasons.profiles import CHANGE, SHAPE, SLOTS
from fuzzycast.fuzzy.gaussians import clamp

# From the package, so that the cached kernel is made again when any model changes.
from fuzzycast.regressors import Core, learn, predict

# The kinds of input. Each has an argument: a lag, or a season's slot.
UNUSED, PAST_CHANGE, PAST_LEVEL, FROM_FAST, FROM_SLOW, SEASON_CHANGE, SEASON_SURPRISE, SEASON_DISTANCE = (
    range(8)
)
_TREND_STEPS = 16
_SCALE, _ANSWER = -2, -1
_FAST, _SLOW, _TREND = -3, -2, -1


class Inputs(NamedTuple):
    table: Ints  # a row of kind and argument for each input
    asked: Floats  # the inputs of the standing one-step forecast, then its _SCALE and _ANSWER
    scratch: Floats  # those of a later step, then the _FAST and _SLOW means by then, and the _TREND
    huber: float  # errors beyond this many typical ones count for less

    def _check_loaded(self) -> None:
        kinds, arguments = self.table.T
        require((arguments >= 0).all() and (arguments[kinds >= SEASON_CHANGE] < SLOTS).all(), "an input")


def new_inputs(size: int, huber: float) -> Inputs:
    return Inputs(np.zeros((size, 2), np.int64), np.zeros(size + 2), np.zeros(size + 3), huber)


@direct
@kernel
def advance(
    core: Core, inputs: Inputs, series: Series, outlook: Floats, forgetting_boost: float, path: Floats
) -> bool:
    """Learn the newest value and fill `path` with forecasts, each fed to the next.

    A `forgetting_boost` of 0 learns nothing. Returns whether the core's answers were finite.
    """
    size = len(inputs.table)
    target, weight = _lesson(inputs, series)
    if forgetting_boost * weight > 0.0:
        learn(core, inputs.asked[:size], target, weight, forgetting_boost)
    for step in range(len(path)):
        x = (inputs.scratch if step else inputs.asked)[:size]
        _fill(inputs, series, outlook, path, step, x)
        answer = predict(core, x, step)
        if not math.isfinite(answer):
            return False
        _take(inputs, series, path, step, answer)
    return True


@kernel
def _lesson(inputs: Inputs, series: Series) -> tuple[float, float]:
    """The newest change in the units that it was forecast in, and its weight by Huber's rule."""
    now = series.now[0]
    if not now["teach"] or inputs.asked[_SCALE] == 0.0:
        return 0.0, 0.0
    change = series.values[now["clock"] & MASK] - series.values[(now["clock"] - 1) & MASK]
    target = clamp(change / inputs.asked[_SCALE], -CLIP, CLIP)
    limit = inputs.huber * max(now["error"] / inputs.asked[_SCALE], 0.02)
    return target, limit / max(abs(target - inputs.asked[_ANSWER]), limit)


@kernel
def _fill(inputs: Inputs, series: Series, outlook: Floats, path: Floats, step: int, x: Floats) -> None:
    now, notes = series.now[0], inputs.scratch
    if step == 0:
        inputs.asked[_SCALE], notes[_FAST], notes[_SLOW] = now["unit"], now["fast"], now["slow"]
    per_scale = 1.0 / now["unit"] if now["unit"] > 0.0 else 0.0
    per_spread = 1.0 / now["width"] if now["width"] > 0.0 else 0.0
    value = _value_at(series, path, step - 1)
    for i in range(len(x)):
        kind, argument, shown = inputs.table[i, 0], inputs.table[i, 1], 0.0
        if kind == PAST_CHANGE:
            at = step - argument
            shown = (_value_at(series, path, at) - _value_at(series, path, at - 1)) * per_scale
        elif kind == PAST_LEVEL:
            shown = (_value_at(series, path, step - argument) - now["centre"]) * per_spread
        elif kind == FROM_SLOW:
            shown = (value - notes[_SLOW]) * per_spread
        elif kind == FROM_FAST:
            shown = (value - notes[_FAST]) * per_scale
        elif kind == SEASON_CHANGE:
            shown = outlook[argument, step + 1, CHANGE] * per_scale
        elif kind == SEASON_SURPRISE:
            usual = outlook[argument, step, CHANGE]
            shown = (value - _value_at(series, path, step - 2) - usual if step else usual) * per_scale
        elif kind == SEASON_DISTANCE:
            shown = (outlook[argument, 0, SHAPE] + outlook[argument, step + 1, SHAPE] - value) * per_spread
        x[i] = clamp(shown, -CLIP, CLIP)


@kernel
def _take(inputs: Inputs, series: Series, path: Floats, step: int, answer: float) -> None:
    now, notes = series.now[0], inputs.scratch
    if step == 0:
        span = max(1, min(_TREND_STEPS, now["readings"] - 1))
        inputs.asked[_ANSWER] = answer
        notes[_TREND] = (_value_at(series, path, -1) - _value_at(series, path, -1 - span)) / span
    # Fed its own forecasts, a model can run away. Only a trend may take it far beyond where the series was.
    reach, trend = 1.25 * now["reach"] + 2.0 * now["scale"], 1.25 * (step + 1) * notes[_TREND]
    value = _value_at(series, path, step - 1) + inputs.asked[_SCALE] * clamp(answer, -CLIP, CLIP)
    path[step] = clamp(value, now["slow"] - reach + min(trend, 0.0), now["slow"] + reach + max(trend, 0.0))
    notes[_FAST] += FAST_RATE * (path[step] - notes[_FAST])
    notes[_SLOW] += SLOW_RATE * (path[step] - notes[_SLOW])


@kernel
def _value_at(series: Series, path: Floats, step: int) -> float:
    """A forecast for step 0 and later, a past value for step -1 and earlier."""
    return float(path[step] if step >= 0 else series.values[(series.now[0]["clock"] + 1 + step) & MASK])
