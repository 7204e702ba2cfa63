"""The shapes of replies, for the OpenAPI document. Routes send plain dicts, and tests hold them to these."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from fuzzycast.stream import StreamConfig


class ProblemDocument(BaseModel):
    """RFC 9457."""

    type: str
    title: str
    status: int
    detail: str = Field(description="The cause and the cure.")


class Health(BaseModel):
    status: Literal["ok"]


class Forecast(BaseModel):
    """One item a step."""

    value: list[float]
    lower: list[float | None] | None = Field(description="Null until there are errors to go by.")
    upper: list[float | None] | None
    time: list[str] | None = Field(description="Null for a stream without times.")


class _OfStream(BaseModel):
    stream: str
    seq: int = Field(description="The number of samples stored; for a duplicate, the first one's place.")


class _Judged(BaseModel):
    anomaly: bool = Field(description="Whether an episode of unusual readings starts here.")
    anomaly_score: float = Field(ge=0, le=1, description="How unusual the reading is for this stream.")
    anomaly_reason: str | None = Field(description="Null for a usual reading.")
    anomaly_direction: Literal["up", "down"] | None


class Learned(_Judged, _OfStream):
    status: Literal["learned", "missing", "late", "duplicate"]
    predicted: float | None = Field(description="What was forecast for this sample before it was seen.")
    error: float | None = Field(description="The value minus `predicted`.")
    drift: bool
    warming_up: bool
    forecast: Forecast | None


class BatchResults(BaseModel):
    results: list[Learned]


class Predicted(_OfStream):
    forecast: Forecast | None = Field(description="Null before the first reading.")


class Crossing(BaseModel):
    """Each is the time of the first step past the threshold, or null if there is none in the time asked."""

    expected: str | None = Field(description="Of the forecast.")
    earliest: str | None = Field(description="Of the bound that gets there first.")
    latest: str | None = Field(description="Of the other bound.")


class Backfilled(_OfStream):
    learned: int
    missing: int
    late: int = Field(description="Samples that were out of order, or not older than the stream.")


class Row(_Judged):
    """A stored sample, with what was forecast for it."""

    seq: int
    time: str | None
    value: float | None
    status: Literal["learned", "missing", "late"]
    predicted: float | None
    lower: float | None
    upper: float | None
    error: float | None
    baseline: float | None = Field(description="The last value before this one.")
    drift: bool


class History(_OfStream):
    samples: list[Row]


class Scores(BaseModel):
    n: int
    mae: float | None
    rmse: float | None
    smape: float | None
    r2: float | None
    skill: float | None = Field(description="1 - MAE / the MAE of repeating the last value.")
    coverage: float | None


class Metrics(BaseModel):
    all_time: Scores
    recent: Scores


class DriftEvent(BaseModel):
    seq: int
    time: str | None
    error_before: float | None
    error_after: float | None


class Drift(BaseModel):
    detector: str
    count: int
    active: bool
    events: list[DriftEvent]


class Anomaly(BaseModel):
    """The reading that was flagged, with its episode's highest score and most telling reason."""

    seq: int
    time: str | None
    value: float
    predicted: float
    score: float
    reason: str
    direction: Literal["up", "down"]
    last_seq: int = Field(description="The episode's last unusual reading so far.")


class Anomalies(BaseModel):
    count: int
    active: bool = Field(description="Whether the last episode is still open.")
    events: list[Anomaly]


class Member(BaseModel):
    name: str
    weight: float
    error: float | None


class Model(BaseModel):
    name: str
    warming_up: bool
    seasons: list[int]
    assumed_seasons: list[int]
    lags: list[int]
    step: str | None
    restarts: int
    features: list[str]
    useful_features: list[str]
    ignored_features: int
    members: list[Member]


class Counts(BaseModel):
    learned: int
    missing: int
    late: int
    anomalies: int


class Info(_OfStream):
    config: StreamConfig
    metrics: Metrics
    drift: Drift
    anomalies: Anomalies
    model: Model
    counts: Counts
    first_time: str | None = Field(
        description="The earliest time of a reading. History before it needs a backfill."
    )
    last: Row | None


class NextStep(BaseModel):
    time: str | None
    value: float
    lower: float | None
    upper: float | None


class AlertCrossing(BaseModel):
    """When the forecast and its bounds cross an alert's threshold."""

    alert: str
    above: float | None
    below: float | None
    within: float = Field(description="In seconds.")
    expected: str | None
    earliest: str | None
    latest: str | None
    near: bool = Field(description="Whether it comes close enough to keep an alert firing.")


class Waiting(BaseModel):
    """Samples that count in `seq`, and not yet in the other fields; and the newest of them."""

    samples: int
    value: float | None
    time: str | None


class Summary(_OfStream):
    model: str
    kind: str
    skill: float | None
    last: Row | None
    drifting: bool
    last_drift: DriftEvent | None
    anomalous: bool
    recent_anomalies: list[Anomaly]
    warming_up: bool
    labels: dict[str, str]
    unit: str | None
    aggregate: str | None
    gap: float | None = Field(description="The seconds from its newest time to the next that is expected.")
    silent: bool = Field(description="Whether nothing has arrived for three gaps, and five minutes at least.")
    anomaly_score: float | None
    next: NextStep | None
    sparkline: list[float | None] = Field(description="The last 24 values, oldest first.")
    crossings: list[AlertCrossing]
    arrived: str | None = Field(description="When the last sample reached the server.")
    waiting: Waiting | None


class Unreadable(BaseModel):
    stream: str
    error: str


class Totals(BaseModel):
    """Counts of streams, but for `samples`."""

    streams: int
    unreadable: int
    samples: int
    warming_up: int
    drifting: int
    anomalous: int = Field(description="Those that are in an episode of unusual readings.")
    silent: int
    crossing: int = Field(description="Those that are forecast to cross an alert's threshold.")
    median_skill: float | None


class Page(BaseModel):
    streams: list[Summary | Unreadable]
    next_cursor: str | None
    totals: Totals | None = None


class Rule(BaseModel):
    model: str
    text: str
    share: float = Field(description="Its part of recent activation.")
    asleep: bool = Field(description="Whether its regime is away.")
    firing: float | None = Field(None, description="Its part of its model's firing now, in a series.")
    conditions: list[dict[str, Any]]
    then: dict[str, Any]


class Why(BaseModel):
    """The five parts add up to `forecast`."""

    text: str
    forecast: float
    level: float
    trend: float
    season: float
    features: float
    recent: float
    rules: list[dict[str, Any]] = Field(description="The rule of each fuzzy member that fires most.")


class Rules(_OfStream):
    rules: list[Rule]
    why: Why | None


class Bookmarks(BaseModel):
    stream: str
    bookmarks: dict[str, str] = Field(description="Each source's position.")
