"""The import route: a file's rows become a stream's samples."""

import asyncio
import contextlib
import tempfile
import weakref
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, create_model
from starlette.requests import ClientDisconnect

from fuzzycast.stream import Stream
from fuzzycast_service.api.bodies import json_reply
from fuzzycast_service.api.openapi import BINARY
from fuzzycast_service.api.problems import Problem
from fuzzycast_service.api.requests import StreamName, TheStore
from fuzzycast_service.settings import MEGABYTE
from fuzzycast_service.store import Bookmark, Reading, Store
from fuzzycast_service.store.errors import NoSuchStream
from fuzzycast_service.tables.delivery import Delivery, summarise
from fuzzycast_service.tables.findings import TableError
from fuzzycast_service.tables.options import OPTIONS, ReadOptions
from fuzzycast_service.tables.stream_names import stream_name
from fuzzycast_service.tables.table import Series, Table

router = APIRouter(prefix="/v1/streams", tags=["samples"])

_READERS = ThreadPoolExecutor(2, "import")  # more would only take the interpreter from the event loop
_TURNS: weakref.WeakValueDictionary[str, asyncio.Lock] = weakref.WeakValueDictionary()
_PARAMETERS: dict[str, Any] = {
    option.name: (option.type, Field(option.default, description=option.help)) for option in OPTIONS
}
if TYPE_CHECKING:
    _Options = BaseModel
else:
    _Options = create_model("ImportOptions", __config__=ConfigDict(extra="forbid"), **_PARAMETERS)


class Outcome(BaseModel):
    stream: str
    seq: int
    rows: int
    learned: int
    missing: int
    late: int
    duplicate: int = Field(description="Rows that the stream had already.")


class BadRow(BaseModel):
    line: int
    detail: str


class Imported(Outcome):
    """With `split_by`, `stream` and `seq` are those of the first stream, and the counts are totals."""

    streams: list[Outcome]
    columns: dict[str, str | list[str] | None]
    notes: list[str] = Field(description="What was assumed about the file.")
    problems: list[BadRow] = Field(description="The first 100.")
    problem_count: int


@router.post(
    "/{name}/import",
    response_model=Imported,
    openapi_extra={"requestBody": {"required": True, "content": BINARY}},
)
async def import_file(
    name: StreamName, options: Annotated[_Options, Query()], request: Request, store: TheStore
) -> Response:
    """Learn a CSV, TSV, JSON Lines or xlsx file, once all of it has been read.

    Rows that the stream got from the same file before are left out. If the file leaves a question open, the
    422 problem has the `option` to set and its `choices`.
    """
    try:
        with await _read_table(request, ReadOptions(**dict(options))) as table:
            deliveries = [Delivery(stream_name(name, series.key)) for series in table.series]
            for series, delivery in zip(table.series, deliveries, strict=True):
                # In turn, so that the second of two equal uploads finds the first one's bookmark.
                async with _TURNS.setdefault(delivery.stream, asyncio.Lock()):
                    await _deliver(series, delivery, store, request)
            return json_reply(summarise(table, deliveries, _as_parameter))
    except TableError as error:
        question = {"option": error.option, "choices": error.choices} if error.option else {}
        raise Problem(422, error.explain(_as_parameter), cause=error.cause, **question) from None


async def _read_table(request: Request, options: ReadOptions) -> Table:
    with tempfile.TemporaryFile() as file:
        await receive_file(request, file)
        return await asyncio.wrap_future(
            _READERS.submit(Table, file, options, lambda _: _check_open(request))
        )


async def receive_file(request: Request, file: BinaryIO) -> None:
    megabytes = request.state.settings.max_import_mb
    too_large = Problem(
        413,
        f"body: is over the limit of {megabytes:g} MB: send it with `fuzzycast feed`",
    )
    if int(request.headers.get("content-length", 0)) > megabytes * MEGABYTE:
        raise too_large
    async for chunk in request.stream():
        if file.tell() + len(chunk) > megabytes * MEGABYTE:
            raise too_large
        file.write(chunk)


async def _deliver(series: Series, delivery: Delivery, store: Store, request: Request) -> None:
    with contextlib.suppress(NoSuchStream):
        bookmarks, info = (
            await store.bookmarks(delivery.stream),
            await store.read(delivery.stream, Stream.info),
        )
        await asyncio.wrap_future(_READERS.submit(delivery.resume, series, bookmarks, info))
    batches = delivery.batches(series)
    while batch := await asyncio.to_thread(next, batches, None):
        _check_open(request)
        if await request.is_disconnected():
            raise ClientDisconnect
        readings = [
            Reading(row.value, row.time, row.features, id)
            for row, id in zip(batch.rows, batch.ids, strict=True)
        ]
        delivery.count(
            await store.learn(delivery.stream, readings, 0, Bookmark(batch.source, batch.position))
        )


def _check_open(request: Request) -> None:
    if request.state.closing.is_set():
        raise Problem(
            503, "the server is stopping: send the file again, and it will go on from where it got to"
        )


def _as_parameter(option: str) -> str:
    return f"?{option}="
