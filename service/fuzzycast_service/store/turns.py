"""Serves each stream's requests in their order of arrival, many at a time.

A stream with waiting requests has one task, and only that task touches the stream's model. It belongs to no
request, so a client that goes away cannot leave a model half way through a log entry.
"""

import asyncio
import logging
from collections import deque
from collections.abc import Awaitable, Callable, Generator, Iterable
from typing import Any, NamedTuple

from fuzzycast_service.store.cache import Cache, Copy
from fuzzycast_service.store.errors import MachineFailure, NoSuchStream, StoreError, StoreFailure
from fuzzycast_service.store.follower import Follower
from fuzzycast_service.store.pacing import Pacer

logger = logging.getLogger(__name__)

MAX_STEPS_PER_ENTRY = 1_000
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


class _Errand(NamedTuple):
    run: Callable[[], Awaitable[Any]]
    done: asyncio.Future[Any]


_Job = _Write | _Read | _Errand


class Turns:
    """A turn is one round trip: a run of writes as one log entry, then the reads that came after them."""

    def __init__(
        self,
        follower: Follower,
        cache: Cache,
        pacer: Pacer,
        after_turn: Callable[[str, Copy], None],
        after_failed_write: Callable[[Exception], None],
    ) -> None:
        self._follower = follower
        self._cache = cache
        self._pacer = pacer
        self._after_turn = after_turn
        self._after_failed_write = after_failed_write
        self._queues: dict[str, deque[_Job]] = {}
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

    def run(self, name: str, errand: Callable[[], Awaitable[Any]]) -> asyncio.Future[Any]:
        """Give a write that needs no model a turn of its own."""
        self._submit(name, job := _Errand(errand, asyncio.Future()))
        return job.done

    async def finish(self) -> None:
        while self._tasks:
            await asyncio.wait(list(self._tasks.values()))

    def _submit(self, name: str, job: _Job) -> None:
        if name not in self._queues:
            self._queues[name] = deque()
            self._tasks[name] = asyncio.create_task(self._serve(name))
        self._queues[name].append(job)

    async def _serve(self, name: str) -> None:
        queue = self._queues[name]
        try:
            while queue:
                jobs: list[_Job] = []
                try:
                    if isinstance(errand := queue[0], _Errand):
                        jobs = [queue.popleft()]
                        _settle(errand.done, await errand.run())
                    else:
                        writes, reads = _next_turn(queue)
                        jobs = [*writes, *reads]
                        await self._take_turn(name, writes, reads)
                except Exception as error:
                    failure = self._recover(name, error)
                    if isinstance(failure, StoreFailure):  # later samples must not overtake these
                        jobs += queue
                        queue.clear()
                    if not all(isinstance(job, _Read) for job in jobs):
                        self._after_failed_write(failure)
                    _fail(jobs, failure)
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
        self._cache.put(name, copy)

    def _recover(self, name: str, error: Exception) -> Exception:
        """Any error but the store's own may have left the copy half changed, so it is dropped."""
        if isinstance(error, StoreError):
            return error
        self._cache.drop(name)
        if not isinstance(error, MemoryError | OSError):
            return error
        logger.error("The machine failed, so a cached stream is dropped: %r", error, extra={"stream": name})
        return MachineFailure(error)


def _next_turn(queue: deque[_Job]) -> tuple[deque[_Write], list[_Read]]:
    writes: deque[_Write] = deque()
    reads: list[_Read] = []
    steps = size = 0
    while queue and isinstance(write := queue[0], _Write):
        steps, size = steps + write.steps, size + len(write.operation)
        if writes and (steps > MAX_STEPS_PER_ENTRY or size > _MAX_BYTES_PER_ENTRY):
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


def _fail(jobs: Iterable[_Job], error: Exception) -> None:
    for job in jobs:
        _settle(job.done, error)


def _settle(future: asyncio.Future[Any], outcome: object) -> None:
    if future.done():
        return
    if isinstance(outcome, Exception):
        future.set_exception(outcome)
    else:
        future.set_result(outcome)
