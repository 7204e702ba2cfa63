"""Routes that take samples, and reply with a forecast."""

import asyncio
from collections.abc import AsyncIterator, Iterable

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse

from fuzzycast_service.api import replies
from fuzzycast_service.api.bodies import MAX_BATCH_BYTES, MAX_SAMPLE_BYTES, json_reply, read_json
from fuzzycast_service.api.lean_route import LeanRoute
from fuzzycast_service.api.openapi import json_body
from fuzzycast_service.api.requests import Batch, Horizon, Sample, StreamName, TheStore

router = APIRouter(prefix="/v1/streams/{name}", tags=["samples"])
learn_router = APIRouter(prefix=router.prefix, tags=router.tags, route_class=LeanRoute)

_SAMPLES: dict[str, object] = {
    "A value": {"value": 101.4},
    "Every field": {
        "value": 101.4,
        "time": "2026-03-01T10:00:00Z",
        "features": {"temperature": 7.5},
        "id": "meter-7/4711",
    },
}
_BATCHES: dict[str, object] = {
    "With a gap": {"samples": [{"value": 101.4}, {"value": None}, {"value": 99.8}]}
}


@learn_router.post("/learn", response_model=replies.Learned, openapi_extra=json_body(Sample, _SAMPLES))
async def learn(name: StreamName, request: Request, store: TheStore, horizon: Horizon = None) -> Response:
    """Learn one sample. A new stream is made with the default config."""
    sample = await read_json(request, Sample.model_validate, MAX_SAMPLE_BYTES)
    [reply] = await store.learn_json(name, [sample.reading()], horizon)
    return json_reply(reply)


@router.post("/batch", response_model=replies.BatchResults, openapi_extra=json_body(Batch, _BATCHES))
async def batch(name: StreamName, request: Request, store: TheStore, horizon: Horizon = None) -> Response:
    """Learn up to 1,000 samples, with the same results as one by one. If one is refused, none is learned."""
    body = await read_json(request, Batch.model_validate, MAX_BATCH_BYTES)
    results = await store.learn_json(name, body.readings(), horizon, body.mark())
    if isinstance(results, list):
        return json_reply(b'{"results":[%b]}' % b",".join(results))
    return StreamingResponse(_one_at_a_time(results), media_type="application/json")


async def _one_at_a_time(results: Iterable[bytes]) -> AsyncIterator[bytes]:
    """Each result is made only when the client has taken the ones before."""
    yield b'{"results":['
    for index, result in enumerate(results):
        yield b"," + result if index else result
        await asyncio.sleep(0)
    yield b"]}"
