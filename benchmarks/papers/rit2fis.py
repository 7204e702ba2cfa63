"""RIT2FIS: Tables I and II. The wind data of Table III is not at hand.

Runs use the paper's network, unless they are labelled as having our shared slopes. Each task is run with the
printed learning rate, and with settings chosen on held-out training rows.
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.papers import selection, tasks
from benchmarks.papers.tasks import Experiment, Result, Task
from fuzzycast.compiled import Floats
from fuzzycast.regressors.rit2fis import RIT2FIS

TITLE = "RIT2FIS"

_PRINTED = {"learning_rate": [1e-4], "anneal": [False], "epochs": [1000]}
_PLANT_GRID = {"width": [1.5, 2.0], "learning_rate": [0.01, 0.03], "epochs": [5000]}
_HUBER_GRID = {
    "huber": [0.03, 0.1],
    "learning_rate": [0.03, 0.1],
    "width": [1.5],
    "threshold": [0.0],
    "epochs": [5000],
}
_SEEDS = range(5)  # of the training signal, and of where k-means starts
_MACKEY_GLASS_GRID = {"learning_rate": [0.01, 0.03, 0.1], "epochs": [500]}
# The end of each half of the training signal.
_PLANT_HELD_OUT = [*range(405, 450), *range(810, 900)]
_RUN_UP = 100


def plant(u: Floats) -> tuple[Floats, Floats]:
    """Rows of y(k), y(k-1), y(k-2), u(k), u(k-1), and y(k+1), from rest."""
    rows, y0, y1, y2, before = [], 0.0, 0.0, 0.0, 0.0
    for now in u.tolist():
        following = (y0 * y1 * y2 * before * (y2 - 1) + now) / (1 + y1**2 + y2**2)
        rows.append([y0, y1, y2, now, before, following])
        y0, y1, y2, before = following, y0, y1, now
    table = np.array(rows)
    return table[:, :-1], table[:, -1]


def system_identification(seed: int) -> Task:
    """The paper cites this set-up without stating it."""
    k = np.arange(1000)
    train = np.concatenate(
        [np.random.default_rng(seed).uniform(-2, 2, 450), 1.05 * np.sin(np.pi * k[450:900] / 45)]
    )
    mixed = 0.3 * np.sin(np.pi * k / 25) + 0.1 * np.sin(np.pi * k / 32) + 0.6 * np.sin(np.pi * k / 10)
    test_x, test_y = plant(np.select([k < 250, k < 500, k < 750], [np.sin(np.pi * k / 25), 1, -1], mixed))
    return Task("System identification", *plant(train), test_x, test_y, test_x[:, 0])


def _train(
    rules: int, xs: list[dict[str, float]], ys: Floats, width: float = 1.0, linear: bool = False, **fit: Any
) -> RIT2FIS:
    return RIT2FIS(max_rules=rules, width=width, linear=linear).fit(xs, ys, elbow=False, **fit)


def _run(
    task: Task,
    held_out: range | list[int],
    run_up: Floats,
    rules: int,
    published: float | None,
    label: str,
    grid: dict[str, list[Any]],
) -> Result:
    """`run_up` holds the inputs just before the test rows, which fill the memory neurons."""
    model, note = selection.tune(partial(_train, rules), grid, task, held_out)
    predicted = selection.predict(model, np.vstack([run_up, task.test_x]))[len(run_up) :]
    return tasks.score(task, label, predicted, tasks.rmse, published, note)


def _run_plant(label: str, grid: dict[str, list[Any]]) -> Result:
    """The median over seeds, since one run says little."""
    run_up = np.zeros((_RUN_UP, 5))
    runs = [
        _run(system_identification(seed), _PLANT_HELD_OUT, run_up, 4, 0.019, label, grid | {"seed": [seed]})
        for seed in _SEEDS
    ]
    low, *_, high = runs = sorted(runs, key=lambda run: run.ours)
    return runs[len(runs) // 2]._replace(note=f"{low.ours:.3f} to {high.ours:.3f} over {len(runs)} seeds")


def experiments(folder: Path) -> list[Experiment]:
    rows = tasks.read_rows(folder / "mackey_glass_85_ahead.csv")
    x, y = rows[:, :-1], rows[:, -1]
    chaos = Task("Mackey-Glass, 85 ahead", x[:3000], y[:3000], x[-500:], y[-500:], x[-500:, -1])
    run_chaos = partial(_run, chaos, selection.last_fifth(chaos), x[-500 - _RUN_UP : -500], 10, 0.046)
    return [
        partial(_run_plant, "printed rate", _PRINTED),
        partial(_run_plant, "tuned", _PLANT_GRID),
        partial(_run_plant, "tuned, Huber", _HUBER_GRID),
        partial(_run_plant, "slopes", _PLANT_GRID | {"linear": [True]}),
        partial(_run_plant, "slopes, Huber", _HUBER_GRID | {"linear": [True]}),
        partial(run_chaos, "printed rate", _PRINTED),
        partial(run_chaos, "tuned", _MACKEY_GLASS_GRID),
    ]
