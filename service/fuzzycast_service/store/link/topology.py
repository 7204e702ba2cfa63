"""Which Redis server holds a key.

redis-py's cluster client is not used, because it re-sends redirected commands on other connections, where a
WAIT no longer covers them.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, Protocol

import redis
from redis.crc import key_slot

from fuzzycast_service.store.link.lane import Command
from fuzzycast_service.store.link.url import Address

Ask = Callable[[Address, Command], Awaitable[Any]]


class Topology(Protocol):
    async def locate(self, key: bytes) -> Address:
        """The server that is believed to hold `key`."""

    async def confirm(self, master: Address) -> None:
        """Call before acknowledging a write. Raises redis.ConnectionError if `master` has been deposed."""

    def moved(self, slot: int, owner: Address) -> None:
        """Note a redirect."""

    def doubt(self, failed: Address | None) -> None:
        """Note that a server failed, so that the next `locate` finds out afresh."""

    def masters(self) -> set[Address]:
        """The servers known to take writes."""

    async def close(self) -> None: ...


class Slots:
    """A cluster, or one server: that is a cluster whose only node has no slot map to tell.

    Where CLUSTER SLOTS is not allowed, the map is learned from redirects, a slot at a time.
    """

    def __init__(self, seeds: list[Address], ask: Ask) -> None:
        self._seeds = seeds
        self._ask = ask
        self._nodes = list(seeds)
        self._owners: dict[int, Address] = {}
        self._lookup: asyncio.Task[None] | None = None
        self._in_doubt = True
        self._tells_map = False

    async def locate(self, key: bytes) -> Address:
        if self._in_doubt:
            if self._lookup is None or self._lookup.done():
                self._lookup = asyncio.create_task(self._look_up())
            await asyncio.shield(self._lookup)
        return self._owners.get(key_slot(key), self._nodes[0]) if self._owners else self._nodes[0]

    async def confirm(self, master: Address) -> None:
        """A cluster's master redirects once it knows of its successor."""

    def moved(self, slot: int, owner: Address) -> None:
        self._owners[slot] = owner
        if owner not in self._nodes:
            self._nodes.append(owner)
        self._in_doubt |= self._tells_map  # slots seldom move alone

    def doubt(self, failed: Address | None) -> None:
        if not self._in_doubt:
            self._nodes.sort(key=lambda node: node == failed)
        if not self._tells_map:
            self._owners = {slot: owner for slot, owner in self._owners.items() if owner != failed}
        self._in_doubt = True

    def masters(self) -> set[Address]:
        return set(self._owners.values()) or {self._nodes[0]}

    async def close(self) -> None:
        if self._lookup is not None:
            self._lookup.cancel()

    async def _look_up(self) -> None:
        nodes = list(self._nodes)
        for node in nodes:
            try:
                self._adopt(node, await self._ask(node, ("CLUSTER", "SLOTS")))
                self._tells_map = True
            except redis.ResponseError:  # not a cluster, or not allowed
                self._tells_map = False
            except (redis.RedisError, OSError):
                if node == nodes[-1]:
                    raise
                continue
            self._nodes = list(dict.fromkeys([node, *self._nodes]))
            self._in_doubt = False
            return

    def _adopt(self, source: Address, ranges: list[list[Any]]) -> None:
        nodes = []
        for first, last, *holders in ranges:
            addresses = [Address((host or b"").decode() or source.host, port) for host, port, *_ in holders]
            self._owners.update(dict.fromkeys(range(first, last + 1), addresses[0]))
            nodes += addresses
        self._nodes = nodes + self._seeds
