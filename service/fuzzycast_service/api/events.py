"""Server-sent events. A watcher follows the stream's log, so it sees samples that any replica took."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated, Any, NamedTuple

import orjson
from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import StreamingResponse

from fuzzycast.stream.history import KEPT
from fuzzycast_service.api.requests import MAX_SEQ, StreamName, TheStore
from fuzzycast_service.store import Store
from fuzzycast_service.store.cache import Copy
from fuzzycast_service.store.errors import NoSuchStream, StoreError

router = APIRouter(tags=["streams"])

_POLL_SECONDS = 0.2
_KEEP_ALIVE_SECONDS = 10
_HEADERS = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}


class _EventStream(StreamingResponse):
    media_type = "text/event-stream"


class _News(NamedTuple):
    epoch: bytes
    seq: int
    rows: list[dict[str, Any]]


_DELETED = _News(b"", 0, [])


@router.get("/v1/streams/{name}/events", response_class=_EventStream)
async def events(
    name: StreamName,
    request: Request,
    store: TheStore,
    after: Annotated[int | None, Query(ge=0, le=MAX_SEQ, description="Start after this `seq`.")] = None,
    last_event_id: Annotated[int | None, Header(ge=0, le=MAX_SEQ, description="Overrides `after`.")] = None,
) -> _EventStream:
    """A `sample` event for each new sample, and `reset` when earlier events no longer lead up to it."""
    start = after if last_event_id is None else last_event_id
    news = await _fetch(store, name, start)
    seq = news.seq if start is None else start
    return _EventStream(_follow(store, name, seq, news, request.state.closing), headers=_HEADERS)


async def _follow(
    store: Store, name: str, seq: int, news: _News, closing: asyncio.Event
) -> AsyncIterator[bytes]:
    epoch, quiet_until = news.epoch, 0.0
    while not closing.is_set():
        text = _render(news, epoch, seq)
        epoch, seq = news.epoch, news.seq
        if text or time.monotonic() > quiet_until:
            quiet_until = time.monotonic() + _KEEP_ALIVE_SECONDS
            yield text or b": waiting\n\n"
        # All watchers wake on the same tick, so that they share a round trip.
        await asyncio.sleep(_POLL_SECONDS - time.monotonic() % _POLL_SECONDS)
        try:
            news = await _fetch(store, name, seq)
        except NoSuchStream:
            news = _DELETED
        except StoreError:
            return  # the client reconnects, and is then told why


def _fetch(store: Store, name: str, after: int | None) -> asyncio.Future[_News]:
    def view(copy: Copy) -> _News:
        stream = copy.ledger.stream
        rows = stream.history(after=after) if after is not None and after < stream.seq else []
        if rows:
            rows[-1] |= {"forecast": stream.forecast() if stream.config.kind == "series" else None}
        # A backfill gives all samples new numbers.
        return _News(copy.epoch + b"%d" % stream.backfilled, stream.seq, rows)

    return store.read_copy(name, view)


def _render(news: _News, epoch: bytes, seq: int) -> bytes:
    if news.epoch != epoch or news.seq < seq:
        return _reset(news.seq, "deleted" if news is _DELETED else "replaced")
    text = b"".join(_event(b"sample", row["seq"], row) for row in news.rows)
    if len(news.rows) == KEPT and news.rows[0]["seq"] > seq + 1:
        return _reset(news.rows[0]["seq"] - 1, "missed") + text
    return text


def _reset(seq: int, reason: str) -> bytes:
    return _event(b"reset", seq, {"seq": seq, "reason": reason})


def _event(kind: bytes, seq: int, data: object) -> bytes:
    return b"id: %d\nevent: %b\ndata: %b\n\n" % (seq, kind, orjson.dumps(data))
