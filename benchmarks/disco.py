"""ePL-KRLS with the DISCO measure against evolvingfuzzysystems' ePL_KRLS_DISCO, and the cost of each measure.

Both learn the 3,000 Mackey-Glass rows with the settings of the paper's Table 2. Times are CPU time.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
import venv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.progress import track
from rich.table import Table

from benchmarks.papers.epl_krls import Ranges, mackey_glass
from benchmarks.papers.tasks import Task, as_features, rmse
from fuzzycast.compiled import Floats
from fuzzycast.fuzzy.measures import MEASURES
from fuzzycast.regressors.epl_krls import EPLKRLS

PEER_REQUIREMENTS = ("evolvingfuzzysystems==0.1.5", "numpy<2.3")
PEER = "evolvingfuzzysystems"
_TABLE_2 = {"alpha": 0.001, "beta": 0.06, "tau": 0.06, "sigma": 0.3, "e_utility": 0.05, "lambda1": 1e-7}


class Run(NamedTuple):
    seconds: float
    predicted: Floats


def install_peer(folder: Path) -> Path:
    """The peer needs an older numpy, so it gets an environment of its own. Returns its Python."""
    venv.create(folder, with_pip=True)
    python = folder / "bin" / "python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEER_REQUIREMENTS], check=True)
    return python


def run_peer(python: Path, task: Task) -> Run:
    job = {name: getattr(task, name).tolist() for name in ("train_x", "train_y", "test_x")}
    output = subprocess.check_output(
        [python, "-I", Path(__file__).with_name("disco_peer.py")],
        input=json.dumps(job | {"settings": _TABLE_2}).encode(),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # idle threads would count against it
    )
    reply = json.loads(output)
    return Run(reply["seconds"], np.array(reply["predicted"]))


def run_ours(make: Callable[[], EPLKRLS], task: Task) -> Run:
    model, samples = make(), list(zip(as_features(task.train_x), task.train_y.tolist(), strict=True))
    start = time.process_time()
    for x, y in samples:
        model.learn_one(x, y)
    seconds = time.process_time() - start
    return Run(seconds, np.array([model.predict_one(x) for x in as_features(task.test_x)]))


def take_turns(contenders: dict[str, Callable[[], Run]], rounds: int, title: str) -> dict[str, list[Run]]:
    runs: dict[str, list[Run]] = {name: [] for name in contenders}
    for name in track(list(contenders) * rounds, title, console=Console(stderr=True), transient=True):
        runs[name].append(contenders[name]())
    return runs


def median_seconds(runs: list[Run]) -> float:
    return statistics.median(run.seconds for run in runs)


def cost(runs: list[Run], task: Task) -> str:
    each = [1e6 * run.seconds / len(task.train_y) for run in runs]
    return f"{statistics.median(each):,.1f} ({min(each):,.1f} to {max(each):,.1f})"


def peer_table(python: Path, task: Task, ranges: Ranges, rounds: int) -> Table:
    scaled = ranges.scaled(task)
    contenders = {
        PEER: partial(run_peer, python, scaled),
        "fuzzycast, as published": partial(run_ours, partial(EPLKRLS.published, measure="disco"), scaled),
        "fuzzycast, streaming defaults": partial(run_ours, partial(EPLKRLS, measure="disco"), scaled),
    }
    table = Table("Model", "us a sample", "Times as fast", "Test RMSE", title="ePL-KRLS-DISCO")
    results = take_turns(contenders, rounds, "Against the peer")
    for name, runs in results.items():
        ratio = median_seconds(results[PEER]) / median_seconds(runs)
        error = rmse(task.test_y, ranges.restored(runs[0].predicted))
        table.add_row(name, cost(runs, task), f"{ratio:.0f}", f"{error:#.4g}")
    return table


def measures_table(make: Callable[..., EPLKRLS], title: str, task: Task, rounds: int) -> Table:
    contenders = {name: partial(run_ours, partial(make, measure=name), task) for name in MEASURES}
    results = take_turns(contenders, rounds, title)
    cheapest = min(map(median_seconds, results.values()))
    table = Table("Measure", "us a sample", "Times the cheapest", title=title)
    for name, runs in results.items():
        table.add_row(name, cost(runs, task), f"{median_seconds(runs) / cheapest:.1f}")
    return table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.disco", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds the papers' CSV files")
    parser.add_argument(
        "--peer-python", type=Path, help=f"a Python that has {PEER}; by default pip installs it"
    )
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 21), metavar="N")
    arguments = parser.parse_args()
    try:
        task, ranges = mackey_glass(arguments.folder / "mackey_glass_rows_delay17.csv", "Mackey-Glass")
    except OSError as error:
        parser.error(f"cannot read the data: {error}")

    console, scaled = Console(), ranges.scaled(task)
    run_ours(EPLKRLS, scaled)  # compiles the kernels
    with tempfile.TemporaryDirectory() as folder:
        python = arguments.peer_python or install_peer(Path(folder))
        console.print(peer_table(python, task, ranges, arguments.rounds))
    console.print(measures_table(EPLKRLS.published, "Measures, as published", scaled, arguments.rounds))
    console.print(measures_table(EPLKRLS, "Measures, streaming defaults", scaled, arguments.rounds))


if __name__ == "__main__":
    main()
