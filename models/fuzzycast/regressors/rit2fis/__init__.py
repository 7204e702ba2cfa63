"""RIT2FIS, the recurrent interval type-2 fuzzy inference system."""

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
from fuzzycast.regressors.parameters import (
    Epochs,
    Flexibility,
    Footprint,
    Forgetting,
    MaxRegimes,
    Rate,
    Threshold,
    Width,
    learning_rates,
)
from fuzzycast.regressors.regimes import Policy
from fuzzycast.regressors.rit2fis import network, offline, online
from fuzzycast.regressors.rit2fis.network import RIT2FISCore
from fuzzycast.regressors.rule_base import FIRST_ALPHA, MEAN_1, MEAN_2, WIDTH_1, RuleBase, new_rule_base
from fuzzycast.regressors.rules import RuleShape

_SETTLING = 16  # steps, after which memory neurons with the starting alpha are full

cores.register(RIT2FISCore, online.learn, network.predict)


class RIT2FIS(FuzzyRegressor):
    """Recurrent interval type-2 fuzzy inference system.

    Rules with Gaussian premises of uncertain mean and constant consequents. Memory neurons keep a fading
    record of how each rule fired, so the model can use what came before its inputs. Samples must come in time
    order. Lengths are in standard deviations of the features.

    Parameters
    ----------
    max_rules
        The most rules of one regime.
    width
        A new rule's width, as a multiple of that at which `max_rules` rules cover the inputs.
    footprint
        How far a new rule's two means lie from its centre.
    linear
        Whether the rules share a slope on each input. The paper's network has none.
    flexibility
        The variance expected between the rules' conclusions. Lower keeps the model nearer to linear.
    set_flexibility
        The variance expected in the sets' means and widths. At 0 they stay where they start.
    forgetting
        The rate at which old samples fade. The model raises it by itself while it lags.
    learning_rate
        The step for the alphas, beta and gamma, online.
    threshold
        Online, only the consequents learn from an error below this multiple of the typical one.
    scale
        Whether to bring the features and the target to standard units.
    max_regimes
        How many regimes it remembers, each with rules of its own. At 1, a new regime overwrites the last.

    Examples
    --------
    A room is warmed by what its heater did before, which is not among the features.

    >>> import random
    >>> chance, model, warmth = random.Random(0), RIT2FIS(), 0.0
    >>> for _ in range(2000):
    ...     heater = chance.choice([0, 1])
    ...     model.learn_one({"heater": heater}, 15 + warmth)
    ...     warmth += 0.5 * (8 * heater - warmth)
    >>> [round(model.predict_run([{"heater": heater}] * 20)[-1]) for heater in (0, 1)]
    [15, 23]

    References
    ----------
    The paper that introduces RIT2FIS, "a Recurrent Interval Type 2 Fuzzy Inference System".
    """

    @pydantic.validate_call
    def __init__(
        self,
        max_rules: Annotated[int, Field(ge=1, le=128)] = 12,
        width: Width = 1.0,
        footprint: Footprint = 0.1,
        linear: bool = True,
        flexibility: Flexibility = 2.0,
        set_flexibility: Flexibility = 0.1,
        forgetting: Forgetting = 0.001,
        learning_rate: Rate = 0.05,
        threshold: Threshold = 0.1,
        scale: bool = True,
        max_regimes: MaxRegimes = 8,
    ) -> None:
        self.max_rules = max_rules
        self.width = width
        self.footprint = footprint
        self.linear = linear
        self.flexibility = flexibility
        self.set_flexibility = set_flexibility
        self.forgetting = forgetting
        self.learning_rate = learning_rate
        self.threshold = threshold
        self.max_regimes = max_regimes
        super().__init__(scale, Policy(max_regimes))

    @pydantic.validate_call
    def fit(
        self,
        xs: pydantic.SkipValidation[Iterable[Features]],
        ys: pydantic.SkipValidation[Iterable[float]],
        *,
        epochs: Epochs = 200,
        learning_rate: Rate = 0.03,
        anneal: bool = True,
        threshold: Threshold = 0.1,
        huber: pydantic.PositiveFloat = math.inf,
        elbow: bool = True,
        seed: pydantic.NonNegativeInt = 0,
    ) -> Self:
        """Forget what was learned, and train as the paper does. `learn_one` goes on from there.

        The samples must be in time order. `learning_rate` is the paper's eta, and falls to 0 if `anneal` is
        set. `threshold` is its E_L. An error larger than `huber` counts as that much. Without `elbow`, there
        are `max_rules` rules. `seed` picks the samples that k-means starts from.
        """
        inputs, targets = self._training_set(xs, ys)
        offline.place_rules(self._core, inputs, elbow, seed)
        offline.train(
            self._core, inputs, targets, learning_rates(learning_rate, epochs, anneal), threshold, huber
        )
        return self

    def new_core(self, n_inputs: int) -> RIT2FISCore:
        base = new_rule_base(
            (3, self.max_rules, n_inputs),
            n_spreads=0,
            shared=n_inputs if self.linear else 0,
            block=2,
            width=self.width,
            footprint=self.footprint,
            own_variance=self.flexibility,
            set_variance=self.set_flexibility,
            forgetting=self.forgetting,
        )
        layer = np.zeros(1, network.OUTPUT_LAYER)
        layer["alpha"] = layer["gamma"] = FIRST_ALPHA
        return RIT2FISCore(base, layer, np.zeros(1, network.PASS), self.learning_rate, self.threshold)

    def resume(self, core: RIT2FISCore, samples: int) -> None:
        core.base.resume()

    def rule_shapes(self, core: RIT2FISCore) -> list[RuleShape]:
        return [_shape(core, r, share) for r, share in enumerate(core.base.shares())]


def _shape(core: RIT2FISCore, r: int, share: float) -> RuleShape:
    """The output is what the model settles on at the centre, once the memory neurons have filled."""
    base = core.base
    centre = (base.sets[MEAN_1, r] + base.sets[MEAN_2, r]) / 2
    run = [network.predict(core, centre, ahead) for ahead in range(_SETTLING)]
    return RuleShape(
        centre=centre,
        width=base.sets[WIDTH_1, r],
        membership=functools.partial(_membership, base, r),
        output=run[-1],
        slopes=base.theta[: base.shared] if base.shared else None,
        share=share,
    )


def _membership(base: RuleBase, r: int, i: int, x: float) -> tuple[float, float]:
    first, second, width = base.sets[:, r, i].tolist()
    far, near = network.bounding_means(x, first, second)
    return math.exp(-exponent(x, far, width)), math.exp(-exponent(x, near, width))
