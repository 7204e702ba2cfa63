"""IT2FHS on a stream: Kalman steps, descent for the spreads, and evolving rules."""

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.regressors.evolution import review
from fuzzycast.regressors.it2fhs.network import BY_SPREAD, SPREADS, IT2FHSCore, differentiate, predict
from fuzzycast.regressors.rule_base import (
    BUFFER,
    RULES,
    SEEN,
    filter_step,
    record,
)

_MAX_SPREAD = 10.0


@kernel
def learn(core: IT2FHSCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    rules = core.rules
    error = y - predict(core, x, 0)
    differentiate(core, x)
    step = core.learning_rate * filter_step(rules, error, weight, forgetting_boost, rules.set_variance > 0.0)
    for k in range(rules.counts[RULES]):
        change = step * rules.scratch[BY_SPREAD, k] / rules.block
        for i in range(rules.block):
            move_spread(rules.traits, k, i, change * (abs(x[i - 1]) if i else 1.0))
    record(rules, x, error, weight)
    if rules.counts[SEEN] % BUFFER == 0:
        review(rules)


@kernel
def move_spread(traits: Floats, k: int, i: int, change: float) -> None:
    traits[k, SPREADS + i] = clamp(traits[k, SPREADS + i] + change, 0.0, _MAX_SPREAD)
