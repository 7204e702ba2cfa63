"""Which streams have a new summary, or are gone, since a reader last looked."""

from collections.abc import Sequence

from fuzzycast_service.store.link import Link
from fuzzycast_service.store.records import lua

_NOTE = lua("note_changes")
_NAMES_PER_CALL = 1_000


class Changes:
    """A sorted set of names, each with the number of its last change.

    A worker that is killed, or a failover, can lose the last few. So can a stream's expiry go unnoted. A
    reader that must miss nothing scans all streams now and then.
    """

    def __init__(self, link: Link, key_prefix: str, max_streams: int) -> None:
        self._link = link
        self._key = f"{key_prefix}changes".encode()
        self._max_streams = max_streams

    async def note(self, names: Sequence[str]) -> None:
        for start in range(0, len(names), _NAMES_PER_CALL):
            encoded = (name.encode() for name in names[start : start + _NAMES_PER_CALL])
            await self._link.run(_NOTE, self._key, self._max_streams, *encoded)

    async def latest(self) -> int:
        """The cursor from which only later changes are given."""
        found = await self._link.call(self._key, ("ZRANGE", self._key, -1, -1, "WITHSCORES"))
        return int(float(found[1])) if found else 0

    async def since(self, cursor: int, limit: int = _NAMES_PER_CALL) -> tuple[list[str], int]:
        """Up to `limit` names, the earliest change first, and the cursor to go on from."""
        command = ("ZRANGEBYSCORE", self._key, f"({cursor}", "+inf", "WITHSCORES", "LIMIT", 0, limit)
        if found := await self._link.call(self._key, command):
            return [name.decode() for name in found[::2]], int(float(found[-1]))
        return [], min(cursor, await self.latest())  # a failover may have set the numbers back
