"""Serves each stream's requests in their order of arrival, many at a time.

A stream with waiting requests has one task, and only that task touches the stream's model. It belongs to no
request, so a client that goes away cannot leave a model half way through a log entry.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Generator, Iterable
from typing import Any, NamedTuple

from fuzzycast_service.store.cache import Cache, Copy
from fuzzycast_service.store.errors import NoSuchStream, StoreError, StoreFailure
from fuzzycast_service.store.follower import Follower
from fuzzycast_service.store.pacing import Pacer

_MAX_STEPS_PER_ENTRY = 1_000
_MAX_BYTES_PER_ENTRY = 2**20

Create = Callable[[str], Awaitable[object]]


class _Write(NamedTuple):
    operation: bytes
    steps: int
    create: Create | None
    done: asyncio.Future[Any]


class _Read(NamedTuple):
    view: Callable[[Copy], Any]
    done: asyncio.Future[Any]


class Turns:
    """A turn is one round trip: a run of writes as one log entry, then the reads that came after them."""

    def __init__(
        self, follower: Follower, cache: Cache, pacer: Pacer, after_turn: Callable[[str, Copy], None]
    ) -> None:
        self._follower = follower
        self._cache = cache
        self._pacer = pacer
        self._after_turn = after_turn
        self._queues: dict[str, deque[_Write | _Read]] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def write(
        self, name: str, operation: bytes, steps: int, create: Create | None
    ) -> asyncio.Future[Iterable[bytes]]:
        """Append an operation. If its stream is missing, `create` makes the stream or raises."""
        self._submit(name, job := _Write(operation, steps, create, asyncio.Future()))
        return job.done

    def read(self, name: str, view: Callable[[Copy], Any]) -> asyncio.Future[Any]:
        self._submit(name, job := _Read(view, asyncio.Future()))
        return job.done

    async def finish(self) -> None:
        while self._tasks:
            await asyncio.wait(list(self._tasks.values()))

    def _submit(self, name: str, job: _Write | _Read) -> None:
        if name not in self._queues:
            self._queues[name] = deque()
            self._tasks[name] = asyncio.create_task(self._serve(name))
        self._queues[name].append(job)

    async def _serve(self, name: str) -> None:
        queue = self._queues[name]
        try:
            while queue:
                writes, reads = _next_turn(queue)
                try:
                    await self._take_turn(name, writes, reads)
                except Exception as error:
                    _fail([*writes, *reads], error)
                    if isinstance(error, StoreFailure):  # later samples must not overtake these
                        _fail(queue, error)
                        queue.clear()
        finally:
            del self._queues[name], self._tasks[name]

    async def _take_turn(self, name: str, writes: deque[_Write], reads: list[_Read]) -> None:
        copy = self._cache.get(name)
        if copy is None or not writes:  # opening a stream first keeps a damaged one from being written to
            copy, _ = await self._follower.advance(name, copy, [])
        while writes:
            if copy is None and not await _create(name, writes[0]):
                writes.popleft()
                continue
            copy, outcomes = await self._follower.advance(name, copy, [write.operation for write in writes])
            for outcome in outcomes:
                _settle(writes.popleft().done, outcome)
        if copy is None:
            raise NoSuchStream(name)
        if reads:
            await self._pacer.run(_answer(reads, copy))
        self._after_turn(name, copy)


def _next_turn(queue: deque[_Write | _Read]) -> tuple[deque[_Write], list[_Read]]:
    writes: deque[_Write] = deque()
    reads: list[_Read] = []
    steps = size = 0
    while queue and isinstance(write := queue[0], _Write):
        steps, size = steps + write.steps, size + len(write.operation)
        if writes and (steps > _MAX_STEPS_PER_ENTRY or size > _MAX_BYTES_PER_ENTRY):
            break
        writes.append(write)
        queue.popleft()
    while queue and isinstance(read := queue[0], _Read):
        reads.append(read)
        queue.popleft()
    return writes, reads


async def _create(name: str, write: _Write) -> bool:
    try:
        if write.create is None:
            raise NoSuchStream(name)
        await write.create(name)
    except StoreFailure:
        raise
    except StoreError as refusal:
        _settle(write.done, refusal)
        return False
    return True


def _answer(reads: list[_Read], copy: Copy) -> Generator[None, None, None]:
    for read in reads:
        try:
            _settle(read.done, read.view(copy))
        except StoreError as refusal:
            _settle(read.done, refusal)
        yield


def _fail(jobs: Iterable[_Write | _Read], error: Exception) -> None:
    for job in jobs:
        _settle(job.done, error)


def _settle(future: asyncio.Future[Any], outcome: object) -> None:
    if future.done():
        return
    if isinstance(outcome, Exception):
        future.set_exception(outcome)
    else:
        future.set_result(outcome)
