"""Routes over many streams. They read summaries, and open no model."""

from typing import TYPE_CHECKING, Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import PlainTextResponse, StreamingResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import Field

from fuzzycast.limits import MAX_LABEL_NAME, MAX_LABEL_VALUE, MAX_LABELS
from fuzzycast_service.api import replies
from fuzzycast_service.api.bodies import json_reply
from fuzzycast_service.api.exposition import Exposition
from fuzzycast_service.api.requests import NAME_PART_PATTERN, TheStore
from fuzzycast_service.store.summaries import SORTS, Listing, Order, Selection, select

router = APIRouter(tags=["streams"])

_CURSOR_PATTERN = NAME_PART_PATTERN.replace("^", "^([a-z0-9.-]{1,30}~)?")  # the sorted value, then a name
_Label = Annotated[str, Field(min_length=1, max_length=MAX_LABEL_NAME + 1 + MAX_LABEL_VALUE)]
if TYPE_CHECKING:
    _Sort = str
else:
    _Sort = Literal[*(sign + field for field in ("name", *SORTS) for sign in ("", "-"))]


async def _selection(
    prefix: Annotated[str, Query(max_length=200, description="Names that start with this.")] = "",
    search: Annotated[str, Query(max_length=200, description="Names that hold this, in any case.")] = "",
    label: Annotated[
        list[_Label] | None,
        Query(
            max_length=MAX_LABELS, description="`name=value`, or a name alone. With several, all must hold."
        ),
    ] = None,
) -> Selection:
    return Selection(prefix, search, label or ())


_Selected = Annotated[Selection, Depends(_selection)]


@router.get("/v1/streams", response_model=replies.Page)
async def list_streams(
    store: TheStore,
    selection: _Selected,
    sort: Annotated[_Sort, Query(description="With `-`, from the highest down.")] = "name",
    cursor: Annotated[str, Query(pattern=_CURSOR_PATTERN, description="A page's `next_cursor`.")] = "",
    limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
    totals: Annotated[bool, Query(description="Add counts over all the streams that match.")] = False,
) -> Response:
    """A page of streams' summaries."""
    field = sort.removeprefix("-")
    order = Order(None if field == "name" else field, sort != field)
    if selection.labels or totals or order != Order():
        listing = await select(store.catalog, selection, order, cursor, limit, with_totals=totals)
    else:
        listing = Listing(*await store.page(selection.prefix, selection.search, cursor, limit))
    page = {"streams": listing.streams, "next_cursor": listing.next_cursor}
    return json_reply({**page, "totals": listing.totals} if totals else page)


@router.get("/metrics/streams", response_class=PlainTextResponse, tags=["operations"])
async def stream_metrics(store: TheStore, selection: _Selected) -> Response:
    """Each stream's forecast, bounds, anomaly score and time to a crossing, for Prometheus to scrape."""
    exposition = Exposition()
    async for summaries in selection.scan(store.catalog):
        exposition.add(summaries)
    return StreamingResponse(exposition.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
