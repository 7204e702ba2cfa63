"""Checks what a forecast is asked for, and reads crossings off it. Each ValueError names the argument."""

import datetime as dt
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

from fuzzycast.forecasting.features import Features
from fuzzycast.forecasting.results import Forecast, check_question, within
from fuzzycast.limits import MAX_FORECAST, MAX_MAGNITUDE
from fuzzycast.stream.config import StreamConfig
from fuzzycast.stream.steps import parse_step
from fuzzycast.stream.timeline import Timeline

Span = str | float | dt.timedelta
"""Text such as `6h` or `7d`, seconds, or a timedelta."""


def check_options(horizon: int | None, level: float | None, point: str) -> None:
    if horizon is not None and not 0 <= horizon <= MAX_FORECAST:
        raise ValueError(f"horizon must be from 0 to {MAX_FORECAST:,}")
    check_question(level, point)


def parse_span(name: str, span: Span) -> float:
    """In seconds."""
    try:
        step = parse_step(span.total_seconds() if isinstance(span, dt.timedelta) else span)
    except ValueError:
        step = None
    if step is None or step.weekdays:
        raise ValueError(f"{name} must be a length of time, such as 90s, 30min, 6h, 7d, 2w or 3mo")
    return step.seconds


def steps_within(timeline: Timeline, name: str, seconds: float) -> int:
    """The steps that cover a span: at least one."""
    if timeline.step is None or timeline.newest is None:
        raise ValueError(f"{name} needs a stream whose samples have times, and two of them or a given step")
    steps = timeline.steps_within(seconds, MAX_FORECAST + 1)
    if steps > MAX_FORECAST:
        raise ValueError(
            f"{name} is more than {MAX_FORECAST:,} steps of {timeline.step}: "
            "ask for less, or aggregate the stream into longer steps"
        )
    return max(1, steps)


def feature_rows(
    config: StreamConfig, horizon: int | None, features: Features | Sequence[Features] | None
) -> tuple[int, list[Features]]:
    """The steps to forecast, and the features of each as far as they are given."""
    rows = [features] if isinstance(features, Mapping) else list(features or ())
    steps = config.horizon if horizon is None else horizon
    if config.kind == "regression":
        if len(rows) != 1:
            raise ValueError("features: a regression stream predicts from one object of features")
        return steps, rows
    names = {name for row in rows for name in row}
    if names and names.isdisjoint(config.known_ahead):
        raise ValueError(
            f"features: {min(names)!r} is not in the stream's known_ahead, so only its past counts; "
            "leave it out, or make the stream with it in known_ahead"
        )
    if not rows or isinstance(features, Mapping):
        return steps, rows
    if horizon is not None and len(rows) < horizon:
        raise ValueError(f"features: give one object for each of the {horizon} steps, not {len(rows)}")
    return min(steps, len(rows)), rows


def at_level(forecast: Forecast, config: StreamConfig, level: float | None) -> Forecast:
    """A regression's interval at another level than it was calibrated for, as if its errors were normal."""
    if level is None or forecast.lower is None or forecast.upper is None:
        return forecast
    wanted, calibrated = (-NormalDist().inv_cdf(0.5 - 0.5 * share) for share in (level, config.level))
    [value] = forecast.value
    bounds = [[value + (bound - value) * wanted / calibrated] for bound in (*forecast.lower, *forecast.upper)]
    return Forecast([value], *within(bounds, config.min, config.max))


def check_threshold(above: float | None, below: float | None) -> float:
    given = [threshold for threshold in (above, below) if threshold is not None]
    if len(given) != 1:
        raise ValueError("give either above or below")
    if not abs(given[0]) <= MAX_MAGNITUDE:
        raise ValueError(f"{'below' if above is None else 'above'} must be a finite number")
    return given[0]


def first_crossings(
    forecast: Mapping[str, Any] | None, threshold: float, upward: bool, config: StreamConfig
) -> dict[str, str | None]:
    """A threshold that is the config's own limit cannot be passed, so there it is enough to reach it."""
    sign, at_limit = (1.0, threshold == config.max) if upward else (-1.0, threshold == config.min)

    def first(part: str) -> str | None:
        if forecast is None or forecast[part] is None:
            return None
        beyond = (sign * (value - threshold) for value in forecast[part])
        crossed = (gap > 0.0 or (at_limit and gap == 0.0) for gap in beyond)
        return next((time for time, has in zip(forecast["time"], crossed, strict=True) if has), None)

    early, late = ("upper", "lower") if upward else ("lower", "upper")
    expected = first("value")
    return {"expected": expected, "earliest": first(early) or expected, "latest": first(late)}
