"""The rule base of RIT2FIS and IT2FHS: Gaussian premises, and consequents under one Kalman filter."""

import math
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Records
from fuzzycast.fuzzy.gaussians import MAX_MEAN, MAX_WIDTH, MIN_WIDTH, clamp
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors import kalman
from fuzzycast.regressors.least_squares import correct, project

BUFFER = 32  # samples between reviews of the rules: enough to show where errors gather

MEAN_1, MEAN_2, WIDTH_1, WIDTH_2 = range(4)  # planes of `sets`; RIT2FIS has one width
# Rows of `scratch`: d output / d theta, the Kalman gain, and then a number for each rule.
H, GAIN, LOWER, UPPER, FIRING, Y_LEFT, Y_RIGHT, BY_ALPHA, BY_SPREAD, MIX = range(10)

_RULE = np.dtype(
    [
        ("share", "f8"),  # of the recent firing
        ("last_firing", "f8"),  # RIT2FIS's memory neuron: the last sample's normalised firing strength,
        ("memory", "f8"),  # its fading record,
        ("alpha", "f8"),  # and alpha^R
    ]
)
_STATE = np.dtype(
    [
        ("n_rules", "i8"),
        ("seen", "i8"),  # samples
        ("noise", "f8"),  # the filter's R
        ("agreement", "f8"),  # see `kalman.track_agreement`
    ]
)
FIRST_ALPHA = 0.5  # the middle of its range
_SET_FORGETTING = (
    0.05  # of the consequents' forgetting: where a rule lies changes less than what it concludes
)
_MAX_SET_FORGETTING = 0.1  # even after a drift, the sets keep ten samples of memory


class RuleBase(NamedTuple):
    sets: Floats  # [plane, rule, input]
    # Too many to filter jointly, so each is filtered alone. Of two means or two widths, the first plane has
    # the variance of their middle, and the second that of the footprint: half their difference.
    set_variances: npt.NDArray[np.float32]
    rules: Records
    spreads: Floats  # IT2FHS's s_0 to s_n for each rule
    theta: Floats  # the `shared` consequent parameters, then a `block` for each rule
    covariance: Floats
    mean_step: Floats  # of theta
    recent_inputs: Floats  # a ring
    recent_errors: Floats
    state: Records
    scratch_slopes: Floats  # d output / d sets
    scratch: Floats
    shared: int
    block: int
    width: float  # of a new rule
    footprint: float  # a new rule's two means lie this far on each side of its centre
    own_variance: float  # how far one rule's consequent is expected to lie from the others'
    set_variance: float  # how far a centre or a width is expected to move
    forgetting: float

    @property
    def n_rules(self) -> int:
        return int(self.state[0]["n_rules"])

    def _check_loaded(self) -> None:
        require(1 <= self.n_rules <= len(self.rules), "the number of rules")
        require(0 <= self.state[0]["seen"] < 2**62, "the number of samples")

    def shares(self) -> list[float]:
        shares = self.rules["share"][: self.n_rules] + kalman.LEAST_SHARE
        return [float(share) for share in shares / shares.sum()]

    def start_from(self, centres: Floats) -> None:
        """Replace the rules with untaught ones at `centres`."""
        count = self.state["n_rules"] = len(centres)
        self.sets[MEAN_1, :count] = centres - self.footprint
        self.sets[MEAN_2, :count] = centres + self.footprint
        self.sets[WIDTH_1:, :count] = self.width
        self.rules[:count] = (1 / count, 1 / count, 1 / count, FIRST_ALPHA)
        self.covariance[:] = 0.0
        size = self.shared + count * self.block
        own = self.own_variance if count > 1 else 0.0
        kalman.add_variance(self.covariance, kalman.COMMON_VARIANCE, own, self.shared, self.block, size)

    def resume(self) -> None:
        """Get ready to learn again, after being stored without the covariance."""
        size, noise = self.shared + self.n_rules * self.block, self.state[0]["noise"]
        kalman.resume(self.covariance, self.own_variance, noise, self.shared, self.block, size)
        self.recent_errors[:] = self.mean_step[:] = 0.0


def new_rule_base(
    shape: tuple[int, int, int],
    *,
    n_spreads: int,
    shared: int,
    block: int,
    width: float,
    footprint: float,
    own_variance: float,
    set_variance: float,
    forgetting: float,
) -> RuleBase:
    """One rule at the origin. `shape` is that of `sets`."""
    planes, max_rules, n_inputs = shape
    size = shared + max_rules * block
    base = RuleBase(
        sets=np.zeros(shape),
        set_variances=np.zeros(shape, np.float32),
        rules=np.zeros(max_rules, _RULE),
        spreads=np.zeros((max_rules, n_spreads)),
        theta=np.zeros(size),
        covariance=np.zeros((size, size)),
        mean_step=np.zeros(size),
        recent_inputs=np.zeros((BUFFER, n_inputs)),
        recent_errors=np.zeros(BUFFER),
        state=np.zeros(1, _STATE),
        scratch_slopes=np.zeros(shape),
        scratch=np.zeros((MIX + 1, max(size, n_inputs, BUFFER))),
        shared=shared,
        block=block,
        width=width * _tiling_width(n_inputs, max_rules),
        footprint=footprint,
        own_variance=own_variance,
        set_variance=set_variance,
        forgetting=forgetting,
    )
    base.state["noise"] = 1.0
    for plane in range(planes):
        base.set_variances[plane] = prior_variance(plane, set_variance, footprint)
    base.start_from(np.zeros((1, n_inputs)))
    return base


def _tiling_width(n_inputs: int, n_rules: int) -> float:
    """The width at which that many rules overlap their neighbours, on inputs of spread 1."""
    return math.pow(n_inputs, 0.25) * math.pow(n_rules / 2, -1 / n_inputs)


@subroutine
def prior_variance(plane: int, set_variance: float, footprint: float) -> float:
    """A footprint is learned more slowly than its set, so it grows only on evidence; at 0 it stays 0."""
    if plane in (MEAN_2, WIDTH_2):
        return set_variance * footprint
    return set_variance * (0.5 if plane == MEAN_1 else 1.0)


@subroutine
def absorb(base: RuleBase, x: Floats, error: float) -> None:
    """Count a sample that was trained on offline, and just differentiated, as evidence for the parameters.

    Without this, learning online would start from the prior's variance, and soon undo the training.
    """
    filter_step(base, 0.0, 1.0, 1.0, True)
    record(base, x, error, 1.0)


@subroutine
def filter_step(
    base: RuleBase, error: float, weight: float, forgetting_boost: float, tune_sets: bool
) -> float:
    """One extended Kalman step along scratch[H] and the sets' slopes. Returns the error that it leaves."""
    state, h, gain = base.state[0], base.scratch[H], base.scratch[GAIN]
    count, noise, slopes, variances = (
        state["n_rules"],
        state["noise"],
        base.scratch_slopes,
        base.set_variances,
    )
    size = base.shared + count * base.block
    forgetting_boost += kalman.lag_boost(state["agreement"])
    if state["seen"] % kalman.DRIFT_EVERY == 0:
        q = kalman.process_noise(base.forgetting, forgetting_boost, noise)
        kalman.add_variance(base.covariance, q, q, base.shared, base.block, size)
    variance = abs(project(base.covariance, h, gain, size)) + kalman.sample_noise(noise, error, weight)
    if tune_sets:
        _sum_and_difference(slopes, count, 1.0)  # by each pair's middle and footprint
        for plane in range(len(slopes)):
            for r in range(count):
                for i in range(slopes.shape[2]):
                    variance += variances[plane, r, i] * slopes[plane, r, i] * slopes[plane, r, i]
        regain = min(_MAX_SET_FORGETTING, _SET_FORGETTING * base.forgetting * forgetting_boost)
        precision = 1.0 / variance
        for plane in range(len(slopes)):
            prior = prior_variance(plane, base.set_variance, base.footprint)
            for r in range(count):
                for i in range(slopes.shape[2]):
                    own = variances[plane, r, i]
                    slopes[plane, r, i] = set_gain = own * slopes[plane, r, i]
                    own += regain * (prior - own) - set_gain * set_gain * precision
                    variances[plane, r, i] = max(0.0, own)
        _sum_and_difference(slopes, count, -1.0)  # and back, to each one's own gain
        move_sets(base.sets, slopes, error * precision, count)
    state["agreement"] = kalman.track_agreement(
        state["agreement"], base.mean_step, h, gain, error / variance, size
    )
    correct(base.theta, base.covariance, gain, error, variance, size)
    return float(error * noise / variance)


@subroutine
def _sum_and_difference(planes: Floats, count: int, sign: float) -> None:
    """Turn each pair of planes a, b into a + b, b - a; or with a `sign` of -1, into a - b, b + a."""
    for plane in range(0, len(planes) - 1, 2):
        for r in range(count):
            firsts, seconds = planes[plane, r], planes[plane + 1, r]
            for i in range(len(firsts)):
                firsts[i], seconds[i] = firsts[i] + sign * seconds[i], seconds[i] - sign * firsts[i]


@subroutine
def record(base: RuleBase, x: Floats, error: float, weight: float) -> None:
    """Note a sample, its error, and how the rules fired for it."""
    state = base.state[0]
    for i in range(len(x)):
        base.recent_inputs[state["seen"] % BUFFER, i] = x[i]
    base.recent_errors[state["seen"] % BUFFER] = weight * error
    state["seen"] += 1
    state["noise"] = kalman.track_noise(state["noise"], error, weight)
    for r in range(state["n_rules"]):
        base.rules[r]["share"] += kalman.SHARE_RATE * (base.scratch[FIRING, r] - base.rules[r]["share"])


@subroutine
def move_sets(sets: Floats, direction: Floats, step: float, count: int) -> None:
    for plane in range(len(sets)):
        low, high = (-MAX_MEAN, MAX_MEAN) if plane < WIDTH_1 else (MIN_WIDTH, MAX_WIDTH)
        for r in range(count):
            for i in range(sets.shape[2]):
                sets[plane, r, i] = clamp(sets[plane, r, i] + step * direction[plane, r, i], low, high)
