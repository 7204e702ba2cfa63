"""The import route: a file's rows become a stream's samples."""

import asyncio
import contextlib
import tempfile
import weakref
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model
from starlette.requests import ClientDisconnect

from fuzzycast.stream import Stream, StreamConfig
from fuzzycast_service.api.bodies import json_reply
from fuzzycast_service.api.explanations import explain
from fuzzycast_service.api.openapi import BINARY
from fuzzycast_service.api.problems import Problem
from fuzzycast_service.api.requests import StreamName, TheStore
from fuzzycast_service.settings import MEGABYTE
from fuzzycast_service.store import Bookmark, Reading, Store
from fuzzycast_service.store.errors import ConfigConflict, NoSuchStream
from fuzzycast_service.tables.findings import TableError
from fuzzycast_service.tables.options import OPTIONS, ReadOptions
from fuzzycast_service.tables.series.configs import config_for
from fuzzycast_service.tables.series.delivery import Delivery, summarise
from fuzzycast_service.tables.series.series import Series
from fuzzycast_service.tables.series.stream_names import stream_name
from fuzzycast_service.tables.table import Table

router = APIRouter(prefix="/v1/streams", tags=["samples"])

_READERS = ThreadPoolExecutor(2, "import")  # more would only take the interpreter from the event loop
_TURNS: weakref.WeakValueDictionary[str, asyncio.Lock] = weakref.WeakValueDictionary()
_PARAMETERS: dict[str, Any] = {
    option.name: (option.type, Field(option.default, description=option.help)) for option in OPTIONS
}
_PARAMETERS["backfill"] = (bool, Field(False, description="Put older rows before a young stream's own."))
_UNPACKED_PER_BYTE = 4  # of the limit on a body
_BACKFILL_ROWS = 1_000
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

    warning: str | None = Field(description="Set if not nearly all rows were learned.")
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
    """Learn a CSV, JSON, xlsx or Parquet file, perhaps gzipped or zipped, once all of it has been read.

    Rows that the stream got from the same file before are left out. If the file leaves a question open, the
    422 problem has the `option` to set and its `choices`.
    """
    given = dict(options)
    backfills = given.pop("backfill")
    try:
        with await _read_table(request, ReadOptions(**given)) as table:
            deliveries = [Delivery(stream_name(name, series.key)) for series in table.series]
            for series, delivery in zip(table.series, deliveries, strict=True):
                # In turn, so that the second of two equal uploads finds the first one's bookmark.
                async with _TURNS.setdefault(delivery.stream, asyncio.Lock()):
                    await _open(table, series, delivery, store, request, backfills)
                    await _deliver(series, delivery, store, request)
            return json_reply(summarise(table, deliveries, _as_parameter))
    except TableError as error:
        question = {"option": error.option, "choices": error.choices} if error.option else {}
        raise Problem(422, error.explain(_as_parameter), cause=error.cause, **question) from None


async def _read_table(request: Request, options: ReadOptions) -> Table:
    with tempfile.TemporaryFile() as file:
        await receive_file(request, file)
        most = int(_UNPACKED_PER_BYTE * request.state.settings.max_import_mb * MEGABYTE)
        return await asyncio.wrap_future(
            _READERS.submit(Table, file, options, lambda _: _check_open(request), most)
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


async def _open(
    table: Table, series: Series, delivery: Delivery, store: Store, request: Request, backfills: bool
) -> None:
    name = delivery.stream
    try:
        bookmarks, info = await store.bookmarks(name), await store.read(name, Stream.info)
    except NoSuchStream:
        await _create(table, series, name, store, request)
        return
    for option in ("aggregate", "step"):
        if getattr(table.options, option) and info["config"][option] != getattr(table.options, option):
            raise Problem(409, f"{option}: the stream '{name}' exists with a different one: leave it out")
    if not backfills:
        await asyncio.wrap_future(_READERS.submit(delivery.resume, series, bookmarks, info))
        return
    job, older = await store.backfill(name), delivery.history(series, info)
    while rows := list(islice(older, _BACKFILL_ROWS)):
        _check_open(request)
        await job.add(Reading(row.value, row.time, row.features) for row in rows)
    await asyncio.wrap_future(_READERS.submit(delivery.resume_after, series, await job.commit(None), info))


async def _create(table: Table, series: Series, name: str, store: Store, request: Request) -> None:
    """What the file suggests fills in what the operator's config leaves open. The options override both."""
    if suggested := config_for(table, series, {}):
        usual = request.state.settings.configuration.config_for(name, {}).model_dump(exclude_defaults=True)
        try:
            config = StreamConfig.model_validate(
                suggested | usual | config_for(table, series, {}, suggested=False)
            )
        except ValidationError as error:
            raise Problem(
                422, explain(error.errors(include_url=False, include_input=False), "options")
            ) from None
        with contextlib.suppress(ConfigConflict):  # another request has made it meanwhile
            await store.create(name, config)


async def _deliver(series: Series, delivery: Delivery, store: Store, request: Request) -> None:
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
