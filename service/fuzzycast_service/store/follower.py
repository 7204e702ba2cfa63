"""Brings a worker's copy of a stream up to date with its log, appending to the log on the way."""

import itertools
import logging
import secrets
from collections.abc import Generator, Sequence

from fuzzycast.codec import DamagedState, NewerFormat
from fuzzycast_service import metrics
from fuzzycast_service.store import operations, snapshot
from fuzzycast_service.store.cache import Cache, Copy
from fuzzycast_service.store.errors import DamagedStream, NewerStream, StoreError
from fuzzycast_service.store.ledger import Outcome
from fuzzycast_service.store.operations import Reading, Stamp, pack_entry, unpack_entry
from fuzzycast_service.store.pacing import Pacer
from fuzzycast_service.store.records import NOWHERE, Records, Update
from fuzzycast_service.store.replies import Replies

logger = logging.getLogger(__name__)

_LOG_BYTES_PER_STEP = 200  # so that a log of wide samples is trimmed sooner


class Follower:
    """Its caller makes one call at a time for each stream, and does not cancel it."""

    def __init__(self, records: Records, cache: Cache, pacer: Pacer) -> None:
        self.damaged: set[str] = set()  # the streams that could not be opened when last tried
        self._records = records
        self._cache = cache
        self._pacer = pacer
        self._writer = secrets.randbits(64)
        self._serials = itertools.count()

    async def advance(
        self, name: str, copy: Copy | None, requests: list[bytes]
    ) -> tuple[Copy | None, list[Outcome]]:
        """The copy at the log's end, or None if there is no such stream, and the outcomes of `requests`."""
        stamp = Stamp(self._writer, next(self._serials))
        entry = pack_entry(stamp, requests) if requests else b""
        replies, has_samples = Replies(name), any(map(operations.is_learn, requests))
        try:
            position = copy.position if copy else NOWHERE
            update = await self._records.sync(name, position, entry, has_samples=has_samples)
            self.damaged.discard(name)
            if update is None:
                self._cache.drop(name)
                return None, []
            if copy is None or update.snapshot is not None:
                copy = await self._load(update)
            outcomes = await self._pacer.run(_fold(copy, update, stamp, replies))
        except DamagedState as error:
            raise self._cannot_open(name, error) from error
        if entry and not outcomes:  # a reply was lost, and another worker's snapshot took in the first append
            outcomes = await self._pacer.run(copy.ledger.recall(unpack_entry(entry), replies))
        replies.report()
        return copy, outcomes

    async def append(self, name: str, readings: Sequence[Reading]) -> bool | None:
        """Append without folding. Whether the stream is due to be folded, or None if there is no stream."""
        if name in self.damaged:  # its log would grow for ever
            await self.advance(name, None, [])
        entry = pack_entry(Stamp(self._writer, next(self._serials)), [operations.append(readings)])
        try:
            return await self._records.append(name, entry, readings)
        except DamagedState as error:
            raise self._cannot_open(name, error) from error

    async def _load(self, update: Update) -> Copy:
        await self._pacer.wait_for_turn()
        metrics.LOADS.inc()
        ledger = snapshot.unpack(update.snapshot or b"")
        return Copy(ledger, update.epoch, NOWHERE, update.progress, update.progress.saved_work)

    def _cannot_open(self, name: str, error: DamagedState) -> StoreError:
        self._cache.drop(name)
        if isinstance(error, NewerFormat):
            logger.warning("A stream is left to a later release: %s", error, extra={"stream": name})
            return NewerStream(name, error)
        self.damaged.add(name)
        metrics.DAMAGED.inc()
        logger.error("A stream cannot be opened: %s", error, extra={"stream": name})
        return DamagedStream(name, error)


def _fold(copy: Copy, update: Update, own: Stamp, replies: Replies) -> Generator[None, None, list[Outcome]]:
    own_outcomes: list[Outcome] = []
    copy.is_folding = True
    for data in update.entries:
        entry = unpack_entry(data)
        if entry.stamp == own:
            own_outcomes += yield from copy.ledger.fold(entry, replies)
        else:
            yield from copy.ledger.fold(entry, None)
        copy.work += max(entry.steps, len(data) // _LOG_BYTES_PER_STEP)
    copy.position, copy.progress, copy.is_folding = update.end, update.progress, False
    return own_outcomes
