"""Finds the floor that a series rests on, such as zero sales, and likewise its ceiling.

A floor is a lowest value that the series keeps coming back to exactly. A mere record low is not one.
"""

import math
from typing import Any

import numpy as np

from fuzzycast.compiled import Records, direct, kernel
from fuzzycast.fuzzy.linking import subroutine

_FADING = 0.9995  # visits are remembered for some 2,000 readings, which spans rare zeros
_VISITS_TO_ZERO = 1.5  # two, less their fading: nothing is at exactly zero twice by chance
_VISITS, _SHARE = 4.5, 0.05  # any other value needs five, and this share of the readings
_LONGEST_ABSENCE = 4000  # readings, after which a lowest value is forgotten
_SIDE = np.dtype(
    [
        ("lowest", "f8"),  # for the ceiling, of the readings with their signs turned
        ("visits", "f8"),  # fading counts: of arrivals there,
        ("hits", "f8"),  # of readings there,
        ("readings", "f8"),  # and of all readings
        ("absence", "i8"),
        ("limit", "f8"),  # `lowest`, if it is a floor
    ]
)


def new_floors() -> Records:
    floors = np.zeros(2, _SIDE)
    floors["absence"], floors["limit"] = _LONGEST_ABSENCE, -math.inf
    return floors


@direct
@kernel
def learn(floors: Records, reading: float) -> tuple[float, float]:
    """Returns the floor and the ceiling, which are infinite where there is none."""
    for index in range(2):
        _follow(floors[index], -reading if index else reading)
    return floors[0]["limit"], -floors[1]["limit"]


@subroutine
def _follow(side: Any, reading: float) -> None:
    side["visits"] *= _FADING
    side["hits"] *= _FADING
    side["readings"] = side["readings"] * _FADING + 1.0
    side["absence"] += 1
    if reading < side["lowest"] and side["visits"] > 4.0 * _VISITS:
        side["visits"] /= 4.0  # one glitch does not end a floor that is well known
    elif reading < side["lowest"] or side["absence"] > _LONGEST_ABSENCE:
        side["lowest"], side["visits"], side["hits"], side["absence"] = reading, 1.0, 1.0, 0
    elif reading == side["lowest"]:
        side["visits"] += side["absence"] > 1 or (reading == 0.0 and side["visits"] < _VISITS_TO_ZERO)
        side["hits"], side["absence"] = side["hits"] + 1.0, 0
    if side["lowest"] == 0.0:
        rests = side["visits"] > _VISITS_TO_ZERO
    else:
        rests = side["visits"] > _VISITS and side["hits"] > _SHARE * side["readings"]
    side["limit"] = side["lowest"] if rests else -math.inf
