"""IT2IFLS's inference and its Jacobian. Equation numbers are those of the Kalman filter paper.

Each premise input has two sets, and rule k uses set (k >> p) & 1 of premise p. A side is membership or
non-membership; a bound is one of a set's two widths.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Ints, Records, kernel
from fuzzycast.fuzzy.gaussians import exponent, exponent_slopes
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors import format_1

MEMBERSHIP, NON_MEMBERSHIP, SETS = range(3)  # the filter's groups: each side's consequents, and the sets
CENTRE, SIGMA_1, SIGMA_2, PER_SET = range(4)  # a set's places in `sets`
H, GAIN = range(2)  # planes of `scratch`: d output / d parameter, and the Kalman gain
GRADE, BY_LOG_GRADE = range(2)  # planes of `scratch_grades`

HESITATION = np.dtype([("centre", "f8"), ("variance", "f8")])  # pi_c and pi_var
STATE = np.dtype([("seen", "i8"), ("noise", "f8"), ("agreement", "f8")])  # as in a RuleBase
RULE_PASS = np.dtype([("firing_1", "f8"), ("firing_2", "f8"), ("conclusion", "f8")])
SIDE_PASS = np.dtype([("output", "f8"), ("total_firing", "f8")])

_FAINTEST = 100.0  # an exponent; six such grades still multiply to more than zero
_LEAST_GRADE = 1e-12  # of non-membership, whose sum is divided by


class Survey(NamedTuple):
    """What `premises` knows about the inputs."""

    weights: Floats  # of a linear model: the intercept, then the slopes
    covariance: Floats
    products: Floats  # [input, input]: fading sums of its error times both
    squares: Floats  # and of the squares of that


class IT2IFLSCore(NamedTuple):
    """Where beta is 0, there is no non-membership side."""

    sets: Floats  # Eq. 21: c, sigma_1, sigma_2 of each set in turn
    hesitations: Records  # of each set
    set_covariance: Floats
    theta: Floats  # Eq. 22, a row for each side: b, w_1 ... w_n of each rule in turn
    covariance: Floats  # one for each side
    mean_step: Floats  # of the heavier side's theta
    shares: Floats  # each rule's part of the recent firing
    premises: Ints  # the input that each reads
    state: Records
    survey: Survey
    scratch: Floats  # [plane, group, parameter]
    scratch_grades: Floats  # [plane, set, side, bound]
    scratch_rules: Records  # [rule, side]
    scratch_sides: Records
    scratch_by_hesitation: Records
    beta: float
    type_1: bool
    kalman: bool
    width: float
    footprint: float
    own_variance: float
    set_variance: float
    forgetting: float
    learning_rate: float

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            format_1.adapt_it2ifls(self, saved)

    def _check_loaded(self) -> None:
        require(0 <= self.state[0]["seen"] < 2**62, "the number of samples")
        require(all(0 <= i < len(self.survey.products) for i in self.premises), "a premise's input")


@kernel
def predict(core: IT2IFLSCore, x: Floats, ahead: int) -> float:
    """The forward pass."""
    sets, theta, grades, block = core.sets, core.theta, core.scratch_grades[GRADE], len(x) + 1
    for s in range(len(grades)):
        value, hesitation, at = x[core.premises[s // 2]], core.hesitations[s], PER_SET * s
        for bound in range(2):
            power = exponent(value, sets[at + CENTRE], sets[at + SIGMA_1 + bound])
            mu = math.exp(-min(power, _FAINTEST)) * (1.0 - hesitation["centre"])  # Eqs. 4 and 5
            grades[s, MEMBERSHIP, bound] = mu
            grades[s, NON_MEMBERSHIP, bound] = max(_LEAST_GRADE, 1.0 - hesitation["variance"] - mu)  # 6, 7

    output = 0.0
    for side in range(len(theta)):
        weighted = total = 0.0
        for k in range(len(core.shares)):
            first = second = 1.0
            for p in range(len(core.premises)):  # Eqs. 10 to 13
                first *= grades[set_of(k, p), side, 0]
                second *= grades[set_of(k, p), side, 1]
            conclusion = theta[side, k * block]
            for i in range(len(x)):
                conclusion += theta[side, k * block + 1 + i] * x[i]  # Eq. 8
            rule = core.scratch_rules[k, side]
            rule["firing_1"], rule["firing_2"], rule["conclusion"] = first, second, conclusion
            weighted += (first + second) * conclusion
            total += first + second
        core.scratch_sides[side]["output"], core.scratch_sides[side]["total_firing"] = weighted / total, total
        output += (core.beta if side else 1.0 - core.beta) * weighted / total  # Eq. 9
    return output


@subroutine
def set_of(rule: int, premise: int) -> int:
    return 2 * premise + (rule >> premise & 1)


@subroutine
def differentiate(core: IT2IFLSCore, x: Floats) -> None:
    """Eq. 23 for the prediction just made, and its slopes by the hesitation indices."""
    sets, h, block = core.sets, core.scratch[H], len(x) + 1
    grades, by_log_grade = core.scratch_grades[GRADE], core.scratch_grades[BY_LOG_GRADE]
    for s in range(len(grades)):
        for side in range(2):
            by_log_grade[s, side, 0] = by_log_grade[s, side, 1] = 0.0
    for side in range(len(core.theta)):
        part = (core.beta if side else 1.0 - core.beta) / core.scratch_sides[side]["total_firing"]
        for k in range(len(core.shares)):
            rule = core.scratch_rules[k, side]
            first, second = part * rule["firing_1"], part * rule["firing_2"]
            h[side, k * block] = first + second
            for i in range(len(x)):
                h[side, k * block + 1 + i] = (first + second) * x[i]
            excess = rule["conclusion"] - core.scratch_sides[side]["output"]
            for p in range(len(core.premises)):
                by_log_grade[set_of(k, p), side, 0] += first * excess
                by_log_grade[set_of(k, p), side, 1] += second * excess

    for s in range(len(grades)):
        value, at, by_hesitation = x[core.premises[s // 2]], PER_SET * s, core.scratch_by_hesitation[s]
        h[SETS, at + CENTRE] = by_hesitation["centre"] = by_hesitation["variance"] = 0.0
        for bound in range(2):
            centre, width = sets[at + CENTRE], sets[at + SIGMA_1 + bound]
            mu, nu = grades[s, MEMBERSHIP, bound], grades[s, NON_MEMBERSHIP, bound]
            by_nu = by_log_grade[s, NON_MEMBERSHIP, bound] / nu if nu > _LEAST_GRADE else 0.0
            by_log_mu = by_log_grade[s, MEMBERSHIP, bound] - by_nu * mu
            by_hesitation["centre"] -= by_log_mu / (1.0 - core.hesitations[s]["centre"])
            by_hesitation["variance"] -= by_nu
            by_power = -by_log_mu if exponent(value, centre, width) < _FAINTEST else 0.0
            by_centre, by_width = exponent_slopes(value, centre, width)
            h[SETS, at + CENTRE] += by_power * by_centre
            h[SETS, at + SIGMA_1 + bound] = by_power * by_width
