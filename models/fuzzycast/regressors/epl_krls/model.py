"""ePL-KRLS-FSM+ as a River regressor: its parameters, and how they make a core."""

import functools
import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, validate_call

from fuzzycast.codec import require
from fuzzycast.compiled import Floats
from fuzzycast.fuzzy import forms, measures
from fuzzycast.fuzzy.measures import MEASURES
from fuzzycast.fuzzy.sets import GENERATORS
from fuzzycast.regressors.base import FuzzyRegressor
from fuzzycast.regressors.epl_krls import antecedent, dictionary, linear_fit, tracking
from fuzzycast.regressors.epl_krls.algorithm import EPLCore, predict
from fuzzycast.regressors.regimes import Policy, Regimes
from fuzzycast.regressors.rules import RuleShape

if TYPE_CHECKING:
    MeasureName = str
    SetsName = str
else:
    MeasureName = Literal[*MEASURES]
    SetsName = Literal[*GENERATORS]

Share = Annotated[float, Field(ge=0, le=1)]
Length = Annotated[float, Field(ge=1e-6, le=1e6)]
Bound = Annotated[float, Field(ge=-1e6, le=1e6)]

STREAM_DICTIONARY = 950
"""The most entries in a stream's dictionary, whose matrices take 14 MB. A larger one grows as it fills."""
_LARGEST_DICTIONARY = 1_000_000  # in effect no limit: memory runs out first
_MAX_SAVED_ROOM = 4000  # the matrix of a larger one could not have been unpacked
_WIDTH_PER_ROOT_INPUT = 0.7  # half the usual distance between two standardised samples
_LINEAR_WEIGHT = 0.3  # enough to carry a slope beyond the entries, and too little to drown the local kernel
_NO_CENTRE = 1e308  # differs from any real centre, so that its set is made
_LEAST_SHARE = 1e-300  # so that rules which have never fired count equally
_PUBLISHED: dict[str, Any] = {
    "universe_min": 0.0,
    "universe_max": 10.0,
    "min_spread": 0.0,
    "distance_unit": 1.0,
    "alpha": 0.001,
    "beta": 0.06,
    "regrow": False,
    "max_rules": 64,
    "consequent": "published",
    "kernel": "gaussian",
    "sigma": 0.3,
    "regularisation": 1e-7,
    "max_dictionary": _LARGEST_DICTIONARY,
    "forgetting": 0.0,
    "scale": False,
}


class EPLKRLS(FuzzyRegressor):
    """Evolving participatory learning with kernel recursive least squares and fuzzy set measures.

    An input and each rule's centre are made into fuzzy sets and compared. The most compatible rule answers,
    with a kernel model of its own, and a new rule is made when none has been compatible for a while.

    The defaults are for endless, noisy streams; `published` gives the paper's model. Lengths are in standard
    deviations of the features, or in their own units if `scale` is off.

    Parameters
    ----------
    measure
        How compatibility is measured: a name in `fuzzycast.fuzzy.measures.MEASURES`.
    sets, centre_sets
        How the input's set is made, and the centres' if that differs (the paper's A and B): `gaussian`,
        `polling_linear`, `polling_lagrange`, `interval_agreement` or `discrete`.
    universe_min, universe_max, grid
        The sets' universe of discourse, and its number of points.
    normalise
        Whether a set that is made from votes is scaled to height 1.
    min_spread
        The least deviation of a Gaussian set.
    distance_unit
        The distance at which a measure of distance gives compatibility 0.
    alpha
        How fast a centre moves.
    beta
        How fast arousal follows incompatibility.
    tau
        The arousal above which a rule is made. Measures differ in range, so each has its own default.
    epsilon
        The utility below which a rule is pruned.
    regrow
        Whether rules are still made after one was pruned.
    max_rules
        The most rules at one time.
    consequent
        `tracking` weighs each sample against the noise and keeps to its budget. `published` is Eqs. 10 to 18.
    kernel
        `rational`, (1 + d^2 / 4 sigma^2)^-2, or the paper's `gaussian`.
    sigma
        The width of the kernel and of the rules. By default, 0.7 times the root of the number of features.
    regularisation
        The paper's lambda.
    novelty
        How far an input must be from its rule's dictionary to enter it, as a share of the rule's size nu.
    max_dictionary
        The most dictionary entries: of each `tracking` rule, or of all `published` ones. Time and memory go
        with its square.
    forgetting
        The rate at which old samples fade.
    sharing
        How much a new `tracking` rule keeps of the last one's consequent, unless that has become useless.
    scale
        Whether to bring the features and the target to standard units.

    Examples
    --------
    The logistic map is chaotic, and a straight line cannot predict it.

    >>> model = EPLKRLS()
    >>> value = 0.3
    >>> for _ in range(300):
    ...     previous, value = value, 3.9 * value * (1 - value)
    ...     model.learn_one({"previous": previous}, value)
    >>> round(model.predict_one({"previous": 0.4}), 2), round(model.predict_one({"previous": 0.9}), 2)
    (0.94, 0.35)

    References
    ----------
    Eduardo Santos de Oliveira Marques and others. Rule-based Evolving Fuzzy System for Time Series
    Forecasting: Type-2 Fuzzy Sets Measures Approach. arXiv:2502.03650.
    """

    _room: int  # the entries that the dictionary has space for

    @validate_call
    def __init__(
        self,
        measure: MeasureName = "zeng_li",
        sets: SetsName = "gaussian",
        centre_sets: SetsName | None = None,
        universe_min: Bound = -8.0,
        universe_max: Bound = 8.0,
        grid: Annotated[int, Field(ge=2, le=501)] = 101,
        normalise: bool = True,
        min_spread: Annotated[float, Field(ge=0, le=1e6)] = 0.5,
        distance_unit: Length = 8.0,
        alpha: Share = 0.003,
        beta: Share = 0.03,
        tau: Share | None = None,
        epsilon: Share = 0.05,
        regrow: bool = True,
        max_rules: Annotated[int, Field(ge=1, le=64)] = 8,
        consequent: Literal["tracking", "published"] = "tracking",
        kernel: Literal["rational", "gaussian"] = "rational",
        sigma: Length | None = None,
        regularisation: Annotated[float, Field(ge=1e-12, le=1)] = 1e-6,
        novelty: Share = 0.1,
        max_dictionary: Annotated[int, Field(ge=1, le=_LARGEST_DICTIONARY)] = 77,
        forgetting: Annotated[float, Field(ge=0, le=0.1)] = 0.001,
        sharing: Annotated[float, Field(ge=0.5, le=1)] = 0.99,
        scale: bool = True,
    ) -> None:
        for name in (sets, centre_sets or sets):
            measures.check_pair(measure, name, normalise)
        self.measure = measure
        self.sets = sets
        self.centre_sets = centre_sets
        self.universe_min = universe_min
        self.universe_max = universe_max
        self.grid = grid
        self.normalise = normalise
        self.min_spread = min_spread
        self.distance_unit = distance_unit
        self.alpha = alpha
        self.beta = beta
        self.tau = tau
        self.epsilon = epsilon
        self.regrow = regrow
        self.max_rules = max_rules
        self.consequent = consequent
        self.kernel = kernel
        self.sigma = sigma
        self.regularisation = regularisation
        self.novelty = novelty
        self.max_dictionary = max_dictionary
        self.forgetting = forgetting
        self.sharing = sharing
        self.scale = scale
        self._room = min(max_dictionary, STREAM_DICTIONARY)
        super().__init__(scale, Policy(max_rules, epsilon, regrow) if consequent == "tracking" else None)

    @classmethod
    def published(cls, **changes: Any) -> Self:
        """The paper's model with the settings of its Table 2, for features and a target in [0, 1].

        Unless it is given, tau is beta, as in the paper.
        """
        settings = _PUBLISHED | changes
        return cls(**{"tau": settings["beta"]} | settings)

    def new_core(self, n_inputs: int) -> EPLCore:
        sigma = self.sigma or _WIDTH_PER_ROOT_INPUT * math.sqrt(n_inputs)
        tracks = self.consequent == "tracking"
        function = dictionary.KernelFunction(
            self.kernel == "rational", 0.5 / sigma**2, _LINEAR_WEIGHT / n_inputs if tracks else 0.0
        )
        return EPLCore(
            antecedent=self._antecedent(n_inputs, sigma),
            dictionary=dictionary.new_dictionary(function, self.regularisation, n_inputs, self._room),
            linear_fit=linear_fit.new_linear_fit(n_inputs),
            tracking=tracks,
            forgetting=self.forgetting,
            novelty=self.novelty,
        )

    def resume(self, core: EPLCore, samples: int) -> None:
        remembered = samples / (1.0 + self.forgetting * samples)
        tracking.resume(core.dictionary, remembered)
        linear_fit.resume(core.linear_fit, remembered)
        core.antecedent.rules["arousal"] = 0.0

    def is_aroused(self, core: EPLCore) -> bool:
        return bool(core.antecedent.rules[0]["arousal"] > core.antecedent.tau)  # line 8

    def begin_regime(self, core: EPLCore, centre: Floats) -> None:
        core.antecedent.centres[0], core.antecedent.rules["arousal"] = centre, 0.0  # lines 9 to 11
        tracking.fade_by(core.dictionary, 1.0 - self.sharing)

    def _teach(self, row: Floats) -> float:
        if self._room < self.max_dictionary and self._core.dictionary.size == self._room:
            self._room = min(self.max_dictionary, 2 * self._room)
            self._core = self._core._replace(
                dictionary=dictionary.enlarged(self._core.dictionary, self._room)
            )
            self._regimes = Regimes(self.regime_policy, self._core, len(row) - 1, self._scaler.clip)
        return super()._teach(row)

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        super()._adapt(saved, version)
        if version == 1:
            saved["_room"] = self._room
        require(
            self._room <= saved["_room"] <= min(self.max_dictionary, _MAX_SAVED_ROOM), "the dictionary's room"
        )
        self._room = saved["_room"]

    def _antecedent(self, n_inputs: int, sigma: float) -> antecedent.Antecedent:
        universe = measures.make_universe(
            self.universe_min, self.universe_max, self.grid, self.normalise, self.min_spread
        )
        measure = MEASURES[self.measure]
        form = forms.FORMS.index(measure.form)
        input_recipe, centre_recipe = (
            forms.Recipe(form, measures.place(GENERATORS, name), universe, self.distance_unit)
            for name in (self.sets, self.centre_sets or self.sets)
        )
        places = 1 if self.consequent == "tracking" else self.max_rules
        return antecedent.Antecedent(
            measure=measures.place(MEASURES, self.measure),
            is_distance=measure.distance,
            input_recipe=input_recipe,
            centre_recipe=centre_recipe,
            alpha=self.alpha,
            beta=self.beta,
            tau=measure.apart if self.tau is None else self.tau,
            epsilon=self.epsilon,
            sigma=sigma,
            regrow=self.regrow,
            sharing=self.sharing,
            rules=np.zeros(places, antecedent.RULE),
            centres=np.zeros((places, n_inputs)),
            state=np.zeros(1, antecedent.STATE),
            scratch_sets=np.zeros((1 + places, forms.ROWS, forms.description_width(universe, n_inputs))),
            scratch_centres=np.full((places, n_inputs), _NO_CENTRE),
        )

    def rule_shapes(self, core: EPLCore) -> list[RuleShape]:
        rules, sigma = core.antecedent.rules, core.antecedent.sigma
        rules = rules[rules["id"] > 0]
        shares = rules["activation"] + _LEAST_SHARE
        return [
            RuleShape(
                centre=centre,
                width=np.full(len(centre), sigma),
                membership=functools.partial(_membership, centre, sigma),
                output=predict(core, centre, 0),
                slopes=core.linear_fit.weights[:-1] if core.tracking else None,
                share=float(share / shares.sum()),
            )
            for centre, share in zip(core.antecedent.centres.copy(), shares, strict=False)
        ]


def _membership(centre: Any, sigma: float, index: int, value: float) -> tuple[float, float]:
    """Eq. 7. It is of type 1, so the lower and upper memberships agree."""
    membership = math.exp(-0.5 * ((value - centre[index]) / sigma) ** 2)
    return membership, membership
