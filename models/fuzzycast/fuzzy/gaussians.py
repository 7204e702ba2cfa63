"""Gaussian memberships, held as exponents so that a product of them costs one `exp`."""

import math

from fuzzycast.compiled import Floats
from fuzzycast.fuzzy.linking import subroutine

MIN_WIDTH = 0.02  # in standard units; a narrower set fits single samples, and its slopes explode
MAX_WIDTH = 100.0  # a set this wide ignores its input, and must be able to narrow again
MAX_MEAN = 100.0  # far beyond any clipped input: it only stops a runaway
_FAINTEST = 200.0  # an exponent; no firing strength may be 0, since type reduction divides by them


@subroutine
def exponent(x: float, mean: float, width: float) -> float:
    """E, where the membership is exp(-E)."""
    z = (x - mean) / width
    return 0.5 * z * z


@subroutine
def exponent_slopes(x: float, mean: float, width: float) -> tuple[float, float]:
    """dE/d mean and dE/d width."""
    z = (x - mean) / width
    return -z / width, -z * z / width


@subroutine
def to_firing(lower: Floats, upper: Floats, count: int) -> None:
    """Turn the rules' summed exponents into firing strengths, in place.

    All are divided by the strongest, which normalisation cancels. So an input far from every rule fires the
    nearest one, where the plain products would all be zero.
    """
    least = math.inf
    for r in range(count):
        least = min(least, upper[r])
    for r in range(count):
        lower[r] = math.exp(-min(lower[r] - least, _FAINTEST))
        upper[r] = math.exp(-min(upper[r] - least, _FAINTEST))


@subroutine
def clamp(value: float, low: float, high: float) -> float:
    return min(high, max(low, value))
