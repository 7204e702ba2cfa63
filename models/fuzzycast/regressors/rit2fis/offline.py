"""RIT2FIS's published training: k-means with an elbow, then self-regulated gradient descent."""

import numpy as np

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.clustering import k_means, k_means_to_elbow
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.regressors.least_squares import dot
from fuzzycast.regressors.rit2fis.network import RIT2FISCore, differentiate, predict, remember
from fuzzycast.regressors.rit2fis.online import tune_neurons
from fuzzycast.regressors.rule_base import H, absorb, move_sets


def place_rules(core: RIT2FISCore, inputs: Floats, elbow: bool, seed: int) -> None:
    """Section V.C. Without `elbow`, every place for a rule is filled."""
    inputs = np.random.default_rng(seed).permutation(inputs)
    centres, labels = (
        np.zeros((min(len(core.base.rules), len(inputs)), inputs.shape[1])),
        np.zeros(len(inputs)),
    )
    if elbow:
        centres = centres[: k_means_to_elbow(inputs, centres, labels)]
    else:
        k_means(inputs, centres, len(centres), labels)
    core.base.start_from(centres)  # Eq. 21


def train(
    core: RIT2FISCore, inputs: Floats, targets: Floats, rates: Floats, threshold: float, huber: float
) -> None:
    """Section V.D, with a learning rate for each epoch."""
    for q, rate in enumerate(rates.tolist(), start=1):
        _epoch(core, inputs, targets, rate, threshold * (1 - q / len(rates)), huber)  # Eq. 22
    _absorb_all(core, inputs, targets)


@kernel
def _absorb_all(core: RIT2FISCore, inputs: Floats, targets: Floats) -> None:
    for k in range(len(targets)):
        error = targets[k] - predict(core, inputs[k], 0)
        differentiate(core, inputs[k])
        absorb(core.base, inputs[k], error)
        remember(core)


@kernel
def _epoch(
    core: RIT2FISCore, inputs: Floats, targets: Floats, rate: float, threshold: float, huber: float
) -> None:
    base, h, count = core.base, core.base.scratch[H], core.base.state[0]["n_rules"]
    size = base.shared + count * base.block
    for k in range(len(targets)):
        error = targets[k] - predict(core, inputs[k], 0)
        if abs(error) >= threshold:
            differentiate(core, inputs[k])
            # A longer step would overshoot the sample.
            step = clamp(error, -huber, huber) * min(rate, 1.0 / dot(h, h, size))
            for i in range(size):
                base.theta[i] += step * h[i]  # Eqs. 26 and 27
            tune_neurons(core, step)
            move_sets(base.sets, base.scratch_slopes, step, count)  # Eqs. 32, 36 and 40
        remember(core)
