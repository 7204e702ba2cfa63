"""RIT2FIS on a stream: self-regulated Kalman steps, and rules that start from a buffer and then evolve."""

import math

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.clustering import k_means_to_elbow
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.regressors.evolution import add_rule, review
from fuzzycast.regressors.rit2fis.network import (
    ALPHA,
    D_ALPHA,
    GAMMA,
    OUTPUT_ALPHA,
    OUTPUTS,
    RIT2FISCore,
    differentiate,
    predict,
    remember,
)
from fuzzycast.regressors.rule_base import (
    BUFFER,
    NOISE,
    RULES,
    SEEN,
    SPARE_1,
    RuleBase,
    filter_step,
    record,
)


@kernel
def learn(core: RIT2FISCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    rules = core.rules
    error = y - predict(core, x, 0)
    # Eq. 22, with a threshold that falls as the errors do, and so needs no epoch count.
    surprising = abs(error) > core.threshold * math.sqrt(rules.levels[NOISE])
    if surprising:
        differentiate(rules, x)
    left = filter_step(rules, error, weight, forgetting_boost, surprising)
    if surprising:
        tune_neurons(rules, core.learning_rate * left)
    remember(rules)
    record(rules, x, error, weight)

    if rules.counts[SEEN] % BUFFER == 0:
        if rules.counts[SEEN] == BUFFER:
            centres = rules.scratch_slopes[0]
            for r in range(k_means_to_elbow(rules.recent, centres, rules.scratch[SPARE_1])):
                if rules.counts[RULES] < len(centres):
                    add_rule(rules, centres[r])
        else:
            review(rules)


@kernel
def tune_neurons(rules: RuleBase, step: float) -> None:
    """Move the alphas, beta and gamma by `step` times their slopes: Eqs. 28 to 31."""
    for r in range(rules.counts[RULES]):
        rules.traits[r, ALPHA] = clamp(rules.traits[r, ALPHA] + step * rules.scratch[D_ALPHA, r], 0.0, 1.0)
    for level in range(OUTPUT_ALPHA, GAMMA + 1):
        rules.levels[level] = clamp(rules.levels[level] + step * rules.scratch[OUTPUTS, level], 0.0, 1.0)
