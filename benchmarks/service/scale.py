"""What many streams cost a worker, in its CPU time, counted in learns on one cached stream."""

import itertools
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from rich.table import Table

from benchmarks.service import load, workload
from benchmarks.service.figures import cpu_seconds, ratios, spread
from tests.support.servers import Server

STREAMS, IN_USE, LISTED, MISSES = 10_000, 3_000, 1_000, 300
_SETTLING_SECONDS = 0.7  # for the summaries, which are part of the cost


def cost(server: Server, requests: Iterator[bytes], count: int) -> float:
    """CPU seconds for each of `count` requests, sent one at a time."""
    before = cpu_seconds(server.process.pid)
    load.http(server.port, itertools.islice(requests, count), 1, math.inf)
    time.sleep(_SETTLING_SECONDS)
    return (cpu_seconds(server.process.pid) - before) / count


def measure(folder: Path, seconds: float, rounds: int) -> Table:
    found: dict[str, list[float]] = defaultdict(list)
    listing = itertools.repeat(b"GET /v1/streams?limit=%d HTTP/1.1\r\nHost: localhost\r\n\r\n" % LISTED)
    with (
        Server(folder / "default") as server,
        Server(folder / "roomy", redis_url=server.store_url, cache_mb=2_000) as roomy,
    ):
        first, *names = workload.mature_streams(server, "mature", STREAMS)
        one, unseen = workload.learns([first]), workload.learns(names[2 * IN_USE :])
        groups = {server: workload.learns(names[:IN_USE]), roomy: workload.learns(names[IN_USE : 2 * IN_USE])}
        for each, learns in groups.items():
            cost(each, learns, IN_USE)
        for _ in range(min(rounds, 3)):
            found["learn"].append(cost(server, one, IN_USE))
            found["A learn that misses the cache"].append(cost(server, unseen, MISSES))
            found[f"A learn in a round of {IN_USE:,} streams, all cached"].append(
                cost(roomy, groups[roomy], IN_USE)
            )
            found["The same with the default cache"].append(cost(server, groups[server], IN_USE))
            found[f"Listing {LISTED:,} of {STREAMS:,} streams"].append(cost(server, listing, 10))
    table = Table("", "CPU, ms", "In learns", title="Many mature streams")
    for label, costs in found.items():
        table.add_row(label, spread([1e3 * each for each in costs], 2), ratios(costs, found["learn"]))
    return table
