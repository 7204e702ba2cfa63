"""IT2FHS, the interval type-2 fuzzy hybrid system."""

import functools
import math
from collections.abc import Iterable
from typing import Annotated, Self

import numpy as np
import pydantic
from pydantic import Field

from fuzzycast.fuzzy.gaussians import exponent
from fuzzycast.regressors import core as cores
from fuzzycast.regressors.base import Features, FuzzyRegressor
from fuzzycast.regressors.it2fhs import network, offline, online
from fuzzycast.regressors.it2fhs.network import IT2FHSCore
from fuzzycast.regressors.it2fhs.offline import autoregressive_order
from fuzzycast.regressors.parameters import (
    Epochs,
    Flexibility,
    Footprint,
    Forgetting,
    MaxRegimes,
    Rate,
    Width,
    learning_rates,
)
from fuzzycast.regressors.regimes import Policy
from fuzzycast.regressors.rule_base import WIDTH_1, RuleBase, new_rule_base
from fuzzycast.regressors.rules import RuleShape

__all__ = ["IT2FHS", "autoregressive_order"]

_MAX_WEIGHTS = 1024  # their covariance then takes 8 MB, and a sample about a millisecond

cores.register(IT2FHSCore, online.learn, network.predict)


class IT2FHS(FuzzyRegressor):
    """Interval type-2 fuzzy hybrid system.

    Rules with Gaussian premises on all inputs and linear consequents whose coefficients are intervals,
    combined by Karnik-Mendel type reduction. Lengths are in standard deviations of the features.

    Parameters
    ----------
    max_rules
        The most rules of one regime. It is lowered if the consequents would pass 1,024 weights.
    width
        A new rule's width, as a multiple of that at which `max_rules` rules cover the inputs.
    footprint
        How far a new rule's two means lie from its centre.
    type_1
        Whether to be the paper's type-1 twin, with one Gaussian a set and crisp consequents.
    flexibility
        The variance expected between the rules' conclusions. Lower keeps the model nearer to linear.
    set_flexibility
        The variance expected in the sets' means and widths. At 0 they stay where they start.
    forgetting
        The rate at which old samples fade. The model raises it by itself while it lags.
    learning_rate
        The step for the consequents' spreads, online.
    scale
        Whether to bring the features and the target to standard units.
    max_regimes
        How many regimes it remembers, each with rules of its own. At 1, a new regime overwrites the last.

    Examples
    --------
    Demand for power rises in both cold and heat.

    >>> model = IT2FHS()
    >>> for k in range(1000):
    ...     temperature = k * 7 % 36
    ...     model.learn_one({"temperature": temperature}, 200 + (temperature - 18) ** 2)
    >>> [round(model.predict_one({"temperature": t}), -1) for t in (8, 18, 28)]
    [300.0, 200.0, 300.0]

    References
    ----------
    Tiantian Qin, Tao Wang, Xiaolei Guo and Qiufeng Fan. The Design and Application of Interval Type-2 Fuzzy
    Hybrid System Based on Time Series Prediction. 2016.
    """

    @pydantic.validate_call
    def __init__(
        self,
        max_rules: Annotated[int, Field(ge=1, le=64)] = 6,
        width: Width = 1.0,
        footprint: Footprint = 0.05,
        type_1: bool = False,
        flexibility: Flexibility = 2.0,
        set_flexibility: Flexibility = 0.1,
        forgetting: Forgetting = 0.001,
        learning_rate: Rate = 0.1,
        scale: bool = True,
        max_regimes: MaxRegimes = 8,
    ) -> None:
        self.max_rules = max_rules
        self.width = width
        self.footprint = footprint
        self.type_1 = type_1
        self.flexibility = flexibility
        self.set_flexibility = set_flexibility
        self.forgetting = forgetting
        self.learning_rate = learning_rate
        self.max_regimes = max_regimes
        super().__init__(scale, Policy(max_regimes))

    @pydantic.validate_call
    def fit(
        self,
        xs: pydantic.SkipValidation[Iterable[Features]],
        ys: pydantic.SkipValidation[Iterable[float]],
        *,
        epochs: Epochs = 200,
        learning_rate: Rate = 0.01,
        anneal: bool = True,
        momentum: Annotated[float, Field(ge=0, le=0.99)] = 0.05,
        radius: Annotated[float, Field(ge=0.01, le=100)] = 1.5,
    ) -> Self:
        """Forget what was learned, and train as the paper does. `learn_one` goes on from there.

        `learning_rate` is the paper's eta, and falls to 0 if `anneal` is set. `momentum` is its r. A smaller
        clustering `radius` gives more rules, up to `max_rules`.
        """
        inputs, targets = self._training_set(xs, ys)
        offline.place_rules(self._core, inputs, targets, radius)
        offline.train(self._core, inputs, targets, learning_rates(learning_rate, epochs, anneal), momentum)
        return self

    def new_core(self, n_inputs: int) -> IT2FHSCore:
        block = n_inputs + 1
        base = new_rule_base(
            (4, min(self.max_rules, _MAX_WEIGHTS // block), n_inputs),
            n_spreads=block,
            shared=0,
            block=block,
            width=self.width,
            footprint=0.0 if self.type_1 else self.footprint,
            own_variance=self.flexibility / block,
            set_variance=self.set_flexibility,
            forgetting=self.forgetting,
        )
        return IT2FHSCore(base, np.zeros(2, network.END), self.learning_rate, self.type_1)

    def resume(self, core: IT2FHSCore, samples: int) -> None:
        core.base.resume()

    def rule_shapes(self, core: IT2FHSCore) -> list[RuleShape]:
        return [_shape(core, k, share) for k, share in enumerate(core.base.shares())]


def _shape(core: IT2FHSCore, k: int, share: float) -> RuleShape:
    base = core.base
    centre = base.sets[:WIDTH_1, k].mean(axis=0)
    return RuleShape(
        centre=centre,
        width=base.sets[WIDTH_1:, k].mean(axis=0),
        membership=functools.partial(_membership, base, k),
        output=network.predict(core, centre, 0),
        slopes=base.theta.reshape(-1, base.block)[k, 1:],
        share=share,
    )


def _membership(base: RuleBase, k: int, i: int, x: float) -> tuple[float, float]:
    mean_1, mean_2, width_1, width_2 = base.sets[:, k, i].tolist()
    first, second = math.exp(-exponent(x, mean_1, width_1)), math.exp(-exponent(x, mean_2, width_2))
    return min(first, second), max(first, second)
