"""Puts a forecaster's rules and its next forecast in words, in the series' own units and times."""

from typing import Any, NamedTuple

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.forecasting.features import Influence
from fuzzycast.forecasting.near import blend
from fuzzycast.forecasting.near import inputs as kinds
from fuzzycast.forecasting.near.ensemble import Ensemble
from fuzzycast.forecasting.near.model import NearModel
from fuzzycast.forecasting.near.scaler import SeriesScaler
from fuzzycast.forecasting.seasons.calendar import Calendar
from fuzzycast.regressors.regimes import CENTRE, SPREAD
from fuzzycast.regressors.rules import RuleShape, explain
from fuzzycast.regressors.sentences import Axis, amount, rounded

_SPANS = {"year": 31_556_952, "month": 2_629_746, "week": 604_800, "day": 86_400, "hour": 3_600, "minute": 60}
_A_CYCLE_AGO = {"year": "this time last year", "week": "this time last week", "day": "this time yesterday"}
_NEARLY = 0.03  # months differ in length by this much
_ROUNDABOUT, _ASSUMED = (
    0.7,
    0.2,
)  # the interest of an input that takes many words, and of a season not yet seen
_CYCLES, _PLAIN_WINDOW = 4, 8  # that the season's part is a mean over; steps in a level without a season


class Wording(NamedTuple):
    calendar: Calendar
    unit: str = ""

    def ago(self, steps: int) -> str:
        """
        >>> hourly = Wording(Calendar(3600.0, (24.0, 168.0)))
        >>> hourly.ago(1), hourly.ago(3), hourly.ago(168), Wording(Calendar()).ago(3)
        ('an hour ago', '3 hours ago', 'this time last week', '3 steps ago')
        """
        if (cycle := self._cycle(steps)) in _A_CYCLE_AGO and steps > 1:
            return _A_CYCLE_AGO[cycle]
        seconds = steps * self.calendar.seconds
        for name, size in _SPANS.items():
            if (count := round(2 * seconds / size) / 2) >= 1 and abs(seconds / size - count) < _NEARLY:
                return (
                    f"{count:g} {name}s ago" if count > 1 else f"{'an' if name == 'hour' else 'a'} {name} ago"
                )
        return f"{seconds:g} s ago" if seconds else f"{steps} steps ago"

    def phase(self, period: int) -> str:
        cycle = self._cycle(period)
        return (
            f"this time of {'the ' * (cycle == 'hour')}{cycle}"
            if cycle
            else f"this point of its {period}-step cycle"
        )

    def _cycle(self, steps: int) -> str | None:
        """Closed hours make a cycle of the calendar shorter in steps."""
        named = [period for period in self.calendar.periods if abs(steps - period) <= _NEARLY * period / 2]
        seconds = steps * self.calendar.seconds * (1 - _NEARLY)
        cycles = (name for name in ("hour", "day", "week", "year") if _SPANS[name] >= seconds)
        return next(cycles, None) if named else None


def rules(near: NearModel, wording: Wording) -> list[dict[str, Any]]:
    members = _explain_members(near.ensemble, near.effect.current, wording)
    return members + _explain_features(near.effect.in_use(), wording.unit)


def why(forecast: float, near: NearModel, wording: Wording) -> dict[str, Any]:
    """Of each fuzzy member, the rule that fires most, with the member's weight in the blend."""
    ensemble, structure = near.ensemble, near.ensemble.structure
    past, _ = ensemble.memory.recall(_CYCLES * max([_PLAIN_WINDOW, *structure.candidates]))
    known = np.flatnonzero(past == past)
    past = np.interp(np.arange(len(past)), known, past[known]) if len(known) else np.array([forecast])
    found = set(structure.periods) - set(structure.assumed)
    period = max(found - {0}, default=0) or min(
        (p for p in structure.candidates if _repeats(past, p)), default=0
    )
    weights = {member["name"]: member["weight"] for member in blend.describe(ensemble.blend, ensemble.names)}
    by_firing = sorted(
        _explain_members(ensemble, near.effect.current, wording), key=lambda rule: rule["firing"]
    )
    firing = {
        rule["model"]: {
            **{key: rule[key] for key in ("model", "text", "firing")},
            "weight": weights[rule["model"]],
        }
        for rule in by_firing
    }
    parts = _split(forecast, past, period, near.effect.ahead(1).item(), wording)
    return {**parts, "rules": sorted(firing.values(), key=lambda rule: -rule["weight"])}


def _explain_features(influences: list[Influence], unit: str = "") -> list[dict[str, Any]]:
    """A rule for each feature that counts: the higher it is, up to one spread, the more of its effect."""
    total = sum(abs(influence.effect) for influence in influences) or 1.0
    rules = []
    for name, centre, spread, effect in sorted(influences, key=lambda influence: -abs(influence.effect)):
        size = abs(effect) or 1.0
        shape = RuleShape(
            np.ones(1), np.ones(1), _rising, effect / size, np.array([effect / size]), size / total
        )
        target = Axis("its effect on the value", 0.0, size, unit)
        rules += explain([shape], [Axis(name, centre, spread or 1.0)], target)
    return [{"model": "features", **rule} for rule in rules]


def _rising(index: int, value: float) -> tuple[float, float]:
    membership = min(1.0, max(0.0, value))
    return membership, membership


def _explain_members(ensemble: Ensemble, feature_effect: float, wording: Wording) -> list[dict[str, Any]]:
    rules = []
    for member in ensemble.members.values():
        units = SeriesScaler(member.inputs, ensemble.series).units()
        axes: list[Axis | None] = []
        for column, (kind, argument) in enumerate(member.inputs.table.tolist(), 1):
            offset = float(units[CENTRE, column]) + feature_effect * (kind == kinds.PAST_LEVEL)
            axis = Axis("", offset, float(units[SPREAD, column]), wording.unit)
            axes.append(None if kind == kinds.UNUSED else _named(axis, kind, argument, ensemble, wording))
        phrases = ("it will rise by about {}", "it will fall by about {}", "it will hold steady")
        target = Axis("the next change", 0.0, float(units[SPREAD, 0]), wording.unit, phrases)
        found = explain(member.rule_shapes(units), axes, target, member.inputs.last_inputs)
        rules += [{"model": member.name, **rule} for rule in found]
    return rules


def _named(axis: Axis, kind: int, argument: int, ensemble: Ensemble, wording: Wording) -> Axis:
    if kind == kinds.PAST_LEVEL:
        return axis._replace(name="the last value" if argument == 1 else f"the value {wording.ago(argument)}")
    if kind == kinds.PAST_CHANGE and argument == 1:
        return axis._replace(
            name="the last change", phrases=("it just rose {}", "it just fell {}", "it just held steady")
        )
    if kind == kinds.PAST_CHANGE:
        ago = wording.ago(argument)
        return axis._replace(
            name=f"the change {ago}",
            phrases=(f"{ago} it rose {{}}", f"{ago} it fell {{}}", f"{ago} it was steady"),
        )
    if kind in (kinds.FROM_FAST, kinds.FROM_SLOW):
        mean = "its recent mean" if kind == kinds.FROM_FAST else "its long-run mean"
        return axis._replace(
            name=f"the height above {mean}",
            phrases=(f"it is {{}} above {mean}", f"it is {{}} below {mean}", f"it is at {mean}"),
        )
    period = ensemble.structure.periods[argument]
    when = wording.phase(period)
    name, *phrases = {
        kinds.SEASON_CHANGE: (
            "the usual change at",
            "it usually rises {} at",
            "it usually falls {} at",
            "it is usually flat at",
        ),
        kinds.SEASON_SURPRISE: (
            "the last change beyond the usual for",
            "it just moved {} up on the usual for",
            "it just moved {} down on the usual for",
            "it just moved as usual for",
        ),
        kinds.SEASON_DISTANCE: (
            "the gap to the usual for",
            "it is {} below the usual for",
            "it is {} above the usual for",
            "it is as usual for",
        ),
    }[kind]
    above, below, level = (f"{phrase} {when}" for phrase in phrases)
    interest = _ASSUMED if period in ensemble.structure.assumed else _ROUNDABOUT
    return axis._replace(name=f"{name} {when}", phrases=(above, below, level), interest=interest)


def _repeats(past: Floats, period: int) -> bool:
    """A smooth wave is never reported as a season, since the last few values foretell it."""
    if len(past) < 2 * period:
        return False
    whole, half = (np.std(past[lag:] - past[:-lag]) for lag in (period, period // 2))
    return bool(2.0 * whole < half)


def _split(forecast: float, past: Floats, period: int, features: float, wording: Wording) -> dict[str, Any]:
    """Splits the next forecast into parts that add up to it. `past` is without what features explain.

    The members do not work in these parts, so what they leave is put down to the latest readings.
    """
    period *= len(past) >= 2 * period
    width = period or max(1, min(_PLAIN_WINDOW, len(past) // 2))
    cycles = past[-min(_CYCLES, len(past) // width) * width :].reshape(-1, width)
    means = cycles.mean(axis=1)
    trend = float(means[-1] - means[0]) / (width * max(1, len(means) - 1))
    level = float(means[-1]) + trend * (width - 1) / 2
    season = float((cycles[:, 0] - means).mean()) + trend * (width - 1) / 2 if period else 0.0
    parts = {"level": level, "trend": trend, "season": season, "features": features}
    parts["recent"] = forecast - sum(parts.values())
    step = 0.2 * float(np.abs(np.diff(cycles.ravel(), append=forecast)).mean()) or 1e-3 * abs(forecast)
    causes = {
        "trend": "from the trend",
        "season": f"for {wording.phase(period)}",
        "features": "from the features",
        "recent": "from the latest readings",
    }
    said = [f"a level of {amount(level, step)}"] + [
        f"{'plus' if parts[part] > 0 else 'minus'} {amount(abs(parts[part]), step)} {cause}"
        for part, cause in causes.items()
        if rounded(parts[part], step)
    ]
    text = f"The next value is forecast at {amount(forecast, step, wording.unit)}: {', '.join(said)}."
    return {"text": text, "forecast": forecast, **parts}
