"""Blends the members' forecasts, with weights for each step ahead that follow their recent errors."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.codec import saved_array
from fuzzycast.compiled import Floats, Records, kernel
from fuzzycast.forecasting.pending import (
    DUE,
    NEAR_STEPS,
    adapt_pending,
    check_pending,
    count_error,
    nearest_scored,
    new_pending,
)
from fuzzycast.fuzzy.gaussians import clamp

_OFFSET, _FORECAST, _MEMBERS = 1, 2, 3
_DISCOUNT = 0.005  # members are judged by about their last 200 errors
_DOUBT = 2.5  # at first, each other member has e^-2.5 of the first one's weight
_SHARPNESS = 25.0  # a member whose errors are 4% above the best one's gets 1/e of its weight
_TRIAL = 64  # errors that a newcomer is judged by; fewer could be luck
_FEW = 30.0  # independent errors at which the weights are half as sharp, and the doubt is halved
_OVERLAP = 0.1  # by how much less sharp each further step's weights are
_LARGEST_ERROR = 6.0  # usual ones, or spreads
_NEGLIGIBLE = 12.0  # a member with a weight below e to minus this is left out


class Blend(NamedTuple):
    horizon: int
    steps: Records
    pending: Floats
    losses: Floats  # discounted absolute errors, by scored step and member
    trial: Floats  # likewise: the errors that a newcomer must still show before it has weight

    def _check_loaded(self) -> None:
        check_pending(self.steps, self.horizon)


def new_blend(members: int, horizon: int) -> Blend:
    steps, pending = new_pending(horizon, _MEMBERS + members, [])
    return Blend(horizon, steps, pending, np.zeros((len(steps), members)), np.zeros((len(steps), members)))


def match_members(saved: dict[str, Any], saved_names: Sequence[str], names: Sequence[str]) -> None:
    """Rearrange a saved blend for today's members. A newcomer starts with the best one's errors, on trial."""
    if "trial" not in saved:  # format 1
        horizon = min(len(saved["steps"]["ahead"]), NEAR_STEPS)
        adapt_pending(saved, horizon)
        saved["losses"] = saved["losses"][:horizon]
        saved["trial"] = np.zeros_like(saved["losses"])
    if list(saved_names) == list(names):
        return
    is_new = np.array([name not in saved_names for name in names])
    columns = [saved_names.index(name) if name in saved_names else 0 for name in names]
    shape = (len(saved["steps"]["ahead"]), len(saved_names))
    losses, pending = saved_array(saved["losses"], shape), saved["pending"]
    trial = saved_array(saved["trial"], shape)
    saved["losses"] = np.where(is_new, losses.min(axis=1, keepdims=True), losses[:, columns])
    saved["trial"] = np.where(is_new, 0.0 if is_new.all() else float(_TRIAL), trial[:, columns])
    waiting = np.where(is_new, pending[:, [_FORECAST]], pending[:, _MEMBERS:][:, columns])
    saved["pending"] = np.hstack([pending[:, :_MEMBERS], waiting])


def describe(blend: Blend, names: list[str]) -> list[dict[str, object]]:
    """Each member's weight and recent mean absolute error, one step ahead."""
    weights = np.zeros(len(names))
    weigh(blend, 0, weights)
    errors = blend.losses[0].tolist() if blend.steps[0]["scored"] else [None] * len(names)
    return [
        {"name": name, "weight": weight, "error": error}
        for name, weight, error in zip(names, weights.tolist(), errors, strict=True)
    ]


@kernel
def score(blend: Blend, clock: int, reading: float, spread: float, forgetting_boost: float) -> None:
    """Score the forecasts that were made for `clock`. `spread` is how far the values usually range."""
    for k in range(len(blend.steps)):
        step = blend.steps[k]
        row = blend.pending[step["first_row"] + clock % step["ahead"]]
        if row[DUE] != clock:
            continue
        rate = count_error(blend.steps, k, spread, _DISCOUNT * forgetting_boost)
        # Pulling a freak reading in, unlike only capping each loss, still tells which member was nearer.
        limit = _LARGEST_ERROR * max(step["error"], spread)
        error = clamp(reading - row[_OFFSET] - row[_FORECAST], -limit, limit)
        step["error"] += rate * (abs(error) - step["error"])
        losses, trial = blend.losses[k], blend.trial[k]
        for m in range(len(losses)):
            loss = min(abs(row[_FORECAST] + error - row[_MEMBERS + m]), 2.0 * limit)
            if trial[m] > 0.0:
                # The others' losses remember calmer or rougher times, so a newcomer's is kept in proportion.
                trial[m] -= 1.0
                losses[m] += max(rate, 1.0 / _TRIAL) * (loss - abs(error) + step["error"] - losses[m])
                losses[m] = max(losses[m], 0.5 * step["error"])
            else:
                losses[m] += rate * (loss - losses[m])


@kernel
def weigh(blend: Blend, k: int, weights: Floats) -> None:
    """Exponential weights on each member's discounted absolute error, relative to the best member's."""
    losses, trial, step = blend.losses[k], blend.trial[k], blend.steps[k]
    best = math.inf
    for m in range(len(losses)):
        best = best if trial[m] > 0.0 else min(best, losses[m])
    # Few errors, or the overlapping ones of a far step, say less about which member is best.
    sharpness = _SHARPNESS * step["scored"] / (step["scored"] + _FEW) / (1.0 + _OVERLAP * k)
    # Until the errors say otherwise, the first member is the safest: for a series, the last value.
    doubt = _DOUBT / (1.0 + step["scored"] / (_FEW * step["ahead"]))
    total = 0.0
    for m in range(len(losses)):
        penalty = sharpness * (losses[m] / best - 1.0) if losses[m] > best else 0.0
        penalty += doubt if m else 0.0
        weights[m] = math.exp(-penalty) if penalty < _NEGLIGIBLE and not trial[m] > 0.0 else 0.0
        total += weights[m]
    for m in range(len(losses)):
        weights[m] /= total


@kernel
def combine(blend: Blend, paths: Floats, gap: int, weights: Floats, out: Floats) -> None:
    """Fill `out` with the blend of `paths`. The last reading was `gap` steps before their start."""
    k, weighed = 0, -1
    for h in range(len(out)):
        k = nearest_scored(blend.steps, k, h + 1 + gap)
        if k != weighed:
            weigh(blend, k, weights)
            weighed = k
        # Summing differences keeps a forecast on which all agree exact.
        difference = 0.0
        for m in range(len(weights)):
            difference += weights[m] * (paths[m, h] - paths[0, h])
        out[h] = paths[0, h] + difference


@kernel
def record(blend: Blend, clock: int, offset: float, paths: Floats, blended: Floats) -> None:
    """Enter the forecasts made at `clock`, which are relative to `offset`."""
    for step in blend.steps:
        row, h = blend.pending[step["first_row"] + clock % step["ahead"]], step["ahead"] - 1
        row[DUE], row[_OFFSET], row[_FORECAST] = clock + step["ahead"], offset, blended[h]
        for m in range(len(paths)):
            row[_MEMBERS + m] = paths[m, h]
