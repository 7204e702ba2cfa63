"""What each part of the models is worth: the errors with it and without it.

The first four columns are on a folder of series, as in `benchmarks.accuracy`, with all of them and without
the chaotic laser. The others are mean errors on generated data: just after a return to a known regime, and on
a curved surface whose inputs are exact or noisy.
"""

import argparse
import contextlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.accuracy.entrants import ours
from benchmarks.accuracy.scoring import Series, read_series, score
from fuzzycast import Forecaster
from fuzzycast.forecasting.near import members
from fuzzycast.fuzzy.measures import MEASURES, check_pair
from fuzzycast.regressors import MODELS
from fuzzycast.regressors.base import FuzzyRegressor
from fuzzycast.stream import compile_models, config
from tests.support.regimes import plant_error, switching_error

SEEDS = range(3)


class Setup(NamedTuple):
    model: str
    params: dict[str, Any] | None = None
    fuzzy_members: tuple[str, ...] = members.FUZZY_MEMBERS


def _sets_for(measure: str) -> dict[str, str]:
    try:
        check_pair(measure, "gaussian", True)
    except ValueError:
        return {"measure": measure, "sets": "interval_agreement"}
    return {"measure": measure}


_IN_AUTO = members.FUZZY_MEMBERS
GROUPS = {
    "auto": {
        "auto": Setup("auto"),
        "no fuzzy members": Setup("auto", fuzzy_members=()),
        **{
            f"without {name}": Setup("auto", None, tuple(m for m in _IN_AUTO if m != name))
            for name in _IN_AUTO
        },
        **{f"with {name}": Setup("auto", None, (*_IN_AUTO, name)) for name in MODELS if name not in _IN_AUTO},
        "no regimes": Setup("auto", {"epl-krls": {"max_rules": 1}, "max_regimes": 1}),
    },
    "models": {
        "epl-krls": Setup("epl-krls"),
        "epl-krls, one rule": Setup("epl-krls", {"max_rules": 1}),
        "rit2fis": Setup("rit2fis"),
        "rit2fis, one rule": Setup("rit2fis", {"max_rules": 1, "max_regimes": 1}),
        "rit2fis, one regime": Setup("rit2fis", {"max_regimes": 1}),
        "rit2fis, type-1": Setup("rit2fis", {"footprint": 0.0}),
        "it2ifls": Setup("it2ifls"),
        "it2ifls, type-1": Setup("it2ifls", {"variant": "ifls"}),
        "it2fhs": Setup("it2fhs"),
        "it2fhs, one rule": Setup("it2fhs", {"max_rules": 1, "max_regimes": 1}),
        "it2fhs, type-1": Setup("it2fhs", {"type_1": True}),
    },
    "measures": {name: Setup("epl-krls", _sets_for(name)) for name in MEASURES},
}


def surface_error(model: FuzzyRegressor, seed: int, input_noise: float) -> float:
    rng = np.random.default_rng(seed)
    inputs, errors = rng.uniform(-2, 2, (3000, 2)), []
    for (a, b), seen in zip(inputs, inputs + rng.normal(0, input_noise, inputs.shape), strict=True):
        x, y = dict(enumerate(seen)), np.sin(2 * a) + a * b / 2
        errors.append(abs(model.predict_one(x) - y))
        model.learn_one(x, y)
    return np.mean(errors[500:])


def measure(folder: list[Series], setup: Setup) -> list[float]:
    model, params = setup.model, setup.params or {}
    with contextlib.ExitStack() as stack:
        for module in (members, config):
            stack.enter_context(mock.patch.object(module, "FUZZY_MEMBERS", setup.fuzzy_members))
        members._blueprints.cache_clear()
        config._params_schema.cache_clear()
        logs = np.log([score(series, ours(series, model, params=params))[:2] for series in folder])
        calm = ["laser" not in series.name for series in folder]
        switching = np.mean([switching_error(Forecaster(model, params), seed) for seed in SEEDS])
    tasks = plant_error, partial(surface_error, input_noise=0.0), partial(surface_error, input_noise=0.5)
    alone = [
        np.mean([task(MODELS[model](**params), seed) for seed in SEEDS]) if model in MODELS else np.nan
        for task in tasks
    ]
    return [*np.exp(logs.mean(axis=0)), *np.exp(logs[calm].mean(axis=0)), switching, *alone]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ablations", description=__doc__)
    parser.add_argument("folder", type=Path, help="CSV files with a value column")
    parser.add_argument("--only", nargs="+", default=list(GROUPS), help="groups, or the names of rows")
    arguments = parser.parse_args()
    folder = [read_series(path) for path in sorted(arguments.folder.glob("*.csv"))]
    if not folder:
        parser.error(f"there are no CSV files in {arguments.folder}")
    rows = {
        n: s for group, setups in GROUPS.items() for n, s in setups.items() if {group, n} & {*arguments.only}
    }
    compile_models()
    columns = ("1 step", "12 steps", "1 step, no laser", "12 steps, no laser", "Switching series", "Plant")
    table = Table("", *columns, "Surface", "Noisy inputs", box=box.MARKDOWN)
    with ProcessPoolExecutor() as pool:
        for name, figures in zip(rows, pool.map(partial(measure, folder), rows.values()), strict=True):
            table.add_row(name, *("" if np.isnan(figure) else f"{figure:.3f}" for figure in figures))
    Console(width=160).print(table)


if __name__ == "__main__":
    main()
