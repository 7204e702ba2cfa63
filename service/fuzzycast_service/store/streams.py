"""The store's face: all that a route can do to a stream."""

import asyncio
import contextlib
import functools
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self, TypeVar

import orjson

from fuzzycast.limits import MAX_HORIZON
from fuzzycast.stream import Stream, StreamConfig
from fuzzycast_service import metrics
from fuzzycast_service.settings import MEGABYTE, Settings
from fuzzycast_service.store import durability, operations, snapshot
from fuzzycast_service.store.apart import view_apart
from fuzzycast_service.store.appender import Appender
from fuzzycast_service.store.backfill import Backfill
from fuzzycast_service.store.backlog import Backlog
from fuzzycast_service.store.board import Board
from fuzzycast_service.store.cache import Cache, Copy
from fuzzycast_service.store.errors import NoSuchStream, StoreError
from fuzzycast_service.store.follower import Follower
from fuzzycast_service.store.index import Index
from fuzzycast_service.store.ledger import check_horizon, predict
from fuzzycast_service.store.link import Link, RedisUrl
from fuzzycast_service.store.maker import Maker, check_same
from fuzzycast_service.store.operations import Bookmark, Features, Reading, Reply
from fuzzycast_service.store.pacing import Pacer
from fuzzycast_service.store.readiness import Readiness
from fuzzycast_service.store.records import ANY_STREAM, Records
from fuzzycast_service.store.replies import to_json
from fuzzycast_service.store.saver import Saver
from fuzzycast_service.store.summaries import Catalog, Changes, Summary, SummaryWriter
from fuzzycast_service.store.turns import Turns

logger = logging.getLogger(__name__)

_UPKEEP_SECONDS = 1.0
_CLOSING_SECONDS = 3.0

_Seen = TypeVar("_Seen")


class Store:
    """An async context manager. Its methods fail with a StoreError.

    Those that return a future take their place in the stream's order when called, not when awaited.
    `catalog` reads the streams' summaries, `changes` tells which are new, and `summaries` writes them.
    `board` holds the alerts.
    """

    def __init__(self, url: RedisUrl, settings: Settings) -> None:
        self._settings = settings
        prefix, embedded = settings.key_prefix, settings.redis_url is None
        link = Link(url, settings.redis_timeout_seconds, settings.wait_for_replicas, embedded=embedded)
        records = Records(link, prefix, settings.expire_idle_seconds)
        index = Index(link, records, prefix, settings.max_streams)
        cache, pacer = Cache(int(settings.cache_mb * MEGABYTE), self._after_eviction), Pacer()
        follower = Follower(records, cache, pacer)
        self._link, self._records, self._index, self._cache, self._pacer = link, records, index, cache, pacer
        self._readiness = Readiness(link, records, embedded=embedded)
        self._turns = Turns(follower, cache, pacer, self._after_turn, self._readiness.note_failed_write)
        self._saver = Saver(records, cache, self.read_copy)
        self._appender = Appender(follower, self._turns, self._after_append)
        # Cached streams are quick to fold, and do not wait behind those that must be loaded.
        self._cached_backlog, self._backlog = Backlog(self._fold), Backlog(self._fold)
        self._outdated = Backlog(self.summarize)
        self.changes = Changes(link, prefix, settings.max_streams)
        self.summaries = SummaryWriter(link, records, cache, pacer, self.changes)
        self.catalog = Catalog(
            link, records, index, cache, follower.damaged, self.summarize, self._backlog.add
        )
        self.board = Board(link, prefix)
        self._maker = Maker(records, index, self.summaries)

    async def __aenter__(self) -> Self:
        backlogs = (self._cached_backlog, self._backlog, self._outdated)
        chores = (self._keep_up(), self._look_round(), *(backlog.run() for backlog in backlogs))
        self._chores = list(map(asyncio.create_task, chores))
        return self

    async def __aexit__(self, *_: object) -> None:
        for chore in self._chores:
            chore.cancel()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_CLOSING_SECONDS):
                await self._turns.finish()
                await asyncio.gather(self._saver.finish(), self.summaries.finish())
        await self._link.close()

    async def learn(
        self,
        name: str,
        readings: Sequence[Reading],
        horizon: int | None = None,
        bookmark: Bookmark | None = None,
    ) -> list[Reply]:
        """Learn all of `readings` or none, making the stream if it is new."""
        return [orjson.loads(reply) for reply in await self.learn_json(name, readings, horizon, bookmark)]

    def learn_json(
        self, name: str, readings: Sequence[Reading], horizon: int | None, bookmark: Bookmark | None = None
    ) -> asyncio.Future[Iterable[bytes]]:
        """The same, with each reply as JSON: a list, or if they are long, an iterator that makes them."""
        operation = operations.learn(readings, horizon, bookmark)
        create = functools.partial(self._create_default, horizon=horizon)
        return self._turns.write(name, operation, len(readings), create)

    async def append(
        self, readings: Mapping[str, Sequence[Reading]], config_of: Callable[[str], StreamConfig]
    ) -> dict[str, StoreError]:
        """Store each stream's readings, to be learned in the background. Gives the streams that were refused.

        A reading that is sent again is learned once, if it has an id or a time. After a StoreFailure any part
        may be stored. `config_of` is asked about each stream that has to be made.
        """
        return await self._appender.append(
            readings, functools.partial(self._maker.create, config_of=config_of)
        )

    def predict_json(
        self,
        name: str,
        features: Features | Sequence[Features] | None,
        horizon: int | None,
        id: str | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> asyncio.Future[Iterable[bytes]]:
        """Gives one reply. With an `id`, a regression stream keeps the features.

        `options` are the keywords of `Stream.forecast`.
        """
        asked = dict(options or {})
        if id is not None:
            operation = operations.keep(id, features, horizon, self._settings.keep_features_seconds, asked)
            return self._turns.write(name, operation, 1, None)
        is_long = asked.get("ahead") is not None or (horizon or 0) > MAX_HORIZON
        read = self.read_apart if is_long else self.read
        return read(name, lambda stream: [to_json(name, predict(stream, features, horizon, asked))])

    async def backfill(self, name: str) -> Backfill:
        """Start to put history before the samples of a young stream."""
        return Backfill(name, await self.read_apart(name, lambda stream: stream), self._turns, self._pacer)

    def default_horizon(self, name: str) -> int:
        """The horizon in a stream's config, or the longest that it could be if the stream is not cached."""
        copy = self._cache.get(name)
        return copy.ledger.stream.config.horizon if copy else MAX_HORIZON

    def read(self, name: str, view: Callable[[Stream], _Seen]) -> asyncio.Future[_Seen]:
        """Apply `view`, which must change nothing, to the stream as it is now."""
        return self.read_copy(name, lambda copy: view(copy.ledger.stream))

    def read_apart(self, name: str, view: Callable[[Stream], _Seen]) -> asyncio.Future[_Seen]:
        """As `read`, for a slow view: it gets a copy, in another thread."""
        return asyncio.ensure_future(view_apart(self.read(name, Stream.to_bytes), view))

    def read_copy(self, name: str, view: Callable[[Copy], _Seen]) -> asyncio.Future[_Seen]:
        return self._turns.read(name, view)

    def summarize(self, name: str) -> asyncio.Future[Summary]:
        """Open a stream, and store its summary afresh."""
        return self.read_copy(name, functools.partial(self.summaries.take, name))

    def summarize_later(self, name: str) -> None:
        self._outdated.add(name)

    async def bookmarks(self, name: str) -> dict[str, str]:
        return await self.read_copy(name, lambda copy: dict(copy.ledger.bookmarks.values))

    async def export(self, name: str) -> bytes:
        return await self.read_copy(name, lambda copy: snapshot.export(copy.ledger))

    async def restore(self, name: str, data: bytes) -> None:
        """Replace or make a stream from an export. Raises DamagedState before anything is changed."""
        await self._pacer.wait_for_turn()
        await self._maker.replace(name, snapshot.check_import(data), ANY_STREAM)

    async def remake(self, name: str, rebuild: Callable[[Stream], Stream | None]) -> None:
        """Replace a stream's model with `rebuild(stream)`, unless that is None.

        No sample is lost meanwhile.
        """
        while True:
            mark, data = await self.read_copy(
                name, lambda copy: (copy.position.mark, snapshot.pack(copy.ledger))
            )
            await self._pacer.wait_for_turn()
            ledger = snapshot.unpack(data)
            if (rebuilt := rebuild(ledger.stream)) is None:
                return
            ledger.stream = rebuilt
            if await self._maker.replace(name, ledger, mark):
                return

    async def create(self, name: str, config: StreamConfig) -> bool:
        """Make a stream. False if it is there already with the same config."""
        while True:
            try:
                existing = await self.read(name, lambda stream: stream.config)
            except NoSuchStream:
                if await self._maker.create(name, lambda _: config):
                    return True
            else:
                check_same(name, existing, config)
                return False

    async def delete(self, name: str) -> None:
        existed = await self._records.delete(name)
        self._cache.drop(name)
        await self._index.forget(name)
        if not existed:
            raise NoSuchStream(name)
        self.summaries.note_change(name)

    async def page(
        self, prefix: str, search: str, after: str, limit: int
    ) -> tuple[list[Summary], str | None]:
        """The summaries of up to `limit` streams in order of name, and the name to go on after."""
        names, cursor = await self._index.page(prefix, search, after, limit)
        return await self.catalog.get(names, exact=True), cursor

    async def check_ready(self) -> None:
        await self._readiness.check()

    async def check_reachable(self) -> None:
        await self._readiness.probe_masters()

    def report_cache(self) -> None:
        metrics.CACHE_BYTES.set(self._cache.nbytes)
        metrics.CACHE_STREAMS.set(len(self._cache))
        metrics.BACKLOG.set(len(self._cached_backlog) + len(self._backlog))

    async def _create_default(self, name: str, horizon: int | None) -> None:
        config = self._settings.configuration.config_for(name, {})
        check_horizon(config, horizon)
        await self._maker.create(name, lambda _: config)

    def _after_turn(self, name: str, copy: Copy) -> None:
        self._saver.consider(name, copy)
        self.summaries.consider(name, copy)

    def _after_eviction(self, name: str, copy: Copy) -> None:
        self._saver.consider_evicted(name, copy)
        self.summaries.consider_evicted(name, copy)

    def _after_append(self, name: str, is_due: bool) -> None:
        self._cache.thrashing.uses += 1
        if is_due:
            (self._cached_backlog if self._cache.get(name) else self._backlog).add(name)

    def _fold(self, name: str) -> asyncio.Future[None]:
        return self.read_copy(name, lambda _: None)

    async def _look_round(self) -> None:
        """Once: warn of risky settings, and make the summaries that are missing."""
        while True:
            with contextlib.suppress(StoreError):
                await self._readiness.probe_masters()
                break
            await asyncio.sleep(_UPKEEP_SECONDS)
        expiring = bool(self._settings.expire_idle_seconds)
        for risk in await durability.find_risks(self._link, streams_expire=expiring):
            logger.warning(risk)
        with contextlib.suppress(StoreError):
            await self.catalog.catch_up()

    async def _keep_up(self) -> None:
        while True:
            await asyncio.sleep(_UPKEEP_SECONDS)
            self.report_cache()
            with contextlib.suppress(StoreError):
                await self._readiness.probe_masters()
            if self._settings.expire_idle_seconds:
                with contextlib.suppress(StoreError):
                    await self._index.sweep()
