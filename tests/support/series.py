"""Generated series, and ways to run a stream over them."""

import datetime as dt

import numpy as np

from fuzzycast.regressors import MODELS
from fuzzycast.stream import Sample, Stream, StreamConfig

EVERY_MODEL = ["auto", *MODELS]
HOUR, DAY = 3600.0, 86_400.0
MONDAY = 1_704_067_200.0  # 2024-01-01


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def wave(count, period=24, amplitude=5.0, deviation=0.3, seed=0):
    return 10 + amplitude * np.sin(2 * np.pi * np.arange(count) / period) + deviation * noise(count, seed)


def autoregressive(coefficients, seed=0):
    """A first-order series with a coefficient for each step."""
    values = noise(len(coefficients), seed)
    for t in range(1, len(values)):
        values[t] += coefficients[t] * values[t - 1]
    return values


def seconds(text):
    time = dt.datetime.fromisoformat(text)
    return (time if time.tzinfo else time.replace(tzinfo=dt.UTC)).timestamp()


def new_stream(model="auto", **config):
    return Stream(StreamConfig.model_validate({"model": model, **config}))


def run(stream, values, times=None, features=None):
    """The replies, having checked that each forecast is finite and in order, and that no model failed."""
    values = [None if value is None or np.isnan(value) else float(value) for value in values]
    times = [None] * len(values) if times is None else [float(time) for time in times]
    replies = [
        stream.learn(Sample(*row))
        for row in zip(values, times, features or [None] * len(values), strict=True)
    ]
    forecasts = [reply["forecast"] for reply in replies if reply["forecast"]]
    assert np.isfinite([forecast["value"] for forecast in forecasts]).all()
    bounded = np.array([[f["lower"], f["value"], f["upper"]] for f in forecasts if f["lower"]])
    assert np.isfinite(bounded).all()
    assert not len(bounded) or (np.diff(bounded, axis=1) >= 0).all()
    assert stream.info()["model"]["restarts"] == 0
    return replies


def learn(stream, values, times=None, features=None, horizon=0):
    """The replies, unchecked."""
    absent = [None] * len(values)
    rows = zip(values, absent if times is None else times, features or absent, strict=True)
    return [stream.learn(Sample(*row), horizon) for row in rows]


def errors_ahead(values, times, cuts, horizon, lag, stream=None):
    """The mean errors of the forecasts at `cuts`, and of repeating the last `lag` values."""
    stream, errors = stream or new_stream(), []
    for cut in cuts:
        learn(stream, values[stream.seq : cut], times[stream.seq : cut])
        forecasts = stream.forecast(horizon)["value"], np.resize(values[cut - lag : cut], horizon)
        errors.append([np.abs(forecast - values[cut : cut + horizon]).mean() for forecast in forecasts])
    return np.mean(errors, axis=0)


def mean_error(replies):
    return np.mean([abs(reply["error"]) for reply in replies if reply["error"] is not None])


def flagged(replies, flag):
    return [index for index, reply in enumerate(replies) if reply[flag]]
