"""Stores summaries a moment after their streams change, so that a busy stream pays for few of them."""

import asyncio
import contextlib
import logging
from collections.abc import Callable, Generator

import orjson

from fuzzycast.stream import FOLD_REVISION, Stream
from fuzzycast_service.store.cache import Cache, Copy
from fuzzycast_service.store.errors import StoreError
from fuzzycast_service.store.link import Link
from fuzzycast_service.store.pacing import Pacer
from fuzzycast_service.store.records import Records, lua
from fuzzycast_service.store.summaries.changes import Changes
from fuzzycast_service.store.summaries.content import Summary, summarize

logger = logging.getLogger(__name__)

GATHER_SECONDS = 0.5

_PUT = lua("record", "put_summary")

Annotator = Callable[[str, Stream, Summary], Summary]


class SummaryWriter:
    """Each of `annotators` sees a stream while its model is open, and adds fields to its summary."""

    def __init__(self, link: Link, records: Records, cache: Cache, pacer: Pacer, changes: Changes) -> None:
        self.annotators: list[Annotator] = []
        self._link = link
        self._records = records
        self._cache = cache
        self._pacer = pacer
        self._changes = changes
        self._behind: set[str] = set()
        self._taken: dict[str, tuple[bytes | int, ...]] = {}
        self._changed: set[str] = set()
        self._hurry = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def consider(self, name: str, copy: Copy) -> None:
        if copy.progress.summarized < copy.position.entries:
            self._behind.add(name)
            self._start()
            if copy.position.entries == 1:  # a new stream shows its first reading at once
                self._hurry.set()

    def consider_evicted(self, name: str, copy: Copy) -> None:
        if name in self._behind:
            self.take(name, copy)

    def note_change(self, name: str) -> None:
        """For a stream that was made, replaced or deleted."""
        self._changed.add(name)
        self._start()

    def describe(self, name: str, stream: Stream) -> Summary:
        summary = summarize(stream)
        for annotate in self.annotators:
            summary |= annotate(name, stream, summary)
        return summary

    def take(self, name: str, copy: Copy) -> Summary:
        """The summary of `copy`, which is stored soon."""
        self._behind.discard(name)
        stream, position = copy.ledger.stream, copy.position
        summary, closes = self.describe(name, stream), stream.open_until
        text = orjson.dumps(summary)
        self._taken[name] = (
            *position,
            text,
            copy.progress.appended,
            b"" if closes is None else b"%r" % closes,
        )
        copy.progress = copy.progress._replace(summarized=position.entries)
        self._start()
        return summary

    async def finish(self) -> None:
        while self._task is not None:
            self._hurry.set()
            await asyncio.wait([self._task])

    def _start(self) -> None:
        if self._task is None:
            self._task = asyncio.create_task(self._write_soon())

    async def _write_soon(self) -> None:
        try:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._hurry.wait(), GATHER_SECONDS)
            self._hurry.clear()
            await self._pacer.run(self._take_behind())
            await self._write()
        except StoreError:
            pass  # whoever reads such a summary sees that it is behind
        finally:
            self._task = None
        if self._behind or self._taken or self._changed:
            self._start()

    def _take_behind(self) -> Generator[None, None, None]:
        for name in list(self._behind):
            self._take_cached(name)
            yield

    def _take_cached(self, name: str) -> None:
        copy = self._cache.get(name)
        if name in self._behind and copy is not None and not copy.is_folding:
            try:
                self.take(name, copy)
            except Exception:
                self._cache.drop(name)
                logger.exception("A summary failed", extra={"stream": name})
        self._behind.discard(name)  # a turn that is folding it considers it again

    async def _write(self) -> None:
        taken, changed, self._taken, self._changed = self._taken, self._changed, {}, set()
        calls = [(self._records.key(name), FOLD_REVISION, *arguments) for name, arguments in taken.items()]
        stored = await self._link.run_each(_PUT, calls)
        await self._changes.note(
            [*changed, *(name for name, done in zip(taken, stored, strict=True) if done)]
        )
