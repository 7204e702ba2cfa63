"""Each entrant turns a series into its forecasts after every row."""

from collections.abc import Callable
from functools import partial

import numpy as np
from river import linear_model, preprocessing, time_series

from benchmarks.accuracy.scoring import FIRST, HORIZON, Series
from fuzzycast.compiled import Floats
from fuzzycast.regressors import MODELS
from fuzzycast.stream import Sample, Stream, StreamConfig

# River is told these seasons, by file name. fuzzycast is told nothing.
SEASONS = {
    **dict.fromkeys(["taxi_passengers", "power_demand", "power_price"], 48),
    **dict.fromkeys(["elb_requests", "tweet_volume"], 288),
    **dict.fromkeys(["office_temperature", "beijing_pm25"], 24),
    "melbourne_min_temp": 365,
}
# BayesianLinearRegression has no intercept, and fails on the first sample unless it has a feature.
INTERCEPT = {"one": 1.0}


def ours(series: Series, model: str = "auto", with_times: bool = False, params: dict | None = None) -> Floats:
    stream = Stream(StreamConfig(model=model, params=params or {}))
    times = series.times if with_times and series.times else [None] * len(series.values)
    forecasts = np.full((len(times), 3, HORIZON), np.nan)
    for row, (value, time) in enumerate(zip(series.values.tolist(), times, strict=True)):
        forecast = stream.learn(Sample(None if np.isnan(value) else value, time))["forecast"]
        if row >= FIRST:
            forecasts[row] = forecast["value"], forecast["lower"], forecast["upper"]
    return forecasts


def bayesian_snarimax(season: int, d: int = 1) -> time_series.SNARIMAX:
    seasonal = {"m": season, "sp": 1} if season else {}
    return time_series.SNARIMAX(12, d, 0, **seasonal, regressor=linear_model.BayesianLinearRegression())


def passive_snarimax(season: int) -> time_series.SNARIMAX:
    regressor = preprocessing.StandardScaler() | linear_model.PARegressor(C=0.01)
    return time_series.SNARIMAX(12, 1, 0, regressor=regressor)


def rivers(make: Callable[[int], time_series.base.Forecaster], series: Series) -> Floats:
    """River takes no missing values, so it gets the last known one."""
    model = make(SEASONS.get(series.name, 0))
    forecasts = np.full((len(series.values), 3, HORIZON), np.nan)
    with np.errstate(all="ignore"):
        for row, value in enumerate(series.last_known.tolist()):
            model.learn_one(value, dict(INTERCEPT))
            if row >= FIRST:
                steps = HORIZON if (row - FIRST) % 5 == 0 else 1
                forecasts[row, 0, :steps] = model.forecast(steps, [dict(INTERCEPT) for _ in range(steps)])
    return forecasts


def holt_winters(season: int) -> time_series.HoltWinters:
    # It cannot forecast before it has seen a whole season.
    seasonal = {"gamma": 0.2, "seasonality": season} if 0 < season < FIRST else {}
    return time_series.HoltWinters(alpha=0.5, beta=0.01, **seasonal)


OURS: dict[str, Callable[[Series], Floats]] = {
    "auto": ours,
    "auto, times": partial(ours, with_times=True),
    **{model: partial(ours, model=model) for model in MODELS},
}
RIVERS: dict[str, Callable[[Series], Floats]] = {
    "Bayes d=1": partial(rivers, bayesian_snarimax),
    "Bayes d=0": partial(rivers, partial(bayesian_snarimax, d=0)),
    "PA d=1": partial(rivers, passive_snarimax),
    "default": partial(rivers, lambda season: time_series.SNARIMAX(12, 0, 0)),
    "Holt-Winters": partial(rivers, holt_winters),
}
