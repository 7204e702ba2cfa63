"""Algorithm 1 as it is published. The rules fill the first places, oldest first."""

import math
from typing import Any

from fuzzycast.compiled import Floats, Records
from fuzzycast.fuzzy.clustering import squared_distance
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors.epl_krls import antecedent as premises
from fuzzycast.regressors.epl_krls import dictionary, krls
from fuzzycast.regressors.epl_krls.antecedent import Antecedent
from fuzzycast.regressors.epl_krls.dictionary import Dictionary

_LEAST_ETA = math.exp(-0.5)  # Eq. 23 without error
_ERROR_MEMORY = 0.8  # as in the authors' program
_HUGE_ERROR = 100.0  # far past any that counts in Eq. 23
_LEAST_FIRING = 1e-100  # far from every rule, all share the activation
_OVERFLOW = 1e150  # a consequent that answers with more than this has broken down, and starts again


@subroutine
def learn(
    antecedent: Antecedent, pool: Dictionary, x: Floats, y: float, weight: float, novelty: float, keep: float
) -> None:
    rules, centres, state = antecedent.rules, antecedent.centres, antecedent.state[0]
    count, chosen = _count(rules), most_compatible(antecedent, x, True)
    aroused = count < len(rules) and (antecedent.regrow or not state["has_pruned"])
    for i in range(count):
        aroused &= rules[i]["arousal"] > antecedent.tau  # line 8
    if count == 0 or (aroused and dictionary.has_room(pool)):  # a rule that got no entry would know nothing
        nu_squared = antecedent.sigma * antecedent.sigma
        if count:  # Eq. 22
            eta_max = max(_LEAST_ETA, state["eta_max"])
            nu_squared = squared_distance(x, centres[chosen], len(x)) / (-2.0 * math.log(eta_max))
        chosen, count = count, count + 1
        premises.start_rule(rules[chosen], state, nu_squared)  # lines 1 and 9 to 11
        for i in range(len(x)):
            centres[chosen, i] = x[i]
    else:
        premises.move_rule(rules[chosen], centres[chosen], x, antecedent.alpha * weight, keep)

    owner = rules[chosen]["id"]
    output = krls.output(pool, x, owner)
    if not abs(output) < _OVERFLOW:
        _release(pool, owner)
        output = 0.0
    krls.update(pool, x, owner, y - output, weight, novelty * novelty * rules[chosen]["nu_squared"])
    _note_error(state, y - krls.output(pool, x, owner))

    total = 0.0
    for i in range(count):
        total += premises.firing(x, centres[i], antecedent.sigma) + _LEAST_FIRING
    for i in range(count - 1, -1, -1):  # lines 24 to 26; the last rule always stays
        rule, firing = rules[i], premises.firing(x, centres[i], antecedent.sigma) + _LEAST_FIRING
        rule["activation"] = keep * rule["activation"] + firing / total  # Eq. 5
        if count > 1 and rule["activation"] < antecedent.epsilon * rule["age"]:  # Eq. 4
            _release(pool, rule["id"])
            for later in range(i + 1, count):
                rules[later - 1] = rules[later]
                for j in range(len(x)):
                    centres[later - 1, j] = centres[later, j]
            count -= 1
            rules[count]["id"], state["has_pruned"] = 0, 1
        else:
            rule["age"] = keep * rule["age"] + 1.0


@subroutine
def most_compatible(antecedent: Antecedent, x: Floats, arouse: bool) -> int:
    """Lines 4 to 6, and 13. Without `arouse`, only scratch space is written."""
    length, best, highest = premises.describe_input(antecedent, x), 0, -math.inf
    for i in range(_count(antecedent.rules)):
        compatibility = premises.compatibility(antecedent, antecedent.centres[i], i, length)
        if compatibility > highest:
            best, highest = i, compatibility
        if arouse:
            premises.arouse(antecedent.rules[i], compatibility, antecedent.beta)
    return best


@subroutine
def _count(rules: Records) -> int:
    count = 0
    while count < len(rules) and rules[count]["id"]:
        count += 1
    return count


@subroutine
def _release(pool: Dictionary, owner: int) -> None:
    start, stop = dictionary.span(pool, owner)
    dictionary.remove(pool, start, stop)


@subroutine
def _note_error(state: Any, error: float) -> None:
    """Eq. 23. A value of 1 or more has no meaning in Eq. 22, and is passed over."""
    state["error"] = _ERROR_MEMORY * state["error"] + (
        abs(error) if abs(error) < _HUGE_ERROR else _HUGE_ERROR
    )
    eta = _LEAST_ETA * (2.0 * math.exp(state["error"]) - 1.0)
    if state["eta_max"] < eta < 1.0:
        state["eta_max"] = eta
