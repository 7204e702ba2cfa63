"""Unpacks a body by its Content-Encoding, within a bound."""

import gzip
import io
import zlib

import cramjam
from fastapi import Request

from fuzzycast_service.api.bodies import read_bytes
from fuzzycast_service.api.problems import Problem


async def read_unpacked(request: Request, limit: int, default: str = "identity") -> bytes:
    """`limit` holds both before and after unpacking."""
    encoding = request.headers.get("content-encoding", "").strip().lower() or default
    if encoding not in _UNPACKERS:
        raise Problem(415, f"Content-Encoding: is not known: use one of {', '.join(_UNPACKERS)}")
    return unpack(await read_bytes(request, limit), encoding, limit)


def unpack(body: bytes, encoding: str, limit: int) -> bytes:
    try:
        return _UNPACKERS[encoding](body, limit) if body else body
    except (OSError, EOFError, zlib.error, cramjam.DecompressionError):
        raise Problem(400, f"body: is not valid {encoding}: check the Content-Encoding header") from None


def _gunzip(body: bytes, limit: int) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(body)) as file:
        unpacked = file.read(limit + 1)
    _check_size(len(unpacked), limit)
    return unpacked


def _unsnappy(body: bytes, limit: int) -> bytes:
    """Snappy's block format, which starts with the unpacked size."""
    _check_size(cramjam.snappy.decompress_raw_len(body), limit)
    return bytes(cramjam.snappy.decompress_raw(body))


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise Problem(
            413, f"body: unpacks to over this route's limit of {limit:,} bytes: send less at a time"
        )


_UNPACKERS = {"identity": lambda body, _: body, "gzip": _gunzip, "snappy": _unsnappy}
