"""The sorted names of all streams, for listing and for the limit on their number.

In a cluster the index and a stream are on different nodes, so they cannot change in one step. The index errs
towards naming too much: a name goes in before its stream is made, and comes out once the stream is seen gone.
"""

import asyncio
import time

from fuzzycast_service.store.errors import TooManyStreams
from fuzzycast_service.store.link import Link
from fuzzycast_service.store.records import Records, lua

_ENROL = lua("enrol")
_SEARCH_PAGE = 2_000
_MAX_SEARCH_PAGES = 50
_SWEEP_PAGE = 200
_SWEEP_REST_SECONDS = 1.0  # a flood of names that find no room shares one sweep


class Index:
    def __init__(self, link: Link, records: Records, key_prefix: str, max_streams: int) -> None:
        self._link = link
        self._records = records
        self._key = f"{key_prefix}streams".encode()
        self._max_streams = max_streams
        self._swept_to = ""
        self._sweeping = asyncio.Lock()
        self._rest_until = 0.0

    async def reserve(self, name: str) -> None:
        """Call before making a stream. Raises TooManyStreams."""
        if await self._enrol(name):
            return
        async with self._sweeping:
            if time.monotonic() > self._rest_until:
                self._rest_until = time.monotonic() + _SWEEP_REST_SECONDS
                await self.sweep()
        if not await self._enrol(name):
            raise TooManyStreams(self._max_streams)

    async def confirm(self, name: str) -> None:
        """Call after making a stream, in case its name was swept away just before."""
        await self._link.call(self._key, ("ZADD", self._key, 0, name), durable=True)

    async def forget(self, name: str) -> None:
        """Call when a stream is seen to be gone."""
        await self._link.call(self._key, ("ZREM", self._key, name))
        if await self._records.exists(name):  # made again meanwhile
            await self.confirm(name)

    async def page(self, prefix: str, search: str, after: str, limit: int) -> tuple[list[str], str | None]:
        """Up to `limit` names, and the name to go on after. A long search may stop early with fewer."""
        found: list[str] = []
        size = _SEARCH_PAGE if search else limit + 1
        for _ in range(_MAX_SEARCH_PAGES):
            names = await self._range(prefix, after, size)
            found += [name for name in names if search.lower() in name.lower()]
            if len(found) > limit:
                return found[:limit], found[limit - 1]
            if len(names) < size:
                return found, None
            after = names[-1]
        return found, after

    async def sweep(self) -> None:
        """Check the next few names, and drop those whose streams have expired."""
        names = await self._range("", self._swept_to, _SWEEP_PAGE)
        self._swept_to = names[-1] if len(names) == _SWEEP_PAGE else ""
        alive = await asyncio.gather(*map(self._records.exists, names))
        await asyncio.gather(
            *(self.forget(name) for name, exists in zip(names, alive, strict=True) if not exists)
        )

    async def _enrol(self, name: str) -> bool:
        return bool(await self._link.run(_ENROL, self._key, name.encode(), self._max_streams, durable=True))

    async def _range(self, prefix: str, after: str, count: int) -> list[str]:
        start = f"({after}" if after >= prefix else f"[{prefix}"
        stop = f"({prefix}\x7f"  # sorts after every character that a name can have
        names = await self._link.call(self._key, ("ZRANGEBYLEX", self._key, start, stop, "LIMIT", 0, count))
        return [name.decode() for name in names]
