"""Legal stream names for series, whose own names can be any text."""

import hashlib
import re
from collections.abc import Iterable

import orjson

_ILLEGAL = re.compile(r"[^A-Za-z0-9._:-]+")
_LEGAL_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._:-]{0,199}")
_DIGEST_BYTES = 6  # 100,000 series that read alike have one chance in 50,000 of a collision
_MAX_READABLE = 200 - 1 - 2 * _DIGEST_BYTES
_MAX_PART = 40  # so that one long label does not crowd out the rest


def is_legal(name: str) -> bool:
    return _LEGAL_NAME.fullmatch(name) is not None


def name_start(metric: str) -> str:
    """How the names of all a metric's streams begin."""
    return _ILLEGAL.sub("_", metric).lstrip("._:-")[:_MAX_READABLE] or "series"


def hashed_name(metric: str, parts: Iterable[str], identity: object) -> str:
    """`metric.part.part.digest`. The parts are for people to read; the digest of `identity` tells it apart.

    Stored streams go by these names, so they must never change.
    """
    cleaned = (_ILLEGAL.sub("_", part).strip("_")[:_MAX_PART] for part in parts)
    readable = ".".join([name_start(metric), *filter(None, cleaned)])[:_MAX_READABLE]
    digest = hashlib.blake2b(orjson.dumps(identity), digest_size=_DIGEST_BYTES)
    return f"{readable}.{digest.hexdigest()}"
