"""The alerts' state in Redis: one hash that any worker reads, and only the lease's holder writes."""

import secrets
from collections.abc import Mapping
from typing import Any

import orjson

from fuzzycast_service.store.errors import StoreError
from fuzzycast_service.store.link import Link
from fuzzycast_service.store.records import lua

LEASE_SECONDS = 5  # how long alerts rest after their worker is killed
_LONGEST_BREAK_SECONDS = 60  # after a longer one, silence may have been the servers' own
_LEAD = lua("lead")
_SCAN_PAGE = 1_000


class LeaseLost(StoreError):
    """Another worker holds the lease, or has held it since."""


class Board:
    """Its entries are JSON, each under a kind and a name."""

    def __init__(self, link: Link, key_prefix: str) -> None:
        self._link = link
        self._key = f"{key_prefix}alerts".encode()
        self._holder = secrets.token_hex(8).encode()

    async def take_lease(self) -> float:
        """Gives the time since when the alerts have been watched without a break. Raises LeaseLost."""
        return await self._run(LEASE_SECONDS, False, [])

    async def write(self, changes: Mapping[tuple[str, str], Any]) -> None:
        """Renew the lease, and store all of `changes` or none. None deletes an entry. Raises LeaseLost."""
        fields: list[bytes] = []
        for (kind, name), entry in changes.items():
            fields += [f"{kind}:{name}".encode(), b"" if entry is None else orjson.dumps(entry)]
        await self._run(LEASE_SECONDS, True, fields)

    async def give_up_lease(self) -> None:
        await self._run(0, True, [])

    async def read(self, kind: str) -> dict[str, Any]:
        entries, cursor = {}, b"0"
        while True:
            command = ("HSCAN", self._key, cursor, "MATCH", f"{kind}:*", "COUNT", _SCAN_PAGE)
            cursor, found = await self._link.call(self._key, command)
            for field, text in zip(found[::2], found[1::2], strict=True):
                entries[field.decode().partition(":")[2]] = orjson.loads(text)
            if cursor == b"0":
                return entries

    async def _run(self, seconds: int, must_hold: bool, fields: list[bytes]) -> float:
        arguments = (self._holder, seconds, int(must_hold), _LONGEST_BREAK_SECONDS)
        watched = await self._link.run(_LEAD, self._key, *arguments, *fields, durable=bool(fields))
        if watched is None:
            raise LeaseLost
        return float(watched)
