"""The streaming consequent: a Kalman filter on theta, with covariance P, over the whole pool.

Eq. 10 makes the output pass through each new entry, noise and all. Here a sample is believed as far as the
noise allows, and the noise is estimated from the errors, so one setting suits clean and noisy streams. It is
a Gaussian process with a budget: Q is the inverse of the kernel matrix, and so the prior of theta.
"""

import math

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors.epl_krls import dictionary
from fuzzycast.regressors.epl_krls.dictionary import FIRST_NOISE, GAIN, Dictionary, G, Z
from fuzzycast.regressors.least_squares import add_outer, project

PRIOR = 2.0  # an output's variance before any sample: twice a target's, to reach its peaks
_LEAST_NOISE = 1e-6  # keeps P well conditioned on exact data
_NOISE_RATE = 0.02  # the last 50 samples, to follow a burst
_USUAL_NOISE_RATE = 0.005  # the last 200, to tell a burst from the usual
_CHANGE = 4.0  # noise above this many times the usual is taken for a change in the stream
_CHANGE_FORGETTING = 30.0  # and then speeds forgetting enough to relearn within a few hundred samples
_MAX_SURPRISE = 16.0  # four deviations: an outlier raises the noise no more than that
_MAX_FADE = 0.5  # no one step may wipe out the consequent
_LEAST_RESIDUAL = 1e-4  # an entry that the others explain better than this would only make Q ill-conditioned
_MARGIN = 4.0  # how much more than the weakest entry a newcomer must be worth, so that noise swaps none


@subroutine
def update(
    pool: Dictionary, x: Floats, error: float, weight: float, novelty: float, forgetting: float
) -> None:
    """Learn from an error, just after `krls.output`.

    `novelty` is the least squared distance between entries.
    """
    state, gain = pool.state[0], pool.scratch[GAIN]
    size, noise = state["size"], state["noise"]
    r = dictionary.residual(pool, x, 0, size)
    variance = noise / weight + project(pool.P, pool.scratch[G], gain, size)
    if not (r > -_LEAST_RESIDUAL and 0.0 < variance < math.inf and math.isfinite(error * error)):
        # Rounding has broken Q or P, as unscaled inputs of a huge size can do.
        dictionary.remove(pool, 0, size)
        state["noise"] = state["usual_noise"] = FIRST_NOISE
        return
    surprise = min(error * error / variance, _MAX_SURPRISE)
    state["noise"] = max(_LEAST_NOISE, noise * (1.0 + _NOISE_RATE * (surprise - 1.0)))
    state["usual_noise"] += _USUAL_NOISE_RATE * (noise - state["usual_noise"])

    if r > _LEAST_RESIDUAL and dictionary.is_novel(pool.scratch, size, novelty):
        worth = error * error * PRIOR * r / (variance * (variance + PRIOR * r))
        if dictionary.has_room(pool) or worth > _MARGIN * _weakest(pool.theta, pool.P, size)[1]:
            variance += _admit(pool, x, r)
    change = max(0.0, noise - _CHANGE * state["usual_noise"])
    fade = min(_MAX_FADE, forgetting * (noise + _CHANGE_FORGETTING * change) / PRIOR)
    _correct_and_fade(pool, error, variance, fade)
    if state["size"] == len(pool.theta):
        _evict(pool, _weakest(pool.theta, pool.P, state["size"])[0])


def resume(pool: Dictionary, samples: float) -> None:
    """Set Q and P for entries that were stored without them, as if each had had its share of `samples`."""
    size = pool.size
    pool.scratch_Q[:] = pool.P[:] = 0.0
    dictionary.invert_all(pool)
    if size and np.isfinite(Q := pool.scratch_Q[:size, :size]).all():
        # P = (K / PRIOR + K K / noise)^-1, where K is the inverse of Q.
        q, vectors = np.linalg.eigh(Q)
        noise = pool.state[0]["usual_noise"] * min(1.0, size / samples)
        P = (vectors * (q * q / (np.abs(q) / PRIOR + 1.0 / noise))) @ vectors.T
        pool.P[:size, :size] = 0.5 * (P + P.T)


def fade_by(pool: Dictionary, share: float) -> None:
    """Go that share of the way back to the prior."""
    pool.theta[:] *= 1.0 - 0.5 * share
    pool.P[:] += share * (PRIOR * pool.scratch_Q - pool.P)


@subroutine
def _correct_and_fade(pool: Dictionary, error: float, variance: float, fade: float) -> None:
    """The Kalman step, then one back towards the prior, which unlike forgetting cannot wind up."""
    size, theta, gain = pool.state[0]["size"], pool.theta, pool.scratch[GAIN]
    keep, shrink, refill = 1.0 - fade, (1.0 - fade) / variance, fade * PRIOR
    for i in range(size):
        theta[i] = (theta[i] + gain[i] * error / variance) * (1.0 - 0.5 * fade)
        p, q, element = pool.P[i], pool.scratch_Q[i], gain[i]
        for j in range(size):
            p[j] = keep * p[j] - (element * gain[j]) * shrink + refill * q[j]


@subroutine
def _admit(pool: Dictionary, x: Floats, r: float) -> float:
    """Add an entry with its prior, and return what that adds to the output's variance."""
    size, z, gain = pool.state[0]["size"], pool.scratch[Z], pool.scratch[GAIN]
    gain[size] = 0.0
    dictionary.append(pool, x, 0, 0, size, r)
    add_outer(pool.P, z, PRIOR / r, size + 1)
    for j in range(size + 1):
        gain[j] -= PRIOR * z[j]
    return PRIOR * r


@subroutine
def _weakest(theta: Floats, P: Floats, size: int) -> tuple[int, float]:
    """The entry whose loss would cost the least likelihood, and that cost."""
    weakest, least = 0, math.inf
    for j in range(size):
        cost = theta[j] * theta[j] / P[j, j]
        if cost < least:
            weakest, least = j, cost
    return weakest, least


@subroutine
def _evict(pool: Dictionary, entry: int) -> None:
    """Remove an entry, leaving the best fit of the others to all the samples so far."""
    P, size, column = pool.P, pool.state[0]["size"], pool.scratch[GAIN]
    step = pool.theta[entry] / P[entry, entry]
    for j in range(size):
        column[j] = P[entry, j]
        pool.theta[j] -= step * column[j]
    add_outer(P, column, -1.0 / column[entry], size)
    for i in range(size):
        for j in range(entry, size - 1):
            P[i, j] = P[i, j + 1]
        P[i, size - 1] = 0.0
    dictionary.remove(pool, entry, entry + 1)
    dictionary.invert(pool, 0, size - 1)
