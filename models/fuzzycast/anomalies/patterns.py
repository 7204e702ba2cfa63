"""Evolving fuzzy rules for the patterns that a stream has shown, by participatory learning.

A rule's compatibility with a pattern is a Gaussian membership of their distance. The arousal is the recent
mean of the best rule's incompatibility: while it is low a poor match is taken for noise, and once it is high
the pattern becomes a rule. The equations' numbers are those of `regressors.epl_krls`.
"""

import math
from typing import Any

import numpy as np

from fuzzycast.anomalies.peaks import MEMORY
from fuzzycast.compiled import Floats, Records
from fuzzycast.fuzzy.linking import subroutine

RULES = 24  # for each length of pattern: enough for the parts of a day, within a few KB
_ALPHA = 0.05  # how fast a centre follows its patterns
_BETA = 0.5  # how fast the arousal follows the incompatibility
_TAU = 0.5  # the arousal that makes a rule
_WIDENING = 0.1  # of the rules, for each new one
_RULE_BASE = np.dtype([("radius", "f8"), ("arousal", "f8"), ("used_at", "i8", (RULES,))])


def new_rule_bases(count: int) -> Records:
    return np.zeros(count, _RULE_BASE)


@subroutine
def novelty(base: Any, centres: Floats, pattern: Floats, now: int, learn: bool, noise: float) -> float:
    """The distance from `pattern` to the most compatible rule, as a root mean square, or 0 with no rules."""
    size, used_at = centres.shape[1], base["used_at"]
    best, stalest, least = 0, 0, math.inf
    for i in range(RULES):
        if used_at[i] < used_at[stalest]:
            stalest = i
        if used_at[i]:
            squares = 0.0
            for j in range(size):
                squares += (pattern[j] - centres[i, j]) * (pattern[j] - centres[i, j])
            if squares < least:
                best, least = i, squares
    distance = math.sqrt(least / size)
    if learn:
        radius = max(base["radius"], 0.25 * noise)
        compatibility = math.exp(-((distance / radius) ** 2)) if distance > 0.0 else 1.0
        base["arousal"] += _BETA * (1.0 - compatibility - base["arousal"])  # Eq. 3
        if min(base["arousal"], 1.0 - compatibility) > _TAU or not used_at[best]:
            best, step, base["arousal"] = stalest, 1.0, 0.0
            base["radius"] = radius * (1.0 + _WIDENING)
        else:
            step = _ALPHA * compatibility ** (1.0 - base["arousal"])
            # Widening and narrowing balance when the rules are replaced about once in a memory.
            base["radius"] = radius * (1.0 - _WIDENING * RULES / min(now + RULES, MEMORY))
        used_at[best] = now
        for j in range(size):
            centres[best, j] = (1.0 - step) * centres[best, j] + step * pattern[j]  # Eq. 2
    return distance if least < math.inf else 0.0
