"""IT2IFLS's two trainers. Equation numbers are those of the Kalman filter paper."""

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.gaussians import MAX_MEAN, MAX_WIDTH, clamp
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors import kalman
from fuzzycast.regressors.it2ifls.network import (
    CENTRE,
    GAIN,
    MEMBERSHIP,
    PER_SET,
    SETS,
    SIGMA_1,
    SIGMA_2,
    H,
    IT2IFLSCore,
    differentiate,
    predict,
)
from fuzzycast.regressors.it2ifls.premises import add_set_variance, start_grid, update_survey
from fuzzycast.regressors.least_squares import correct, dot, project

MAX_HESITATION = 0.9  # at 1, a set would have no grades left
_MIN_WIDTH = 0.1  # two sets must cover an input between them, so neither may shrink to a spike


@kernel
def learn(core: IT2IFLSCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    if len(core.premises) < len(x) and update_survey(core, x, y, weight, forgetting_boost):
        start_grid(core)
    train(core, x, y, weight, forgetting_boost)


@subroutine
def train(core: IT2IFLSCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    """One step of the chosen trainer, on the premises as they are."""
    sets, state = core.sets, core.state[0]
    error = y - predict(core, x, 0)
    differentiate(core, x)
    if core.kalman:
        _filter(core, error, weight, forgetting_boost)
    else:
        _descend(core, error * weight, core.learning_rate * forgetting_boost)
    for at in range(0, len(sets), PER_SET):
        if core.type_1:
            sets[at + SIGMA_1] = sets[at + SIGMA_2] = 0.5 * (sets[at + SIGMA_1] + sets[at + SIGMA_2])
        sets[at + CENTRE] = clamp(sets[at + CENTRE], -MAX_MEAN, MAX_MEAN)
        sets[at + SIGMA_1] = clamp(sets[at + SIGMA_1], _MIN_WIDTH, MAX_WIDTH)
        sets[at + SIGMA_2] = clamp(sets[at + SIGMA_2], _MIN_WIDTH, MAX_WIDTH)
    for k in range(len(core.shares)):
        rule = core.scratch_rules[k, MEMBERSHIP]
        firing = (rule["firing_1"] + rule["firing_2"]) / core.scratch_sides[MEMBERSHIP]["total_firing"]
        core.shares[k] += kalman.SHARE_RATE * (firing - core.shares[k])
    state["noise"] = kalman.track_noise(state["noise"], error, weight)
    state["seen"] += 1


@subroutine
def _filter(core: IT2IFLSCore, error: float, weight: float, forgetting_boost: float) -> None:
    """The decoupled extended Kalman filter, over its groups: each side's consequents, and the sets."""
    state, h, gain = core.state[0], core.scratch[H], core.scratch[GAIN]
    (sides, size), block = core.theta.shape, len(core.survey.weights)
    if state["seen"] % kalman.DRIFT_EVERY == 0:  # the Q of Eq. 20
        forgetting_boost += kalman.lag_boost(state["agreement"])
        q = kalman.process_noise(core.forgetting, forgetting_boost, state["noise"])
        add_set_variance(core.set_covariance, 2.0 * q, core.footprint)  # as much as a weight's two parts
        for side in range(sides):
            kalman.add_variance(core.covariance[side], q, q, 0, block, size)
    # Eq. 19. The groups share one denominator, or each would correct the whole error.
    variance = kalman.sample_noise(state["noise"], error, weight)
    variance += abs(project(core.set_covariance, h[SETS], gain[SETS], len(core.sets)))
    for side in range(sides):
        variance += abs(project(core.covariance[side], h[side], gain[side], size))
    heavier = int(core.beta > 0.5)
    state["agreement"] = kalman.track_agreement(
        state["agreement"], core.mean_step, h[heavier], gain[heavier], error / variance, size
    )
    correct(core.sets, core.set_covariance, gain[SETS], error, variance, len(core.sets))  # Eqs. 18 and 20
    for side in range(sides):
        correct(core.theta[side], core.covariance[side], gain[side], error, variance, size)


@subroutine
def _descend(core: IT2IFLSCore, error: float, rate: float) -> None:
    """Gradient descent on Eq. 25, with a step cut short where it would overshoot the sample.

    As in the gradient descent paper, the hesitation indices are among the premises' parameters.
    """
    h, (sides, size) = core.scratch[H], core.theta.shape
    steepness = dot(h[SETS], h[SETS], len(core.sets))
    for side in range(sides):
        steepness += dot(h[side], h[side], size)
    hesitant = len(core.hesitations) if sides > 1 else 0  # without non-membership, nothing is left undecided
    for s in range(hesitant):
        slopes = core.scratch_by_hesitation[s]
        steepness += slopes["centre"] * slopes["centre"] + slopes["variance"] * slopes["variance"]
    step = error * min(rate, 1.0 / steepness)
    for i in range(len(core.sets)):
        core.sets[i] += step * h[SETS, i]
    for side in range(sides):
        for i in range(size):
            core.theta[side, i] += step * h[side, i]
    for s in range(hesitant):
        pi, slopes = core.hesitations[s], core.scratch_by_hesitation[s]
        pi["centre"] = clamp(pi["centre"] + step * slopes["centre"], 0.0, MAX_HESITATION)
        pi["variance"] = clamp(pi["variance"] + step * slopes["variance"], 0.0, MAX_HESITATION)
