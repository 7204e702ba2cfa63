"""A few days or months after a stream began. Errors are means over ten seeds."""

import datetime as dt

import numpy as np
import pytest

from tests.support.series import DAY, MONDAY, learn, new_stream, noise

YEAR = np.array([-20, -25, -10, 0, 5, 15, 25, 20, 0, -10, -5, 45.0])
MONTHS = np.array([dt.datetime(2020 + m // 12, m % 12 + 1, 1, tzinfo=dt.UTC).timestamp() for m in range(90)])
SEEDS = pytest.mark.parametrize("seeds", [range(10), range(50, 60)])


def against(baseline, series, times, count):
    errors = []
    for y in series:
        learn(stream := new_stream(), y[:count], times[:count])
        forecasts = stream.forecast(len(y) - count)["value"], baseline(y[:count])
        errors.append([np.abs(forecast - y[count:]).mean() for forecast in forecasts])
    return np.divide(*np.mean(errors, axis=0))


@SEEDS
@pytest.mark.parametrize("days", [14, 17, 21, 28])
def test_a_week_is_known_after_two(days, seeds):
    series = [
        np.resize([100, 105, 102, 108, 120, 50, 40.0], days + 7) + 4 * noise(days + 7, seed) for seed in seeds
    ]
    assert against(lambda y: y[-7:], series, MONDAY + DAY * np.arange(days), days) <= 1.5


@SEEDS
@pytest.mark.parametrize(("months", "slope"), [(8, 5), (12, 5), (10, -4)])
def test_a_trend_is_known_from_a_handful_of_points(months, slope, seeds):
    i = np.arange(months + 12)
    series = [100 + slope * i + 3 * noise(len(i), seed) for seed in seeds]
    assert (
        against(lambda y: np.polyval(np.polyfit(i[:months], y, 1), i[months:]), series, MONTHS, months) <= 1.5
    )


@SEEDS
@pytest.mark.parametrize("months", [24, 27])
def test_a_year_is_known_after_two(months, seeds):
    series = [200 + np.resize(YEAR, months + 12) + 4 * noise(months + 12, seed) for seed in seeds]
    assert against(lambda y: y[-12:], series, MONTHS, months) <= 1.5


@SEEDS
@pytest.mark.parametrize(("months", "growth"), [(48, 1.02), (60, 1.01)])
def test_a_season_grows_with_the_level(months, growth, seeds):
    i = np.arange(months + 12)
    series = [growth**i * (100 + YEAR[i % 12]) * (1 + 0.02 * noise(len(i), seed)) for seed in seeds]
    assert against(lambda y: y[-12:] * y[-12:].sum() / y[-24:-12].sum(), series, MONTHS, months) <= 1.5
