"""One master, named by Sentinels. A deposed master goes on taking writes, so they are asked after each."""

import asyncio
import time

import redis

from fuzzycast_service.store.link.lane import Lane
from fuzzycast_service.store.link.url import Address, RedisUrl

_TRUSTED_SECONDS = 0.5  # how long a read may go to a master that has been deposed
_REST_PER_FAILURE = 10  # so that waiting for Sentinels that don't answer takes a tenth of the time at most


class Sentinels:
    """While none of them answers, the master that they named last is used."""

    def __init__(self, url: RedisUrl, timeout: float) -> None:
        self._lanes = [Lane(url.sentinel_connection(address), timeout / 3, 0) for address in url.addresses]
        self._name = url.master_name or ""
        self._master: Address | None = None
        self._trusted_until = self._rest_until = 0.0
        self._one_at_a_time = asyncio.Lock()
        self._next_lookup: asyncio.Task[None] | None = None

    async def locate(self, key: bytes) -> Address:
        if self._master is None or time.monotonic() > self._trusted_until:
            await self._refresh()
        if self._master is None:
            raise redis.ConnectionError(f"no Sentinel knows a master '{self._name}'")
        return self._master

    async def confirm(self, master: Address) -> None:
        await self._refresh()
        if self._master != master:
            raise redis.ConnectionError(f"{master} is no longer the master")

    def moved(self, slot: int, owner: Address) -> None:
        self.doubt(None)

    def doubt(self, failed: Address | None) -> None:
        self._trusted_until = self._rest_until = 0.0

    def masters(self) -> set[Address]:
        return {self._master} if self._master else set()

    async def close(self) -> None:
        if self._next_lookup is not None:
            self._next_lookup.cancel()
        for lane in self._lanes:
            await lane.close()

    async def _refresh(self) -> None:
        """Wait for a lookup that starts after now. All who come before it starts share it."""
        if time.monotonic() < self._rest_until:
            return
        if self._next_lookup is None:
            self._next_lookup = asyncio.create_task(self._look_up())
        await asyncio.shield(self._next_lookup)

    async def _look_up(self) -> None:
        async with self._one_at_a_time:
            self._next_lookup, started = None, time.monotonic()
            # Twice round, since a connection that was closed while it lay idle fails once.
            for lane in self._lanes * 2:
                if master := await self._ask(lane):
                    self._lanes.sort(key=lambda other: other is not lane)
                    self._master, self._trusted_until = master, started + _TRUSTED_SECONDS
                    return
            self._rest_until = started + (time.monotonic() - started) * _REST_PER_FAILURE

    async def _ask(self, lane: Lane) -> Address | None:
        try:
            # Unlike SENTINEL MASTERS, this names the new master before the failover has ended.
            named = await lane.send(("SENTINEL", "GET-MASTER-ADDR-BY-NAME", self._name))
        except (redis.RedisError, OSError):
            return None
        return Address(named[0].decode(), int(named[1])) if named else None
