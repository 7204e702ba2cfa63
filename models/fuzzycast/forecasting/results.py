"""What a forecaster answers."""

import math
from typing import Literal, NamedTuple, Self

from fuzzycast.anomalies import Finding
from fuzzycast.monitoring.drift import DriftEvent

WARM_UP = 32
"""Readings before which forecasts are little better than a guess."""
Point = Literal["median", "mean"]


class Forecast(NamedTuple):
    """A value and its bounds for each step ahead. The bounds are None until there are errors to go by."""

    value: list[float]
    lower: list[float] | None
    upper: list[float] | None


class _Outcome(NamedTuple):
    predicted: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    anomaly: bool = False
    drift: DriftEvent | None = None


class Verdict(_Outcome):
    """What had been forecast for a reading, NaN where nothing had, and what was made of it.

    It unpacks into those five fields. The anomaly's score, reason and direction are attributes beside them.
    """

    finding = Finding()

    @classmethod
    def of(cls, expected: list[float], finding: Finding, drift: DriftEvent | None) -> Self:
        """`expected` is the value, lower and upper bound that were forecast."""
        predicted, lower, upper = expected
        verdict = tuple.__new__(cls, (predicted, lower, upper, finding.starts_episode, drift))
        verdict.finding = finding
        return verdict

    @property
    def anomaly_score(self) -> float:
        return self.finding.score

    @property
    def anomaly_reason(self) -> str | None:
        return self.finding.reason

    @property
    def anomaly_direction(self) -> str | None:
        return self.finding.direction


def check_question(level: float | None, point: str) -> None:
    if level is not None and not 0.0 < level < 1.0:
        raise ValueError("level must be between 0 and 1, such as 0.8")
    if point not in ("median", "mean"):
        raise ValueError("point must be median or mean")


def within(rows: list[list[float]], low: float | None, high: float | None) -> list[list[float]]:
    """The values and bounds, kept between the limits that there are. NaN stays NaN."""
    if low is not None:
        rows = [[low if number < low else number for number in row] for row in rows]
    if high is not None:
        rows = [[high if number > high else number for number in row] for row in rows]
    return rows


def to_forecast(rows: list[list[float]], steps: int) -> Forecast:
    value, lower, upper = rows
    if math.isnan(lower[0]):
        return Forecast(value[:steps], None, None)
    return Forecast(value[:steps], lower[:steps], upper[:steps])
