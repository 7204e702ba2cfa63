"""Completes FastAPI's OpenAPI document, which cannot see raw bodies, the keys or the problem documents."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from fuzzycast.stream import StreamConfig
from fuzzycast_service.api.problems import MEDIA_TYPE
from fuzzycast_service.api.replies import ProblemDocument
from fuzzycast_service.api.requests import Batch, Question, Sample

DESCRIPTION = """Send numbers as they happen; get back a forecast, an interval and a word on any change.

There is also a WebSocket at `/v1/feed?stream=NAME`. Each frame is a sample, and gets one reply, in order.
"""
BINARY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}

_SCHEMAS = "#/components/schemas/"
_ADDED_MODELS: tuple[type[BaseModel], ...] = (Sample, Batch, Question, StreamConfig, ProblemDocument)
_PROBLEMS = {
    "400": "The body is not valid JSON",
    "401": "The key is missing or unknown",
    "403": "The key is for reading, the Host or Origin is not allowed, or there is no room for a stream",
    "404": "There is no such stream",
    "408": "The body came too slowly",
    "413": "The body is too large",
    "422": "A field or parameter is not valid",
    "500": "The stream is damaged",
    "503": "The store or the server cannot answer now",
    "507": "The store is full",
}
_NEED_A_BODY = ("400", "408", "413")


def json_body(
    model: type[BaseModel], examples: dict[str, object], *, required: bool = True
) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    content = {
        "schema": {"$ref": _SCHEMAS + model.__name__},
        "examples": {summary: {"value": value} for summary, value in examples.items()},
    }
    return {"requestBody": {"required": required, "content": {"application/json": content}}}


def problem(description: str) -> dict[str, Any]:
    """For a route's `responses`."""
    return {
        "description": description,
        "content": {MEDIA_TYPE: {"schema": {"$ref": _SCHEMAS + "ProblemDocument"}}},
    }


def complete(document: dict[str, Any], bodies: Sequence[type[BaseModel]], *, has_keys: bool) -> None:
    components = document["components"]
    _, added = models_json_schema(
        [(model, "validation") for model in (*_ADDED_MODELS, *bodies)], ref_template=_SCHEMAS + "{model}"
    )
    components["schemas"] |= added["$defs"]
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        if path.startswith(("/v1/", "/metrics/")):
            for operation in operations.values():
                operation["security"] = [{"key": []}] if has_keys else []
                operation["responses"] |= {
                    status: problem(description)
                    for status, description in _PROBLEMS.items()
                    if "requestBody" in operation or status not in _NEED_A_BODY
                }
