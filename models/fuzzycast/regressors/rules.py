"""Turns a core's rules into data, in the user's units and names."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.compiled import Floats
from fuzzycast.regressors import sentences
from fuzzycast.regressors.sentences import Axis

_CURVE_POINTS = 41  # enough to draw a smooth membership function
_CURVE_REACH = 3.0  # widths on each side of the centre
_SAME = 0.25  # standard units; rules that lie closer on every input are told as one
_LARGEST_SLOPE = (
    1e300  # units that are 300 orders of magnitude apart would overflow, and JSON has no infinity
)


class RuleShape(NamedTuple):
    """One rule, in its core's standard units."""

    centre: Floats
    width: Floats
    """Infinite for an input that the premise ignores."""
    membership: Callable[[int, float], tuple[float, float]]
    """The lower and upper membership of a value of the input with that index."""
    output: float
    """What the rule concludes at its centre."""
    slopes: Floats | None
    """How the conclusion moves with each input, where it is linear."""
    share: float
    """Its part of the recent activation; a model's shares add up to 1."""
    is_asleep: bool = False
    """Whether its regime is away."""

    def rescaled(self, offsets: Floats, factors: Floats) -> "RuleShape":
        """In units in which a value is `offset + factor * value`. Both start with the target's."""
        shift, stretch = offsets[1:], factors[1:]
        return self._replace(
            centre=shift + stretch * self.centre,
            width=stretch * self.width,
            membership=lambda i, value: self.membership(i, (value - shift[i]) / stretch[i]),
            output=float(offsets[0] + factors[0] * self.output),
            slopes=None if self.slopes is None else self.slopes * factors[0] / stretch,
        )


def explain(
    shapes: Sequence[RuleShape], inputs: Sequence[Axis | None], target: Axis, now: Floats | None = None
) -> list[dict[str, Any]]:
    """The rules, most active first. Inputs that are None are not in use, and are left out.

    With the standard inputs of `now`, each rule also has its part of the `firing`.
    """
    used = {index: axis for index, axis in enumerate(inputs) if axis is not None}
    shapes = _merge_alike(sorted(shapes, key=lambda shape: -shape.share), list(used))
    premises = np.array([np.where(np.isfinite(shape.width), shape.centre, np.nan) for shape in shapes])
    rules = [
        _describe(shape, used, target, named, premise, len(shapes) == 1 and len(used) > 1)
        for shape, (named, premise) in zip(shapes, sentences.premises(premises, used), strict=True)
    ]
    if now is not None:
        firings = [0.0 if shape.is_asleep else _firing(shape, now, list(used)) for shape in shapes]
        for rule, firing in zip(rules, firings, strict=True):
            rule["firing"] = firing / (sum(firings) or 1.0)
    return rules


def _merge_alike(shapes: list[RuleShape], used: list[int]) -> list[RuleShape]:
    """Rules may differ only in inputs that are not in use."""
    kept: list[RuleShape] = []
    for shape in shapes:
        for place, other in enumerate(kept):
            if np.abs(shape.centre - other.centre)[used].max(initial=0.0) < _SAME:
                share = other.share + shape.share
                output = other.output + (shape.output - other.output) * shape.share / (share or 1.0)
                kept[place] = other._replace(
                    share=share, output=output, is_asleep=other.is_asleep and shape.is_asleep
                )
                break
        else:
            kept.append(shape)
    return sorted(kept, key=lambda shape: -shape.share)


def _firing(shape: RuleShape, now: Floats, used: list[int]) -> float:
    grades = [sum(shape.membership(i, float(now[i]))) / 2 for i in used if np.isfinite(shape.width[i])]
    return float(np.prod(grades)) + 1e-300


def _describe(
    shape: RuleShape, inputs: dict[int, Axis], target: Axis, named: list[int], premise: str, is_alone: bool
) -> dict[str, Any]:
    conditions = [
        _condition(shape, i, axis) | {"in_text": i in named}
        for i, axis in inputs.items()
        if np.isfinite(shape.width[i])
    ]
    slopes, steepest = None, None
    if shape.slopes is not None and inputs:
        standard = shape.slopes.tolist()
        slopes = {
            axis.name: min(_LARGEST_SLOPE, max(-_LARGEST_SLOPE, standard[i] * target.scale / axis.scale))
            for i, axis in inputs.items()
        }
        index = max(inputs, key=lambda i: abs(standard[i]) * inputs[i].interest)
        steepest = (inputs[index], standard[index]) if is_alone else None
    return {
        "text": f"{premise} {sentences.conclusion(target, shape.output, steepest)}.",
        "share": float(shape.share),
        "asleep": shape.is_asleep,
        "conditions": conditions,
        "then": {"output": target.name, "value": target.to_user(shape.output), "slopes": slopes},
    }


def _condition(shape: RuleShape, index: int, axis: Axis) -> dict[str, Any]:
    centre, width = float(shape.centre[index]), float(shape.width[index])
    points = (centre + width * np.linspace(-_CURVE_REACH, _CURVE_REACH, _CURVE_POINTS)).tolist()
    lower, upper = np.round([shape.membership(index, point) for point in points], 4).T.tolist()
    return {
        "input": axis.name,
        "label": sentences.label(centre),
        "centre": axis.to_user(centre),
        "width": width * axis.scale,
        "curve": {"x": [axis.to_user(point) for point in points], "lower": lower, "upper": upper},
    }
