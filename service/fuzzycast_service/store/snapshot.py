"""A ledger as bytes, for Redis and for export: a header, the model's state, and what else is remembered.

That last part is a Zstandard frame of the number of ids, the ids, their seqs, and JSON; in version 1, of JSON
alone. A stream that has had no sample is stored as its config, with no state.
"""

import hashlib
import struct
from typing import Annotated, Any

import orjson
import zstandard
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, TypeAdapter

from fuzzycast.codec import DamagedState, NewerFormat
from fuzzycast.limits import MAX_FEATURES, MAX_MAGNITUDE
from fuzzycast.stream import FOLD_REVISION, Stream, StreamConfig
from fuzzycast_service.store.ledger import MAX_BOOKMARKS, MAX_DIGESTS, MAX_WRITERS, Ledger
from fuzzycast_service.store.memory import (
    MAX_IDS,
    MAX_KEPT,
    NUMBER,
    KeptPredictions,
    Latest,
    Prediction,
    RecentIds,
)

FORMAT_VERSION = 2

_MAGIC = b"FZCSTREAM"
_HEADER = struct.Struct("<9sH32sI")  # magic, version, SHA-256 of all after it, length of the model's state
_CHECKED_FROM = _HEADER.size - 4
_MAX_JSON_BYTES = 16 * 2**20

_Count = Annotated[int, Field(ge=0, lt=2**64)]
_Feature = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)] | str | None
_Predicted = Annotated[float, Field(ge=-1e150, le=1e150)] | None  # its square is still finite
_FEATURES = TypeAdapter[object](Annotated[dict[str, _Feature], Field(max_length=MAX_FEATURES)])


class _Remembered(BaseModel):
    model_config = ConfigDict(strict=True)

    revision: int = 1
    config: dict[str, Any] | None = None
    ids: Annotated[list[_Count], Field(max_length=MAX_IDS, fail_fast=True)] = []  # version 1's
    seqs: Annotated[list[_Count], Field(max_length=MAX_IDS, fail_fast=True)] = []
    kept: Annotated[
        list[tuple[_Count, str, _Predicted, FiniteFloat]], Field(max_length=MAX_KEPT, fail_fast=True)
    ] = []
    bookmarks: Annotated[list[tuple[str, str]], Field(max_length=MAX_BOOKMARKS, fail_fast=True)] = []
    writers: Annotated[
        list[tuple[_Count, tuple[_Count, _Count]]], Field(max_length=MAX_WRITERS, fail_fast=True)
    ] = []
    digests: Annotated[list[_Count], Field(max_length=MAX_DIGESTS, fail_fast=True)] = []


def pack(ledger: Ledger) -> bytes:
    """A snapshot, to go on from with the rest of the same log."""
    return _pack(ledger, list(ledger.writers.values.items()))


def export(ledger: Ledger) -> bytes:
    """A snapshot for a new log to start from. It leaves out the writers, which belong to the old log."""
    return _pack(ledger, [])


def blank(config: StreamConfig) -> bytes:
    """The snapshot of a new stream. No model is built for it, so thousands can be made at once."""
    return _join(b"", RecentIds(), {"config": config.model_dump(mode="json")})


def unpack(data: bytes) -> Ledger:
    """Raises DamagedState or NewerFormat."""
    version, state_end = _check_header(data)
    try:
        ids, remembered = _read_remembered(data[state_end:], version)
    except (zstandard.ZstdError, struct.error, ValueError) as error:
        raise DamagedState("the snapshot is damaged: its ids and kept features cannot be read") from error
    if remembered.revision > FOLD_REVISION:
        raise NewerFormat(
            f"the snapshot has fold revision {remembered.revision}, and this release reads up to "
            f"{FOLD_REVISION}: upgrade fuzzycast"
        )
    return Ledger(
        Stream.from_bytes(data[_HEADER.size : state_end])
        if remembered.config is None
        else _new_stream(remembered.config),
        ids,
        KeptPredictions((row[0], Prediction(*row[1:])) for row in remembered.kept),
        Latest(MAX_BOOKMARKS, remembered.bookmarks),
        Latest(MAX_WRITERS, remembered.writers),
        Latest(MAX_DIGESTS, dict.fromkeys(remembered.digests).items()),
    )


def check_import(data: bytes) -> Ledger:
    """Unpack a file from outside, where a right checksum does not prove that a server wrote it."""
    ledger = unpack(data)
    try:
        for prediction in ledger.kept.by_id.values():
            _FEATURES.validate_json(prediction.features_json, strict=True)
    except ValueError as error:
        raise DamagedState("the snapshot is damaged: it keeps features that are not valid") from error
    return ledger


def _pack(ledger: Ledger, writers: list[tuple[int, tuple[int, int]]]) -> bytes:
    remembered = {
        "kept": [(id, *prediction) for id, prediction in ledger.kept.by_id.items()],
        "bookmarks": list(ledger.bookmarks.values.items()),
        "writers": writers,
        "digests": list(ledger.digests.values),
    }
    return _join(ledger.stream.to_bytes(), ledger.ids, remembered)


def _join(state: bytes, ids: RecentIds, remembered: dict[str, Any]) -> bytes:
    rest: list[bytes | bytearray] = [
        NUMBER.pack(len(ids)),
        ids.ids,
        ids.seqs,
        orjson.dumps({"revision": FOLD_REVISION, **remembered}),
    ]
    checked = b"".join([struct.pack("<I", len(state)), state, zstandard.compress(b"".join(rest), 1)])
    return b"".join([_MAGIC, struct.pack("<H", FORMAT_VERSION), hashlib.sha256(checked).digest(), checked])


def _check_header(data: bytes) -> tuple[int, int]:
    """The version, and where the model's state ends."""
    if len(data) < _HEADER.size or not data.startswith(_MAGIC):
        raise DamagedState("the snapshot is damaged, or is not a fuzzycast stream: its header is missing")
    _, version, checksum, state_length = _HEADER.unpack_from(data)
    if version > FORMAT_VERSION:
        raise NewerFormat(
            f"the snapshot has format version {version}, and this release reads up to version "
            f"{FORMAT_VERSION}: upgrade fuzzycast"
        )
    if version < 1 or hashlib.sha256(memoryview(data)[_CHECKED_FROM:]).digest() != checksum:
        raise DamagedState("the snapshot is damaged: its checksum does not match")
    return version, _HEADER.size + state_length


def _read_remembered(packed: bytes, version: int) -> tuple[RecentIds, _Remembered]:
    if not 0 <= zstandard.frame_content_size(packed) <= _MAX_JSON_BYTES:
        raise ValueError("too large")
    data = zstandard.decompress(packed)
    if version == 1:
        remembered, ids = _Remembered.model_validate_json(data), RecentIds()
        for id, seq in zip(remembered.ids, remembered.seqs, strict=True):
            ids.add(id, seq)
        return ids, remembered
    [count] = NUMBER.unpack_from(data)
    if count > MAX_IDS:
        raise ValueError("too many ids")
    seqs_start, json_start = NUMBER.size * (1 + count), NUMBER.size * (1 + 2 * count)
    ids = RecentIds(data[NUMBER.size : seqs_start], data[seqs_start:json_start])
    return ids, _Remembered.model_validate_json(data[json_start:])


def _new_stream(config: dict[str, Any]) -> Stream:
    try:
        return Stream(StreamConfig.from_saved(config))
    except ValueError as error:
        raise DamagedState("the snapshot is damaged: its config is not valid") from error
