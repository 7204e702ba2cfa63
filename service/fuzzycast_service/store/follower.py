"""Brings a worker's copy of a stream up to date with its log, appending to the log on the way."""

import itertools
import logging
import secrets
from collections.abc import Generator

from fuzzycast.codec import DamagedState
from fuzzycast_service import metrics
from fuzzycast_service.store import snapshot
from fuzzycast_service.store.cache import Cache, Copy
from fuzzycast_service.store.errors import DamagedStream
from fuzzycast_service.store.ledger import Outcome
from fuzzycast_service.store.operations import Stamp, pack_entry, unpack_entry
from fuzzycast_service.store.pacing import Pacer
from fuzzycast_service.store.records import NOWHERE, Records, Update
from fuzzycast_service.store.replies import Replies

logger = logging.getLogger(__name__)

_LOG_BYTES_PER_STEP = 200  # so that a log of wide samples is trimmed sooner


class Follower:
    """Its caller makes one call at a time for each stream, and does not cancel it."""

    def __init__(self, records: Records, cache: Cache, pacer: Pacer) -> None:
        self._records = records
        self._cache = cache
        self._pacer = pacer
        self._writer = secrets.randbits(64)
        self._serials = itertools.count()

    async def advance(
        self, name: str, copy: Copy | None, operations: list[bytes]
    ) -> tuple[Copy | None, list[Outcome]]:
        """The copy at the log's end, or None if there is no such stream, and the outcomes of `operations`."""
        stamp = Stamp(self._writer, next(self._serials))
        entry = pack_entry(stamp, operations) if operations else b""
        replies = Replies(name)
        try:
            update = await self._records.sync(name, copy.position if copy else NOWHERE, entry)
            self._cache.drop(name)  # it is put back only if the fold reaches the end
            if update is None:
                return None, []
            if copy is None or update.snapshot is not None:
                copy = await self._load(update)
            outcomes = await self._pacer.run(_fold(copy, update, stamp, replies))
        except DamagedState as error:
            self._cache.drop(name)
            metrics.DAMAGED.inc()
            logger.error("A stream cannot be opened: %s", error, extra={"stream": name})
            raise DamagedStream(name, error) from error
        self._cache.put(name, copy)
        if entry and not outcomes:  # a reply was lost, and another worker's snapshot took in the first append
            outcomes = await self._pacer.run(copy.ledger.recall(unpack_entry(entry), replies))
        replies.report()
        return copy, outcomes

    async def _load(self, update: Update) -> Copy:
        await self._pacer.wait_for_turn()
        metrics.LOADS.inc()
        ledger = snapshot.unpack(update.snapshot or b"")
        return Copy(ledger, update.epoch, NOWHERE, update.saved_work, update.saved_work)


def _fold(copy: Copy, update: Update, own: Stamp, replies: Replies) -> Generator[None, None, list[Outcome]]:
    own_outcomes: list[Outcome] = []
    for data in update.entries:
        entry = unpack_entry(data)
        if entry.stamp == own:
            own_outcomes += yield from copy.ledger.fold(entry, replies)
        else:
            yield from copy.ledger.fold(entry, None)
        copy.work += max(entry.steps, len(data) // _LOG_BYTES_PER_STEP)
    copy.position, copy.saved_work = update.end, update.saved_work
    return own_outcomes
