"""Decides what a reading adds to a series: itself, a stand-in if it is a freak, or a jump of the level.

A jump moves the series' offset, so the whole past moves with it, and no member takes it for a trend or pulls
back to the old level. If the series soon returns, the jump is taken back and the episode forgotten.
"""

import math
from typing import Any

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Records, kernel
from fuzzycast.forecasting.cleaning.series import FADING, FAST_RATE, MASK, Series, add_move, add_value
from fuzzycast.forecasting.seasons.profiles import Seasons, shape_at

_LARGE = 3.5  # usual errors
_FREAK = 12.0  # usual errors
_BEYOND_PEAK = 6.0  # a series with spikes of its own needs this many times its recent largest for a freak
# Spikes and steps that keep coming are the series' own, and its seasons must see them: a job that runs each
# hour, a machine that is switched on and off. Beyond these many usual errors, they are codes for a fault.
_HABIT, _LARGEST_SPIKE, _LARGEST_STEP = 1.5, 3e3, 1e5
_SHORTEST_RUN, _LONGEST_RUN = 4, 16  # large errors that make a jump; each false jump adds two
_LONGEST_EPISODE = 48  # steps; a level that has lasted longer is real, and is not taken back
_LONGEST_TAUGHT_GAP = 2  # after a longer one, the members' inputs are mostly their own forecasts
_LONGEST_LEEWAY = 100  # steps without news, up to which errors may grow as a random walk's
_LEAST_ERROR = 0.1  # of the scale, so that a well-forecast series does not take each ripple for a jump
_ERROR_RATE, _MOST_PULL = 0.02, 4.0  # the usual error is a mean of about 100, each cut at this many times it
_CALM_READINGS = 8  # equal ones, after which a first move is doubted
_MOST_GROWTH = 1.5  # errors that grow by more within a run are a climb, and no jump
_RETURN_SHARE, _RETURN_LIMIT = 0.25, 10.0  # how near the old level a return lands: of the error; freak limits
_LEFT_OF_JUMP = 0.4  # the most that may remain of a jump that is taken back
_JUMP_WORTH = 30  # readings that the slow mean counts for after a jump, as one gives the level only roughly
_SCREEN = np.dtype(
    [
        ("peak", "f8"),  # the largest recent error
        ("run", "i8"),  # large errors in a row, on one side and not growing
        ("run_error", "f8"),  # the first of them
        ("run_slow", "f8"),  # the slow mean before it
        ("held", "i8"),  # whether the run has had a freak
        ("jumped_at", "i8"),
        ("old_offset", "f8"),  # what the last jump left
        ("old_value", "f8"),
        ("old_slow", "f8"),
        ("jumps", "f8"),  # fading counts
        ("false_jumps", "f8"),
        ("freaks", "f8"),
    ]
)


def new_screen() -> Records:
    return np.zeros(1, _SCREEN)


def check_screen(screen: Records) -> None:
    require(0 <= screen[0]["run"] <= _LONGEST_RUN, "a run of errors")


@kernel
def add_reading(series: Series, screens: Records, seasons: Seasons, reading: float, expected: float) -> None:
    """Append a reading, for which `expected` (relative to the offset) was forecast."""
    now, screen = series.now[0], screens[0]
    if now["readings"] == 0:
        now["offset"] = screen["old_offset"] = now["last_reading"] = reading
    now["teach"] = now["scale"] > 0.0 and now["gap"] <= _LONGEST_TAUGHT_GAP
    stuck_for = now["flat"] if now["stuck"] else 0
    leeway = math.sqrt(1.0 + min(now["gap"] + stuck_for, _LONGEST_LEEWAY))
    episode = _take_back_jump(series, screen, reading)
    if now["stuck"] and reading == now["last_reading"] and screen["run"] == 0:
        value = expected
    elif episode:
        value = reading - now["offset"]
    else:
        value = _screen(series, screen, reading, expected, leeway)
    if (episode or stuck_for) and value != expected:
        _smooth_over(series, seasons, value, max(episode, stuck_for))
    if reading != now["last_reading"]:
        add_move(series, abs(reading - now["last_reading"]))
    now["last_reading"] = reading
    add_value(series, value, max(seasons.slots[0]["period"], seasons.slots[1]["period"]))


@kernel
def _screen(series: Series, screen: Any, reading: float, expected: float, leeway: float) -> float:
    now = series.now[0]
    error = reading - now["offset"] - expected
    unit = max(now["error"], _LEAST_ERROR * now["scale"]) * leeway
    if unit == 0.0:
        # Nothing has moved yet. After a long calm, the first move is as likely a glitch as not.
        screen["run"], screen["run_error"], screen["held"] = error != 0.0, error, 1
        return expected if now["readings"] >= _CALM_READINGS else float(reading - now["offset"])
    now["error"] += max(1.0 / now["readings"], _ERROR_RATE) * (
        min(abs(error), _MOST_PULL * unit) - now["error"]
    )
    freak_limit = max(_FREAK * unit, _BEYOND_PEAK * screen["peak"])
    freak = abs(error) > freak_limit
    screen["peak"] = max(screen["peak"] * FADING, freak_limit / _BEYOND_PEAK if freak else abs(error))
    screen["jumps"] *= FADING
    screen["false_jumps"] *= FADING
    screen["freaks"] *= FADING
    if abs(error) <= _LARGE * unit:
        screen["run"] = 0
        return float(reading - now["offset"])
    if screen["run"] == 0 or not 0.0 < error / screen["run_error"] < (math.inf if freak else _MOST_GROWTH):
        screen["run"], screen["run_error"], screen["run_slow"], screen["held"] = 0, error, now["slow"], 0
    screen["run"] += 1
    from_old_level = abs(reading - screen["old_offset"] - expected)
    if freak and from_old_level < min(_RETURN_SHARE * abs(error), _RETURN_LIMIT * freak_limit):
        now["offset"], now["teach"], screen["run"] = screen["old_offset"], False, 0
    elif freak and screen["run"] == 1:  # out of the blue; one that ends a climb is believed at once
        screen["held"], screen["freaks"], now["teach"] = 1, screen["freaks"] + 1.0, False
        if screen["freaks"] > _HABIT and abs(error) < _LARGEST_SPIKE * unit:
            screen["peak"] = max(screen["peak"], 0.5 * abs(error))
        return expected
    elif freak or (screen["held"] and abs(error) > 0.5 * abs(screen["run_error"])):
        _jump(series, screen, reading - expected, 0)
        return expected
    elif screen["run"] >= min(_SHORTEST_RUN + 2.0 * screen["false_jumps"], _LONGEST_RUN):
        _jump(series, screen, now["offset"] + screen["run_error"], screen["run"] - 1)
    return float(reading - now["offset"])


@kernel
def _jump(series: Series, screen: Any, offset: float, taken: int) -> None:
    """Move to a new offset. The last `taken` values were already at the new level."""
    now = series.now[0]
    screen["jumped_at"], screen["old_offset"] = now["clock"] - taken, now["offset"]
    screen["old_value"], screen["old_slow"] = series.values[(now["clock"] - taken) & MASK], screen["run_slow"]
    for back in range(taken):
        series.values[(now["clock"] - back) & MASK] -= offset - now["offset"]
        now["fast"] -= FAST_RATE * (1.0 - FAST_RATE) ** back * (offset - now["offset"])
    screen["jumps"] += 1.0
    if screen["jumps"] > _HABIT and abs(offset - now["offset"]) < _LARGEST_STEP * now["scale"]:
        screen["peak"] = max(screen["peak"], 0.5 * abs(offset - now["offset"]))
    now["offset"], now["slow"], now["teach"], screen["run"] = offset, screen["run_slow"], False, 0
    now["slow_count"] = _JUMP_WORTH


@kernel
def _take_back_jump(series: Series, screen: Any, reading: float) -> int:
    """If a short episode, or a stuck one, ends near the old level: undo its jump and return its length."""
    now = series.now[0]
    size, length = now["offset"] - screen["old_offset"], now["clock"] - screen["jumped_at"]
    if length - now["flat"] * now["stuck"] > _LONGEST_EPISODE or not abs(size) > 2.0 * now["spread"]:
        return 0
    left = reading - screen["old_offset"] - screen["old_value"]
    limit = _RETURN_LIMIT * _FREAK * max(now["spread"], now["scale"])
    if not (-1.0 < left / size < _LEFT_OF_JUMP and abs(left) < limit):
        return 0
    screen["false_jumps"], screen["run"] = screen["false_jumps"] + 1.0, 0
    now["offset"], now["slow"], now["slow_count"] = screen["old_offset"], screen["old_slow"], now["readings"]
    return int(max(length, 1))


@kernel
def _smooth_over(series: Series, seasons: Seasons, value: float, count: int) -> None:
    """Replace the last values with the way that the seasons usually lead up to the coming `value`."""
    now = series.now[0]
    now["fast"], now["teach"] = value, False
    for back in range(min(count, _LONGEST_EPISODE) - 1, -1, -1):
        index = (now["clock"] - back) & MASK
        series.values[index] = value + shape_at(seasons, -back) - shape_at(seasons, 1)
        series.known[index] = 0
        now["fast"] += FAST_RATE * (series.values[index] - now["fast"])
    if series.values[now["clock"] & MASK] == value:
        now["flat"] = -1  # the run of equal readings has ended, though this value will look like one more
