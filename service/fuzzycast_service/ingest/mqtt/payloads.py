"""The samples in a message: a bare number, or the numbers of a JSON object."""

import contextlib
import functools
import itertools
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pydantic_core import from_json

from fuzzycast.limits import MAX_LABEL_VALUE
from fuzzycast_service.ingest.errors import BadSample, Reason
from fuzzycast_service.ingest.names import hashed_name, is_legal
from fuzzycast_service.ingest.values import checked_value, says_missing

MAX_PAYLOAD_BYTES = 64 * 1024
MAX_FIELDS = 256

_NUMBER = re.compile(r"\s*[-+]?(?>\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", re.ASCII)
_PLAIN_LEVEL = re.compile(r"[A-Za-z0-9_-]+")
_TIME_KEYS = ("time", "timestamp", "ts")
_SAMPLE_KEYS = frozenset({"value", "time", "features", "id"})
_NAMES_CACHED = 20_000

Path = tuple[str, ...]


def parse(topic: str, payload: bytes) -> list[dict[str, Any]]:
    """Samples for `/v1/samples`, with a time only if the payload has one. Raises BadSample."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise BadSample(Reason.SYNTAX, f"the payload is over {MAX_PAYLOAD_BYTES:,} bytes")
    if not payload.strip():  # it clears a retained message
        return []
    try:
        content = from_json(payload)
    except ValueError:
        content = payload.decode(errors="replace")
    fields = content if isinstance(content, dict) else {"value": content}
    shared = _time_of(fields)
    if "value" in fields and fields.keys() <= _SAMPLE_KEYS:  # anywhere else, an id is the device's
        shared |= {"features": fields["features"]} if "features" in fields else {}
        shared |= {"id": fields["id"]} if isinstance(fields.get("id"), str) else {}
    readings = {key: fields[key] for key in fields if key.lower() not in (*_TIME_KEYS, "id", "features")}
    numbers = list(itertools.islice(_numbers(readings, ()), MAX_FIELDS + 1))
    if not numbers:
        raise BadSample(Reason.VALUE, "the payload is not a number, or a JSON object with one")
    if len(numbers) > MAX_FIELDS:
        raise BadSample(Reason.SYNTAX, f"the payload has over {MAX_FIELDS} numbers")
    return [{**_series(topic, path), "value": value, **shared} for path, value in numbers]


def _numbers(content: object, path: Path) -> Iterator[tuple[Path, float | None]]:
    if isinstance(content, dict):
        for key, inner in content.items():
            yield from _numbers(inner, (*path, key))
    elif content is None or (isinstance(content, str) and says_missing(content)):
        yield path, None
    elif type(content) in (int, float) or (isinstance(content, str) and _NUMBER.fullmatch(content)):
        yield path, checked_value(float(str(content)))  # a huge int overflows unless it is text


def _time_of(fields: dict[str, Any]) -> dict[str, Any]:
    """A time that can't be read counts as none: a device's payload is often not its owner's to change."""
    for given in (fields[key] for key in fields if key.lower() in _TIME_KEYS):
        if type(given) in (int, float) or (isinstance(given, str) and _NUMBER.fullmatch(given)):
            return {"time": float(str(given))}
        with contextlib.suppress(TypeError, ValueError):
            return {"time": datetime.fromisoformat(given).isoformat()}
    return {}


def _series(topic: str, path: Path) -> dict[str, Any]:
    path = () if path == ("value",) else path
    labels = {"topic": topic, "field": ".".join(path)} if path else {"topic": topic}
    if max(map(len, labels.values())) > MAX_LABEL_VALUE:
        raise BadSample(Reason.LABELS, f"the topic or a field's name is over {MAX_LABEL_VALUE:,} characters")
    return {"stream": _stream_name(topic, path), "labels": labels}


@functools.lru_cache(_NAMES_CACHED)
def _stream_name(topic: str, path: Path) -> str:
    """`home/hall` with the field `temp` is `home.hall:temp`, and has a digest only if that could collide."""
    levels = topic.split("/")
    name = ".".join(levels) + (f":{'.'.join(path)}" if path else "")
    if is_legal(name) and all(map(_PLAIN_LEVEL.fullmatch, (*levels, *path))):
        return name
    return hashed_name(name, (), (topic, path))
