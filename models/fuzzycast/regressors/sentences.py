"""Puts rules in words, each with the few conditions that set it apart from the others."""

import math
from typing import NamedTuple

import numpy as np

from fuzzycast.compiled import Floats

_LABELS = ("very low", "low", "typical", "high", "very high")
_LABEL_EDGES = (-1.5, -0.5, 0.5, 1.5)  # in standard units
_MOST_CONDITIONS = 3  # a reader holds no more in mind
_APART = 1.0  # standard units on one input, beyond which two rules need no further condition
_WORTH_SAYING = 0.2  # what a further condition must add, in the same units, summed over the other rules
_DETAIL = 0.2  # of an input's spread; finer digits would be noise
_LEAST_SLOPE = 0.05  # in standard units


class Axis(NamedTuple):
    """An input or the target: the user's value is `offset + scale * standard value`."""

    name: str
    offset: float
    scale: float
    unit: str = ""
    phrases: tuple[str, str, str] | None = None
    """For a difference: how to say that it is above 0, below 0, or about 0. `{}` stands for its size."""
    interest: float = 1.0
    """Below 1 for an input that is harder to read, and so is named only if it tells much more."""

    def to_user(self, value: float) -> float:
        return float(self.offset + self.scale * value)

    def say(self, value: float, detail: float, labelled: bool = True) -> str:
        step = detail * self.scale
        number = rounded(self.to_user(value), step)
        if self.phrases:
            phrase = self.phrases[0 if number > 0 else 1 if number < 0 else 2]
            return phrase.replace("{}", amount(abs(number), step, self.unit))
        about = f"about {amount(number, step, self.unit)}"
        return f"{self.name} is {label(value)} ({about})" if labelled else f"{self.name} is {about}"


def label(value: float) -> str:
    return _LABELS[int(np.searchsorted(_LABEL_EDGES, value))]


def rounded(value: float, step: float) -> float:
    return round(value, _decimals(step)) + 0.0


def amount(value: float, step: float, unit: str = "") -> str:
    """With the digits that show a change of `step`.

    >>> amount(15_327.4, 120.0, "kW"), amount(0.02671, 0.004), amount(3.1e20, 1e18)
    ('15,300 kW', '0.027', '3.1e+20')
    """
    decimals, value = _decimals(step), rounded(value, step)
    is_plain = abs(value) < 1e12 and decimals <= 6
    return f"{f'{value:,.{max(0, decimals)}f}' if is_plain else f'{value:.12g}'} {unit}".rstrip()


def premises(centres: Floats, inputs: dict[int, Axis]) -> list[tuple[list[int], str]]:
    """For each rule, the inputs that its sentence names, and the sentence up to its conclusion.

    `centres` has a row for each rule, with NaN for an input that it ignores.
    """
    said: list[tuple[list[int], str]] = []
    for rule, centre in enumerate(centres):
        named, text = _telling_inputs(rule, centres, inputs), "In every case,"
        for detail in (_DETAIL, _DETAIL / 10, _DETAIL / 100) if named else ():
            *first, last = (inputs[i].say(centre[i], detail) for i in named)
            text = f"If {', '.join(first)}{' and ' * bool(first)}{last}, then"
            if all(text != earlier for _, earlier in said):
                break
        said.append((named, text))
    return said


def conclusion(target: Axis, output: float, steepest: tuple[Axis, float] | None) -> str:
    """`steepest` is the input that it moves most with, and the standard slope.

    A lone rule has little else to tell.
    """
    text = target.say(output, _DETAIL, labelled=False)
    if steepest is None or not abs(steepest[1]) >= _LEAST_SLOPE:
        return text
    return (
        f"{text}; the higher {steepest[0].name}, the more it is pushed {'up' if steepest[1] > 0 else 'down'}"
    )


def _telling_inputs(rule: int, centres: Floats, inputs: dict[int, Axis]) -> list[int]:
    """In turn, the input that does most to part the rule from those that it is not yet parted from."""
    free = [i for i in inputs if not math.isnan(centres[rule, i])]
    gaps = np.nan_to_num(np.abs(np.delete(centres, rule, 0) - centres[rule])).clip(0.0, _APART)
    named: list[int] = []
    parted = np.zeros(len(gaps))
    while free and len(named) < _MOST_CONDITIONS:
        gains = {i: inputs[i].interest * float(np.maximum(gaps[:, i] - parted, 0.0).sum()) for i in free}
        best = max(free, key=gains.__getitem__)
        if named and gains[best] < _WORTH_SAYING * inputs[best].interest:
            break
        named.append(best)
        free.remove(best)
        parted = np.maximum(parted, gaps[:, best])
    return sorted(named)


def _decimals(step: float) -> int:
    return -math.floor(math.log10(step)) if 0.0 < step < math.inf else 6
