"""The log's format. An entry is a header and a JSON list of operations, each of them one client request.

    ["learn", [[value, time, features, id], ...], horizon, bookmark]
    ["append", [[value, time, features, id], ...], digest]
    ["keep", id, features, horizon, seconds, options]
    ["backfill", newest time, a stream's state in Base64, bookmark]

An id is stored as a 64-bit hash of its text. A new kind of operation or argument needs a new fold revision.
"""

import base64
import hashlib
import struct
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import orjson

Features = Mapping[str, float | str | None]
Reply = dict[str, Any]

_HEADER = struct.Struct("<QQd")
_LEARN = b'["learn"'
_FEWEST_FOR_DIGEST = 100  # fewer samples are known again by their ids


class Reading(NamedTuple):
    """A checked sample. `time` is in Unix seconds."""

    value: float | None
    time: float | None = None
    features: Features | None = None
    id: str | None = None


class Bookmark(NamedTuple):
    """How far a client has come in one of its sources. The store gives neither text a meaning."""

    source: str
    position: str


class Stamp(NamedTuple):
    """Names an entry, so that one that was appended twice is folded once: a writer's `serial` only grows."""

    writer: int
    serial: int


class Entry(NamedTuple):
    stamp: Stamp
    time: float
    operations: list[list[Any]]

    @property
    def steps(self) -> int:
        return sum(
            max(1, len(operation[1])) if operation[0] in ("learn", "append") else 1
            for operation in self.operations
        )


def learn(readings: Iterable[Reading], horizon: int | None, bookmark: Bookmark | None) -> bytes:
    rows = [(value, when, features, id and _hash(id.encode())) for value, when, features, id in readings]
    return orjson.dumps(("learn", rows, horizon, bookmark and tuple(bookmark)))


def append(readings: Sequence[Reading]) -> bytes:
    """Samples that get no reply. One with a time and no id is its own id.

    The digest of a long run stands for all its ids, since a request may hold more than a stream remembers.
    """
    rows = [(*reading[:3], _identify(reading)) for reading in readings]
    ids = [id for *_, id in rows]
    digest = _hash(orjson.dumps(ids)) if len(ids) >= _FEWEST_FOR_DIGEST and None not in ids else None
    return orjson.dumps(("append", rows, digest))


def is_learn(operation: bytes) -> bool:
    return operation.startswith(_LEARN)


def keep(
    id: str,
    features: Features | Sequence[Features] | None,
    horizon: int | None,
    seconds: float,
    options: dict[str, Any] | None = None,
) -> bytes:
    return orjson.dumps(("keep", _hash(id.encode()), features, horizon, seconds, options))


def backfill(newest: float, state: bytes, bookmark: Bookmark | None) -> bytes:
    return orjson.dumps(("backfill", newest, base64.b64encode(state).decode(), bookmark and tuple(bookmark)))


def pack_entry(stamp: Stamp, operations: Iterable[bytes]) -> bytes:
    """The entry carries the time, so that the fold need not read a clock."""
    return b"%b[%b]" % (_HEADER.pack(*stamp, time.time()), b",".join(operations))


def unpack_entry(data: bytes) -> Entry:
    writer, serial, written_at = _HEADER.unpack_from(data)
    return Entry(Stamp(writer, serial), written_at, orjson.loads(data[_HEADER.size :]))


def _identify(reading: Reading) -> int | None:
    if reading.id is not None:
        return _hash(reading.id.encode())
    return None if reading.time is None else _hash(orjson.dumps(reading[:3], option=orjson.OPT_SORT_KEYS))


def _hash(text: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest())
