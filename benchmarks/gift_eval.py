"""Scores default streams on tasks of GIFT-Eval, beside the published figures. Seasonal naive scores 1."""

import argparse
import gzip
import json
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.progress import track
from rich.table import Table

from fuzzycast.compiled import Floats
from fuzzycast.scalars import to_seconds
from fuzzycast.stream import Sample, Stream, compile_models
from fuzzycast.stream.steps import months_after, parse_step

_LEVEL = 0.95
_NAIVE = "seasonal naive"
Task = dict[str, Any]


def times_of(start: str, step: str, count: int) -> list[float]:
    first, length = to_seconds(start) or 0.0, parse_step(step)
    if length.months:
        return list(months_after([first], length.months * np.arange(count)).tolist())
    return list((first + length.seconds * np.arange(count)).tolist())


def score_series(tasks: list[Task], line: str) -> Floats:
    """For each task: the sums of scaled errors, of scaled interval scores, of hits, and of targets."""
    series = json.loads(line)
    values = np.array(series["values"], float)
    times = times_of(series["start"], tasks[0]["step"], len(values))
    windows = sorted(
        (len(values) - task["horizon"] * (window + 1), index)
        for index, task in enumerate(tasks)
        for window in range(task["windows"])
    )
    stream, sums = Stream(), np.zeros((len(tasks), 4))
    for cut, index in windows:
        for row in range(stream.seq, cut):
            stream.learn(Sample(series["values"][row], times[row]), 0)
        horizon, lag = tasks[index]["horizon"], tasks[index]["mase_lag"]
        changes = np.abs(values[lag:cut] - values[: cut - lag])
        changes, targets = changes[changes == changes], values[cut : cut + horizon]
        if not changes.any() or (forecast := stream.forecast(horizon, level=_LEVEL)) is None:
            continue
        known = targets == targets
        value, lower, upper = (np.array(forecast[part])[known] for part in ("value", "lower", "upper"))
        outside = np.maximum(lower - targets[known], 0) + np.maximum(targets[known] - upper, 0)
        errors = np.abs(targets[known] - value).sum(), (upper - lower + 2 / (1 - _LEVEL) * outside).sum()
        sums[index] += [*np.divide(errors, changes.mean()), (outside == 0).sum(), known.sum()]
    return sums


def score_tasks(folder: Path, tasks: list[Task]) -> Iterator[tuple[Task, dict[str, float]]]:
    files = list(dict.fromkeys(task["file"] for task in tasks))
    with ProcessPoolExecutor() as pool:
        for file in track(files, "Forecasting", console=Console(stderr=True), transient=True):
            own = [task for task in tasks if task["file"] == file]
            with gzip.open(folder / file, "rt") as source:
                lines = list(source)
            sums = sum(
                pool.map(partial(score_series, own), lines, chunksize=1 + len(lines) // 32), np.zeros(4)
            )
            for task, row in zip(own, sums, strict=True):
                yield task, dict(zip(("mase", "msis", "coverage"), row[:3] / row[3], strict=True))


def table_of(metric: str, results: list[tuple[Task, dict[str, float]]]) -> Table:
    peers = [name for name in results[0][0]["published"] if name != _NAIVE]
    ratios = np.array(
        [
            np.divide(
                [ours[metric], *(task["published"][peer][metric] for peer in peers)],
                task["published"][_NAIVE][metric],
            )
            for task, ours in results
        ]
    )
    table = Table("Task", "fuzzycast", *peers, title=metric.upper(), box=box.MARKDOWN)
    for (task, _), row in zip(results, ratios, strict=True):
        table.add_row(task["task"], *(f"{ratio:.3f}" for ratio in row))
    table.add_row("geometric mean", *(f"{ratio:.3f}" for ratio in np.exp(np.log(ratios).mean(axis=0))))
    return table


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gift_eval", description=__doc__)
    parser.add_argument("folder", type=Path, help="tasks.json and the series that it names")
    folder = parser.parse_args().folder
    try:
        tasks = json.loads((folder / "tasks.json").read_text())
    except (OSError, ValueError) as error:
        parser.error(str(error))
    compile_models()
    results = list(score_tasks(folder, tasks))
    coverage = np.mean([ours["coverage"] for _, ours in results])
    console = Console(width=140)
    console.print(table_of("mase", results), table_of("msis", results))
    console.print(f"The {_LEVEL:.0%} intervals cover {coverage:.1%}, as a mean over tasks.")


if __name__ == "__main__":
    main()
