"""The model's core, and one step of it.

As published, the core holds all the rules. With the `tracking` consequent it holds the active one, and the
others sleep in `regressors.regimes`.
"""

import math
from typing import Any, NamedTuple

from fuzzycast.compiled import Floats, kernel
from fuzzycast.regressors import core as cores
from fuzzycast.regressors import format_1
from fuzzycast.regressors.epl_krls import krls, linear_fit, published, tracking
from fuzzycast.regressors.epl_krls.antecedent import Antecedent, follow
from fuzzycast.regressors.epl_krls.dictionary import Dictionary
from fuzzycast.regressors.epl_krls.linear_fit import LinearFit

_MAX_FORGETTING = 0.5  # no one step may wipe out what was learned


class EPLCore(NamedTuple):
    antecedent: Antecedent
    dictionary: Dictionary
    linear_fit: LinearFit
    tracking: bool
    forgetting: float
    novelty: float

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            format_1.adapt_epl_krls(self, saved)


@kernel
def learn(core: EPLCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    forgetting, pool = min(_MAX_FORGETTING, core.forgetting * forgetting_boost), core.dictionary
    if not core.tracking:
        published.learn(core.antecedent, pool, x, y, weight, core.novelty, 1.0 - forgetting)
        return
    follow(core.antecedent, x, weight, 1.0 - forgetting)
    output = krls.output(pool, x, 0)
    linear_fit.update(core.linear_fit, x, y, output, weight, forgetting)
    novelty = core.novelty * core.novelty * core.antecedent.rules[0]["nu_squared"]
    # A Kalman filter's memory goes with the root of its process noise, so the boost counts twice.
    tracking.update(pool, x, y - output, weight, novelty, forgetting * forgetting_boost)


@kernel
def predict(core: EPLCore, x: Floats, ahead: int) -> float:
    if core.tracking:
        output = linear_fit.blend(core.linear_fit, x, krls.output(core.dictionary, x, 0))
    else:
        rule = core.antecedent.rules[published.most_compatible(core.antecedent, x, False)]
        output = krls.output(core.dictionary, x, rule["id"])  # line 29
    return output if math.isfinite(output) else 0.0


cores.register(EPLCore, learn, predict)
