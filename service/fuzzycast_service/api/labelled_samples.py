"""`POST /v1/samples`: samples for any streams, as JSON."""

import math
from typing import Annotated, Any

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ConfigDict, Field, JsonValue, PlainValidator, ValidationError, field_validator

from fuzzycast.limits import MAX_LABEL_NAME, MAX_LABEL_VALUE, MAX_LABELS
from fuzzycast_service.api.bodies import json_reply, parse
from fuzzycast_service.api.encodings import read_unpacked
from fuzzycast_service.api.explanations import explain
from fuzzycast_service.api.openapi import json_body
from fuzzycast_service.api.requests import NAME_PATTERN, Sample
from fuzzycast_service.api.writes import TheIntake, parse_write
from fuzzycast_service.ingest.errors import Reason
from fuzzycast_service.ingest.names import is_legal
from fuzzycast_service.ingest.series import Series
from fuzzycast_service.ingest.values import says_missing
from fuzzycast_service.ingest.write import MAX_REFUSALS_LISTED, Refusal, Write
from fuzzycast_service.settings import MEGABYTE

MAX_LABELLED_SAMPLES = 10_000
MAX_LABELLED_BYTES = 8 * MEGABYTE

_REASON_OF_FIELD: dict[object, Reason] = {"value": Reason.VALUE, "time": Reason.TIME, "labels": Reason.LABELS}
_EXAMPLES: dict[str, object] = {
    "Two streams": {
        "samples": [
            {"stream": "meter-7", "value": 101.4},
            {"stream": "meter-8", "value": 55.0, "time": "2026-03-01T10:00:00Z", "labels": {"site": "north"}},
        ]
    }
}

router = APIRouter(tags=["samples"])

_LabelName = Annotated[str, Field(min_length=1, max_length=MAX_LABEL_NAME)]
_LabelValue = Annotated[str, Field(max_length=MAX_LABEL_VALUE)]


class LabelledSample(Sample):
    """One reading of any stream."""

    stream: str = Field(pattern=NAME_PATTERN)
    labels: dict[_LabelName, _LabelValue] = Field(
        default={}, max_length=MAX_LABELS, fail_fast=True, description="For a stream that this sample makes."
    )

    @field_validator("value", mode="before")
    @classmethod
    def _read_missing(cls, value: object) -> object:
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        return None if isinstance(value, str) and says_missing(value) else value


class LabelledSamples(BaseModel):
    """Samples for any streams. Those of one stream are learned in order."""

    model_config = ConfigDict(strict=True, extra="forbid")

    # Each is validated by itself later, so that a bad one costs no other.
    samples: list[
        Annotated[Any, PlainValidator(lambda given: given, json_schema_input_type=LabelledSample | JsonValue)]
    ] = Field(max_length=MAX_LABELLED_SAMPLES)


class SampleRefusal(BaseModel):
    reason: Reason
    detail: str
    stream: str | None


class Receipt(BaseModel):
    accepted: int = Field(description="Samples that are stored, with those that were stored before.")
    refused: int
    streams: int = Field(description="The streams that took samples.")
    reasons: dict[str, int] = Field(description="The refused samples, counted by reason.")
    refusals: list[SampleRefusal] = Field(description=f"The first {MAX_REFUSALS_LISTED}.")


@router.post("/v1/samples", response_model=Receipt, openapi_extra=json_body(LabelledSamples, _EXAMPLES))
async def write_samples(request: Request, intake: TheIntake) -> Response:
    """Store up to 10,000 samples for any streams, and forecast nothing. A refused one costs no other."""
    write = await parse_write(await read_unpacked(request, MAX_LABELLED_BYTES), parse_samples)
    await intake.store("samples", write)
    return json_reply(
        {
            "accepted": write.accepted,
            "refused": write.refused.total(),
            "streams": len(write.readings),
            "reasons": {reason.value: count for reason, count in write.refused.items()},
            "refusals": [refusal._asdict() for refusal in write.refusals],
        }
    )


def parse_samples(body: bytes) -> Write:
    """Raises Problem."""
    write = Write()
    for index, given in enumerate(parse(body or b"{}", LabelledSamples.model_validate).samples):
        try:
            sample = LabelledSample.model_validate(given)
        except ValidationError as error:
            write.refuse(_refusal(index, given, error))
        else:
            write.add(
                Series(sample.stream, sample.labels, sample.stream.endswith("_total")), sample.reading()
            )
    return write


def _refusal(index: int, given: Any, error: ValidationError) -> Refusal:
    errors = error.errors(include_url=False, include_input=False)
    reason = _REASON_OF_FIELD.get(next(iter(errors[0]["loc"]), None), Reason.SYNTAX)
    stream = given.get("stream") if isinstance(given, dict) else None
    named = stream if isinstance(stream, str) and is_legal(stream) else None
    return Refusal(reason, f"samples[{index}]: {explain(errors, 'sample')}", named)
