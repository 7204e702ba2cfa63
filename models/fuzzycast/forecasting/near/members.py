"""Which models a forecaster runs, and what each is shown."""

import functools
import inspect
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fuzzycast.codec import Stateful
from fuzzycast.compiled import Floats
from fuzzycast.forecasting.cleaning.series import Series
from fuzzycast.forecasting.near import inputs as kinds
from fuzzycast.forecasting.near.inputs import Inputs, advance, new_inputs
from fuzzycast.forecasting.near.linear import Linear
from fuzzycast.regressors import MODELS, Core, FuzzyRegressor

AUTO = "auto"
FUZZY_MEMBERS = ("epl-krls", "rit2fis", "it2ifls")
"""The fuzzy models in `auto`. IT2FHS adds to its cost and not to its accuracy."""
_LINEAR_MEMBERS = {"quick linear": 0.01, "steady linear": 0.001}  # how fast each forgets
FORMAT_1_LEARNERS = ("quick linear", "steady linear", "epl-krls", "rit2fis", "it2ifls")
"""Format 1 saved the learning members of `auto` by their place in this order, and not by name."""

_MEANS = ((kinds.FROM_FAST, 0), (kinds.FROM_SLOW, 0))
_SEASONS = tuple(
    (kind, slot)
    for slot in (0, 1)
    for kind in (kinds.SEASON_CHANGE, kinds.SEASON_DISTANCE, kinds.SEASON_SURPRISE)
)


class View(NamedTuple):
    """The inputs of a member."""

    most_lags: int = 6  # unless the user names them
    lagged: int = kinds.PAST_CHANGE
    others: tuple[tuple[int, int], ...] = _MEANS + _SEASONS
    huber: float = 1.5


# Members that see different things err differently, which is what a blend gains from. Changes suit noisy and
# seasonal series; levels suit those whose dynamics depend on where they are.
_VIEWS = {
    "steady linear": View(12),
    "epl-krls": View(6, kinds.PAST_LEVEL, _SEASONS[:1], huber=2.0),
    "it2ifls": View(7, kinds.PAST_LEVEL, (*_MEANS, *_SEASONS[:2]), huber=1.0),
}


def learners(model: str, params: Mapping[str, Any]) -> dict[str, FuzzyRegressor]:
    """The learning members of `model`, by name."""
    if model in MODELS:
        return {model: MODELS[model](**params)}
    if model != AUTO:
        raise ValueError(f"model must be one of {', '.join([AUTO, *MODELS])}, not {model!r}")
    return {
        **{name: Linear(forgetting) for name, forgetting in _LINEAR_MEMBERS.items()},
        **{name: MODELS[name](**own) for name, own in by_member(params).items()},
    }


def blueprints(model: str, params: Mapping[str, Any]) -> dict[str, FuzzyRegressor]:
    """As `learners`, but shared, for those who only make cores from them."""
    return _blueprints(model, json.dumps(params))


@functools.lru_cache(maxsize=8)
def _blueprints(model: str, params: str) -> dict[str, FuzzyRegressor]:
    return learners(model, json.loads(params))


def by_member(params: Mapping[str, Any]) -> dict[str, Any]:
    """`auto`'s params under each member's name. One under no name goes to every member that has it."""
    sorted_out = {member: params.get(member, {}) for member in FUZZY_MEMBERS}
    for name in sorted(params.keys() - sorted_out.keys()):
        owners = [member for member in FUZZY_MEMBERS if name in inspect.signature(MODELS[member]).parameters]
        if not owners:
            raise ValueError(
                f"{name!r} is neither a member of auto ({', '.join(FUZZY_MEMBERS)}) nor a parameter of one"
            )
        for member in owners:
            if isinstance(own := sorted_out[member], Mapping):
                sorted_out[member] = {name: params[name], **own}
    return sorted_out


class Member(Stateful):
    """A model's core, run on a series."""

    core: Core
    inputs: Inputs
    restarts: int

    def __init__(self, name: str, model: FuzzyRegressor, given_lags: Sequence[int] | None) -> None:
        self.name, self.model = name, model
        self._view = _VIEWS.get(name, View())
        self._lag_count = self._view.most_lags if given_lags is None else len(given_lags)
        self.inputs = new_inputs(self._lag_count + len(self._view.others), self._view.huber)
        self.core = model.new_core(len(self.inputs.table))
        self.restarts = 0

    def choose_inputs(self, lags: Sequence[int], periods: Sequence[int]) -> None:
        chosen = [(self._view.lagged, lag) for lag in lags[: self._lag_count]]
        chosen += [(kinds.UNUSED, 0)] * (self._lag_count - len(chosen))
        for kind, argument in self._view.others:
            absent = kind >= kinds.SEASON_CHANGE and not periods[argument]
            chosen.append((kinds.UNUSED if absent else kind, argument))
        self.inputs.table[:] = chosen

    def advance(self, series: Series, outlook: Floats, forgetting_boost: float, path: Floats) -> None:
        if not advance(self.core, self.inputs, series, outlook, forgetting_boost, path):
            self.restarts += 1
            self.core = self.model.new_core(len(self.inputs.table))
            advance(self.core, self.inputs, series, outlook, 0.0, path)
