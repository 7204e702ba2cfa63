"""The API's JSON objects, as typed dicts."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any, Literal, NotRequired, Protocol, TypedDict

Time = date | str | float
"""A datetime or date (UTC if it has no zone), ISO 8601 text, or Unix seconds; also pandas' and NumPy's."""

Span = str | float | timedelta
"""Text such as `6h` or `7d`, seconds, or a timedelta."""

Features = Mapping[str, float | str | None]


class Frame(Protocol):
    """A data frame or one of its columns, of pandas, polars or another library that narwhals knows."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class Sample(TypedDict):
    value: float | None
    time: NotRequired[Time | None]
    features: NotRequired[Features | None]
    id: NotRequired[str | None]


class LabelledSample(Sample):
    stream: str
    labels: NotRequired[Mapping[str, str]]


class Receipt(TypedDict):
    accepted: int
    refused: int
    streams: int
    reasons: dict[str, int]
    refusals: list[dict[str, Any]]


class Bookmark(TypedDict):
    source: str
    position: str


class Forecast(TypedDict):
    value: list[float]
    lower: list[float | None] | None
    upper: list[float | None] | None
    time: list[str] | None


class Prediction(TypedDict):
    stream: str
    seq: int
    forecast: Forecast | None


class Reply(Prediction):
    status: Literal["learned", "missing", "late", "duplicate"]
    predicted: float | None
    error: float | None
    anomaly: bool
    anomaly_score: float
    anomaly_reason: str | None
    anomaly_direction: Literal["up", "down"] | None
    drift: bool
    warming_up: bool


class Crossing(TypedDict):
    expected: str | None
    earliest: str | None
    latest: str | None


class BackfillReport(TypedDict):
    stream: str
    seq: int
    learned: int
    missing: int
    late: int


class HistoryRow(TypedDict):
    seq: int
    time: str | None
    value: float | None
    status: Literal["learned", "missing", "late"]
    predicted: float | None
    lower: float | None
    upper: float | None
    error: float | None
    baseline: float | None
    anomaly: bool
    anomaly_score: float
    anomaly_reason: str | None
    anomaly_direction: Literal["up", "down"] | None
    drift: bool


class StreamInfo(TypedDict):
    stream: str
    seq: int
    config: dict[str, Any]
    metrics: dict[str, dict[str, float | None]]
    drift: dict[str, Any]
    anomalies: dict[str, Any]
    model: dict[str, Any]
    counts: dict[str, int]
    first_time: str | None
    last: HistoryRow | None


class StreamSummary(TypedDict):
    """A stream that can't be opened has only `stream` and `error`."""

    stream: str
    error: NotRequired[str]
    seq: NotRequired[int]
    model: NotRequired[str]
    kind: NotRequired[str]
    skill: NotRequired[float | None]
    last: NotRequired[HistoryRow | None]
    drifting: NotRequired[bool]
    last_drift: NotRequired[dict[str, Any] | None]
    anomalous: NotRequired[bool]
    recent_anomalies: NotRequired[list[dict[str, Any]]]
    warming_up: NotRequired[bool]
    labels: NotRequired[dict[str, str]]
    unit: NotRequired[str | None]
    anomaly_score: NotRequired[float | None]
    next: NotRequired[dict[str, Any] | None]
    sparkline: NotRequired[list[float | None]]
    crossings: NotRequired[list[dict[str, Any]]]
    aggregate: NotRequired[str | None]
    gap: NotRequired[float | None]
    silent: NotRequired[bool]
    arrived: NotRequired[str | None]
    waiting: NotRequired[dict[str, Any] | None]


class ImportReport(TypedDict):
    stream: str
    seq: int
    rows: int
    learned: int
    missing: int
    late: int
    duplicate: int
    warning: str | None
    streams: list[dict[str, Any]]
    columns: dict[str, Any]
    notes: list[str]
    problems: list[dict[str, Any]]
    problem_count: int
