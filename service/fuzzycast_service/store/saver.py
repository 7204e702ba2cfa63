"""Stores snapshots in the background, so that logs stay short and no request waits for one."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

from fuzzycast.stream import FOLD_REVISION
from fuzzycast_service import metrics
from fuzzycast_service.store import snapshot
from fuzzycast_service.store.cache import Cache, Copy
from fuzzycast_service.store.errors import NoSuchStream, StoreError
from fuzzycast_service.store.records import Position, Records

logger = logging.getLogger(__name__)

SNAPSHOT_EVERY = 200  # steps of the fold: it trades a restart's replay against Redis's disk writes
# An evicted stream replays its log at each load. These balance that against the cost of a snapshot.
_STEPS_AT_EVICTION = 12
_AGGREGATED_STEPS_AT_EVICTION = 100  # most of them only join an open step

_KEPT_BYTES_PER_STEP = 1_000  # a snapshot with many kept features is larger, and so is stored less often
_GATHER_SECONDS = 0.25  # a fast stream needs no more than four snapshots a second
_PAUSE_AFTER_FAILURE_SECONDS = 1.0

ReadCopy = Callable[[str, Callable[[Copy], Any]], Awaitable[Any]]
_Taken = tuple[Position, int, bytes]


class Saver:
    def __init__(self, records: Records, cache: Cache, read: ReadCopy) -> None:
        self._records = records
        self._cache = cache
        self._one_at_a_time = asyncio.Lock()
        self._read = read
        self._waiting: set[str] = set()
        self._tasks: set[asyncio.Task[None]] = set()

    def consider(self, name: str, copy: Copy) -> None:
        if _is_due(copy, SNAPSHOT_EVERY) and name not in self._waiting:
            self._waiting.add(name)
            self._start(self._save_while_due(name))

    def consider_evicted(self, name: str, copy: Copy) -> None:
        steps = _AGGREGATED_STEPS_AT_EVICTION if copy.ledger.stream.config.aggregate else _STEPS_AT_EVICTION
        if _is_due(copy, steps):
            self._start(self._save(name, _take(copy)))

    async def finish(self) -> None:
        if self._tasks:
            await asyncio.wait(list(self._tasks))

    def _start(self, saving: Coroutine[None, None, Any]) -> None:
        self._tasks.add(task := asyncio.create_task(saving))
        task.add_done_callback(self._tasks.discard)

    async def _save_while_due(self, name: str) -> None:
        try:
            while True:
                await asyncio.sleep(_GATHER_SECONDS)
                async with self._one_at_a_time:  # streams that are fed in step all fall due together
                    taken = await self._read(name, _take_if_due) if self._cache.get(name) else None
                if taken is None or not await self._save(name, taken):
                    return
        except NoSuchStream:
            pass
        except StoreError as error:
            await _put_off(name, error)
        finally:
            self._waiting.remove(name)

    async def _save(self, name: str, taken: _Taken) -> bool:
        try:
            is_stored = await self._records.save(name, *taken)
        except StoreError as error:
            await _put_off(name, error)
            return False
        metrics.SNAPSHOTS.inc(is_stored)
        return is_stored


async def _put_off(name: str, error: StoreError) -> None:
    logger.warning("A snapshot was put off", extra={"stream": name, "cause": type(error).__name__})
    await asyncio.sleep(_PAUSE_AFTER_FAILURE_SECONDS)


def _is_due(copy: Copy, steps: int) -> bool:
    """A stream that was only read stays as an earlier release left it."""
    is_ours = copy.position.revision == FOLD_REVISION
    return is_ours and copy.unsaved_work >= steps + copy.ledger.kept.size // _KEPT_BYTES_PER_STEP


def _take_if_due(copy: Copy) -> _Taken | None:
    if not _is_due(copy, SNAPSHOT_EVERY):
        return None
    copy.measure_model()
    return _take(copy)


def _take(copy: Copy) -> _Taken:
    return copy.position, copy.work, snapshot.pack(copy.ledger)
