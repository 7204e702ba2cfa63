"""Runs each model over a million samples of a drifting stream, and checks that it neither grows nor slows.

The model is copied at a tenth of the run. At the end both copies are timed in turn on the same new samples,
so that other load falls on them alike. A model gathers regimes up to its limit, so it is run with one, and
with its defaults, where the cost of each regime counts. It exits with 1 if a model went non-finite or a cost
grew by more than a fifth.
"""

import argparse
import copy
import itertools
import math
import statistics
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from rich.console import Console
from rich.progress import track
from rich.table import Table

from fuzzycast import codec
from fuzzycast.regressors import MODELS, FuzzyRegressor
from fuzzycast.regressors.epl_krls import EPLKRLS

LIMIT = 1.2
_INPUTS = 6
_NOISE = 0.1
_BLOCK = 1000
_TIMED_BLOCKS = 15

Block = list[tuple[dict[str, float], float]]


class Report(NamedTuple):
    """Each pair holds a figure at a tenth of the run, and at its end."""

    finite: bool
    regimes: tuple[int, int]
    saved_bytes: tuple[int, int]
    memory_bytes: tuple[int, int]
    microseconds: tuple[float, float]
    mae: tuple[float, float]

    @property
    def passed(self) -> bool:
        pairs = (self.saved_bytes, self.memory_bytes, self.microseconds)
        limit = LIMIT * max(1.0, self.regimes[1] / self.regimes[0])
        return self.finite and all(late <= limit * early for early, late in pairs)


def drifting_stream() -> Iterator[Block]:
    """The inputs' means swing slowly, the slopes turn, and the nonlinear part moves every 20,000 samples."""
    chance = np.random.default_rng(0)
    for start in itertools.count(0, _BLOCK):
        t = np.arange(start, start + _BLOCK)[:, None]
        phases = np.arange(_INPUTS)
        z = chance.normal(size=(_BLOCK, _INPUTS))
        y = (0.4 * np.cos(t / 10_000 + phases) * z).sum(axis=1) + np.abs(z[:, start // 20_000 % _INPUTS])
        x = z + 2 * np.sin(t / 30_000 + phases)
        rows = [{f"x{i}": value for i, value in enumerate(row)} for row in x.tolist()]
        yield list(zip(rows, (y + _NOISE * chance.normal(size=_BLOCK)).tolist(), strict=True))


def feed(model: FuzzyRegressor, block: Block) -> tuple[float, float]:
    """The mean absolute error, and the microseconds of CPU time to predict and learn a sample."""
    error, start = 0.0, time.process_time()
    for x, y in block:
        error += abs(y - model.predict_one(x))
        model.learn_one(x, y)
    return error / len(block), 1e6 * (time.process_time() - start) / len(block)


def endure(name: str, model: FuzzyRegressor, samples: int) -> Report:
    stream, errors, tenth = drifting_stream(), [], samples // _BLOCK // 10
    for _ in track(range(10 * tenth), name, console=Console(stderr=True), transient=True):
        errors.append(feed(model, next(stream))[0])
        if len(errors) == tenth:
            young = copy.deepcopy(model)
    pair = (young, model)
    sizes = [tuple(map(size, pair)) for size in (lambda each: len(codec.dumps(each)), codec.array_bytes)]
    blocks = itertools.islice(stream, _TIMED_BLOCKS)
    times = zip(*([feed(each, block)[1] for each in pair] for block in blocks), strict=True)
    return Report(
        math.isfinite(sum(errors)),
        tuple(len(each._regimes.known) for each in pair),
        *sizes,
        tuple(map(statistics.median, times)),
        (statistics.fmean(errors[:tenth]), statistics.fmean(errors[-tenth:])),
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.endurance", description=__doc__)
    parser.add_argument("--samples", type=int, default=1_000_000, help="the length of the run")
    samples = parser.parse_args().samples
    if samples < 10 * _BLOCK:
        parser.error(f"--samples must be at least {10 * _BLOCK}")

    reports = {}
    for name, kind in MODELS.items():
        one = kind(max_rules=1) if kind is EPLKRLS else kind(max_regimes=1)
        for label, model in ((f"{name}, one regime", one), (name, kind())):
            reports[label] = endure(label, model, samples)
    title = f"After {samples // 10:,} and {samples:,} samples"
    table = Table(
        "Model",
        "Finite",
        "Regimes",
        "Saved bytes",
        "Memory bytes",
        "us a sample",
        "MAE",
        "Passed",
        title=title,
    )
    for name, report in reports.items():
        cells = [
            f"{early:,.{digits}f} to {late:,.{digits}f} (x{late / early:.2f})"
            for (early, late), digits in zip(report[1:], (0, 0, 0, 1, 3), strict=True)
        ]
        table.add_row(name, str(report.finite), *cells, str(report.passed))
    console = Console()
    if not console.is_terminal:
        console.width = 160
    console.print(table)
    sys.exit(0 if all(report.passed for report in reports.values()) else 1)


if __name__ == "__main__":
    main()
