"""The recent past of a series as the members see it, and its robust units."""

from typing import NamedTuple

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Records, kernel
from fuzzycast.fuzzy.gaussians import clamp

LENGTH = 2048  # values; twice the longest lag, and a power of two
MASK = LENGTH - 1
CLIP = 8.0
"""Inputs and targets are cut off at this many scales."""
FAST_RATE = 0.25  # a mean of about the last 7 values, which halves noise and hardly lags
SLOW_RATE = 0.01  # and one of about 200, which a series reverts to
FADING = 0.999
"""How a record fades at each step."""
NORMAL = 1.25
"""A normal deviation, in mean absolute ones."""

_UNITS_RATE = 0.002  # the members' units must change more slowly than they learn
_SLACK = 1.25  # by which units may be off before they move, since each move unsettles the members
_SIZES = 16  # recent changes, whose median takes over when the scale has leapt
_CENTRE_SLACK = 0.3  # spreads, likewise
_TINY = 0.02  # of the scale; a run of such moves means that the scale is from another time
_LARGEST_MOVE = 6.0  # scales by which one change can pull at the scale
_MOST_TINY_MOVES = 1000  # after so many, even an old series starts again
_NOW = np.dtype(
    [
        ("clock", "i8"),  # steps so far; the newest value is at `clock & MASK`
        ("readings", "i8"),
        ("gap", "i8"),  # steps since the last reading
        ("flat", "i8"),  # readings in a row that changed nothing
        ("usual_flat", "f8"),  # the longest such run of late
        ("stuck", "i8"),  # whether this one is too long to be the series' own way
        ("teach", "i8"),  # whether members may learn from the newest value
        ("last_reading", "f8"),
        ("offset", "f8"),  # values are kept relative to this
        ("fast", "f8"),  # two running means
        ("slow", "f8"),
        ("slow_count", "i8"),
        ("scale", "f8"),  # the usual size of a change; 0 until there has been one
        ("scale_count", "i8"),
        ("moves", "i8"),  # changes that were not 0
        ("tiny_moves", "i8"),  # and those in a row that were dwarfed by the scale
        ("tiny_before", "i8"),  # and those that last made the series start again
        ("spread", "f8"),  # the usual distance from the slow mean
        ("reach", "f8"),  # and the largest of late
        ("error", "f8"),  # the usual error one step ahead
        # The scale, spread and slow mean again, held still while they only wobble: rules are placed by them.
        ("unit", "f8"),
        ("width", "f8"),
        ("centre", "f8"),
    ]
)


class Series(NamedTuple):
    now: Records
    values: Floats
    known: np.ndarray  # 1 where the value was read, 0 where it was filled in
    sizes: Floats  # of the latest changes that were not 0

    def _check_loaded(self) -> None:
        now = self.now[0]
        require(all(0 <= now[name] < 2**53 for name in ("clock", "readings", "gap", "moves")), "a counter")


def new_series() -> Series:
    return Series(np.zeros(1, _NOW), np.zeros(LENGTH), np.zeros(LENGTH, np.uint8), np.zeros(_SIZES))


@kernel
def push(series: Series, value: float, known: bool) -> None:
    now = series.now[0]
    now["clock"] += 1
    series.values[now["clock"] & MASK] = value
    series.known[now["clock"] & MASK] = known
    now["fast"] += max(1.0 / max(now["readings"], 1), FAST_RATE) * (value - now["fast"])
    now["slow"] += max(1.0 / max(now["slow_count"], 1), SLOW_RATE) * (value - now["slow"])


@kernel
def add_value(series: Series, value: float, longest_season: int) -> None:
    """Append a value that was read, and follow its level and spread.

    A series that is stuck teaches nothing, so that all it had learned is there when it moves again.
    """
    now = series.now[0]
    patience = min(2.0 + 2.0 * now["usual_flat"], max(24, longest_season)) if now["readings"] > 24 else 24.0
    if value == series.values[now["clock"] & MASK]:
        now["flat"] += 1
    else:
        now["usual_flat"] = max(now["usual_flat"] * FADING, min(now["flat"], 2.0 * patience))
        now["flat"] = 0
    now["stuck"], now["gap"] = now["flat"] > patience, 0
    now["readings"] += 1
    now["slow_count"] += 1
    push(series, value, not now["stuck"])
    if now["stuck"]:
        now["teach"] = False
        return
    distance = abs(value - now["slow"])
    now["reach"] = max(now["reach"] * FADING, distance)
    distance = min(distance, CLIP * max(now["spread"], now["scale"]))
    now["spread"] += max(1.0 / max(now["scale_count"], 1), _UNITS_RATE) * (NORMAL * distance - now["spread"])
    spread = max(now["spread"], now["scale"])
    now["unit"] = clamp(now["unit"], now["scale"] / _SLACK, now["scale"] * _SLACK)
    now["width"] = clamp(now["width"], spread / _SLACK, spread * _SLACK)
    now["centre"] = clamp(
        now["centre"], now["slow"] - _CENTRE_SLACK * spread, now["slow"] + _CENTRE_SLACK * spread
    )


@kernel
def add_move(series: Series, size: float) -> None:
    """Follow the scale, by a clipped mean. When most recent changes dwarf it, their median takes over."""
    now = series.now[0]
    series.sizes[now["moves"] % _SIZES] = size
    now["moves"] += 1
    now["tiny_moves"] = now["tiny_moves"] + 1 if size < _TINY * now["scale"] else 0
    now["scale_count"] += 1
    rate = max(1.0 / now["scale_count"], _UNITS_RATE)
    now["scale"] += rate * (NORMAL * min(size, _LARGEST_MOVE * now["scale"]) - now["scale"])
    count, far_above = min(now["moves"], _SIZES), 0
    for i in range(count):
        far_above += series.sizes[i] > CLIP * now["scale"]
    if 2 * far_above > count:
        now["scale"] = now["error"] = NORMAL * median(series.sizes, count - 1, count)
        now["spread"] = max(now["spread"], now["scale"])
        now["scale_count"], now["teach"] = count, False


@kernel
def is_dwarfed(series: Series) -> bool:
    """Whether the units come from a start or a past that dwarfs all since, so that starting again is best.

    Each new start asks for a longer calm, or a solar panel would start again every night.
    """
    now = series.now[0]
    return bool(now["tiny_moves"] >= max(3, 4 * now["tiny_before"], min(now["moves"] // 2, _MOST_TINY_MOVES)))


@kernel
def median(ring: Floats, newest: int, count: int) -> float:
    """The lower median of the `count` values up to `newest`, by counting, which needs no copy.

    The ring's length is a power of two.
    """
    mask = len(ring) - 1
    low, high = -np.inf, np.inf
    for i in range(count):
        candidate = float(ring[(newest - i) & mask])
        if low < candidate < high:
            below = equal = 0
            for j in range(count):
                other = ring[(newest - j) & mask]
                below += other < candidate
                equal += other == candidate
            if 2 * below >= count:
                high = candidate
            elif 2 * (below + equal) < count:
                low = candidate
            else:
                return candidate
    return float(ring[newest & mask])
