"""Every HTTP call, written once for both clients."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any, Literal, cast

import httpx

from fuzzycast_service.client import shapes
from fuzzycast_service.client.errors import FuzzycastError, Unavailable, error_for
from fuzzycast_service.client.transport import Transport
from fuzzycast_service.client.wire import Patience, check_name, identified, to_json, to_plain, without_none

_MAX_BATCH = 1_000
_BACKFILL_BATCH = 100  # so that a line with the widest samples stays under the server's limit
_PAGE = 500


class Calls:
    def __init__(self, transport: Transport, retry_seconds: float) -> None:
        self._transport = transport
        self._retry_seconds = retry_seconds

    async def learn(
        self,
        stream: str,
        value: float | None,
        *,
        time: shapes.Time | None = None,
        features: shapes.Features | None = None,
        id: str | None = None,
        horizon: int | None = None,
    ) -> shapes.Reply:
        """Learn one sample, and get the forecast that follows it. A new stream is made with defaults."""
        sample = identified({"value": value, "time": time, "features": features, "id": id})
        return cast(shapes.Reply, await self._json("POST", _path(stream, "/learn"), sample, horizon=horizon))

    async def batch(
        self,
        stream: str,
        samples: Iterable[shapes.Sample] | shapes.Frame,
        *,
        horizon: int | None = None,
        bookmark: shapes.Bookmark | None = None,
        value: str | None = None,
        time: str | None = None,
        features: Sequence[str] | None = None,
    ) -> list[shapes.Reply]:
        """Learn samples in order, 1,000 to a request. `bookmark` is stored with the last of them.

        `samples` may be a data frame of one series. `value`, `time` and `features` then name its columns.
        """
        waiting = [identified(sample) for sample in _rows_of(samples, value, time, features)]
        replies: list[shapes.Reply] = []
        for start in range(0, len(waiting), _MAX_BATCH):
            end = start + _MAX_BATCH
            body = {"samples": waiting[start:end], "bookmark": bookmark if end >= len(waiting) else None}
            answer = await self._json("POST", _path(stream, "/batch"), without_none(body), horizon=horizon)
            replies += answer["results"]
        return replies

    async def samples(self, samples: Iterable[shapes.LabelledSample]) -> shapes.Receipt:
        """Store up to 10,000 samples for any streams, and get no forecasts. A refused one costs no other."""
        # The server knows a repeat by its time, if it has one, even when another call sent it first.
        body = [identified(sample) if sample.get("time") is None else to_plain(sample) for sample in samples]
        return cast(shapes.Receipt, await self._json("POST", "/v1/samples", {"samples": body}))

    async def predict(
        self,
        stream: str,
        *,
        features: shapes.Features | Sequence[shapes.Features] | None = None,
        horizon: int | None = None,
        id: str | None = None,
        ahead: shapes.Span | None = None,
        level: float | None = None,
        point: Literal["median", "mean"] | None = None,
    ) -> shapes.Prediction:
        """Forecast up to 10,080 steps, or a time `ahead` such as `6h`, without learning.

        With an `id`, a regression stream keeps the features for `learn`.
        """
        body = {
            "features": features,
            "horizon": horizon,
            "id": id,
            "ahead": ahead,
            "level": level,
            "point": point,
        }
        answer = await self._json("POST", _path(stream, "/predict"), without_none(to_plain(body)))
        return cast(shapes.Prediction, answer)

    async def crossing(
        self,
        stream: str,
        *,
        above: float | None = None,
        below: float | None = None,
        within: shapes.Span | None = None,
        level: float | None = None,
    ) -> shapes.Crossing:
        """When the forecast and its two bounds first pass a threshold, `within` a time such as `7d`."""
        within = within.total_seconds() if isinstance(within, timedelta) else within
        query = to_plain({"above": above, "below": below, "within": within, "level": level})
        return cast(shapes.Crossing, await self._json("GET", _path(stream, "/crossing"), **query))

    async def backfill(
        self,
        stream: str,
        samples: Iterable[shapes.Sample] | shapes.Frame,
        *,
        bookmark: shapes.Bookmark | None = None,
        value: str | None = None,
        time: str | None = None,
        features: Sequence[str] | None = None,
    ) -> shapes.BackfillReport:
        """Learn history before a young stream's first samples: all of it, or none.

        It takes what `batch` does.
        """
        rows, lines = map(to_plain, _rows_of(samples, value, time, features)), []
        while some := list(islice(rows, _BACKFILL_BATCH)):
            lines.append(to_json(without_none({"samples": some, "bookmark": bookmark})))
        return cast(
            shapes.BackfillReport, await self._upload(_path(stream, "/backfill"), "\n".join(lines), {})
        )

    async def create(self, /, stream: str, **config: Any) -> bool:
        """Make a stream. False if it is there with this config already; Conflict if with another."""
        response = await self._send("PUT", _path(stream), **_as_json(config))
        return response.status_code == httpx.codes.CREATED

    async def info(self, stream: str) -> shapes.StreamInfo:
        """The stream's config, metrics, drift events and model."""
        return cast(shapes.StreamInfo, await self._json("GET", _path(stream)))

    async def delete(self, stream: str) -> None:
        await self._send("DELETE", _path(stream))

    async def streams(
        self, *, prefix: str | None = None, search: str | None = None, labels: Mapping[str, str] | None = None
    ) -> list[shapes.StreamSummary]:
        """All streams by name, or those that start with `prefix`, hold `search` and have `labels`."""
        label = [f"{name}={value}" for name, value in (labels or {}).items()] or None
        found: list[shapes.StreamSummary] = []
        cursor = None
        while True:
            page = await self._json(
                "GET", "/v1/streams", prefix=prefix, search=search, label=label, cursor=cursor, limit=_PAGE
            )
            found += page["streams"]
            if (cursor := page["next_cursor"]) is None:
                return found

    async def alerts(self, *, stream: str | None = None, limit: int | None = None) -> dict[str, Any]:
        """The alerts that are `firing`, and the `recent` ones that were resolved."""
        return cast(dict[str, Any], await self._json("GET", "/v1/alerts", stream=stream, limit=limit))

    async def history(
        self, stream: str, *, limit: int | None = None, after: int | None = None
    ) -> list[shapes.HistoryRow]:
        """The latest samples, oldest first, each with what was forecast for it."""
        answer = await self._json("GET", _path(stream, "/history"), limit=limit, after=after)
        return cast(list[shapes.HistoryRow], answer["samples"])

    async def rules(self, stream: str) -> list[dict[str, Any]]:
        """The fuzzy rules, as data and as sentences."""
        return cast(list[dict[str, Any]], (await self._json("GET", _path(stream, "/rules")))["rules"])

    async def why(self, stream: str) -> dict[str, Any] | None:
        """What the next forecast is made of, and the rules that fire."""
        return cast(dict[str, Any] | None, (await self._json("GET", _path(stream, "/rules")))["why"])

    async def bookmarks(self, stream: str) -> dict[str, str]:
        """The position that `batch` last stored for each source."""
        return cast(dict[str, str], (await self._json("GET", _path(stream, "/bookmarks")))["bookmarks"])

    async def export(self, stream: str) -> bytes:
        """The whole stream, for `restore`."""
        return (await self._send("GET", _path(stream, "/export"))).content

    async def restore(self, stream: str, data: bytes) -> None:
        """Make a stream from an export, replacing any stream of that name."""
        await self._send("POST", _path(stream, "/restore"), **_as_file(data))

    async def import_file(
        self, /, stream: str, data: bytes | str | os.PathLike[str], **options: str | bool
    ) -> shapes.ImportReport:
        """Learn a file, given by its path or as its bytes. `options` are the import route's."""
        if isinstance(data, os.PathLike) or (isinstance(data, str) and "\n" not in data):
            data = Path(data).read_bytes()
        return cast(shapes.ImportReport, await self._upload(_path(stream, "/import"), data, options))

    async def close(self) -> None:
        await self._transport.close()

    async def _upload(self, path: str, data: bytes | str, query: Mapping[str, object]) -> Any:
        timeout = httpx.Timeout(self._transport.timeout, read=None)  # the answer comes after the last row
        return _parse(await self._send("POST", path, params=query, timeout=timeout, **_as_file(data)))

    async def _json(self, method: str, path: str, body: object = None, **query: object) -> Any:
        content = {} if body is None else _as_json(body)
        return _parse(await self._send(method, path, params=without_none(query), **content))

    async def _send(self, method: str, path: str, **options: Any) -> httpx.Response:
        patience, is_retry = Patience(self._retry_seconds), False
        while True:
            try:
                response = await self._transport.request(method, path, **options)
            except httpx.RequestError as cause:
                pause = patience.pause_after(self._transport.address.unreachable(cause))
            else:
                # The try whose answer was lost may be the one that deleted it.
                deleted = is_retry and method == "DELETE" and response.status_code == httpx.codes.NOT_FOUND
                if response.is_success or deleted:
                    return response
                error = error_for(response.status_code, response.content)
                if not isinstance(error, Unavailable):
                    raise error
                pause = patience.pause_after(error, response.headers.get("Retry-After"))
            is_retry = True
            await self._transport.sleep(pause)


def _rows_of(
    samples: Iterable[shapes.Sample] | shapes.Frame,
    value: str | None,
    time: str | None,
    features: Sequence[str] | None,
) -> Iterable[shapes.Sample]:
    if not isinstance(samples, list | tuple | Iterator):
        from fuzzycast_service.client import frames  # narwhals takes a while to import

        if frames.is_frame(samples):
            samples = frames.to_samples(samples, value, time, features)
    return cast(Iterable[shapes.Sample], samples)


def _path(stream: str, action: str = "") -> str:
    return f"/v1/streams/{check_name(stream)}{action}"


def _as_json(body: object) -> dict[str, Any]:
    return {"content": to_json(body), "headers": {"Content-Type": "application/json"}}


def _as_file(data: bytes | str) -> dict[str, Any]:
    return {"content": data, "headers": {"Content-Type": "application/octet-stream"}}


def _parse(response: httpx.Response) -> Any:
    try:
        return response.json()
    except ValueError:
        raise FuzzycastError(
            "the answer is not JSON: is this a fuzzycast server?", response.status_code
        ) from None
