"""Puts a forecaster's rules in words, in the series' own units and feature names."""

from typing import Any

import numpy as np

from fuzzycast.forecasting.features import Influence
from fuzzycast.forecasting.near import inputs as kinds
from fuzzycast.forecasting.near.ensemble import Ensemble
from fuzzycast.regressors.rules import Axis, RuleShape, explain

_SEASONAL_NAMES = {
    kinds.SEASON_CHANGE: "the usual change at this point of the {}-step season",
    kinds.SEASON_SURPRISE: "the last change beyond the usual one of the {}-step season",
    kinds.SEASON_DISTANCE: "the way to the usual value of the {}-step season",
}


def explain_features(influences: list[Influence]) -> list[dict[str, Any]]:
    """A rule for each feature that counts: the higher it is, up to one spread, the more of its effect."""
    total = sum(abs(influence.effect) for influence in influences) or 1.0
    rules = []
    for name, centre, spread, effect in sorted(influences, key=lambda influence: -abs(influence.effect)):
        shape = RuleShape(np.ones(1), np.ones(1), _rising, effect, np.array([effect]), abs(effect) / total)
        rules += explain(
            [shape], [Axis(name, centre, spread or 1.0)], Axis("its effect on the value", 0.0, 1.0)
        )
    return [{"model": "features", **rule} for rule in rules]


def _rising(index: int, value: float) -> tuple[float, float]:
    membership = min(1.0, max(0.0, value))
    return membership, membership


def explain_members(ensemble: Ensemble, feature_effect: float) -> list[dict[str, Any]]:
    now = ensemble.series.now[0]
    scale = float(now["unit"]) or 1.0
    spread = float(now["width"]) or 1.0
    level = float(now["offset"] + now["centre"]) + feature_effect

    def axis(kind: int, argument: int) -> Axis | None:
        if kind == kinds.PAST_CHANGE:
            return Axis(
                "the last change" if argument == 1 else f"the change {argument} steps back", 0.0, scale
            )
        if kind == kinds.PAST_LEVEL:
            return Axis(
                "the last value" if argument == 1 else f"the value {argument} steps back", level, spread
            )
        if kind == kinds.FROM_FAST:
            return Axis("the height above the recent mean", 0.0, scale)
        if kind == kinds.FROM_SLOW:
            return Axis("the height above the long-run mean", 0.0, spread)
        if kind in _SEASONAL_NAMES:
            name = _SEASONAL_NAMES[kind].format(ensemble.structure.periods[argument])
            return Axis(name, 0.0, spread if kind == kinds.SEASON_DISTANCE else scale)
        return None

    return [
        {"model": member.name, **rule}
        for member in ensemble.members.values()
        for rule in explain(
            member.model.rule_shapes(member.core),
            [axis(*row) for row in member.inputs.table.tolist()],
            Axis("the next change", 0.0, scale),
        )
    ]
