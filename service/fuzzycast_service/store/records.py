"""A stream as Redis holds it: one hash with its snapshot and its log.

One key moves between cluster nodes, expires and is dumped as a whole, so no stream is ever seen in part.
"""

import hashlib
import operator
import secrets
import time
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

import orjson

from fuzzycast.codec import DamagedState, NewerFormat
from fuzzycast.stream import FOLD_REVISION
from fuzzycast_service.store.link import Link, Script
from fuzzycast_service.store.operations import Reading

FORMAT_VERSION = 2
NO_STREAM, ANY_STREAM = b"", b"*"

_MARK_BYTES = 16
# Redis's allocator would round a whole snapshot up by as much as a quarter. A part just fills a 16 KiB block.
_PART_BYTES = 16_384 - 32
_MAX_UNFOLDED_ENTRIES = 200  # so that the log of a long step is trimmed too


def lua(*names: str) -> Script:
    return Script("".join((files(__package__) / "lua" / f"{name}.lua").read_text() for name in names))


_SYNC, _APPEND, _SAVE, _START = (lua("record", name) for name in ("sync", "append", "save", "start"))
_DELETE = lua("delete")


class Position(NamedTuple):
    """A place in a log: the number of entries up to it, their hash, and the stream's revision then."""

    entries: int
    mark: bytes
    revision: int


NOWHERE = Position(-1, b"", 0)


class Progress(NamedTuple):
    """The work behind the stored snapshot, the entry of the stored summary, and the samples ever appended."""

    saved_work: int
    summarized: int
    appended: int


class Update(NamedTuple):
    """What a caller lacks: `entries`, to fold into `snapshot` if there is one, or else into its own model."""

    epoch: bytes
    progress: Progress
    snapshot: bytes | None
    entries: list[bytes]
    end: Position


class Records:
    """The scripts that read and change a stream's hash. They raise DamagedState or NewerFormat."""

    def __init__(self, link: Link, key_prefix: str, expire_idle_seconds: float) -> None:
        self._link = link
        self._key_prefix = key_prefix
        self._idle_ms = max(1, round(expire_idle_seconds * 1000)) if expire_idle_seconds else 0

    async def sync(
        self, name: str, position: Position, entry: bytes = b"", *, has_samples: bool = False
    ) -> Update | None:
        """Append `entry`, and fetch all after `position`. None if there is no such stream."""
        arguments = (FOLD_REVISION, *position, entry, self._idle_ms, _now() if has_samples else b"")
        reply = await self._link.run(_SYNC, self.key(name), *arguments, durable=bool(entry))
        return None if reply is None else _read_update(reply)

    async def append(self, name: str, entry: bytes, readings: Sequence[Reading]) -> bool | None:
        """Append the entry of `readings`.

        Whether the stream is due to be folded, or None if there is none.
        """
        times = [reading.time for reading in readings if reading.time is not None]
        in_order = len(times) == len(readings) and all(map(operator.lt, times, times[1:]))
        span = (b"%r" % times[0], b"%r" % times[-1]) if in_order else (b"", b"")
        arguments = (entry, self._idle_ms, _now(), len(readings), orjson.dumps(readings[-1][:2]), *span)
        reply = await self._link.run(
            _APPEND, self.key(name), FOLD_REVISION, *arguments, _MAX_UNFOLDED_ENTRIES, durable=True
        )
        if isinstance(reply, list):
            raise _refusal(*reply)
        return None if reply is None else bool(reply)

    async def save(self, name: str, position: Position, work: int, snapshot: bytes) -> bool:
        fields = _fields(snapshot)
        return bool(await self._link.run(_SAVE, self.key(name), FOLD_REVISION, *position, work, *fields))

    async def start(self, name: str, snapshot: bytes, summary: bytes, replaces: bytes) -> bool:
        """Begin a new epoch from `snapshot`, in place of NO_STREAM, ANY_STREAM or a log with this mark."""
        epoch = secrets.token_hex(_MARK_BYTES // 2).encode()
        arguments: list[bytes | int] = [FOLD_REVISION, epoch, replaces, self._idle_ms, b"summary", summary]
        arguments += _fields(snapshot)
        return bool(await self._link.run(_START, self.key(name), *arguments, durable=True))

    async def delete(self, name: str) -> bool:
        epoch = await self._link.run(_DELETE, self.key(name))
        if epoch is not None:
            await self._link.run(_DELETE, self.key(name), epoch, durable=True)
        return epoch is not None

    async def exists(self, name: str) -> bool:
        key = self.key(name)
        return bool(await self._link.call(key, ("EXISTS", key)))

    def key(self, name: str) -> bytes:
        return f"{self._key_prefix}stream:{{{name}}}".encode()


def _now() -> bytes:
    return b"%.3f" % time.time()


def _fields(snapshot: bytes) -> Iterator[bytes]:
    for number, start in enumerate(range(0, len(snapshot), _PART_BYTES), 1):
        yield b"snapshot:%d" % number
        yield snapshot[start : start + _PART_BYTES]


def _refusal(format: bytes, revision: bytes) -> DamagedState:
    for what, found, known in (
        ("format version", format, FORMAT_VERSION),
        ("fold revision", revision, FOLD_REVISION),
    ):
        if found.isdigit() and int(found) > known:
            return NewerFormat(f"it has {what} {int(found)}, and this release reads up to {known}")
    return DamagedState("it is damaged: part of its record is missing")


def _read_update(reply: list[Any]) -> Update:
    if len(reply) == 2:
        raise _refusal(*reply)
    epoch, saved_work, summarized, appended, revision, start, mark, parts, *marked_entries = reply
    snapshot = None if parts is None else b"".join(parts)
    entries = []
    for marked in marked_entries:
        entry = marked[_MARK_BYTES:]
        mark = hashlib.sha1(mark + entry, usedforsecurity=False).hexdigest()[:_MARK_BYTES].encode()
        if not marked.startswith(mark):
            raise DamagedState("its log is damaged: a checksum does not match")
        entries.append(entry)
    end = Position(start + len(entries), mark, revision)
    return Update(epoch, Progress(saved_work, summarized, appended), snapshot, entries, end)
