"""IT2IFLS, the interval type-2 intuitionistic fuzzy logic system."""

import functools
import math
from collections.abc import Iterable
from typing import Annotated, Literal, Self

import numpy as np
import pydantic
from pydantic import Field

from fuzzycast.fuzzy.gaussians import exponent
from fuzzycast.regressors import core as cores
from fuzzycast.regressors import kalman
from fuzzycast.regressors.base import Features, FuzzyRegressor
from fuzzycast.regressors.it2ifls import learning, network, offline, premises
from fuzzycast.regressors.it2ifls.network import CENTRE, MEMBERSHIP, PER_SET, SIGMA_1, IT2IFLSCore, set_of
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
from fuzzycast.regressors.rules import RuleShape

# Consequent parameters on each side. Time and memory go with their square.
_USUAL_WEIGHTS = 48  # a few hundred samples settle this many, at about 2 microseconds each
_MAX_WEIGHTS = 768  # the two covariances then take 9 MB

_Hesitation = Annotated[float, Field(ge=0, le=learning.MAX_HESITATION)]

cores.register(IT2IFLSCore, learning.learn, network.predict)


class IT2IFLS(FuzzyRegressor):
    """Interval type-2 intuitionistic fuzzy logic system.

    A grid of rules, with a low and a high set on each premise input and a linear consequent in all inputs.
    Each rule concludes once by how far it holds, and once by how far it does not. Lengths are in standard
    deviations of the features.

    Parameters
    ----------
    trainer
        The decoupled extended Kalman filter, or gradient descent.
    variant
        The full model, its type-1 case `ifls`, or `it2fls`, which has no non-membership and no hesitation.
    premise_inputs
        How many inputs the grid divides, which gives 2 to that power of rules. The model chooses which. By
        default it is up to 3, and fewer from 6 features on. It is lowered if a side would pass 768 weights.
    beta
        The weight of the non-membership side.
    centre_hesitation, variance_hesitation
        The papers' pi_c and pi_var. Each set starts with these, and gradient descent then tunes its own.
    width, footprint
        A set starts with the widths `width` x (1 - `footprint`) and `width` x (1 + `footprint`).
    flexibility
        The variance expected between the rules' conclusions. Lower keeps the model nearer to linear.
    set_flexibility
        The variance expected in the sets' means and widths.
    forgetting
        The rate at which old samples fade. The model raises it by itself while it lags.
    learning_rate
        Gradient descent's step. The three settings above are the Kalman filter's.
    scale
        Whether to bring the features and the target to standard units.
    max_regimes
        How many regimes it remembers, each with rules of its own. At 1, a new regime overwrites the last.

    Examples
    --------
    Demand for power rises in both cold and heat.

    >>> model = IT2IFLS()
    >>> for k in range(1000):
    ...     temperature = k * 7 % 36
    ...     model.learn_one({"temperature": temperature}, 200 + 10 * abs(temperature - 18))
    >>> [round(model.predict_one({"temperature": t}), -1) for t in (3, 10, 30)]
    [350.0, 280.0, 320.0]

    References
    ----------
    Imo Eyoh, Robert John and Geert De Maere. Extended Kalman Filter-based Learning of Interval Type-2
    Intuitionistic Fuzzy Logic System. By the same authors: Time Series Forecasting with Interval Type-2
    Intuitionistic Fuzzy Logic Systems.
    """

    @pydantic.validate_call
    def __init__(
        self,
        trainer: Literal["dekf", "gradient"] = "dekf",
        variant: Literal["it2ifls", "ifls", "it2fls"] = "it2ifls",
        premise_inputs: Annotated[int, Field(ge=1, le=6)] | None = None,
        beta: Annotated[float, Field(ge=0, le=1)] = 0.25,
        centre_hesitation: _Hesitation = 0.1,
        variance_hesitation: _Hesitation = 0.05,
        width: Width = 1.0,
        footprint: Footprint = 0.2,
        flexibility: Flexibility = 0.75,
        set_flexibility: Flexibility = 0.1,
        forgetting: Forgetting = 0.001,
        learning_rate: Rate = 0.05,
        scale: bool = True,
        max_regimes: MaxRegimes = 8,
    ) -> None:
        self.trainer = trainer
        self.variant = variant
        self.premise_inputs = premise_inputs
        self.beta = beta
        self.centre_hesitation = centre_hesitation
        self.variance_hesitation = variance_hesitation
        self.width = width
        self.footprint = footprint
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
        epochs: Epochs = 10,
        anneal: bool = True,
        huber: pydantic.PositiveFloat = math.inf,
    ) -> Self:
        """Forget what was learned, and train as the papers do. `learn_one` goes on from there.

        With `anneal`, gradient descent's rate falls to 0. An error larger than `huber` counts as that much.
        """
        inputs, targets = self._training_set(xs, ys)
        offline.choose_premises(self._core, inputs, targets)
        for rate in learning_rates(self.learning_rate, epochs, anneal).tolist():
            offline.epoch(self._core._replace(learning_rate=rate), inputs, targets, huber)
        return self

    def new_core(self, n_inputs: int) -> IT2IFLSCore:
        block, n_premises = n_inputs + 1, min(n_inputs, self.premise_inputs or n_inputs)
        most_weights = _MAX_WEIGHTS if self.premise_inputs else _USUAL_WEIGHTS
        while n_premises > 1 and block << n_premises > most_weights:
            n_premises -= 1
        n_rules, n_sets, intuitionistic = 1 << n_premises, 2 * n_premises, self.variant != "it2fls"
        size, set_size, sides = n_rules * block, PER_SET * n_sets, 2 if intuitionistic and self.beta else 1
        hesitation = (self.centre_hesitation * intuitionistic, self.variance_hesitation * intuitionistic)
        core = IT2IFLSCore(
            sets=np.zeros(set_size),
            hesitations=np.array([hesitation] * n_sets, network.HESITATION),
            set_covariance=np.zeros((set_size, set_size)),
            theta=np.zeros((sides, size)),
            covariance=np.zeros((sides, size, size)),
            mean_step=np.zeros(size),
            shares=np.zeros(n_rules),
            premises=np.arange(n_premises, dtype=np.int64),
            state=np.zeros(1, network.STATE),
            survey=premises.new_survey(n_inputs),
            scratch=np.zeros((2, 3, max(size, set_size))),
            scratch_grades=np.zeros((2, n_sets, 2, 2)),
            scratch_rules=np.zeros((n_rules, 2), network.RULE_PASS),
            scratch_sides=np.zeros(2, network.SIDE_PASS),
            scratch_by_hesitation=np.zeros(n_sets, network.HESITATION),
            beta=self.beta * intuitionistic,
            type_1=self.variant == "ifls",
            kalman=self.trainer == "dekf",
            width=self.width,
            footprint=0.0 if self.variant == "ifls" else self.footprint,
            own_variance=self.flexibility / block,
            set_variance=self.set_flexibility,
            forgetting=self.forgetting,
            learning_rate=self.learning_rate,
        )
        core.state["noise"] = 1.0
        premises.start_new_grid(core)
        return core

    def resume(self, core: IT2IFLSCore, samples: int) -> None:
        noise, block = core.state[0]["noise"], len(core.survey.weights)
        kalman.resume(core.survey.covariance, 0.0, noise, 0, block, block)
        for covariance in core.covariance:
            kalman.resume(covariance, core.own_variance, noise, 0, block, len(covariance))

    def rule_shapes(self, core: IT2IFLSCore) -> list[RuleShape]:
        shares = core.shares + kalman.LEAST_SHARE
        return [_shape(core, k, share) for k, share in enumerate((shares / shares.sum()).tolist())]


def _shape(core: IT2IFLSCore, k: int, share: float) -> RuleShape:
    """A rule's slopes are blended with those of its opposite, whose non-membership fires in its region."""
    block, n_rules = len(core.survey.weights), len(core.shares)
    sets, heights = np.tile([0.0, np.inf, np.inf], (block - 1, 1)), np.ones(block - 1)
    for p, i in enumerate(core.premises.tolist()):
        sets[i] = core.sets.reshape(-1, PER_SET)[set_of(k, p)]
        heights[i] -= core.hesitations[set_of(k, p)]["centre"]
    sides = core.theta.reshape(-1, n_rules, block)
    consequent = (1 - core.beta) * sides[MEMBERSHIP, k] + core.beta * sides[-1, n_rules - 1 - k]
    return RuleShape(
        centre=sets[:, CENTRE],
        width=sets[:, SIGMA_1:].mean(axis=1),
        membership=functools.partial(_membership, sets.tolist(), heights.tolist()),
        output=network.predict(core, sets[:, CENTRE].copy(), 0),
        slopes=consequent[1:],
        share=share,
    )


def _membership(sets: list[list[float]], heights: list[float], i: int, x: float) -> tuple[float, float]:
    centre, *widths = sets[i]
    lower, upper = (heights[i] * math.exp(-exponent(x, centre, width)) for width in sorted(widths))
    return lower, upper
