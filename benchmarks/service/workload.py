"""The samples that the benchmarks send, and the mature streams that they send them to."""

import itertools
import math
import random
import uuid
from collections.abc import Iterator, Sequence

from benchmarks.service import load
from tests.support.servers import Server
from tests.support.streams import key_of

CONNECTIONS = 32
MATURE = 5_000
"""Samples after which a stream's rules, history and ids have all filled up."""


def values() -> Iterator[float]:
    """A daily and a weekly season, and wandering noise."""
    noise, level = random.Random(0), 0.0
    for t in itertools.count():
        level = 0.9 * level + noise.gauss(0, 1)
        yield round(100 + 20 * math.sin(t * math.tau / 24) + 8 * math.sin(t * math.tau / 168) + level, 4)


def bodies(start: int = MATURE) -> Iterator[bytes]:
    """Samples with ids, as a careful client sends them."""
    run = uuid.uuid4().hex.encode()
    for t, value in enumerate(itertools.islice(values(), start, None)):
        yield b'{"value":%r,"id":"%b/%d"}' % (value, run, t)


def learns(names: Sequence[str]) -> Iterator[bytes]:
    """Requests that go round the streams."""
    return (load.post(f"/v1/streams/{name}/learn", body) for body in bodies() for name in names)


def batches(name: str, samples: Iterator[bytes], size: int) -> Iterator[bytes]:
    while True:
        yield load.post(
            f"/v1/streams/{name}/batch", b'{"samples":[%b]}' % b",".join(itertools.islice(samples, size))
        )


def mature_streams(server: Server, prefix: str, count: int) -> list[str]:
    names = [f"{prefix}-{index}" for index in range(count)]
    load.http(
        server.port, itertools.islice(batches(names[0], bodies(0), 1_000), MATURE // 1_000), 1, math.inf
    )
    exported = server.client.get(f"/v1/streams/{names[0]}/export").content
    server.client.post(f"/v1/streams/{names[0]}/restore", content=exported).raise_for_status()  # with no log
    copy_stream(server, names[0], names[1:])
    return names


def copy_stream(server: Server, source: str, names: Sequence[str]) -> None:
    """Within Redis, which is a hundred times quicker than restoring each."""
    with server.store() as store, store.pipeline(transaction=False) as commands:
        store.config_set("auto-aof-rewrite-percentage", 0)
        for start in range(0, len(names), 200):
            for name in names[start : start + 200]:
                commands.copy(key_of(source), key_of(name)).zadd("fuzzycast:streams", {name: 0})
            commands.execute()
