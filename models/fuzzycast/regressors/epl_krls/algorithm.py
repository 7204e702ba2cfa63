"""Algorithm 1: the model's core, and one step of it."""

import math
from typing import NamedTuple

from fuzzycast.compiled import Floats, kernel
from fuzzycast.regressors import core as cores
from fuzzycast.regressors.epl_krls import antecedent, dictionary, krls, tracking, trend
from fuzzycast.regressors.epl_krls.antecedent import COUNT, NAME, NU_SQUARED

_OVERFLOW = 1e150  # a consequent that answers with more than this has broken down, and starts again


class EPLCore(NamedTuple):
    tracking: bool
    forgetting: float
    novelty: float
    antecedent: antecedent.Antecedent
    dictionary: dictionary.Dictionary
    trend: trend.Trend


@kernel
def learn(core: EPLCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    a, d = core.antecedent, core.dictionary
    forgetting = min(0.5, core.forgetting * forgetting_boost)
    keep = 1.0 - forgetting

    chosen = antecedent.most_compatible(a, x)
    antecedent.arouse(a)
    # Without sharing, a rule that got no entry would know nothing.
    has_room = core.tracking or krls.has_room(d)
    if not a.status[COUNT] or (has_room and antecedent.needs_rule(a)):
        chosen = antecedent.add_rule(a, x, chosen)
    else:
        antecedent.move_rule(a.rules[chosen], x, a.alpha * weight, keep)

    name = a.rules[chosen, NAME]
    output = dictionary.evaluate(d, x, name)
    if not abs(output) < _OVERFLOW:
        dictionary.release(d, name)
        output = 0.0
    novel = dictionary.is_novel(d, name, core.novelty * core.novelty * a.rules[chosen, NU_SQUARED])
    if core.tracking:
        trend.learn_trend(core.trend, x, y, output, weight, forgetting)
        # A Kalman filter's memory goes with the root of its process noise, so forgetting_boost counts twice.
        tracking.update(d, x, name, y - output, weight, novel, forgetting * forgetting_boost)
    else:
        krls.update(d, x, name, y - output, weight, novel)
    antecedent.note_error(a.status, y - dictionary.evaluate(d, x, name))

    antecedent.activate(a, x, keep)
    for i in range(int(a.status[COUNT]) - 1, -1, -1):
        name = a.rules[i, NAME]
        if antecedent.prune_or_age(a, i, keep) and not core.tracking:
            dictionary.release(d, name)


@kernel
def rule_output(core: EPLCore, x: Floats, rule: int) -> float:
    output = dictionary.evaluate(core.dictionary, x, core.antecedent.rules[rule, NAME])
    if core.tracking:
        output = trend.blend(core.trend.weights, x, output)
    return output if math.isfinite(output) else 0.0


@kernel
def predict(core: EPLCore, x: Floats, ahead: int) -> float:
    """Line 29."""
    a = core.antecedent
    return rule_output(core, x, antecedent.most_compatible(a, x) if a.status[COUNT] > 1 else 0)


cores.register(EPLCore, learn, predict)
