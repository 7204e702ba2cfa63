"""Is every acknowledged sample learned exactly once, while servers are killed and Redis fails over?

    python -m benchmarks.chaos [--samples 100000] [--faults 50]

Eight writers send to one stream through two servers, and re-send by id until they get a reply. Redis is a
cluster of three masters with a replica each, and writes wait for the replica. The faults come in turn:
SIGKILL for a server; for the stream's master, until its replica has taken over; a planned failover; and
SIGKILL for the master and its replica at once. At the end, every reply and both servers' whole state are
compared with a replay in this process. Needs `redis-server`.
"""

import argparse
import contextlib
import http.client
import json
import math
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.progress import track
from rich.table import Table

from fuzzycast.stream import Sample, Stream, StreamConfig
from fuzzycast_service.store import snapshot
from tests.support.redis_servers import Cluster, RedisServer
from tests.support.servers import Server, wait_until
from tests.support.streams import key_of

WRITERS = 8
STREAM = "/v1/streams/chaos"


class Outcome(NamedTuple):
    acknowledged: int
    stored: int
    distinct_places: int
    resent: int
    answered_as_duplicates: int
    replies_unlike_the_replay: int
    replicas_unlike_the_replay: int

    @property
    def is_exact(self) -> bool:
        once_each = self.acknowledged == self.stored == self.distinct_places
        return once_each and not (self.replies_unlike_the_replay or self.replicas_unlike_the_replay)


def value_of(number: int) -> float:
    return 50 + 10 * math.sin(number / 7) + math.sin(number * number)


class Writers:
    """They send only as many samples as they are allowed, so that the kills are spread over the run."""

    def __init__(self, ports: list[int], samples: int) -> None:
        self.ports = ports
        self.samples = samples
        self.allowance = threading.Semaphore(0)
        self.stopping = False
        self.replies: dict[int, dict] = {}
        self.resent: set[int] = set()

    def write(self, writer: int) -> None:
        connections = [http.client.HTTPConnection("127.0.0.1", port, timeout=30) for port in self.ports]
        attempts = writer
        for number in range(writer, self.samples, WRITERS):
            self.allowance.acquire()
            while number not in self.replies and not self.stopping:
                attempts += 1
                self._try(connections[attempts % len(connections)], number)
        for connection in connections:
            connection.close()

    def _try(self, connection: http.client.HTTPConnection, number: int) -> None:
        body = json.dumps({"value": value_of(number), "id": f"sample-{number}"}).encode()
        try:
            connection.request("POST", f"{STREAM}/learn?horizon=1", body)
            response = connection.getresponse()
            status, reply = response.status, json.loads(response.read())
        except ConnectionRefusedError:
            return connection.close()
        except (OSError, http.client.HTTPException):
            status, reply = 503, {}
            connection.close()
        if status == 200:
            self.replies[number] = reply
        elif status == 503:
            self.resent.add(number)
            time.sleep(0.02)
        else:
            raise RuntimeError(f"sample {number} got {reply}")
        return None


def restart(*victims: Server | RedisServer) -> None:
    for victim in victims:
        victim.kill()
    for victim in victims:
        victim.start()


def run(folder: Path, samples: int, faults: int) -> Outcome:
    with contextlib.ExitStack() as stack:
        redis, key = stack.enter_context(Cluster(folder / "redis", replicated=True)), key_of("chaos")
        settings = {"redis_url": redis.url, "wait_for_replicas": 1}
        replicas = [Server(folder / f"replica-{index}", **settings).launch() for index in range(2)]
        for replica in replicas:
            stack.callback(replica.close)
        writers = Writers([replica.wait().port for replica in replicas], samples)
        kinds = [
            lambda: restart(replicas[0]),
            lambda: redis.fail_over(key),
            lambda: redis.fail_over(key, planned=True),
            lambda: restart(*redis.holders(key)),
            lambda: restart(replicas[1]),
        ]
        share = samples // faults
        with ThreadPoolExecutor(WRITERS) as pool:
            running = pool.map(writers.write, range(WRITERS))
            try:
                for fault in track(range(faults), "Faults", transient=True, disable=not sys.stdout.isatty()):
                    writers.allowance.release(share)
                    due = (fault + 0.3) * share
                    wait_until(lambda due=due: len(writers.replies) >= due, 300, "the writers")
                    kinds[fault % len(kinds)]()
                    wait_until(redis.is_settled, 60, "the cluster")
            except BaseException:
                writers.stopping = True
                raise
            finally:
                writers.allowance.release(samples)
            list(running)
        exports = [replica.client.get(f"{STREAM}/export").content for replica in replicas]
    return compare(writers, [snapshot.unpack(export).stream for export in exports])


def compare(writers: Writers, served: list[Stream]) -> Outcome:
    replay, unlike = Stream(StreamConfig()), 0
    for number, reply in sorted(writers.replies.items(), key=lambda item: item[1]["seq"]):
        expected = {"stream": "chaos", **replay.learn(Sample(value_of(number)), 1)}
        unlike += reply["status"] != "duplicate" and reply != expected
    return Outcome(
        acknowledged=len(writers.replies),
        stored=served[0].seq,
        distinct_places=len({reply["seq"] for reply in writers.replies.values()}),
        resent=len(writers.resent),
        answered_as_duplicates=sum(reply["status"] == "duplicate" for reply in writers.replies.values()),
        replies_unlike_the_replay=unlike,
        replicas_unlike_the_replay=sum(stream.to_bytes() != replay.to_bytes() for stream in served),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--samples", type=int, default=100_000)
    parser.add_argument("--faults", "--kills", type=int, default=50)
    arguments = parser.parse_args()
    started = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        outcome = run(Path(folder), arguments.samples, arguments.faults)
    table = Table("", "Count", title=f"{arguments.faults} faults in {time.monotonic() - started:.0f} s")
    for name, count in outcome._asdict().items():
        table.add_row(name.replace("_", " "), f"{count:,}")
    Console().print(table, "Each sample was learned exactly once." if outcome.is_exact else "FAILED")
    sys.exit(not outcome.is_exact)


if __name__ == "__main__":
    main()
