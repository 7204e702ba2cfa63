"""IT2FHS on a stream: Kalman steps, descent for the spreads, and evolving rules."""

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors.evolution import review
from fuzzycast.regressors.it2fhs.network import IT2FHSCore, differentiate, predict
from fuzzycast.regressors.rule_base import BUFFER, BY_SPREAD, filter_step, record

_MAX_SPREAD = 10.0  # wider than any clipped target: it only stops a runaway


@kernel
def learn(core: IT2FHSCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    base, state = core.base, core.base.state[0]
    error = y - predict(core, x, 0)
    differentiate(core, x)
    step = core.learning_rate * filter_step(base, error, weight, forgetting_boost, base.set_variance > 0.0)
    for k in range(state["n_rules"]):
        change = step * base.scratch[BY_SPREAD, k] / base.block
        for i in range(base.block):
            move_spread(base.spreads, k, i, change * (abs(x[i - 1]) if i else 1.0))
    record(base, x, error, weight)
    if state["seen"] % BUFFER == 0:
        review(base)


@subroutine
def move_spread(spreads: Floats, k: int, i: int, change: float) -> None:
    spreads[k, i] = clamp(spreads[k, i] + change, 0.0, _MAX_SPREAD)
