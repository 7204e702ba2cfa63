"""What a long horizon costs in CPU time, beside flaircast if that is installed."""

import argparse
import importlib.util
import itertools
import statistics
import time
from collections.abc import Callable

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from fuzzycast.stream import Sample, Stream, StreamConfig

_HISTORY, _STEP, _DAY = 8_000, 300, 288
_LEARN = "A learn with no forecast, at horizon 12"


def series() -> np.ndarray:
    """Four weeks of 5-minute samples, with a day and a week."""
    t = np.arange(4 * 7 * _DAY)
    weekend = t // _DAY % 7 >= 5
    return (
        100 + 20 * np.sin(2 * np.pi * t / _DAY) - 15 * weekend + np.random.default_rng(0).normal(0, 2, len(t))
    )


def mature(horizon: int) -> tuple[Stream, Callable[[], object]]:
    """A stream, and a function that teaches it one more sample."""
    stream, values = Stream(StreamConfig(horizon=horizon)), itertools.cycle(series().tolist())

    def learn() -> object:
        return stream.learn(Sample(next(values), _STEP * stream.seq), 0)

    for _ in range(_HISTORY):
        learn()
    return stream, learn


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.far", description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    rounds = parser.parse_args().rounds
    stream, _ = mature(12)
    calls = {
        _LEARN: (mature(12)[1], 768),
        "The same at horizon 720": (mature(720)[1], 768),
        "A forecast of 720 steps": (lambda: stream.forecast(720), 5),
        "A forecast of 10,080 steps": (lambda: stream.forecast(10_080), 2),
    }
    if importlib.util.find_spec("flaircast"):
        import flaircast

        history = series()[:_HISTORY]
        calls["flaircast's 720 steps"] = (lambda: flaircast.forecast(history, 720, "5T"), 5)
    costs: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, (call, count) in calls.items():
            start = time.process_time()
            for _ in range(count):
                call()
            costs[name].append((time.process_time() - start) / count * 1e3)
    table = Table("", "Median, ms", "In learns", box=box.MARKDOWN)
    for name, cost in costs.items():
        median = statistics.median(cost)
        table.add_row(name, f"{median:.3g}", f"{median / statistics.median(costs[_LEARN]):.3g}")
    Console(width=120).print(table)


if __name__ == "__main__":
    main()
