"""The table of measures, and how a kernel applies the one that was chosen."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from fuzzycast.compiled import Floats
from fuzzycast.fuzzy import forms
from fuzzycast.fuzzy import type1_measures as t1
from fuzzycast.fuzzy import type2_measures as t2
from fuzzycast.fuzzy.linking import subroutine, switch
from fuzzycast.fuzzy.sets import GENERATORS, Universe


class Measure(NamedTuple):
    form: forms.Form
    function: Callable[[Floats, Floats, int], float]
    apart: float
    """About how incompatible it finds standardised vectors that lie one or two deviations apart."""
    distance: bool = False
    hausdorff: bool = False
    """Whether it needs each alpha cut to be an interval, and not empty."""


MEASURES = {
    "plain": Measure(forms.vector, t1.plain, 0.07),
    "disco": Measure(forms.vector, t1.disco, 0.6),
    "pappis1": Measure(forms.type1, t1.pappis1, 0.8),
    "pappis3": Measure(forms.type1, t1.pappis3, 0.12),
    "zwick": Measure(forms.type1, t1.zwick, 0.6),
    "inclusion": Measure(forms.type1, t1.inclusion, 0.7),
    "entropy": Measure(forms.type1, t1.entropy, 0.05, distance=True),
    "ralescu2": Measure(forms.cuts, t1.ralescu2, 0.25, distance=True, hausdorff=True),
    "chaudhuri_rosenfeld": Measure(forms.cuts, t1.chaudhuri_rosenfeld, 0.2, distance=True, hausdorff=True),
    "grzegorzewski_inf_q": Measure(forms.cuts, t1.grzegorzewski_inf_q, 0.2, distance=True, hausdorff=True),
    "mcculloch": Measure(forms.cuts, t1.mcculloch, 0.15, distance=True),
    "zeng_li": Measure(forms.type2, t2.zeng_li, 0.06),
    "jaccard_it2": Measure(forms.type2, t2.jaccard_it2, 0.8),
    "jaccard_gt2": Measure(forms.type2, t2.jaccard_gt2, 0.8),
    "zhao_crisp": Measure(forms.type2, t2.zhao_crisp, 0.8),
    "hao_crisp": Measure(forms.type2, t2.hao_crisp, 0.8),
    "yang_lin": Measure(forms.type2, t2.yang_lin, 0.85),
    "mohamed_abdaala": Measure(forms.type2, t2.mohamed_abdaala, 0.04),
    "hung_yang": Measure(forms.type2, t2.hung_yang, 0.1),
}

_apply = switch(measure.function for measure in MEASURES.values())


@subroutine
def compare(measure: int, a: Floats, b: Floats, n: int) -> float:
    """Apply the measure with that place in MEASURES to two descriptions."""
    value: float = _apply(measure, (a, b, n))
    return value


def place(table: Mapping[str, object], name: str) -> int:
    """The index by which kernels know a name in MEASURES or GENERATORS."""
    if name not in table:
        raise ValueError(f"{name!r} is not one of {', '.join(table)}")
    return list(table).index(name)


def make_universe(low: float, high: float, grid: int, normalise: bool, min_spread: float) -> Universe:
    if grid < 2 or not 1e-100 < high - low < 1e100:
        raise ValueError(
            f"a universe needs its minimum below its maximum and at least 2 grid points, not {low} to {high} "
            f"with {grid}"
        )
    return Universe(float(low), (high - low) / (grid - 1), int(grid), bool(normalise), float(min_spread))


def check_pair(measure: str, sets: str, normalise: bool) -> None:
    """Refuse a measure and a kind of set that make no sense together."""
    chosen, generator = MEASURES[measure], GENERATORS[sets]
    if chosen.form is forms.vector and sets != "gaussian":
        raise ValueError(f"{measure} compares the vectors themselves, so it has no use for {sets} sets")
    if chosen.hausdorff and not generator.continuous:
        raise ValueError(
            f"{measure} compares the ends of intervals, and the alpha cuts of {sets} sets are separate "
            "points: use mcculloch, or polling_linear sets"
        )
    if chosen.hausdorff and not (normalise or generator.always_normal):
        raise ValueError(
            f"{measure} needs every alpha cut, and {sets} sets lack the high ones unless they are "
            "normalised: use mcculloch, or set normalise"
        )
