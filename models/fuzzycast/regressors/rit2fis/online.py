"""RIT2FIS on a stream: self-regulated Kalman steps, and rules that start from a buffer and then evolve."""

import math

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.clustering import k_means_to_elbow
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors.evolution import add_rule, review
from fuzzycast.regressors.rit2fis.network import RIT2FISCore, differentiate, predict, remember
from fuzzycast.regressors.rule_base import BUFFER, BY_ALPHA, MIX, filter_step, record


@kernel
def learn(core: RIT2FISCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    base, state = core.base, core.base.state[0]
    error = y - predict(core, x, 0)
    # Eq. 22, with a threshold that falls as the errors do, and so needs no epoch count.
    surprising = abs(error) > core.threshold * math.sqrt(state["noise"])
    if surprising:
        differentiate(core, x)
    left = filter_step(base, error, weight, forgetting_boost, surprising)
    if surprising:
        tune_neurons(core, core.learning_rate * left)
    remember(core)
    record(base, x, error, weight)

    if state["seen"] == BUFFER:
        centres = base.scratch_slopes[0]
        for r in range(k_means_to_elbow(base.recent_inputs, centres, base.scratch[MIX])):
            if state["n_rules"] < len(centres):
                add_rule(base, centres[r])
    elif state["seen"] % BUFFER == 0:
        review(base)


@subroutine
def tune_neurons(core: RIT2FISCore, step: float) -> None:
    """Move the alphas, beta and gamma by `step` times their slopes: Eqs. 28 to 31."""
    base, layer, slopes = core.base, core.output_layer[0], core.scratch_pass[0]
    for r in range(base.state[0]["n_rules"]):
        base.rules[r]["alpha"] = clamp(base.rules[r]["alpha"] + step * base.scratch[BY_ALPHA, r], 0.0, 1.0)
    layer["alpha"] = clamp(layer["alpha"] + step * slopes["by_alpha"], 0.0, 1.0)
    layer["beta"] = clamp(layer["beta"] + step * slopes["by_beta"], 0.0, 1.0)
    layer["gamma"] = clamp(layer["gamma"] + step * slopes["by_gamma"], 0.0, 1.0)
