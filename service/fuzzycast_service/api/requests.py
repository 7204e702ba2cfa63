"""What a client may send, and the limits on it."""

import re
from typing import Annotated, Any, Literal

from fastapi import Depends, Path, Query
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from starlette.requests import HTTPConnection

from fuzzycast.forecasting.settings import Level
from fuzzycast.limits import (
    MAX_FEATURE_NAME,
    MAX_FEATURES,
    MAX_FORECAST,
    MAX_HORIZON,
    MAX_MAGNITUDE,
    MAX_WORD,
)
from fuzzycast_service.api.times import unix_seconds
from fuzzycast_service.store import Bookmark, Reading, Store

MAX_BATCH = 1_000
MAX_SEQ = 2**53
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._:-]{0,199}$"
NAME_PART_PATTERN = r"^[A-Za-z0-9._:-]{0,200}$"


async def _store_of(connection: HTTPConnection) -> Store:
    store: Store = connection.scope["state"]["store"]
    return store


def _number_or_text(given: object, as_number: ValidatorFunctionWrapHandler) -> object:
    """A union would list both its branches in each error."""
    if not isinstance(given, str):
        return as_number(given)
    if len(given) > MAX_WORD:
        raise ValueError(f"must have at most {MAX_WORD} characters")
    return given


def _as_seconds(span: str | float) -> str | float:
    """A query has only text."""
    return float(span) if isinstance(span, str) and re.fullmatch(r"[0-9]+(\.[0-9]+)?", span) else span


TheStore = Annotated[Store, Depends(_store_of)]
StreamName = Annotated[
    str, Path(pattern=NAME_PATTERN, examples=["meter-7"], description="The stream's name.")
]
Horizon = Annotated[
    int | None,
    Query(ge=0, le=MAX_HORIZON, description="Steps to forecast, up to the stream's horizon. 0 gives none."),
]
Seq = Annotated[int, Query(ge=0, le=MAX_SEQ, description="Only samples with a higher `seq`.")]

_Number = Annotated[float, Field(allow_inf_nan=False, ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
_Text = Annotated[str, Field(min_length=1, max_length=200)]
_Steps = Annotated[int, Field(ge=0, le=MAX_FORECAST)]
_Span = Annotated[Annotated[str, Field(max_length=32)] | _Number, AfterValidator(_as_seconds)]
_Time = Annotated[float | None, PlainValidator(unix_seconds, json_schema_input_type=str | float | None)]
_FeatureName = Annotated[str, Field(min_length=1, max_length=MAX_FEATURE_NAME)]
_Word = Annotated[str, Field(max_length=MAX_WORD)]
_Feature = Annotated[
    _Number | None, WrapValidator(_number_or_text, json_schema_input_type=_Number | _Word | None)
]
_Features = Annotated[dict[_FeatureName, _Feature], Field(max_length=MAX_FEATURES, fail_fast=True)]


def _shape_of(features: object) -> str:
    return "<list>" if isinstance(features, list) else "<object>"


_FeaturesAhead = Annotated[
    Annotated[_Features | None, Tag("<object>")]
    | Annotated[list[_Features], Field(max_length=MAX_FORECAST, fail_fast=True), Tag("<list>")],
    Discriminator(_shape_of),
]


class _Body(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")


class Sample(_Body):
    """One reading."""

    value: _Number | None = Field(description="The reading; null if it is missing.")
    time: _Time = Field(
        None, description="ISO 8601 (UTC without an offset), or Unix seconds or milliseconds."
    )
    features: _Features | None = Field(
        None, description="Other numbers, or text, that may bear on the value."
    )
    id: _Text | None = Field(None, description="A sample whose id was seen lately is not learned again.")

    def reading(self) -> Reading:
        return Reading(self.value, self.time, self.features, self.id)


class BatchBookmark(_Body):
    """How far the client has come in one of its sources. It is stored in one step with the samples."""

    source: _Text
    position: _Text


class Batch(_Body):
    """Samples to learn in order."""

    samples: Annotated[list[Sample], Field(max_length=MAX_BATCH, fail_fast=True)]
    bookmark: BatchBookmark | None = None

    def readings(self) -> list[Reading]:
        return [sample.reading() for sample in self.samples]

    def mark(self) -> Bookmark | None:
        return Bookmark(self.bookmark.source, self.bookmark.position) if self.bookmark else None


class ForecastQuery(BaseModel):
    """How far to forecast, and what."""

    horizon: _Steps | None = Field(None, description="Steps to forecast; by default, the stream's horizon.")
    ahead: _Span | None = Field(None, description="In place of `horizon`: a time such as `6h`, or seconds.")
    level: Level | None = Field(None, description="The share of values that this interval should cover.")
    point: Literal["median", "mean"] = Field("median", description="With `mean`, sums of values are right.")

    def options(self) -> dict[str, Any]:
        """The keywords of `Stream.forecast`."""
        return {"ahead": self.ahead, "level": self.level, "point": self.point}


class Threshold(BaseModel):
    above: _Number | None = Field(None, description="The threshold of a rise. Give this or `below`.")
    below: _Number | None = Field(None, description="The threshold of a fall.")
    within: _Span | None = Field(None, description="A time such as `7d`; by default, the stream's horizon.")
    level: Level | None = Field(None, description="Of the interval that gives `earliest` and `latest`.")


class Question(ForecastQuery, _Body):
    """A request for a forecast."""

    features: _FeaturesAhead = Field(
        None, description="A regression's inputs, or the known-ahead features with one object a step."
    )
    id: _Text | None = Field(None, description="A regression stream keeps the features under this id.")


class _Frame(_Body):
    stream: Annotated[str, Field(pattern=NAME_PATTERN)] | None = None


class SampleFrame(_Frame, Sample):
    op: Literal["learn", "predict"] = "learn"  # an unknown op is refused here, so name both


class QuestionFrame(_Frame, Question):
    op: Literal["predict"]


def validate_frame(frame: object) -> SampleFrame | QuestionFrame:
    if isinstance(frame, dict) and frame.get("op") == "predict":
        return QuestionFrame.model_validate(frame)
    return SampleFrame.model_validate(frame)
