"""ePL-KRLS-FSM+ (arXiv:2502.03650): Tables 3, 4, 5 and 7, and Mackey-Glass 85 steps ahead.

The paper says that its Mackey-Glass task is 85 steps ahead, but its figures come from rows of five
consecutive values. Both tasks are run.
"""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.papers import tasks
from benchmarks.papers.tasks import Experiment, Metric, Result, Task
from fuzzycast.compiled import Floats
from fuzzycast.regressors.epl_krls import EPLKRLS

TITLE = "ePL-KRLS-FSM+"

_DELAYS = (17, 500, 1000)
_TABLE_6 = {"alpha": 0.01, "beta": 0.1, "regularisation": 1e-3, "sigma": 0.5}
# RMSE on Mackey-Glass for each delay, then NDEI on TAIEX.
_PUBLISHED = {
    "disco": (0.0015681, 0.0046359, 0.0062104, 0.1848795),
    "pappis1": (0.0036433, 0.0043928, 0.0042029, 0.2179021),
    "pappis3": (0.0005173, 0.0032873, 0.0047771, 0.1605565),
    "zwick": (0.0032723, 0.0042624, 0.0050182, 0.2406702),
    "ralescu2": (0.0004849, 0.0037423, 0.0040003, 0.1686480),
    "chaudhuri_rosenfeld": (0.0016561, 0.0039184, 0.0113861, 0.1682314),
    "grzegorzewski_inf_q": (0.0004625, 0.0039139, 0.0083742, 0.1693932),
    "mcculloch": (0.0014594, 0.0043372, 0.0050564, 2.0165130),
    "zeng_li": (0.0005451, 0.0032835, 0.0047661, 0.1605565),
    "jaccard_gt2": (0.0022384, 0.0195869, 0.0115559, 0.1615953),
    "zhao_crisp": (0.0026400, 0.0450591, 0.0059082, 2.9662592),
    "hao_crisp": (0.0013845, 0.0051900, 0.0129500, 2.0421885),
    "yang_lin": (0.0008437, 0.0059070, 0.0071534, 0.1613901),
    "mohamed_abdaala": (0.0005451, 0.0032835, 0.0047661, 0.1605565),
    "hung_yang": (0.0005451, 0.0032835, 0.0047661, 0.1605565),
}


class Ranges(NamedTuple):
    """Eq. 44's, for each input and then the target."""

    low: Floats
    span: Floats

    def scaled(self, task: Task) -> Task:
        """The test targets stay as they are, for restored predictions to be scored against."""
        low, span = self
        train_x, test_x = ((rows - low[:-1]) / span[:-1] for rows in (task.train_x, task.test_x))
        return task._replace(train_x=train_x, test_x=test_x, train_y=(task.train_y - low[-1]) / span[-1])

    def restored(self, predicted: Floats) -> Floats:
        return self.low[-1] + self.span[-1] * predicted


def _split(name: str, x: Floats, y: Floats, newest: int, train: int, test: int) -> Task:
    return Task(name, x[:train], y[:train], x[-test:], y[-test:], x[-test:, newest])


def mackey_glass(path: Path, name: str) -> tuple[Task, Ranges]:
    """The authors scale by one minimum and maximum, those of the whole file."""
    rows = tasks.read_rows(path)
    task = _split(name, rows[:, :-1], rows[:, -1], newest=-1, train=3000, test=500)
    return task, Ranges(*(np.full(rows.shape[1], edge) for edge in (rows.min(), np.ptp(rows))))


def taiex(path: Path) -> tuple[Task, Ranges]:
    x, y = tasks.lagged(tasks.read_series(path), 3)
    task = _split("TAIEX", x, y, newest=0, train=2239, test=300)
    used = np.vstack([np.c_[task.train_x, task.train_y], np.c_[task.test_x, task.test_y]])
    return task, Ranges(used.min(axis=0), np.ptp(used, axis=0))


def _run(
    task: Task, ranges: Ranges, label: str, model: EPLKRLS, metric: Metric, published: float | None
) -> Result:
    model = model.clone()  # so that what it learns is freed after the run
    predicted = ranges.restored(tasks.fit_and_predict(model, ranges.scaled(task)))
    return tasks.score(task, label, predicted, metric, published, f"rules: {model.n_rules}")


def experiments(folder: Path) -> list[Experiment]:
    protocols = [
        (
            mackey_glass(folder / f"mackey_glass_rows_delay{delay}.csv", f"Mackey-Glass {delay}, 1 ahead"),
            {},
            tasks.rmse,
        )
        for delay in _DELAYS
    ]
    protocols += [
        (taiex(folder / "taiex_2001_2015.csv"), _TABLE_6, tasks.ndei),
        (mackey_glass(folder / "mackey_glass_85_ahead.csv", "Mackey-Glass 17, 85 ahead"), {}, tasks.rmse),
    ]
    plan: list[Experiment] = []
    for column, (task, settings, metric) in enumerate(protocols):
        for measure, figures in _PUBLISHED.items():
            model = EPLKRLS.published(measure=measure, **settings)
            plan.append(partial(_run, *task, measure, model, metric, (*figures, None)[column]))
        plan.append(partial(_run, *task, "streaming defaults", EPLKRLS(), metric, None))
    return plan
