"""What requests and feed frames have in common: the address, stream names, samples as JSON, and patience."""

import json
import os
import random
import re
import secrets
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any, Self

import httpx

from fuzzycast_service.client.errors import Refused, Unavailable
from fuzzycast_service.client.shapes import Sample

DEFAULT_URL = "http://127.0.0.1:8000"

_STREAM_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._:-]{0,199}")
_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0


@dataclass(frozen=True)
class Address:
    url: httpx.URL
    headers: httpx.Headers  # unlike a dict, it hides the key when printed

    @classmethod
    def find(cls, url: str | None, api_key: str | None) -> Self:
        """Falls back on the environment. Raises ValueError."""
        url = url or os.environ.get("FUZZYCAST_URL") or DEFAULT_URL
        key = (api_key or os.environ.get("FUZZYCAST_API_KEY", "")).strip()
        if not (key.isascii() and key.isprintable()):
            raise ValueError("the API key has characters that can't be sent in a header")
        with suppress(httpx.InvalidURL):
            parsed = httpx.URL(url if "://" in url else f"http://{url}")
            if parsed.scheme in ("http", "https") and parsed.host and (parsed.port or 0) < 2**16:
                return cls(parsed, httpx.Headers({"Authorization": f"Bearer {key}"} if key else {}))
        raise ValueError(f"the server's URL must look like {DEFAULT_URL}")

    @property
    def feed_url(self) -> str:
        scheme = "wss" if self.url.scheme == "https" else "ws"
        return str(self.url.copy_with(scheme=scheme, path=f"{self.url.path.rstrip('/')}/v1/feed"))

    def unreachable(self, cause: BaseException) -> Unavailable:
        shown = self.url.copy_with(userinfo=b"")
        return Unavailable(f"no answer from {shown} ({str(cause) or type(cause).__name__})")


class Patience:
    """The pauses between tries at one thing, until `seconds` have passed since the first failure."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._deadline: float | None = None
        self._pause = _FIRST_PAUSE

    def pause_after(self, error: Unavailable, retry_after: object = None) -> float:
        """Raises `error` when the time is up. The pause is never shorter than the server asked for."""
        now = time.monotonic()
        self._deadline = self._deadline or now + self._seconds
        # The jitter keeps clients that failed together from coming back together.
        pause = _to_seconds(retry_after) + self._pause * random.uniform(0.5, 1)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        if now + pause > self._deadline:
            raise error
        return pause


def _to_seconds(retry_after: object) -> float:
    with suppress(ValueError):
        return max(0.0, float(str(retry_after)))
    with suppress(ValueError, TypeError):
        return max(0.0, (parsedate_to_datetime(str(retry_after)) - datetime.now(UTC)).total_seconds())
    return 0.0


def check_name(stream: str) -> str:
    """Checked here because a name such as `a/../b` would change which route is called."""
    if not _STREAM_NAME.fullmatch(stream):
        raise Refused(
            f"{stream!r} can't name a stream: "
            "use 1 to 200 letters, digits and ._:- and start with a letter or digit"
        )
    return stream


def identified(sample: Sample) -> dict[str, Any]:
    """The sample with an id, which is what makes sending it again safe. NaN, NA and NaT are missing."""
    given = {name: to_plain(content) for name, content in sample.items()}
    fields: dict[str, Any] = {"id": secrets.token_urlsafe(12), **without_none(given)}
    if "value" in sample:
        fields["value"] = given["value"]
    return fields


def to_plain(content: Any) -> Any:
    """Python's own values for those of pandas and NumPy, and None for a missing one, at any depth."""
    if content is None or type(content) in (float, int, str, datetime):
        return content if content == content else None
    if hasattr(content, "items"):  # a row of a pandas frame is no Mapping
        return {name: to_plain(inner) for name, inner in content.items()}
    if isinstance(content, list | tuple):
        return [to_plain(inner) for inner in content]
    from fuzzycast.scalars import plain

    return plain(content)


def without_none(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: content for name, content in fields.items() if content is not None}


def to_json(content: object) -> str:
    """Infinity is sent as it is, for the server to refuse by name; orjson would turn it into null."""
    return json.dumps(content, separators=(",", ":"), default=_to_json_type)


def _to_json_type(content: Any) -> object:
    if isinstance(content, datetime):
        return content.isoformat()
    if isinstance(content, date):
        return f"{content.isoformat()}T00:00:00Z"
    if isinstance(content, timedelta):
        return content.total_seconds()
    if isinstance(content, Mapping):
        return dict(content)
    if hasattr(content, "__float__"):  # NumPy's numbers, Decimal
        return float(content)
    raise TypeError(f"a {type(content).__name__} can't be sent as JSON")
