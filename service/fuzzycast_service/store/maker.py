"""Begins a stream's log: from a config, or from a ledger in place of what was there."""

from collections.abc import Callable

import orjson

from fuzzycast.stream import StreamConfig
from fuzzycast_service.store import snapshot
from fuzzycast_service.store.errors import ConfigConflict
from fuzzycast_service.store.index import Index
from fuzzycast_service.store.ledger import Ledger
from fuzzycast_service.store.records import NO_STREAM, Records
from fuzzycast_service.store.summaries import Summary, SummaryWriter
from fuzzycast_service.store.summaries.content import summarize_blank


class Maker:
    """Its methods raise TooManyStreams, and give False if the stream is not as they expect."""

    def __init__(self, records: Records, index: Index, summaries: SummaryWriter) -> None:
        self._records = records
        self._index = index
        self._summaries = summaries

    async def create(self, name: str, config_of: Callable[[str], StreamConfig]) -> bool:
        await self._index.reserve(name)
        config = config_of(name)
        return await self._start(name, snapshot.blank(config), summarize_blank(config), NO_STREAM)

    async def replace(self, name: str, ledger: Ledger, replaces: bytes) -> bool:
        data, summary = snapshot.export(ledger), self._summaries.describe(name, ledger.stream)
        await self._index.reserve(name)
        return await self._start(name, data, summary, replaces)

    async def _start(self, name: str, data: bytes, summary: Summary, replaces: bytes) -> bool:
        started = await self._records.start(name, data, orjson.dumps(summary), replaces)
        await self._index.confirm(name)
        self._summaries.note_change(name)
        return started


def check_same(name: str, existing: StreamConfig, wanted: StreamConfig) -> None:
    if fields := ", ".join(existing.differences(wanted)):
        raise ConfigConflict(
            f"the stream '{name}' exists with a different {fields}. A config cannot be changed: "
            "delete the stream first, or choose another name"
        )
