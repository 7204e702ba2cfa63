import datetime as dt

import numpy as np
import pytest

from fuzzycast.stream import Sample
from tests.support.series import DAY, HOUR, new_stream, noise, run, seconds, wave

START = seconds("2024-01-01")


def ramp(slope, **config):
    stream = new_stream(**config)
    run(stream, 50 + slope * (np.arange(400) + noise(400)), START + HOUR * np.arange(400))
    return stream


@pytest.fixture(scope="module")
def rising():
    return ramp(0.05)


def test_any_horizon_whatever_the_config(rising):
    before, forecast = rising.to_bytes(), rising.forecast(10_080)
    assert [len(part) for part in forecast.values()] == [10_080] * 4
    assert [seconds(time) for time in forecast["time"]] == (START + HOUR * np.arange(400, 10_480)).tolist()
    assert len(rising.forecast()["value"]) == len(rising.duplicate(1, 50)["forecast"]["value"]) == 12
    assert rising.to_bytes() == before


@pytest.mark.parametrize(
    ("ahead", "steps"), [("6h", 6), ("2d", 48), (7200, 2), (dt.timedelta(weeks=1), 168), ("1min", 1)]
)
def test_a_time_ahead(rising, ahead, steps):
    assert rising.forecast(ahead=ahead) == rising.forecast(steps)


def test_a_time_ahead_counts_calendar_steps():
    months, weekdays = new_stream(), new_stream(step="weekday")
    run(months, wave(12), [seconds(f"2023-{month:02}-01") for month in range(1, 13)])
    run(weekdays, wave(3), START + DAY * np.arange(3))
    assert (len(months.forecast(ahead="1y")["time"]), len(weekdays.forecast(ahead="2w")["time"])) == (12, 10)


@pytest.mark.parametrize("kind", ["series", "regression"])
def test_a_level_for_one_request(kind):
    stream, features = new_stream(kind=kind), {"x": 1.0} if kind == "regression" else None
    run(stream, noise(600), features=[features] * 600)
    forecasts = [stream.forecast(1, features, level=level) for level in (0.5, None, 0.99)]
    widths = [forecast["upper"][0] - forecast["lower"][0] for forecast in forecasts]
    assert widths == pytest.approx([1.35, 3.3, 5.15], rel=0.3)


@pytest.mark.parametrize(("slope", "threshold"), [(0.05, {"above": 71}), (-0.05, {"below": 29})])
def test_a_crossing_is_where_the_forecast_and_its_bounds_pass(slope, threshold):
    stream = ramp(slope)
    crossing = {key: seconds(time) for key, time in stream.crossing(**threshold, within="7d").items()}
    assert crossing["earliest"] < crossing["expected"] < crossing["latest"]
    assert crossing["expected"] == pytest.approx(START + HOUR * 420, abs=6 * HOUR)
    assert set(stream.crossing(**threshold, within="6h").values()) == {None}


def test_a_limit_of_the_config_is_crossed_when_it_is_reached():
    assert ramp(0.05, max=71).crossing(above=71, within="7d")["expected"] is not None


def test_nothing_is_crossed_before_there_is_a_forecast():
    stream = new_stream()
    assert stream.forecast(ahead="1h") is None
    stream.learn(Sample(5.0, START))
    assert stream.crossing(above=1, within="1d") == {"expected": None, "earliest": None, "latest": None}


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("forecast", {"level": 1.0}, "level must be"),
        ("forecast", {"point": "mode"}, "median or mean"),
        ("forecast", {"ahead": "soon"}, "ahead must be a length of time"),
        ("forecast", {"ahead": "2y"}, "more than 10,080 steps of 1h"),
        ("forecast", {"ahead": "1h", "horizon": 1}, "either horizon or ahead"),
        ("crossing", {"within": "1d"}, "either above or below"),
        ("crossing", {"above": 1, "below": 0}, "either above or below"),
        ("crossing", {"above": float("nan")}, "above must be a finite"),
        ("crossing", {"above": 1, "within": -5}, "within must be a length of time"),
    ],
)
def test_a_bad_question_says_why(rising, method, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(rising, method)(**arguments)


def test_a_stream_without_times_has_no_time_ahead():
    stream = new_stream()
    run(stream, wave(10))
    for ask in (lambda: stream.forecast(ahead="1h"), lambda: stream.crossing(above=1)):
        with pytest.raises(ValueError, match="have times"):
            ask()
