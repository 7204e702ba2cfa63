"""The rule base of RIT2FIS and IT2FHS: Gaussian premises, and consequents under one Kalman filter."""

import math
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Ints, kernel
from fuzzycast.fuzzy.gaussians import MAX_MEAN, MAX_WIDTH, MIN_WIDTH, clamp
from fuzzycast.regressors import kalman
from fuzzycast.regressors.least_squares import correct, project

BUFFER = 32

MEAN_1, MEAN_2, WIDTH_1, WIDTH_2 = range(4)  # planes of `sets`; RIT2FIS has one width
RULES, SEEN = range(2)  # in `counts`
SHARE = 0  # the first column of `traits`
NOISE = 0  # the first of `levels`
H, GAIN, FIRING, LOWER, UPPER, SPARE_1, SPARE_2 = range(7)  # rows of `scratch`

_SHARE_RATE = 1 / 256
_SET_FORGETTING = 0.05  # of the consequents' forgetting


class RuleBase(NamedTuple):
    sets: Floats  # [plane, rule, input]
    set_variances: npt.NDArray[np.float32]  # too many to filter jointly, so each is filtered alone
    traits: Floats  # a row for each rule: its share of recent firing, then what the model keeps for it
    theta: Floats  # the `shared` consequent parameters, then a `block` for each rule
    covariance: Floats
    trend: Floats  # see `kalman.track_lag`
    recent: Floats  # a ring of the last inputs, each followed by its error
    levels: Floats  # the measurement noise, then the model's own numbers
    counts: Ints
    scratch_slopes: Floats  # d output / d sets
    scratch: Floats
    amounts: int  # how many of the first traits are parts of a whole, which add up when rules merge
    shared: int
    block: int
    width: float  # of a new rule
    footprint: float  # a new rule's two means lie this far on each side of its centre
    own_variance: float  # how far one rule's consequent is expected to lie from the others'
    set_variance: float  # how far a mean or a width is expected to move
    forgetting: float

    def _check_loaded(self) -> None:
        require(1 <= self.counts[RULES] <= len(self.traits), "the number of rules")
        require(0 <= self.counts[SEEN] < 2**62, "the number of samples")

    def shares(self) -> list[float]:
        shares = self.traits[: self.counts[RULES], SHARE] + 1e-12
        return [float(share) for share in shares / shares.sum()]

    def start_from(self, centres: Floats) -> None:
        """Replace the rules with untaught ones at `centres`."""
        count = self.counts[RULES] = len(centres)
        self.sets[MEAN_1, :count] = centres - self.footprint
        self.sets[MEAN_2, :count] = centres + self.footprint
        self.sets[WIDTH_1:, :count] = self.width
        self.traits[:count, self.amounts :] = self.traits[0, self.amounts :]
        self.traits[:count, : self.amounts] = 1 / count
        self.covariance[:] = 0.0
        size = self.shared + count * self.block
        own = self.own_variance if count > 1 else 0.0
        kalman.add_variance(self.covariance, kalman.COMMON_VARIANCE, own, self.shared, self.block, size)


def new_rule_base(
    shape: tuple[int, int, int],
    traits: list[float],
    levels: list[float],
    *,
    amounts: int,
    shared: int,
    block: int,
    width: float,
    footprint: float,
    own_variance: float,
    set_variance: float,
    forgetting: float,
) -> RuleBase:
    """One rule at the origin. `shape` is that of `sets`. A rule's `amounts` come before its `traits`."""
    _, max_rules, n_inputs = shape
    size = shared + max_rules * block
    rules = RuleBase(
        sets=np.zeros(shape),
        set_variances=np.full(shape, set_variance, np.float32),
        traits=np.zeros((max_rules, 1 + amounts + len(traits))),
        theta=np.zeros(size),
        covariance=np.zeros((size, size)),
        trend=np.zeros(size + 1),
        recent=np.zeros((BUFFER, n_inputs + 1)),
        levels=np.array([1.0, *levels]),
        counts=np.zeros(2, np.int64),
        scratch_slopes=np.zeros(shape),
        scratch=np.zeros((SPARE_2 + 1, max(size, n_inputs, BUFFER))),
        amounts=1 + amounts,
        shared=shared,
        block=block,
        width=width * _tiling_width(n_inputs, max_rules),
        footprint=footprint,
        own_variance=own_variance,
        set_variance=set_variance,
        forgetting=forgetting,
    )
    rules.traits[0, rules.amounts :] = traits
    rules.start_from(np.zeros((1, n_inputs)))
    return rules


def _tiling_width(n_inputs: int, n_rules: int) -> float:
    """The width at which that many rules overlap their neighbours, on inputs of spread 1."""
    return math.pow(n_inputs, 0.25) * math.pow(n_rules / 2, -1 / n_inputs)


def absorb(rules: RuleBase, x: Floats, error: float) -> None:
    """Count a sample that was trained on offline, and just differentiated, as evidence for the parameters.

    Without this, learning online would start from the prior's variance, and soon undo the training.
    """
    filter_step(rules, 0.0, 1.0, 1.0, True)
    record(rules, x, error, 1.0)


@kernel
def filter_step(
    rules: RuleBase, error: float, weight: float, forgetting_boost: float, tune_sets: bool
) -> float:
    """One extended Kalman step along scratch[H] and the sets' slopes. Returns the error that it leaves."""
    count, noise, h, gain = rules.counts[RULES], rules.levels[NOISE], rules.scratch[H], rules.scratch[GAIN]
    size = rules.shared + count * rules.block
    forgetting_boost += kalman.own_haste(rules.trend)
    if rules.counts[SEEN] % kalman.DRIFT_EVERY == 0:
        q = kalman.process_noise(rules.forgetting, forgetting_boost, noise)
        kalman.add_variance(rules.covariance, q, q, rules.shared, rules.block, size)
    variance = abs(project(rules.covariance, h, gain, size)) + kalman.sample_noise(noise, error, weight)
    if tune_sets:
        slopes, variances = rules.scratch_slopes, rules.set_variances
        for plane in range(len(slopes)):
            for r in range(count):
                for i in range(slopes.shape[2]):
                    variance += variances[plane, r, i] * slopes[plane, r, i] * slopes[plane, r, i]
        regain, precision = min(0.1, _SET_FORGETTING * rules.forgetting * forgetting_boost), 1.0 / variance
        for plane in range(len(slopes)):
            for r in range(count):
                for i in range(slopes.shape[2]):
                    own = variances[plane, r, i]
                    slopes[plane, r, i] = set_gain = own * slopes[plane, r, i]
                    own += regain * (rules.set_variance - own) - set_gain * set_gain * precision
                    variances[plane, r, i] = max(0.0, own)
        move_sets(rules.sets, slopes, error * precision, count)
    kalman.track_lag(rules.trend, h, gain, error / variance, size)
    correct(rules.theta, rules.covariance, gain, error, variance, size)
    return float(error * noise / variance)


@kernel
def record(rules: RuleBase, x: Floats, error: float, weight: float) -> None:
    """Note a sample, its error, and how the rules fired for it."""
    row = rules.recent[rules.counts[SEEN] % BUFFER]
    for i in range(len(x)):
        row[i] = x[i]
    row[len(x)] = weight * error
    rules.counts[SEEN] += 1
    rules.levels[NOISE] = kalman.track_noise(rules.levels[NOISE], error, weight)
    for r in range(rules.counts[RULES]):
        rules.traits[r, SHARE] += _SHARE_RATE * (rules.scratch[FIRING, r] - rules.traits[r, SHARE])


@kernel
def move_sets(sets: Floats, direction: Floats, step: float, count: int) -> None:
    for plane in range(len(sets)):
        low, high = (-MAX_MEAN, MAX_MEAN) if plane < WIDTH_1 else (MIN_WIDTH, MAX_WIDTH)
        for r in range(count):
            for i in range(sets.shape[2]):
                sets[plane, r, i] = clamp(sets[plane, r, i] + step * direction[plane, r, i], low, high)
