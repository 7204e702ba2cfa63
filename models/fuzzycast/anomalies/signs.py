"""The signs of an anomaly. Each is a distance, held against its own past peaks and against the noise."""

import math
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.anomalies import cycles, patterns, peaks
from fuzzycast.anomalies.finding import FLAT_LINE, SHAPE
from fuzzycast.anomalies.limits import (
    BIAS,
    ERROR,
    FIRST_SEASON,
    FIRST_SHAPE,
    FLAT,
    RANGE,
    SHAPE_WIDTHS,
    SHIFT,
    SIGNS,
    VALUE,
    grain,
    limit,
)
from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Records, direct, kernel
from fuzzycast.fuzzy.linking import subroutine

_POINTS = 8  # of a pattern
_RECENT = _POINTS * SHAPE_WIDTHS[-1]
_SIGNS = len(SIGNS)
# The bias must be quicker than the noise that it is held against, and the level slower than an episode.
_NOISE_RATE, _BIAS_RATE, _LEVEL_RATE = 1 / 128, 1 / 32, 1 / 512
_MOST_PULL = 8.0  # mean errors by which one reading can move a mean
_STILL = 0.05  # mean errors within which readings make a flat line
_LONGEST_BRIDGED = 2  # missing steps that leave a pattern as it was
_UNCLIPPED = 32  # readings before the noise is known well enough to clip by
_ROUNDING = 1e-12  # of a reading; an error below it is that of floating point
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
    value_centres: Floats  # of the last rule base, whose patterns are single values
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
        patterns.new_rule_bases(len(SHAPE_WIDTHS) + 1),
        np.zeros((len(SHAPE_WIDTHS), patterns.RULES, _POINTS)),
        np.zeros((patterns.RULES, 1)),
        *cycles.new_seasons(),
        np.zeros((3, _SIGNS)),
    )


def outlier_floor(signs: Signs) -> float:
    """The error below which a reading is never an outlier."""
    return float(SIGNS[ERROR]["floor"] * signs.now[0]["noise"])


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

    # Rounding alone makes errors of half a step, and in a lull of rare counts they are all on one side.
    unit = max(noise, 0.5 * grain(signs.peaks, now))
    now["bias"] += _BIAS_RATE * (_clipped(error / unit, 0.5 * _MOST_PULL) - now["bias"])
    distances[ERROR], distances[BIAS], distances[RANGE] = error, now["bias"], smooth - now["level"]
    pattern = signs.scratch[_PATTERN]
    pattern[0] = value
    distances[VALUE] = patterns.novelty(
        signs.rule_bases[-1], signs.value_centres, pattern, count, True, noise
    )
    _measure_patterns(signs, noise)
    for sign in range(FIRST_SEASON):
        noted[sign] = abs(distances[sign])
    distances[FLAT], noted[FLAT] = _flatness(now, signs.peaks[FLAT], reading)
    for i in range(cycles.SEASONS):
        short, noted[FIRST_SEASON + i] = cycles.compare(
            signs.seasons[i], signs.cycle_means[i], clock, value, now["level"]
        )
        distances[FIRST_SEASON + i] = -short

    strongest, reason, upward = 0.0, -1, False
    for sign in range(_SIGNS):
        size, rule = abs(distances[sign]), SIGNS[sign]
        share = size / limit(sign, size, signs.peaks, now, noise) if count >= rule["age"] else 0.0
        strongest = max(strongest, share)
        if share > bar and rule["reason"] > reason:
            sideless = rule["reason"] in (SHAPE, FLAT_LINE) or sign == VALUE
            reason, upward = rule["reason"], (value - now["level"] if sideless else distances[sign]) > 0.0
        if sign != FLAT or now["flat_for"] == 1:
            peaks.note(signs.peaks[sign], noted[sign], count)
    _follow_means(signs, error, smooth)
    return strongest, reason, upward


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
    distances[SHIFT] = 0.0
    for i in range(len(SHAPE_WIDTHS)):
        width, distances[FIRST_SHAPE + i] = SHAPE_WIDTHS[i], 0.0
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
        distances[FIRST_SHAPE + i] = patterns.novelty(base, signs.centres[i], pattern, count, learn, noise)
        if width == SHAPE_WIDTHS[-1]:
            distances[SHIFT] = pattern[0] - (total - pattern[0]) / (_POINTS - 1)


@subroutine
def _follow_means(signs: Signs, error: float, smooth: float) -> None:
    """Neither mean may go by what has been seen only once, or one freak would blind the signs for long."""
    now = signs.now[0]
    count, noise = now["readings"], now["noise"]
    size = min(abs(error), _MOST_PULL * noise) if noise > 0.0 and count > _UNCLIPPED else abs(error)
    noise += max(_NOISE_RATE, 1.0 / count) * (size - noise)
    now["noise"] = min(noise, peaks.twice_reached(signs.peaks[ERROR]))
    if count <= _POINTS:
        now["level"] = smooth
    reach = max(peaks.twice_reached(signs.peaks[RANGE]), _MOST_PULL * now["noise"])
    now["level"] += max(_LEVEL_RATE, 1.0 / count) * _clipped(smooth - now["level"], reach)
