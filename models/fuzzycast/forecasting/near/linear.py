"""The linear member: recursive least squares behind the same two kernels as the fuzzy models."""

from typing import Any, NamedTuple

import numpy as np

from fuzzycast.compiled import Floats, kernel
from fuzzycast.regressors import core as cores
from fuzzycast.regressors import least_squares
from fuzzycast.regressors.base import FuzzyRegressor
from fuzzycast.regressors.rules import RuleShape


class LinearCore(NamedTuple):
    forgetting: float
    weights: Floats  # one for each input, then the intercept
    covariance: Floats
    scratch: Floats


class Linear(FuzzyRegressor):
    """A linear regressor that forgets at the rate `forgetting`."""

    def __init__(self, forgetting: float = 0.001) -> None:
        self.forgetting = forgetting
        super().__init__(scale=True)

    def new_core(self, n_inputs: int) -> LinearCore:
        size = n_inputs + 1
        return LinearCore(self.forgetting, np.zeros(size), np.eye(size), np.zeros((2, size)))

    def rule_shapes(self, core: Any) -> list[RuleShape]:
        return []


@kernel
def _predict(core: LinearCore, x: Floats, ahead: int) -> float:
    return least_squares.dot(core.weights, x, len(x)) + float(core.weights[len(x)])


@kernel
def _learn(core: LinearCore, x: Floats, y: float, weight: float, forgetting_boost: float) -> None:
    size, h, gain = len(x) + 1, core.scratch[0], core.scratch[1]
    for i in range(len(x)):
        h[i] = x[i]
    h[len(x)] = 1.0
    variance = least_squares.project(core.covariance, h, gain, size) + 1.0 / weight
    error = y - least_squares.dot(core.weights, h, size)
    least_squares.correct(core.weights, core.covariance, gain, error, variance, size)
    least_squares.forget(core.covariance, core.forgetting * forgetting_boost, 1.0, gain, size)


cores.register(LinearCore, _learn, _predict)
