"""A series' forecast on the clock: the model's steps, at the timeline's times, after any open step."""

import math
from collections.abc import Sequence
from typing import Any

from fuzzycast.forecasting.features import Features
from fuzzycast.forecasting.forecaster import Forecaster
from fuzzycast.forecasting.results import Forecast, Point, within
from fuzzycast.stream.time.aggregation import OpenStep
from fuzzycast.stream.timeline import Timeline


def look_ahead(
    model: Forecaster,
    timeline: Timeline,
    open_step: OpenStep,
    count: int,
    xs: Sequence[Features] | None = None,
    level: float | None = None,
    point: Point = "median",
) -> dict[str, Any] | None:
    """The next `count` times, or None before there is anything to go by."""
    guess = _guess(model, open_step) if open_step.is_open else None
    if not model.readings:
        if guess is None or math.isnan(guess):
            return None
        [value] = within([[guess] * count], model.min, model.max)
        return {"value": value, "lower": None, "upper": None, "time": timeline.upcoming(count)}
    times, steps = timeline.coming(count)
    if steps is None:
        value, lower, upper = model.forecast_interval(count, xs, level=level, point=point, provisional=guess)
    else:  # the clocks change, so an hour is left out or comes twice
        places = (steps - 1).tolist()
        given = dict(zip(places, xs or (), strict=False))
        xs = [given.get(place, {}) for place in range(max(given, default=-1) + 1)]
        whole = model.forecast_interval(max(places) + 1, xs, level=level, point=point, provisional=guess)
        value, lower, upper = _pick(whole, places)
    return {"value": value, "lower": lower, "upper": upper, "time": times}


def _guess(model: Forecaster, open_step: OpenStep) -> float:
    return open_step.guess(model.forecast(1)[0] if model.readings and open_step.is_partial else math.nan)


def _pick(forecast: Forecast, places: list[int]) -> Forecast:
    value, lower, upper = (part and [part[place] for place in places] for part in forecast)
    return Forecast(value or [], lower, upper)
