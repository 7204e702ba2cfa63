"""The store's face: all that a route can do to a stream."""

import asyncio
import contextlib
import functools
import logging
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeVar

import orjson

from fuzzycast.limits import MAX_HORIZON
from fuzzycast.stream import Stream, StreamConfig
from fuzzycast_service import metrics
from fuzzycast_service.settings import MEGABYTE, Settings
from fuzzycast_service.store import durability, operations, snapshot
from fuzzycast_service.store.cache import Cache, Copy
from fuzzycast_service.store.errors import ConfigConflict, DamagedStream, NoSuchStream, StoreError
from fuzzycast_service.store.follower import Follower
from fuzzycast_service.store.index import Index
from fuzzycast_service.store.ledger import Ledger, check_horizon
from fuzzycast_service.store.link import Link, RedisUrl
from fuzzycast_service.store.operations import Bookmark, Features, Reading, Reply
from fuzzycast_service.store.pacing import Pacer
from fuzzycast_service.store.records import Records
from fuzzycast_service.store.replies import to_json
from fuzzycast_service.store.saver import Saver
from fuzzycast_service.store.turns import Turns

logger = logging.getLogger(__name__)

_LISTED_AT_ONCE = 25
_SWEEP_SECONDS = 1.0
_CLOSING_SECONDS = 3.0

_Seen = TypeVar("_Seen")


class Store:
    """An async context manager. Its methods fail with a StoreError.

    Those that return a future take their place in the stream's order when called, not when awaited.
    """

    def __init__(self, url: RedisUrl, settings: Settings) -> None:
        self._settings = settings
        self._link = Link(url, settings.redis_timeout_seconds, settings.wait_for_replicas)
        self._records = Records(self._link, settings.key_prefix, settings.expire_idle_seconds)
        self._index = Index(self._link, self._records, settings.key_prefix, settings.max_streams)
        self._cache = Cache(int(settings.cache_mb * MEGABYTE))
        self._pacer = Pacer()
        self._saver = Saver(self._records, self.read_copy)
        follower = Follower(self._records, self._cache, self._pacer)
        self._turns = Turns(follower, self._cache, self._pacer, self._saver.consider)

    async def __aenter__(self) -> Self:
        self._upkeep = asyncio.create_task(self._keep_up())
        return self

    async def __aexit__(self, *_: object) -> None:
        self._upkeep.cancel()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_CLOSING_SECONDS):
                await self._turns.finish()
                await self._saver.finish()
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

    def predict_json(
        self,
        name: str,
        features: Features | list[Features] | None,
        horizon: int | None,
        id: str | None = None,
    ) -> asyncio.Future[Iterable[bytes]]:
        """Gives one reply. With an `id`, a regression stream keeps the features."""
        if id is None:
            return self.read_copy(name, lambda copy: [to_json(name, copy.ledger.predict(features, horizon))])
        operation = operations.keep(id, features, horizon, self._settings.keep_features_seconds)
        return self._turns.write(name, operation, 1, None)

    def default_horizon(self, name: str) -> int:
        """The horizon in a stream's config, or the longest that it could be if the stream is not cached."""
        copy = self._cache.get(name)
        return copy.ledger.stream.config.horizon if copy else MAX_HORIZON

    def read(self, name: str, view: Callable[[Stream], _Seen]) -> asyncio.Future[_Seen]:
        """Apply `view`, which must change nothing, to the stream as it is now."""
        return self.read_copy(name, lambda copy: view(copy.ledger.stream))

    def read_copy(self, name: str, view: Callable[[Copy], _Seen]) -> asyncio.Future[_Seen]:
        return self._turns.read(name, view)

    async def bookmarks(self, name: str) -> dict[str, str]:
        return await self.read_copy(name, lambda copy: dict(copy.ledger.bookmarks.values))

    async def export(self, name: str) -> bytes:
        return await self.read_copy(name, lambda copy: snapshot.export(copy.ledger))

    async def restore(self, name: str, data: bytes) -> None:
        """Replace or make a stream from an export. Raises DamagedState before anything is changed."""
        await self._pacer.wait_for_turn()
        await self._start(name, snapshot.export(snapshot.check_import(data)), replace=True)

    async def create(self, name: str, config: StreamConfig) -> bool:
        """Make a stream. False if it is there already with the same config."""
        while True:
            try:
                existing = await self.read(name, lambda stream: stream.config)
            except NoSuchStream:
                await self._pacer.wait_for_turn()
                if await self._start(name, _blank(config), replace=False):
                    return True
            else:
                _check_same(name, existing, config)
                return False

    async def delete(self, name: str) -> None:
        existed = await self._records.delete(name)
        self._cache.drop(name)
        await self._index.forget(name)
        if not existed:
            raise NoSuchStream(name)

    async def page(self, prefix: str, search: str, after: str, limit: int) -> tuple[list[Reply], str | None]:
        """The summaries of up to `limit` streams in order of name, and the name to go on after."""
        names, cursor = await self._index.page(prefix, search, after, limit)
        summaries = []
        for start in range(0, len(names), _LISTED_AT_ONCE):
            summaries += await asyncio.gather(*map(self._summary, names[start : start + _LISTED_AT_ONCE]))
        return [summary for summary in summaries if summary is not None], cursor

    async def check_reachable(self) -> None:
        await self._index.check_reachable()

    def report_cache(self) -> None:
        metrics.CACHE_BYTES.set(self._cache.nbytes)
        metrics.CACHE_STREAMS.set(len(self._cache))

    async def _summary(self, name: str) -> dict[str, Any] | None:
        try:
            return {"stream": name, **await self.read(name, Stream.summary)}
        except DamagedStream as error:
            return {"stream": name, "error": str(error)}
        except NoSuchStream:
            await self._index.forget(name)
            return None

    async def _create_default(self, name: str, horizon: int | None) -> None:
        config = self._settings.configuration.config_for(name, {})
        check_horizon(config, horizon)
        await self._start(name, _blank_of(config.model_dump_json()), replace=False)

    async def _start(self, name: str, data: bytes, *, replace: bool) -> bool:
        await self._index.reserve(name)
        started = await self._records.start(name, data, replace=replace)
        await self._index.confirm(name)
        return started

    async def _keep_up(self) -> None:
        expiring, warned = bool(self._settings.expire_idle_seconds), False
        while True:
            with contextlib.suppress(StoreError):
                if not warned:
                    await self.check_reachable()
                    for risk in await durability.find_risks(self._link, streams_expire=expiring):
                        logger.warning(risk)
                    warned = True
                if expiring:
                    await self._index.sweep()
            self.report_cache()
            await asyncio.sleep(_SWEEP_SECONDS)


def _blank(config: StreamConfig) -> bytes:
    return snapshot.export(Ledger(Stream(config)))


@functools.lru_cache(maxsize=64)
def _blank_of(config_json: str) -> bytes:
    return _blank(StreamConfig.model_validate_json(config_json))


def _check_same(name: str, existing: StreamConfig, wanted: StreamConfig) -> None:
    old, new = existing.model_dump(mode="json"), wanted.model_dump(mode="json")
    if old != new:
        fields = ", ".join(field for field in new if old[field] != new[field])
        raise ConfigConflict(
            f"the stream '{name}' exists with a different {fields}. A config cannot be changed: "
            "delete the stream first, or choose another name"
        )
