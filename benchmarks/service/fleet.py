"""One worker with the default cache, and 10,000 mature series, scraped every 15 s into 5-minute steps.

A run is one step's twenty scrapes, of which the first closes every stream's step. They keep to the clock
until the worker has caught up, and then come at once. Later runs have a `within` and a `silent` alert on
each stream; the first of those also fills the cache, and makes every summary again.
"""

import math
import random
import time
from pathlib import Path

import cramjam
from rich.table import Table

from benchmarks.service import workload
from benchmarks.service.figures import cpu_seconds, peak_mb
from fuzzycast_service.ingest.series import labelled_series
from tests.support import remote_write
from tests.support.servers import Server
from tests.support.streams import START, batch, key_of, metric, ok

SERIES, STEP, SCRAPE, PER_REQUEST, STEPS = 10_000, 300, 15, 500, 5_000
_AGES = 5  # an evicted stream's snapshot is stored every fifth step, so the logs have five lengths
_NEAR = 10  # one series in so many is close enough to its threshold to need a far forecast
ALERTS = """alerts = [
    { name = "far", match = "node_far*", above = 1000, within = "6h" },
    { name = "near", match = "node_near*", above = 135, within = "6h" },
    { name = "silent", silent = "10min" },
]"""


def value_at(seconds: float) -> float:
    return 100 + 20 * math.sin(seconds * math.tau / 86_400) + random.gauss(0, 1)


def series_of(number: int) -> tuple[str, dict[str, str]]:
    labels = {"job": "node", "instance": f"host-{number // 100}:9100", "device": f"sd{number % 100}"}
    return "node_far" if number // _AGES % _NEAR else "node_near", labels


def fill(server: Server) -> None:
    """Each stream has 5,000 readings, all its ids, and the samples of an open step."""
    names = [labelled_series(*series_of(number), counter=False).stream for number in range(SERIES)]
    end, every = START + STEPS * STEP, STEP // SCRAPE
    for age in range(_AGES):
        first_logged = end - age * STEP - SCRAPE
        ok(server.client.put(f"/v1/streams/{names[age]}", json={"step": "5min", "aggregate": "mean"}))
        times = [START + STEP * step for step in range(STEPS - age)]
        for start in range(0, len(times), 1_000):
            samples = [{"value": value_at(t), "time": t, "id": str(t)} for t in times[start : start + 1_000]]
            batch(server, names[age], samples, horizon=0)
        path = f"/v1/streams/{names[age]}"
        ok(server.client.post(f"{path}/restore", content=server.client.get(f"{path}/export").content))
        for scrape in range(age * every + 1):
            send(server, range(age, age + 1), first_logged + SCRAPE * scrape)
        time.sleep(1)
        with server.store() as store:
            assert int(store.hget(key_of(names[age]), "head")) == age * every + 1
        workload.copy_stream(server, names[age], names[age + _AGES :: _AGES])


def send(server: Server, numbers: range, seconds: float) -> float:
    """Gives the time that the reply took."""
    body = b"".join(
        remote_write.series(*series_of(n), (value_at(seconds), int(1e3 * seconds))) for n in numbers
    )
    packed, started = bytes(cramjam.snappy.compress_raw(body)), time.monotonic()
    server.client.post(
        "/api/v1/write", content=packed, headers={"Content-Encoding": "snappy"}
    ).raise_for_status()
    return time.monotonic() - started


def run(server: Server, opens: float) -> list[str]:
    before, started, slowest, caught_up = cpu_seconds(server.process.pid), time.monotonic(), 0.0, None
    for scrape in range(STEP // SCRAPE):
        for first in range(0, SERIES, PER_REQUEST):
            slowest = max(slowest, send(server, range(first, first + PER_REQUEST), opens + SCRAPE * scrape))
        while caught_up is None and time.monotonic() < started + SCRAPE * (scrape + 1):
            caught_up = None if metric(server, "fuzzycast_backlog_streams") else time.monotonic() - started
            time.sleep(0.5)
    busy, lasted = cpu_seconds(server.process.pid) - before, time.monotonic() - started
    time.sleep(5)
    idle = (cpu_seconds(server.process.pid) - before - busy) / 5 * max(0.0, STEP - lasted)
    return [
        f"{(busy + idle) / STEP:.2f}",
        f"{peak_mb(server.process.pid):.0f}",
        f"{caught_up or math.inf:.0f}",
        f"{slowest:.2f}",
    ]


def measure(folder: Path, seconds: float, rounds: int) -> Table:
    random.seed(0)
    table = Table(
        "", "Cores", "Peak MB", "All steps learned after, s", "Slowest write, s", title=f"{SERIES:,} series"
    )
    (folder / "alerts.toml").write_text(ALERTS)
    with Server(folder / "plain") as server:
        fill(server)
        table.add_row("No alerts of its own", *run(server, START + STEPS * STEP))
        server.kill()  # its store stays, and the next server takes it over
        with Server(
            folder / "alerts", "--config", folder / "alerts.toml", data_dir=server.data_dir
        ) as watching:
            table.add_row("Two alerts on each, just added", *run(watching, START + (STEPS + 1) * STEP))
            table.add_row("The step after", *run(watching, START + (STEPS + 2) * STEP))
    return table
