"""The signs of an anomaly. Each is a distance, held against its own past peaks and against the noise."""

import math
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.anomalies import cycles, patterns, peaks
from fuzzycast.anomalies.finding import FLAT_LINE, LEVEL_SHIFT, MISSING_PEAK, OUTLIER, SHAPE
from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Records, direct, kernel
from fuzzycast.fuzzy.linking import subroutine

_POINTS = 8  # of a pattern
_WIDTHS = (1, 4, 16)  # the readings that make one point, for each length of pattern
_RECENT = _POINTS * _WIDTHS[-1]

_ERROR, _BIAS, _RANGE, _SHIFT, _FLAT, _SHAPES = range(6)
_SEASONS = _SHAPES + len(_WIDTHS)
_SIGNS = _SEASONS + cycles.SEASONS
# Each sign's reason, and its floor: what normal noise does not reach in millions of readings. Floors are in
# mean absolute errors, so that 7 is 5.6 deviations, but for the flat line's, which is the root of a length.
_REASONS, _FLOORS = zip(
    (OUTLIER, 7.0),
    (LEVEL_SHIFT, 0.9),
    (OUTLIER, 4.0),
    (LEVEL_SHIFT, 2.0),
    (FLAT_LINE, 2.2),
    *[(SHAPE, 2.0)] * len(_WIDTHS),
    *[(MISSING_PEAK, 7.0)] * cycles.SEASONS,
    strict=True,
)
_NOISE_RATE, _BIAS_RATE, _LEVEL_RATE = 1 / 128, 1 / 32, 1 / 512
_MOST_PULL = 8.0  # mean errors by which one reading can move a mean
_STILL = 0.05  # mean errors within which readings make a flat line
_LONGEST_BRIDGED = 2  # missing steps that leave a pattern as it was
_SETTLING = 32  # readings at which the limits are still twice as far
_ROUNDING = 1e-12
_DISTANCES, _NOTED, _PATTERN = range(3)
_NOW = np.dtype(
    [
        ("readings", "i8"),
        ("clock", "i8"),  # steps, missing ones too
        ("unbroken", "i8"),  # readings since a gap
        ("last", "f8"),
        ("before_last", "f8"),
        ("noise", "f8"),  # the recent mean absolute error
        ("resolution", "f8"),  # the smallest change so far
        ("level", "f8"),
        ("bias", "f8"),  # the recent mean error, in units of the noise
        ("flat_at", "f8"),
        ("flat_within", "f8"),
        ("flat_for", "i8"),
    ]
)


class Signs(NamedTuple):
    now: Records
    peaks: Records
    recent: Floats  # a ring of medians of three readings, so that a lone outlier is no part of a pattern
    rule_bases: Records
    centres: Floats
    seasons: Records
    cycle_means: Floats
    scratch: Floats  # by row

    def _check_loaded(self) -> None:
        require(0 <= self.now[0]["readings"] < 2**62, "the number of readings")
        require(((self.seasons["period"] >= 0) & (self.seasons["period"] < 2**31)).all(), "a season")


def new_signs() -> Signs:
    return Signs(
        np.zeros(1, _NOW),
        peaks.new_peaks(_SIGNS),
        np.zeros(_RECENT),
        patterns.new_rule_bases(len(_WIDTHS)),
        np.zeros((len(_WIDTHS), patterns.RULES, _POINTS)),
        *cycles.new_seasons(),
        np.zeros((3, _SIGNS)),
    )


def outlier_floor(signs: Signs) -> float:
    """The error below which a reading is never an outlier."""
    return float(_FLOORS[_ERROR] * signs.now[0]["noise"])


@direct
@kernel
def weigh(signs: Signs, clock: int, reading: float, value: float, error: float, bar: float) -> Any:
    """Learn a reading, of which features leave `value` unexplained.

    Returns the strongest sign's share of its limit; the most telling reason among the signs whose share
    passes `bar`, or -1; and whether that sign points up.
    """
    now, distances = signs.now[0], signs.scratch[_DISTANCES]
    noted = signs.scratch[_NOTED]
    gap = min(max(clock - now["clock"] - 1, 0), 100)
    error /= math.sqrt(1.0 + gap)
    now["readings"] += 1
    now["clock"], now["unbroken"] = clock, 1 if gap > _LONGEST_BRIDGED else now["unbroken"] + 1
    count, noise = now["readings"], max(now["noise"], _ROUNDING * abs(reading), 1e-200)
    smooth = _smooth(now, value)
    signs.recent[count % _RECENT] = smooth

    now["bias"] += _BIAS_RATE * (_clipped(error / noise, 0.5 * _MOST_PULL) - now["bias"])
    distances[_ERROR], distances[_BIAS], distances[_RANGE] = error, now["bias"], smooth - now["level"]
    _measure_patterns(signs, noise)
    for sign in range(_SEASONS):
        noted[sign] = abs(distances[sign])
    distances[_FLAT], noted[_FLAT] = _flatness(now, signs.peaks[_FLAT], reading)
    for i in range(cycles.SEASONS):
        short, noted[_SEASONS + i] = cycles.compare(
            signs.seasons[i], signs.cycle_means[i], clock, value, now["level"]
        )
        distances[_SEASONS + i] = -short

    strongest, reason, upward = 0.0, -1, False
    for sign in range(_SIGNS):
        size, unitless = abs(distances[sign]), sign in (_BIAS, _FLAT)
        limit = peaks.limit(signs.peaks[sign], size, 0.0 if unitless else _GRAINS[sign] * now["resolution"])
        limit = max(limit, _FLOORS[sign] * (1.0 if unitless else noise))
        share = size / (limit * (1.0 + (_SETTLING / count) ** 2)) if count > _AGES[sign] else 0.0
        strongest = max(strongest, share)
        if share > bar and _REASONS[sign] > reason:
            sideless = _FLAT <= sign < _SEASONS
            reason, upward = _REASONS[sign], (value - now["level"] if sideless else distances[sign]) > 0.0
        if sign != _FLAT or now["flat_for"] == 1:
            peaks.note(signs.peaks[sign], noted[sign], count)
    _follow_means(signs, error, smooth)
    return strongest, reason, upward


_GRAINS = (1.0, 0.0, 1.0, 0.25, 0.0, 0.5, 0.25, 0.25, 1.0, 1.0, 1.0)
_AGES = (7, 64, 32, 256, 32, 64, 128, 384, 0, 0, 0)


@subroutine
def _clipped(value: float, reach: float) -> float:
    return max(-reach, min(reach, value))


@subroutine
def _smooth(now: Any, value: float) -> float:
    """The median of the last three values."""
    if now["readings"] == 1:
        now["last"] = now["before_last"] = now["level"] = value
    last, before = now["last"], now["before_last"]
    now["last"], now["before_last"] = value, last
    if value != last and not 0.0 < now["resolution"] < abs(value - last):
        now["resolution"] = abs(value - last)
    return float(max(min(last, before), min(max(last, before), value)))


@subroutine
def _flatness(now: Any, past: Any, reading: float) -> tuple[float, float]:
    ended = 0
    if abs(reading - now["flat_at"]) > now["flat_within"]:
        ended = now["flat_for"]
        now["flat_at"], now["flat_within"], now["flat_for"] = reading, _STILL * now["noise"], 0
    now["flat_for"] += 1
    telling = peaks.is_full(past) and now["flat_for"] < peaks.MEMORY
    return np.cbrt(now["flat_for"]) if telling else 0.0, np.cbrt(ended)


@subroutine
def _measure_patterns(signs: Signs, noise: float) -> None:
    """The novelty of each length of pattern, and how far the longest one's newest point is from the rest."""
    now, distances, pattern = signs.now[0], signs.scratch[_DISTANCES], signs.scratch[_PATTERN]
    count = now["readings"]
    distances[_SHIFT] = 0.0
    for i in range(len(_WIDTHS)):
        width, distances[_SHAPES + i] = _WIDTHS[i], 0.0
        if now["unbroken"] < _POINTS * width + 2:  # a median looks two readings back
            continue
        total = 0.0
        for point in range(_POINTS):
            part = 0.0
            for back in range(point * width, (point + 1) * width):
                part += signs.recent[(count - back) & (_RECENT - 1)]
            pattern[point] = part / width
            total += pattern[point]
        base, learn = signs.rule_bases[i], count % width == 0
        distances[_SHAPES + i] = patterns.novelty(base, signs.centres[i], pattern, count, learn, noise)
        if width == _WIDTHS[-1]:
            distances[_SHIFT] = pattern[0] - (total - pattern[0]) / (_POINTS - 1)


@subroutine
def _follow_means(signs: Signs, error: float, smooth: float) -> None:
    """Neither mean may go by what has been seen only once, or one freak would blind the signs for long."""
    now = signs.now[0]
    count, noise = now["readings"], now["noise"]
    size = min(abs(error), _MOST_PULL * noise) if noise > 0.0 and count > _SETTLING else abs(error)
    noise += max(_NOISE_RATE, 1.0 / count) * (size - noise)
    now["noise"] = min(noise, peaks.twice_reached(signs.peaks[_ERROR]))
    if count <= _POINTS:
        now["level"] = smooth
    reach = max(peaks.twice_reached(signs.peaks[_RANGE]), _MOST_PULL * now["noise"])
    now["level"] += max(_LEVEL_RATE, 1.0 / count) * _clipped(smooth - now["level"], reach)
