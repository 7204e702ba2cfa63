"""Chooses the inputs that the rule grid divides, when it cannot divide them all.

An input is worth dividing if the relation differs between its low and high values. That shows as a
correlation between a linear model's errors and the product of that input with another, or with itself.
"""

import numpy as np

from fuzzycast.compiled import Floats, Ints, direct, kernel
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors import kalman
from fuzzycast.regressors.it2ifls.network import (
    CENTRE,
    GAIN,
    PER_SET,
    SIGMA_1,
    SIGMA_2,
    H,
    IT2IFLSCore,
    Survey,
)
from fuzzycast.regressors.least_squares import correct, dot, project

_FADE = 1 - 1 / 1024  # a weak interaction takes about that many samples to show
_REVIEW_EVERY = 32  # samples; a review costs about as much as a step
# A swap restarts the grid, so a newcomer must be clearly better: by this factor, and beyond chance.
_MARGIN = 1.5
_CHANCE = 8.0  # with the number of inputs added, a score that noise seldom reaches
_LEAST_SQUARE = 1e-12  # for an input that is always 0
_MAX_SET_VARIANCE = 4.0  # sets that no sample excites must not wind up


def new_survey(n_inputs: int) -> Survey:
    covariance = kalman.COMMON_VARIANCE * np.eye(n_inputs + 1)
    return Survey(np.zeros(n_inputs + 1), covariance, *np.zeros((2, n_inputs, n_inputs)))


@subroutine
def update_survey(core: IT2IFLSCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> bool:
    """Take in a sample. Tell whether a premise has moved to another input, so that the grid must restart."""
    survey, state, n = core.survey, core.state[0], len(x)
    h, gain = core.scratch[H, 0], core.scratch[GAIN, 0]
    h[0] = 1.0
    for i in range(n):
        h[1 + i] = x[i]
    if state["seen"] % kalman.DRIFT_EVERY == 0:
        forgetting_boost += kalman.lag_boost(state["agreement"])
        q = kalman.process_noise(core.forgetting, forgetting_boost, state["noise"])
        kalman.add_variance(survey.covariance, q, 0.0, 0, n + 1, n + 1)
    error = y - dot(survey.weights, h, n + 1)
    variance = abs(project(survey.covariance, h, gain, n + 1))
    variance += kalman.sample_noise(state["noise"], error, weight)
    correct(survey.weights, survey.covariance, gain, error, variance, n + 1)
    for i in range(n):
        leverage = weight * error * clamp(x[i], -1.0, 1.0)
        for j in range(n):
            product = leverage * x[j]
            survey.products[i, j] = _FADE * survey.products[i, j] + product
            survey.squares[i, j] = _FADE * survey.squares[i, j] + product * product + _LEAST_SQUARE
    return state["seen"] % _REVIEW_EVERY == 0 and _swap(core.premises, survey.products, survey.squares)


@subroutine
def _swap(premises: Ints, products: Floats, squares: Floats) -> bool:
    """Give the weakest premise to the strongest other input, if that is clearly better."""
    weakest, weakest_score, strongest, strongest_score = -1, 0.0, -1, 0.0
    for i in range(len(products)):
        score = 0.0  # about half the number of inputs, by chance
        for j in range(len(products)):
            score += products[i, j] * products[i, j] / squares[i, j]
        place = -1
        for p in range(len(premises)):
            if premises[p] == i:
                place = p
        if place < 0 and score > strongest_score:
            strongest, strongest_score = i, score
        if place >= 0 and (weakest < 0 or score < weakest_score):
            weakest, weakest_score = place, score
    if weakest < 0 or not strongest_score > _MARGIN * weakest_score + len(products) + _CHANCE:
        return False
    premises[weakest] = strongest
    return True


@subroutine
def add_set_variance(covariance: Floats, variance: float, footprint: float) -> None:
    """A set's two widths move together, and apart only as far as `footprint` allows: it grows on evidence."""
    together, apart = 0.5 * variance, 0.5 * variance * footprint
    for at in range(0, len(covariance), PER_SET):
        centre, first, second = at + CENTRE, at + SIGMA_1, at + SIGMA_2
        if covariance[centre, centre] < _MAX_SET_VARIANCE:
            covariance[centre, centre] += variance
        if covariance[first, first] < _MAX_SET_VARIANCE:
            covariance[first, first] += together + apart
            covariance[second, second] += together + apart
            covariance[first, second] += together - apart
            covariance[second, first] += together - apart


@direct
@kernel
def start_new_grid(core: IT2IFLSCore) -> None:
    start_grid(core)


@subroutine
def start_grid(core: IT2IFLSCore) -> None:
    """Set a low and a high set on each premise, and have every rule conclude what the linear model does."""
    (sides, size), block = core.theta.shape, len(core.survey.weights)
    for s in range(2 * len(core.premises)):
        core.sets[PER_SET * s + CENTRE] = 1.0 if s & 1 else -1.0
        core.sets[PER_SET * s + SIGMA_1] = core.width * (1.0 - core.footprint)
        core.sets[PER_SET * s + SIGMA_2] = core.width * (1.0 + core.footprint)
    for i in range(len(core.sets)):
        for j in range(len(core.sets)):
            core.set_covariance[i, j] = 0.0
    add_set_variance(core.set_covariance, core.set_variance, core.footprint)
    for side in range(sides):
        for i in range(size):
            core.theta[side, i] = core.survey.weights[i % block]
            for j in range(size):
                core.covariance[side, i, j] = core.survey.covariance[i % block, j % block]
            core.covariance[side, i, i] += core.own_variance
    for k in range(len(core.shares)):
        core.shares[k] = 1.0 / len(core.shares)
