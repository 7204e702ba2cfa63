"""Seasons as people bring them. Each forecast is held to a plain baseline that suits the series."""

import datetime as dt
import zoneinfo

import numpy as np
import pytest

from tests.support.series import DAY, HOUR, MONDAY, errors_ahead, learn, new_stream, noise, seconds


@pytest.mark.parametrize(("step", "seed"), [(60, 0), (120, 1)])
def test_a_day_of_fast_data_is_forecast_hours_ahead(step, seed):
    day = 86_400 // step
    i = np.arange(5 * day)
    y = (
        100
        + 50 * np.sin(2 * np.pi * i / day)
        + 40 * (abs(i % day / day - 0.54) < 0.16)
        + 2 * noise(len(i), seed)
    )
    ours, yesterday = errors_ahead(y, MONDAY + step * i, range(4 * day, 5 * day - 240, 97), 240, lag=day)
    assert ours <= 1.2 * yesterday


@pytest.mark.parametrize(("dip", "seed"), [(30, 0), (60, 5)])
def test_a_week_and_a_year_at_once(dip, seed):
    i = np.arange(1460)
    y = 200 + 60 * np.sin(2 * np.pi * i / 365.25) - dip * (i % 7 > 4) + 5 * noise(len(i), seed)
    ours, last_year = errors_ahead(y, MONDAY + DAY * i, range(800, 1430, 23), 30, lag=364)
    assert ours <= 1.2 * last_year


@pytest.mark.parametrize(("step", "start", "seed"), [(300, 72, 0), (600, 101, 3)])
def test_a_sharp_daily_job_is_forecast_and_is_no_anomaly(step, start, seed):
    day = 86_400 // step
    i = np.arange(14 * day)
    job = (i % day >= start) & (i % day < start + 3)
    replies = learn(new_stream(), 10 + 70 * job + noise(len(i), seed), MONDAY + step * i)[-7 * day :]
    assert sum(reply["anomaly"] for reply in replies) <= 2
    assert np.abs([reply["error"] for reply in replies])[job[-7 * day :]].mean() < 7


@pytest.mark.parametrize(("opens", "hours", "days", "seed"), [(9, 8, 5, 0), (7, 11, 6, 1)])
def test_closed_hours_and_days_are_skipped(opens, hours, days, seed):
    def is_open(t):
        return (abs(t % DAY / HOUR - opens - (hours - 1) / 2) < hours / 2) & ((t - MONDAY) // DAY % 7 < days)

    t = MONDAY + HOUR * np.arange(168 * 10)
    t, stream = t[is_open(t)], new_stream()
    y = 100 + 40 * np.sin((t % DAY / HOUR - opens) / hours * 1.5 * np.pi) + 3 * noise(len(t), seed)
    ours, last_open_day = errors_ahead(y, t, range(200, len(t) - 12, 5), 12, lag=hours, stream=stream)
    assert ours <= 1.2 * last_open_day
    assert is_open(np.array([seconds(time) for time in stream.forecast(200)["time"]])).all()


@pytest.mark.parametrize(("before", "after", "seed"), [(900, 3600, 0), (600, 1800, 2), (3600, 900, 4)])
def test_a_change_of_sampling_rate_keeps_the_season(before, after, seed):
    t = MONDAY + np.r_[np.arange(0, 14 * DAY, before), np.arange(14 * DAY, 22 * DAY, after)]
    y, day = 100 + 30 * np.sin(2 * np.pi * t / DAY) + noise(len(t), seed), 86_400 // after
    ours, yesterday = errors_ahead(y, t, range(len(t) - 6 * day, len(t) - day, 5), 12, lag=day)
    assert ours <= 1.5 * yesterday


def office(local_hours, seed):
    busy = (local_hours % 24 >= 8) & (local_hours % 24 < 18) & (local_hours // 24 % 7 < 5)
    return 20 + 60 * busy + 2 * noise(len(busy), seed)


@pytest.mark.parametrize(("shift", "seed"), [(1, 0), (-1, 1)])
def test_daylight_saving_without_a_zone_costs_a_week_at_most(shift, seed):
    i, change = np.arange(168 * 14), 168 * 8 - 24
    replies = learn(new_stream(), office(i + shift * (i >= change), seed), MONDAY + HOUR * i)
    assert sum(reply["anomaly"] for reply in replies[change + 168 :]) <= 4


@pytest.mark.parametrize(("zone", "weeks", "seed"), [("Europe/Berlin", 14, 0), ("America/New_York", 11, 1)])
def test_daylight_saving_with_a_zone_costs_nothing(zone, weeks, seed):
    t = MONDAY + HOUR * np.arange(168 * weeks)
    offsets = np.array(
        [dt.datetime.fromtimestamp(time, zoneinfo.ZoneInfo(zone)).utcoffset().total_seconds() for time in t]
    )
    replies = learn(new_stream(timezone=zone), office((t + offsets - MONDAY) // HOUR, seed), t)
    before, after = np.abs([reply["error"] for reply in replies[-336:]]).reshape(2, 168).mean(axis=1)
    assert offsets[-168] != offsets[-336]
    assert after <= 1.3 * before


@pytest.mark.parametrize(("from_end", "seed"), [(True, 0), (False, 1)])
def test_a_day_of_the_month_is_learned(from_end, seed):
    t = MONDAY + DAY * np.arange(800)
    special = np.array(
        [
            dt.datetime.fromtimestamp(time + DAY * from_end, dt.UTC).day == (1 if from_end else 15)
            for time in t
        ]
    )
    stream, y = new_stream(), 100 + 80 * special + 3 * noise(len(t), seed)
    learn(stream, y[:700], t[:700])
    errors = np.abs(stream.forecast(100)["value"] - y[700:])
    assert errors[special[700:]].mean() < 10
    assert errors.mean() < 4


@pytest.mark.parametrize(("peak", "seed"), [(5000, 0), (3, 2), (3, 7)])
def test_solar_power_has_no_doubt_at_night_and_much_at_noon(peak, seed):
    rng, i = np.random.default_rng(seed), np.arange(24 * 70)
    y = peak * np.sin((i % 24 - 6) / 12 * np.pi).clip(0).round(9)
    y *= np.repeat(rng.uniform(0.3, 1, 70), 24) * rng.uniform(0.85, 1, len(i))
    stream, rows = new_stream(), []
    for cut in range(24 * 30, len(i) - 24, 11):
        learn(stream, y[stream.seq : cut], MONDAY + HOUR * i[stream.seq : cut])
        forecast = stream.forecast(24)
        rows.append(
            [
                y[cut : cut + 24],
                i[cut : cut + 24] % 24,
                *(forecast[part] for part in ("value", "lower", "upper")),
            ]
        )
    true, hour, value, lower, upper = np.array(rows).transpose(1, 0, 2)
    assert np.abs(value[true == 0]).mean() <= peak / 500
    assert (upper - lower)[true == 0].mean() <= peak / 50
    assert ((lower <= true) & (true <= upper))[abs(hour - 12) <= 1].mean() >= 0.8


@pytest.mark.parametrize("seed", [104, 127])
def test_the_drift_between_weeks_is_not_taken_for_a_change_within_one(seed):
    y = noise(2 * 2016 + 12, seed).cumsum()
    replies = learn(new_stream(), y, MONDAY + 300.0 * np.arange(len(y)))
    forecast_changes = np.array([reply["predicted"] for reply in replies[2016:]]) - y[2015:-1]
    assert np.abs(forecast_changes).max() < 3.0  # deviations of a step


@pytest.mark.parametrize(("period", "start"), [(72, 0), (72, 42), (48, 7)])
def test_regular_bursts_are_still_forecast_when_the_first_week_is_over(period, start):
    i = np.arange(2016 + 2 * 288)
    y = 5 + 60 * ((i - start) % period < 2) + noise(len(i), start)
    replies = learn(new_stream(), y, MONDAY + 300.0 * i)[2016:]
    assert max(abs(reply["error"]) for reply in replies) < 10
    assert not any(reply["anomaly"] for reply in replies)
