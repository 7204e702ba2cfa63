"""The alerts that fire, the recent ones, and the notices that are still to be sent.

The lease's holder keeps them in memory. A change and its notices reach Redis in one write, before any is
sent.
"""

import asyncio
import hashlib
import itertools
import time
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple, Self

import orjson

from fuzzycast_service import metrics
from fuzzycast_service.store.board import Board

FIRING, RECENT, _TOLD, _NOTICE = "firing", "recent", "told", "notice"
_KEPT_RECENT = 200

Record = dict[str, Any]
"""An alert on one stream, as /v1/alerts lists it and as a notice's `data`."""


class Notice(NamedTuple):
    number: int  # its place in the outbox
    receiver: str
    id: str
    made: float
    record: Record

    @property
    def subject(self) -> str:
        return subject_of(self.record["alert"], self.record["stream"])


class Register:
    def __init__(self, board: Board, entries: dict[str, dict[str, Any]]) -> None:
        self.firing: dict[str, Record] = entries[FIRING]
        self.told: dict[str, int] = entries[_TOLD]  # the last episode of each anomaly or drift alert
        self.on_notice: Callable[[Notice], None] = lambda _: None
        self._board = board
        self._recent = sorted(map(int, entries[RECENT]))
        self._unsent = sorted(Notice(*notice) for notice in entries[_NOTICE].values())
        self._numbers = itertools.count(1 + max([0, *self._recent, *map(int, entries[_NOTICE])]))
        self._changes: dict[tuple[str, str], Any] = {}
        self._one_write = asyncio.Lock()

    @classmethod
    async def load(cls, board: Board) -> Self:
        return cls(board, {kind: await board.read(kind) for kind in (FIRING, RECENT, _TOLD, _NOTICE)})

    @property
    def is_changed(self) -> bool:
        return bool(self._changes or self._unsent)

    def fire(self, record: Record, receivers: Sequence[str]) -> None:
        now, subject = time.time(), subject_of(record["alert"], record["stream"])
        record = {**record, "state": "firing", "notify": list(receivers), "started": iso(now), "ended": None}
        self.firing[subject] = self._changes[FIRING, subject] = record
        self._notify(record, now)

    def resolve(self, subject: str) -> None:
        now, number = time.time(), next(self._numbers)
        record = self.firing.pop(subject) | {"state": "resolved", "ended": iso(now)}
        self._changes[FIRING, subject], self._changes[RECENT, str(number)] = None, record
        self._recent.append(number)
        while len(self._recent) > _KEPT_RECENT:
            self._changes[RECENT, str(self._recent.pop(0))] = None
        self._notify(record, now)

    def note_told(self, subject: str, episode: int | None) -> None:
        if self.told.get(subject) != episode:
            self._changes[_TOLD, subject] = episode
            self.told.pop(subject, None)
            if episode is not None:
                self.told[subject] = episode

    def discard(self, notice: Notice) -> None:
        self._changes[_NOTICE, str(notice.number)] = None

    async def save(self) -> None:
        """Also renews the lease. After a StoreError, load a new register."""
        async with self._one_write:
            changes, unsent, self._changes, self._unsent = self._changes, self._unsent, {}, []
            await self._board.write(changes)
        for notice in unsent:
            self.on_notice(notice)

    def _notify(self, record: Record, now: float) -> None:
        metrics.ALERTS.labels(record["state"]).inc()
        identity = orjson.dumps([record[field] for field in ("alert", "stream", "started", "state")])
        id = f"msg_{hashlib.blake2b(identity, digest_size=12).hexdigest()}"
        for receiver in record["notify"]:
            notice = Notice(next(self._numbers), receiver, id, now, record)
            self._changes[_NOTICE, str(notice.number)] = tuple(notice)
            self._unsent.append(notice)


def subject_of(alert: str, stream: str) -> str:
    return f"{stream} {alert}"  # a stream's name has no space


def iso(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
