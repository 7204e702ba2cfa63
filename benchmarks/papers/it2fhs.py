"""IT2FHS: Table 1, the type-2 system against its type-1 twin.

The paper's coal prices are not at hand. Every fifth close of the Taiwan stock index stands in, under the same
protocol, so only the two models' order can be compared with the published 5.09 and 5.54.
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.papers import selection, tasks
from benchmarks.papers.tasks import Experiment, Result, Task
from fuzzycast.compiled import Floats
from fuzzycast.regressors.it2fhs import IT2FHS, autoregressive_order

TITLE = "IT2FHS"

_TRAIN, _TEST = 134, 130
_MAX_ORDER = 12
_NOISE = 0.002  # of the mean price: the paper's 0.2 is on prices near 100
_RADII, _EPOCHS = [0.3, 1.0, 2.0], (10, 100, 1000, 7000)


def weekly_closes(daily: Floats) -> Task:
    closes = daily[::5][: _MAX_ORDER + _TRAIN + _TEST]
    noisy = closes + _NOISE * closes[:_TRAIN].mean() * np.random.default_rng(0).uniform(-1, 1, len(closes))
    order = autoregressive_order(noisy[:-_TEST], _MAX_ORDER)
    return selection.series_task(f"TAIEX weekly, order {order}", noisy[_MAX_ORDER - order :], order, _TEST)


def _train(type_1: bool, xs: list[dict[str, float]], ys: Floats, **fit: Any) -> IT2FHS:
    return IT2FHS(max_rules=30, type_1=type_1).fit(xs, ys, learning_rate=0.01, momentum=0.05, **fit)


def _run(task: Task, type_1: bool, epochs: int) -> Result:
    """Both get the same epochs: chosen on so few held-out rows, they would decide the order by luck."""
    grid, label = {"radius": _RADII, "epochs": [epochs]}, f"type-{2 - type_1}, {epochs} epochs"
    model, note = selection.tune(partial(_train, type_1), grid, task, selection.last_fifth(task))
    return tasks.score(task, label, selection.predict(model, task.test_x), tasks.rmse, None, note)


def experiments(folder: Path) -> list[Experiment]:
    task = weekly_closes(tasks.read_series(folder / "taiex_2001_2015.csv"))
    return [partial(_run, task, type_1, epochs) for epochs in _EPOCHS for type_1 in (True, False)]
