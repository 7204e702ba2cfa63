"""The routes that Prometheus and InfluxDB's clients write to.

To these clients a 4xx means that a whole request is lost, and a 5xx that it must be sent again before any
other. So a request with some bad samples gets a 204, and only one with nothing else gets a 400.
"""

import asyncio
import time
from collections.abc import Callable
from typing import Annotated
from urllib.parse import parse_qs

from fastapi import APIRouter, Depends, Request, Response

from fuzzycast_service.api.bodies import MAX_SAMPLE_BYTES, json_reply, read_bytes
from fuzzycast_service.api.encodings import read_unpacked
from fuzzycast_service.api.problems import Problem
from fuzzycast_service.ingest import influx, prometheus
from fuzzycast_service.ingest.errors import TooLarge, Unreadable
from fuzzycast_service.ingest.intake import Intake
from fuzzycast_service.ingest.write import Write
from fuzzycast_service.settings import MEGABYTE

MAX_WRITE_BYTES = 16 * MEGABYTE
_MAX_INLINE_BYTES = 256 * 1024  # parsing more would hold up other requests for over 10 ms or so
_INFLUX_HEADERS = {"X-Influxdb-Build": "fuzzycast", "X-Influxdb-Version": "1.8"}  # the one with both APIs

router = APIRouter(include_in_schema=False)  # their own projects describe these protocols


async def _intake_of(request: Request) -> Intake:
    intake: Intake = request.scope["state"]["intake"]
    return intake


TheIntake = Annotated[Intake, Depends(_intake_of)]


@router.post("/api/v1/write")
async def prometheus_write(request: Request, intake: TheIntake) -> Response:
    if "io.prometheus.write.v2" in request.headers.get("content-type", ""):
        raise Problem(
            415, "Content-Type: this is remote write 1.0: set protobuf_message to prometheus.WriteRequest"
        )
    write = await parse_write(await read_unpacked(request, MAX_WRITE_BYTES, "snappy"), prometheus.parse)
    await intake.store("prometheus", write)
    return _acknowledge(write)


@router.post("/api/v2/write")
@router.post("/write")
async def influx_write(request: Request, intake: TheIntake, precision: str = "ns") -> Response:
    try:
        body = await read_unpacked(request, MAX_WRITE_BYTES)
        write = await parse_write(body, lambda body: influx.parse(body, precision, time.time()))
        await intake.store("influx", write)
        return _acknowledge(write)
    except Problem as problem:
        problem.members |= {"error": problem.detail, "code": "invalid", "message": problem.detail}
        raise  # with the members in which the clients of InfluxDB 1 and 2 look for the cause


@router.api_route("/ping", methods=["GET", "HEAD"])
async def influx_ping() -> Response:
    return Response(status_code=204, headers=_INFLUX_HEADERS)


@router.get("/health")
async def influx_health() -> Response:
    return json_reply({"name": "fuzzycast", "status": "pass"})


@router.api_route("/query", methods=["GET", "POST"])
async def influx_query(request: Request, q: str = "") -> Response:
    """Clients of InfluxDB 1 make their database before they write. Here there is none to make."""
    form = parse_qs((await read_bytes(request, MAX_SAMPLE_BYTES)).decode(errors="replace"))
    if form.get("q", [q])[0].upper().split()[:2] != ["CREATE", "DATABASE"]:
        detail = "q: fuzzycast takes InfluxDB's writes, but not its queries: read /v1/streams"
        raise Problem(400, detail, error=detail)
    return json_reply({"results": [{"statement_id": 0}]})


async def parse_write(body: bytes, parse: Callable[[bytes], Write]) -> Write:
    try:
        return parse(body) if len(body) <= _MAX_INLINE_BYTES else await asyncio.to_thread(parse, body)
    except Unreadable as error:
        raise Problem(400, f"body: {error}") from None
    except TooLarge as error:
        raise Problem(413, f"body: {error}") from None


def _acknowledge(write: Write) -> Response:
    if not write.refused:
        return Response(status_code=204)
    if not write.readings:
        raise Problem(400, f"body: {write.describe_refusals()}")
    refused = write.describe_refusals().encode("unicode_escape").decode()
    return Response(status_code=204, headers={"X-Fuzzycast-Refused": refused})
