"""A linear fit beside the kernels, and how far to trust them beyond it.

Dozens of kernel weights fit noise for a long time after a few slopes have settled. So the tracking output
goes from the linear fit towards the kernels' only as far as that has lately lowered the error.
"""

from typing import NamedTuple

import numpy as np

from fuzzycast.compiled import Floats, Records
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors.least_squares import correct, dot, forget, project

_PRIOR = 0.5  # a weight's variance before any sample: in standard units, slopes are seldom above 1
_TRUST_RATE = 0.005  # the last 200 samples: fewer would trust the kernels by luck
_TRUST = np.dtype(
    [
        ("covariance", "f8"),  # of what the kernels add to the line, and what the line misses
        ("variance", "f8"),  # of what they add
    ]
)


class LinearFit(NamedTuple):
    weights: Floats  # a slope for each input, then the intercept
    covariance: Floats
    trust: Records
    scratch: Floats  # two rows: the regressors and the gain


def new_linear_fit(n_inputs: int) -> LinearFit:
    size = n_inputs + 1
    return LinearFit(np.zeros(size), _PRIOR * np.eye(size), np.zeros(1, _TRUST), np.zeros((2, size)))


@subroutine
def line(weights: Floats, x: Floats) -> float:
    return dot(weights, x, len(x)) + float(weights[len(x)])


@subroutine
def blend(fit: LinearFit, x: Floats, kernel_output: float) -> float:
    """The line, plus the least-squares share, from 0 to 1, of what the kernels add to it."""
    trust, output = fit.trust[0], line(fit.weights, x)
    share: float = min(1.0, trust["covariance"] / trust["variance"]) if trust["covariance"] > 0.0 else 0.0
    return output + share * (kernel_output - output)


def resume(fit: LinearFit, samples: float) -> None:
    """Set the covariance of weights that were stored without it."""
    fit.covariance[:] = np.eye(len(fit.weights)) / (1.0 / _PRIOR + samples)


@subroutine
def update(
    fit: LinearFit, x: Floats, y: float, kernel_output: float, weight: float, forgetting: float
) -> None:
    n, trust, output = len(x), fit.trust[0], line(fit.weights, x)
    extra, rate = kernel_output - output, _TRUST_RATE * weight
    trust["covariance"] += rate * (extra * (y - output) - trust["covariance"])
    trust["variance"] += rate * (extra * extra - trust["variance"])

    h, gain = fit.scratch[0], fit.scratch[1]
    for i in range(n):
        h[i] = x[i]
    h[n] = 1.0
    spread = project(fit.covariance, h, gain, n + 1)
    if spread > 0.0:
        correct(fit.weights, fit.covariance, gain, y - output, 1.0 / weight + spread, n + 1)
        forget(fit.covariance, forgetting, _PRIOR, gain, n + 1)
    else:  # rounding has broken the covariance
        for i in range(n + 1):
            for j in range(n + 1):
                fit.covariance[i, j] = _PRIOR * (i == j)
            fit.weights[i] = 0.0
