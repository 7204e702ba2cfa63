"""Learns a whole series, and forecasts what follows it."""

from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from fuzzycast.forecasting.archive import MOST_STEPS
from fuzzycast.forecasting.results import Point
from fuzzycast.stream import Sample, Stream, StreamConfig


class Question(NamedTuple):
    horizon: int | None = None
    ahead: str | None = None
    point: Point = "median"


class Answer(NamedTuple):
    forecast: dict[str, Any] | None
    learned: int
    offered: int


def forgotten(rows: int, config: StreamConfig) -> int:
    """How many of a series' first rows need not be learned for a forecast at its end.

    Twice the memory's reach stays, which leaves room for late and missing rows. A step of an aggregate may
    have any number of rows, so all of those stay.
    """
    return 0 if config.aggregate else max(0, rows - 2 * MOST_STEPS)


def forecast_after(samples: Iterable[Sample], config: StreamConfig, question: Question) -> Answer:
    """With features known ahead, the samples at the end that have no value are the future."""
    stream, future = Stream(config), deque[Sample]()
    for sample in samples:
        future.append(sample)
        while len(future) > (question.horizon or config.horizon) * bool(
            config.known_ahead and sample.value is None
        ):
            stream.learn(future.popleft(), 0)
    horizon = None if question.ahead else len(future) or question.horizon
    forecast = stream.forecast(
        horizon, known_features(config, future), point=question.point, ahead=question.ahead
    )
    return Answer(forecast, stream.info()["counts"]["learned"], stream.seq)


def known_features(config: StreamConfig, coming: Iterable[Sample]) -> list[dict[str, Any]] | None:
    return [
        {name: (sample.features or {}).get(name) for name in config.known_ahead} for sample in coming
    ] or None
