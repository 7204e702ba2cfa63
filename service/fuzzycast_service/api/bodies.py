"""Reads and writes bodies. A request's body is JSON whatever its Content-Type, so that `curl -d` works."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

import orjson
from fastapi import Request, Response
from pydantic import ValidationError
from pydantic_core import from_json

from fuzzycast_service.api.explanations import explain
from fuzzycast_service.api.problems import Problem
from fuzzycast_service.settings import MEGABYTE

MAX_SAMPLE_BYTES = 64 * 1024
MAX_QUESTION_BYTES = 4 * MEGABYTE
MAX_BATCH_BYTES = 4 * MEGABYTE
MAX_EXPORT_BYTES = 32 * MEGABYTE
_BODY_SECONDS = 60
_MAX_ERRORS_LISTED = 1_000  # listing more would hold up other requests

_Parsed = TypeVar("_Parsed")


async def read_bytes(request: Request, limit: int) -> bytes:
    """Refuses a body as soon as it is known to be too large."""
    _check_size(int(request.headers.get("content-length", 0)), limit)
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            async for chunk in request.stream():
                _check_size(len(body) + len(chunk), limit)
                body += chunk
    except TimeoutError:
        raise Problem(408, f"body: did not arrive within {_BODY_SECONDS} s: send it again") from None
    return bytes(body)


async def read_json(request: Request, validate: Callable[[Any], _Parsed], limit: int) -> _Parsed:
    """No body at all counts as `{}`."""
    return parse(await read_bytes(request, limit) or b"{}", validate)


def parse(text: bytes | str, validate: Callable[[Any], _Parsed], whole: str = "body") -> _Parsed:
    try:
        value = from_json(text)  # it lets NaN through, so that the refusal can name the field
    except ValueError as error:
        raise Problem(400, f"{whole}: is not valid JSON ({error}): send one JSON object") from None
    try:
        return validate(value)
    except ValidationError as error:
        if error.error_count() > _MAX_ERRORS_LISTED:
            raise Problem(
                422, f"{whole}: has {error.error_count()} bad fields: see /docs for its form"
            ) from None
        raise Problem(422, explain(error.errors(include_url=False, include_input=False), whole)) from None


def json_reply(content: object, status: int = 200) -> Response:
    """`content` may be bytes that are JSON already."""
    body = content if isinstance(content, bytes) else orjson.dumps(content)
    return Response(body, status, media_type="application/json")


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise Problem(413, f"body: is over this route's limit of {limit:,} bytes: send less at a time")
