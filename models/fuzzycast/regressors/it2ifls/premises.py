"""Chooses the inputs that the rule grid divides, when it cannot divide them all.

An input is worth dividing if the relation differs between its low and high values. That shows as a
correlation between a linear model's errors and the product of that input with another, or with itself.
"""

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.regressors import kalman
from fuzzycast.regressors.it2ifls.network import (
    GAIN,
    NOISE,
    PER_SET,
    PREMISES,
    SEEN,
    SHARES,
    H,
    IT2IFLSCore,
)
from fuzzycast.regressors.least_squares import correct, dot, project

# Planes of `survey`: the linear model's covariance; then a row for each input of the products' decayed sums
# and of their squares, with the linear model's weights in the sums' last row.
LINEAR, PRODUCTS, SQUARES = range(3)

_FADE = 1 - 1 / 1024
_REVIEW_EVERY = 32
_MARGIN = 1.5


@kernel
def survey(core: IT2IFLSCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> bool:
    """Take in a sample. Tell whether a premise has moved to another input, so that the grid must restart."""
    n, covariance, products, squares = (
        len(x),
        core.survey[LINEAR],
        core.survey[PRODUCTS],
        core.survey[SQUARES],
    )
    h, gain, weights, noise = core.scratch[H], core.scratch[GAIN], products[n], core.levels[NOISE]
    h[0] = 1.0
    for i in range(n):
        h[1 + i] = x[i]
    if core.counts[SEEN] % kalman.DRIFT_EVERY == 0:
        q = kalman.process_noise(core.forgetting, forgetting_boost + kalman.own_haste(core.trend), noise)
        kalman.add_variance(covariance, q, 0.0, 0, n + 1, n + 1)
    error = y - dot(weights, h, n + 1)
    variance = abs(project(covariance, h, gain, n + 1)) + kalman.sample_noise(noise, error, weight)
    correct(weights, covariance, gain, error, variance, n + 1)
    for i in range(n):
        leverage = weight * error * clamp(x[i], -1.0, 1.0)
        for j in range(n):
            product = leverage * x[j]
            products[i, j] = _FADE * products[i, j] + product
            squares[i, j] = _FADE * squares[i, j] + product * product + 1e-12
    return core.counts[SEEN] % _REVIEW_EVERY == 0 and _swap(core, n)


@kernel
def _swap(core: IT2IFLSCore, n: int) -> bool:
    """Give the weakest premise to the strongest other input, if that is clearly better."""
    weakest, weakest_score, strongest, strongest_score = -1, 0.0, -1, 0.0
    for i in range(n):
        score = 0.0  # about n / 2 by chance
        for j in range(n):
            score += core.survey[PRODUCTS, i, j] ** 2 / core.survey[SQUARES, i, j]
        place = -1
        for p in range(PREMISES, len(core.counts)):
            if core.counts[p] == i:
                place = p
        if place < 0 and score > strongest_score:
            strongest, strongest_score = i, score
        if place >= 0 and (weakest < 0 or score < weakest_score):
            weakest, weakest_score = place, score
    if weakest < 0 or not strongest_score > _MARGIN * weakest_score + n + 8.0:
        return False
    core.counts[weakest] = strongest
    return True


@kernel
def start_grid(core: IT2IFLSCore) -> None:
    """Set a low and a high set on each premise, and have every rule conclude what the linear model does."""
    block, size = core.survey.shape[1], core.theta.shape[1]
    for i in range(len(core.sets)):
        s, kind = divmod(i, PER_SET)
        core.sets[i] = core.width * (1.0 + (2 * kind - 3) * core.footprint) if kind else 2.0 * (s & 1) - 1.0
        for j in range(len(core.sets)):
            core.set_covariance[i, j] = core.set_variance * (i == j)
    for side in range(2):
        for i in range(size):
            core.theta[side, i] = core.survey[PRODUCTS, block - 1, i % block]
            for j in range(size):
                core.covariance[side, i, j] = core.survey[LINEAR, i % block, j % block]
            core.covariance[side, i, i] += core.own_variance
    for k in range(size // block):
        core.levels[SHARES + k] = block / size
