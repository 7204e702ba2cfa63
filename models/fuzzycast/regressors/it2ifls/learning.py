"""IT2IFLS's two trainers. Equation numbers are those of the Kalman filter paper."""

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.gaussians import MAX_MEAN, MAX_WIDTH, clamp
from fuzzycast.regressors import kalman
from fuzzycast.regressors.it2ifls.network import (
    FIRING,
    GAIN,
    NOISE,
    PER_SET,
    PREMISES,
    SEEN,
    SETS,
    SHARES,
    SUMS,
    H,
    IT2IFLSCore,
    differentiate,
    predict,
)
from fuzzycast.regressors.it2ifls.premises import start_grid, survey
from fuzzycast.regressors.least_squares import correct, dot, project

_MIN_WIDTH = 0.1
_SHARE_RATE = 1 / 256


@kernel
def learn(core: IT2IFLSCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    if len(core.counts) - PREMISES < len(x) and survey(core, x, y, weight, forgetting_boost):
        start_grid(core)
    train(core, x, y, weight, forgetting_boost)


@kernel
def train(core: IT2IFLSCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    """One step of the chosen trainer, on the premises as they are."""
    sets, scratch = core.sets, core.scratch
    error = y - predict(core, x, 0)
    differentiate(core, x)
    if core.kalman:
        _filter(core, error, weight, forgetting_boost)
    else:
        _descend(core, error * weight, forgetting_boost)
    for c in range(0, len(sets), PER_SET):
        if core.type_1:
            sets[c + 1] = sets[c + 2] = 0.5 * (sets[c + 1] + sets[c + 2])
        sets[c] = clamp(sets[c], -MAX_MEAN, MAX_MEAN)
        sets[c + 1] = clamp(sets[c + 1], _MIN_WIDTH, MAX_WIDTH)
        sets[c + 2] = clamp(sets[c + 2], _MIN_WIDTH, MAX_WIDTH)
    for k in range(len(core.levels) - SHARES):
        firing = (scratch[FIRING, 4 * k] + scratch[FIRING, 4 * k + 1]) / scratch[SUMS, 2]
        core.levels[SHARES + k] += _SHARE_RATE * (firing - core.levels[SHARES + k])
    core.levels[NOISE] = kalman.track_noise(core.levels[NOISE], error, weight)
    core.counts[SEEN] += 1


@kernel
def _filter(core: IT2IFLSCore, error: float, weight: float, forgetting_boost: float) -> None:
    """The decoupled extended Kalman filter, over three groups: each side's consequents, and the sets."""
    scratch, noise, block = core.scratch, core.levels[NOISE], core.survey.shape[1]
    q = kalman.process_noise(core.forgetting, forgetting_boost + kalman.own_haste(core.trend), noise)
    variance = kalman.sample_noise(noise, error, weight)
    for group in range(3):
        covariance = core.set_covariance if group == SETS else core.covariance[group]
        size = len(covariance)
        if core.counts[SEEN] % kalman.DRIFT_EVERY == 0:  # the Q of Eq. 20
            kalman.add_variance(covariance, q, q, 0, size if group == SETS else block, size)
        # Eq. 19. The groups share one denominator, or each would correct the whole error.
        variance += abs(project(covariance, scratch[H + group], scratch[GAIN + group], size))
    side = int(core.beta > 0.5)
    kalman.track_lag(
        core.trend, scratch[H + side], scratch[GAIN + side], error / variance, core.theta.shape[1]
    )
    for group in range(3):
        covariance = core.set_covariance if group == SETS else core.covariance[group]
        theta = core.sets if group == SETS else core.theta[group]
        correct(theta, covariance, scratch[GAIN + group], error, variance, len(theta))  # Eqs. 18 and 20


@kernel
def _descend(core: IT2IFLSCore, error: float, forgetting_boost: float) -> None:
    """Gradient descent on Eq. 25, with a step cut short where it would overshoot the sample."""
    steepness = 0.0
    for group in range(3):
        slopes = core.scratch[H + group]
        steepness += dot(slopes, slopes, len(core.sets) if group == SETS else core.theta.shape[1])
    step = error * min(core.learning_rate * forgetting_boost, 1.0 / steepness)
    for group in range(3):
        theta = core.sets if group == SETS else core.theta[group]
        for i in range(len(theta)):
            theta[i] += step * core.scratch[H + group, i]
