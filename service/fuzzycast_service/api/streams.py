"""Routes that make, show, copy and delete streams."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from fuzzycast.stream import Stream, StreamConfig
from fuzzycast_service.api import replies
from fuzzycast_service.api.bodies import MAX_EXPORT_BYTES, MAX_SAMPLE_BYTES, json_reply, read_bytes, read_json
from fuzzycast_service.api.openapi import BINARY, json_body, problem
from fuzzycast_service.api.requests import Seq, StreamName, TheStore

router = APIRouter(prefix="/v1/streams", tags=["streams"])

_CONFIGS: dict[str, object] = {
    "Hourly, a day ahead, never negative": {"horizon": 24, "season": 24, "min": 0},
    "One paper's model": {"model": "epl-krls", "params": {"measure": "zeng_li"}},
    "Regression": {"kind": "regression"},
}


@router.put(
    "/{name}",
    response_model=replies.Info,
    response_description="The stream was there with the same config",
    responses={
        201: {"model": replies.Info, "description": "The stream was made"},
        409: problem("The stream is there with another config"),
    },
    openapi_extra=json_body(StreamConfig, _CONFIGS, required=False),
)
async def create(name: StreamName, request: Request, store: TheStore) -> Response:
    """Make a stream with a config. Every field is optional."""
    config = await read_json(request, StreamConfig.model_validate, MAX_SAMPLE_BYTES)
    made = await store.create(name, config)
    return json_reply({"stream": name, **await store.read(name, Stream.info)}, 201 if made else 200)


@router.get("/{name}", response_model=replies.Info)
async def info(name: StreamName, store: TheStore) -> Response:
    """A stream's config, accuracy, drift and model."""
    return json_reply({"stream": name, **await store.read(name, Stream.info)})


@router.delete("/{name}", status_code=204)
async def delete(name: StreamName, store: TheStore) -> None:
    """Delete a stream for good."""
    await store.delete(name)


@router.get("/{name}/history", response_model=replies.History)
async def history(
    name: StreamName, store: TheStore, limit: Annotated[int, Query(ge=1, le=1_000)] = 1_000, after: Seq = 0
) -> Response:
    """The newest of the last 1,000 samples, oldest first, with what was forecast for each."""
    seq, samples = await store.read(name, lambda stream: (stream.seq, stream.history(limit, after)))
    return json_reply({"stream": name, "seq": seq, "samples": samples})


@router.get("/{name}/rules", response_model=replies.Rules)
async def rules(name: StreamName, store: TheStore) -> Response:
    """The fuzzy rules, as sentences and as data, in the stream's own units; and why the next forecast."""
    seq, found, why = await store.read(name, lambda stream: (stream.seq, stream.rules(), stream.why()))
    return json_reply({"stream": name, "seq": seq, "rules": found, "why": why})


@router.get("/{name}/bookmarks", response_model=replies.Bookmarks)
async def bookmarks(name: StreamName, store: TheStore) -> Response:
    """The last bookmark that each source sent with a batch."""
    return json_reply({"stream": name, "bookmarks": await store.bookmarks(name)})


@router.get("/{name}/export", response_class=Response, responses={200: {"content": BINARY}})
async def export(name: StreamName, store: TheStore) -> Response:
    """The whole stream as one file."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.fuzzycast"'}
    return Response(await store.export(name), headers=headers, media_type="application/octet-stream")


@router.post(
    "/{name}/restore",
    response_model=replies.Info,
    openapi_extra={"requestBody": {"required": True, "content": BINARY}},
)
async def restore(name: StreamName, request: Request, store: TheStore) -> Response:
    """Make or replace a stream from an exported file, once the whole file has been checked."""
    await store.restore(name, await read_bytes(request, MAX_EXPORT_BYTES))
    return json_reply({"stream": name, **await store.read(name, Stream.info)})
