"""The default `anomaly` flag by the Numenta Anomaly Benchmark's standard score, and what the score costs.

Never flagging scores 0, and flagging the start of each labelled window and nothing else scores 100.
"""

import argparse
import csv
import gzip
import json
import math
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from fuzzycast import codec
from fuzzycast.anomalies import AnomalyDetector
from fuzzycast.scalars import to_seconds
from fuzzycast.stream import Sample, Stream, compile_models

_FALSE_ALARM = 0.11


class Result(NamedTuple):
    total: float
    windows: int
    found: int
    false_alarms: int


def _sigmoid(position: float) -> float:
    return 2 / (1 + math.exp(5 * position)) - 1 if position <= 3 else -1.0


def score(flags: list[int], windows: list[tuple[int, int]]) -> Result:
    """Flags and windows are in rows."""
    firsts = [next((flag for flag in flags if a <= flag <= b), None) for a, b in windows]
    total = sum(
        -1.0 if first is None else _sigmoid(-(b - first + 1) / (b - a + 1)) / _sigmoid(-1)
        for first, (a, b) in zip(firsts, windows, strict=True)
    )
    outside = [flag for flag in flags if not any(a <= flag <= b for a, b in windows)]
    for flag in outside:
        a, b = max((window for window in windows if window[1] < flag), default=(0, 0))
        total += _FALSE_ALARM * (_sigmoid((flag - b) / (b - a)) if b > a else -1.0)
    return Result(total, len(windows), len(windows) - firsts.count(None), len(outside))


def score_file(path: Path, labelled: list[list[str]]) -> Result:
    with gzip.open(path, "rt") as file:
        samples = [Sample(float(row["value"]), to_seconds(row["timestamp"])) for row in csv.DictReader(file)]
    times, stream, first = (
        np.array([sample.time for sample in samples]),
        Stream(),
        min(750, 0.15 * len(samples)),
    )
    flags = [
        row for row, sample in enumerate(samples) if stream.learn(sample, 0)["anomaly"] and row >= int(first)
    ]
    rows = (
        np.flatnonzero((times >= to_seconds(start)) & (times <= to_seconds(end))) for start, end in labelled
    )
    return score(flags, [(int(inside[0]), int(inside[-1])) for inside in rows])


def cost() -> str:
    """The detector alone, on the readings and forecasts of a stream, beside that stream's whole learn."""
    steps = np.arange(6000)
    values = (10 * np.sin(steps * math.tau / 288) + np.random.default_rng(0).normal(size=len(steps))).tolist()
    stream, detector, started = Stream(), AnomalyDetector(), time.process_time()
    forecasts = [
        stream.learn(Sample(value, 300.0 * step))["predicted"] or 0.0 for step, value in enumerate(values)
    ]
    whole, started = time.process_time() - started, time.process_time()
    for value, forecast in zip(values, forecasts, strict=True):
        detector.judge(value, forecast, 0.0, [288, 2016])
    own = time.process_time() - started
    size = codec.array_bytes(detector) / 1e3
    return f"The score adds {own / (whole - own):.0%} to a learn, and {size:.1f} KB to a stream."


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.anomalies", description=__doc__)
    parser.add_argument("folder", type=Path, help="windows.json, and the gzipped CSV files that it names")
    folder = parser.parse_args().folder
    try:
        labels = dict(sorted(json.loads((folder / "windows.json").read_text()).items()))
    except (OSError, ValueError) as error:
        parser.error(str(error))
    compile_models()
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(score_file, [folder / name for name in labels], labels.values()))
    groups = {name: [result] for name, result in zip(labels, results, strict=True)}
    groups |= {"files 1, 3, 5...": results[::2], "files 2, 4, 6...": results[1::2], "all": results}
    table = Table("File", "Windows", "Found", "False alarms", "Score", box=box.MARKDOWN)
    for name, group in groups.items():
        total, windows, found, false_alarms = map(sum, zip(*group, strict=True))
        standard = f"{50 * (total + windows) / windows:.1f}" if windows else ""
        table.add_row(name, str(windows), str(found), str(false_alarms), standard)
    Console(width=120).print(table, cost())


if __name__ == "__main__":
    main()
