"""The backfill route, for clients that read their files themselves."""

import asyncio
import tempfile

from fastapi import APIRouter, Request, Response
from starlette.requests import ClientDisconnect

from fuzzycast_service.api import replies
from fuzzycast_service.api.bodies import MAX_BATCH_BYTES, json_reply, parse
from fuzzycast_service.api.imports import receive_file
from fuzzycast_service.api.openapi import BINARY
from fuzzycast_service.api.problems import Problem
from fuzzycast_service.api.requests import Batch, StreamName, TheStore

router = APIRouter(prefix="/v1/streams/{name}", tags=["samples"])


@router.post(
    "/backfill",
    response_model=replies.Backfilled,
    openapi_extra={"requestBody": {"required": True, "content": BINARY}},
)
async def backfill(name: StreamName, request: Request, store: TheStore) -> Response:
    """Learn history before a young stream's first samples: all of it, or none.

    Each line of the body is a batch, as JSON. The last bookmark is stored.
    """
    job, bookmark, number = await store.backfill(name), None, 0
    with tempfile.TemporaryFile() as file:
        await receive_file(request, file)
        file.seek(0)
        while line := await asyncio.to_thread(file.readline, MAX_BATCH_BYTES + 1):
            number += 1
            if len(line) > MAX_BATCH_BYTES:
                raise Problem(413, f"line {number}: is over {MAX_BATCH_BYTES:,} bytes: send smaller batches")
            if request.state.closing.is_set():
                raise Problem(503, "the server is stopping: send the history again")
            if await request.is_disconnected():
                raise ClientDisconnect
            if not line.isspace():
                batch = parse(line, Batch.model_validate, f"line {number}")
                await job.add(batch.readings())
                bookmark = batch.mark() or bookmark
    if not number:
        raise Problem(422, "body: is empty: send a batch of samples on each line")
    return json_reply({"stream": name, **await job.commit(bookmark)})
