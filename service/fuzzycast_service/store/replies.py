"""Turns each reply into JSON as soon as it is made. Many forecasts cost far less as text than as lists."""

from collections.abc import Generator, Iterable, Iterator

import orjson

from fuzzycast_service import metrics
from fuzzycast_service.store import snapshot
from fuzzycast_service.store.ledger import Ledger, Rows, Run
from fuzzycast_service.store.operations import Reply

MAX_HELD_STEPS = 32_000
"""The steps of forecasts that one request may hold in memory: about 2.5 MB of JSON."""


def to_json(name: str, reply: Reply) -> bytes:
    return orjson.dumps({"stream": name, **reply})


class Replies:
    """Writes the replies to one log entry, and counts its samples for the metrics."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._statuses: list[str] = []

    def write(self, reply: Reply) -> bytes:
        if status := reply.get("status"):
            self._statuses.append(status)
            for kind, counter in metrics.SIGNALS.items():
                if reply[kind] and status != "duplicate":
                    counter.inc()
        return to_json(self._name, reply)

    def collect(
        self, run: Run, ledger: Ledger, rows: Rows, horizon: int | None
    ) -> Generator[None, None, Iterable[bytes]]:
        """Forecasts that are too long to hold are left out, and made from a replay as they are sent."""
        steps = len(rows) * (ledger.stream.config.horizon if horizon is None else horizon)
        before = snapshot.export(ledger) if steps > MAX_HELD_STEPS else None
        replies = []
        for reply in run(ledger, rows, 0 if before else horizon):
            replies.append(self.write(reply))
            yield
        return _replay(self._name, before, run, rows, horizon) if before else replies

    def report(self) -> None:
        for status in set(self._statuses):
            metrics.SAMPLES[status].inc(self._statuses.count(status))


def _replay(name: str, before: bytes, run: Run, rows: Rows, horizon: int | None) -> Iterator[bytes]:
    for reply in run(snapshot.unpack(before), rows, horizon):
        yield to_json(name, reply)
