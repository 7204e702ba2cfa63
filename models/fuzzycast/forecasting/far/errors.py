"""The far forecast's errors to come, judged by those of its backtests.

An error's size is fitted as a mix of signs of doubt, such as the members' disagreement. What is left has
quantiles of its own on each side, which lean on a heavy-tailed curve while there are few backtests.
"""

import math
from statistics import NormalDist

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.forecasting.far.trials import RATIO, Trials

_ROUNDS = 12  # of fitting; stopping early keeps some of each sign in the mix
_NORMAL_RATIO, _HEAVY_RATIO = math.sqrt(math.pi / 2), math.sqrt(2)  # deviation over mean absolute value
_SHAPE_WORTH = 30.0  # backtests after which the curve is halfway to normal, if they look so
_CURVE_WORTH = 2.0  # in backtests that fall beyond the quantile
_FEW = 4.0  # backtests at which the signs are half believed
_FURTHEST = 15.0  # expected errors; beyond, it is the fit that was wrong
_OPTIMISM = (
    0.4  # the weights won on these backtests, whose errors are too low by this over their number's root
)
_GROWTH = (0.1, 0.7)  # the least and most power of the lead by which errors grow beyond the last node
_GROWTH_PRIOR = 0.5  # that of a random walk
_EXTRAPOLATION = 2.0  # times the most that a sign has reached in the backtests; beyond, its fit says nothing


def curve(level: float) -> float:
    """Half of the interval at `level`, in mean absolute values, for Student's t(4).

    >>> round(curve(0.95), 3)
    2.776
    """
    root = math.sqrt(1.0 - level**2)
    return max(2.0 * math.sqrt(max(math.cos(math.acos(root) / 3.0) / root - 1.0, 0.0)), level)


class Errors:
    size: Floats
    """The mean absolute error to expect at each step to come."""

    def __init__(
        self, trials: Trials, value: Floats, signs: Floats, certain: np.ndarray, unit: float
    ) -> None:
        """`value`, `certain` and each row of `signs` are by pair."""
        self._trials = trials
        errors, (was_certain, is_certain) = trials.truth - trials.split(value)[0], trials.split(certain)
        weights = trials.weights * (~was_certain + 1e-9)
        self._weights = weights / weights.sum(axis=1, keepdims=True)
        self._errors, self._counted = errors, weights >= 1e-3 * weights.max(axis=1, keepdims=True)
        self._usual = self._mean(np.abs(errors))
        self._sizes, coming = self._fit(np.abs(errors), signs)
        self._unit = unit * ~is_certain
        self._plain = coming * self._unit
        self.size = (
            self._plain * self._trials.between(1.0 + _OPTIMISM / np.sqrt(trials.counts)) * self._beyond()
        )

    def reach(self, level: float) -> Floats:
        """How far the lower and the upper bound lie from the forecast at each step, in `size`."""
        tail = 0.5 - 0.5 * level
        scaled = (self._errors / self._sizes).clip(-_FURTHEST, _FURTHEST)
        order = np.argsort(scaled, axis=1, kind="stable")
        # A miss costs in proportion to the size, so noon counts for more than dawn.
        weights = self._weights * self._sizes / self._mean(self._sizes)[:, None]
        scaled, weights = np.take_along_axis(scaled, order, 1), np.take_along_axis(weights, order, 1)
        below = weights.cumsum(axis=1) - 0.5 * weights
        seen = np.array([np.interp([tail, 1.0 - tail], *node) for node in zip(below, scaled, strict=True)]).T
        trust = self._trials.counts * tail / (self._trials.counts * tail + _CURVE_WORTH)
        normal = NormalDist().inv_cdf(1.0 - max(tail, 1e-12)) * _NORMAL_RATIO
        heavy = (np.sqrt(self._mean((self._errors / self._sizes) ** 2)) - _NORMAL_RATIO) / (
            _HEAVY_RATIO - _NORMAL_RATIO
        )
        heavy = 1.0 + (heavy.clip(0.0, 1.0) - 1.0) * self._trials.counts / (
            self._trials.counts + _SHAPE_WORTH
        )
        expected = normal + heavy * (curve(level) - normal)
        reach = trust * np.maximum(seen * [[-1.0], [1.0]], 0.0) + (1.0 - trust) * expected
        return self._trials.between(reach)

    def skew(self) -> Floats:
        """How far the expected value lies above the forecast. A mere run of errors to one side is no skew."""
        mean = self._mean(self._errors)
        beyond_median = mean - np.median(self._errors, axis=1)
        shift = mean.clip(np.minimum(beyond_median, 0.0), np.maximum(beyond_median, 0.0))
        return self._trials.between(shift / self._mean(self._sizes)) * self._plain  # type: ignore[no-any-return]

    def _fit(self, sizes: Floats, signs: Floats) -> tuple[Floats, Floats]:
        """The likeliest mix for Laplace errors, at the backtests and at the steps to come."""
        tried, coming = self._trials.split(np.vstack([signs, np.ones(signs.shape[1])]))
        known = tried == tried
        typical = np.nan_to_num(self._mean(np.where(known, tried, 0.0)) / self._mean(known))
        # In units of their typical value. One that says nothing, or is missing, stands at that.
        tried = np.nan_to_num(tried / typical[..., None], nan=1.0, posinf=1.0)
        usual = np.maximum(self._usual, 1e-12)
        relative, mix = sizes / usual[:, None] + 0.01, np.full(typical.shape, 1.0 / len(typical))
        for _ in range(_ROUNDS):
            inverse = 1.0 / np.einsum("snt,sn->nt", tried, mix)
            mix *= self._mean(tried * (relative * inverse**2)) / self._mean(tried * inverse)
        mix[-1] += _FEW / (self._trials.counts + _FEW) * (1.0 - mix[-1]).clip(0.0)
        mix[:-1] *= self._trials.counts / (self._trials.counts + _FEW)
        mix *= usual
        most = _EXTRAPOLATION * np.where(self._counted, tried, 0.0).max(axis=2)
        *nodes, way = self._trials.positions()
        before, after = (
            (
                np.minimum(np.nan_to_num(coming / typical[:, node], nan=1.0, posinf=1.0), most[:, node])
                * mix[:, node]
            ).sum(axis=0)
            for node in nodes
        )
        return np.einsum("snt,sn->nt", tried, mix), before + way * (after - before)

    def _beyond(self) -> Floats:
        """How much errors grow past the furthest lead that the past could test."""
        last, power = len(self._usual) - 1, _GROWTH_PRIOR
        if last >= 2 and self._usual[last - 2] > 0.0:
            power = math.log(self._usual[last] / self._usual[last - 2] + 1e-9) / math.log(RATIO**2)
        leads = self._trials.split(self._trials.leads)[1]
        return np.maximum(leads / RATIO**last, 1.0) ** np.clip(power, *_GROWTH)  # type: ignore[no-any-return]

    def _mean(self, backtests: np.ndarray) -> Floats:
        return np.einsum("...nt,nt->...n", backtests, self._weights)  # type: ignore[no-any-return]
