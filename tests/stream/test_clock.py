"""Time zones, changes of the sampling rate, and wrong times."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from fuzzycast.stream import Sample
from fuzzycast.stream.steps import parse_step
from fuzzycast.stream.timeline import Timeline
from tests.support.series import DAY, HOUR, mean_error, new_stream, noise, run, seconds

MONDAY = seconds("2024-01-01")


def office_load(times, zone, seed):
    local = [dt.datetime.fromtimestamp(time, ZoneInfo(zone)) for time in times]
    return (
        20
        + 60 * np.array([8 <= t.hour < 18 and t.weekday() < 5 for t in local])
        + 2 * noise(len(times), seed)
    )


@pytest.mark.parametrize(
    ("zone", "monday_after", "step", "weeks"),
    [
        ("Europe/Berlin", "2024-04-01", HOUR, 13),
        ("America/New_York", "2024-11-04", HOUR, 10),
        ("Australia/Sydney", "2024-04-08", 1800, 8),
    ],
)
def test_daylight_saving_costs_nothing_with_a_zone(zone, monday_after, step, weeks):
    week = round(7 * DAY / step)
    times = seconds(monday_after) + step * np.arange(-weeks * week, week)
    values, stream, saturday = (
        office_load(times, zone, weeks),
        new_stream(timezone=zone),
        week + week * 2 // 7,
    )
    replies = run(stream, values[:-saturday], times[:-saturday])
    across = stream.forecast(saturday)
    assert [seconds(time) for time in across["time"]] == times[-saturday:].tolist()
    assert np.quantile(np.abs(across["value"] - values[-saturday:]), 0.98) < 30
    replies += run(stream, values[-saturday:], times[-saturday:])
    assert mean_error(replies[-week:]) < 1.3 * mean_error(replies[-2 * week - saturday : -saturday])


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Pacific/Auckland", "America/Los_Angeles"])
def test_days_and_months_follow_the_zone(zone):
    days = [dt.datetime(2024, 1, 1, tzinfo=ZoneInfo(zone)) + dt.timedelta(day) for day in range(500)]
    for dates in (days, [day for day in days if day.day == 1]):
        times, timeline, known = [date.timestamp() for date in dates], Timeline(None, zone), len(dates) // 3
        assert {timeline.advance(time) for time in times[:known]} == {0}
        assert [seconds(time) for time in timeline.upcoming(len(times) - known)] == times[known:]
        local_days = [(date.date() - dt.date(1970, 1, 1)).days for date in dates[known - 2 : known + 1]]
        assert timeline.calendar().days(np.arange(-1, 2)).tolist() == local_days


@pytest.mark.parametrize(("old", "new", "seed"), [(900, 3600, 0), (3600, 900, 1), (1200, 1800, 2)])
def test_a_change_of_the_sampling_rate_keeps_the_season(old, new, seed):
    day = round(DAY / new)
    times = MONDAY + np.r_[np.arange(0, 14 * DAY, old), np.arange(14 * DAY, 19 * DAY, new)]
    values = 100 + 30 * np.sin(2 * np.pi * times / DAY) + noise(len(times), seed)
    stream = new_stream()
    replies = run(stream, values, times)
    assert parse_step(stream.info()["model"]["step"]).seconds == new
    judged = range(len(times) - 3 * day, len(times) - 12)
    ours = [np.abs(replies[j]["forecast"]["value"] - values[j + 1 : j + 13]).mean() for j in judged]
    yesterday = [np.abs(values[j + 1 - day : j + 13 - day] - values[j + 1 : j + 13]).mean() for j in judged]
    assert np.mean(ours) < 1.5 * np.mean(yesterday)


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("wrong", [1, 3])
@pytest.mark.parametrize(
    ("step", "slip"), [(60, 12 * HOUR), (60, HOUR), (900, 2 * HOUR), (HOUR, 12 * HOUR), (1, 3650 * DAY)]
)
def test_times_that_are_ahead_cost_no_good_sample_and_no_phase(step, slip, wrong, given):
    times = MONDAY + step * np.arange(200.0)
    times[100 : 100 + wrong] += slip
    timeline = Timeline(parse_step(step) if given else None)
    skipped = [timeline.advance(time) for time in times.tolist()]
    assert None not in skipped
    assert sum(skipped) == 0
    assert seconds(timeline.upcoming(1)[0]) == MONDAY + 200 * step


@pytest.mark.parametrize(("position", "wrong"), [(0, 1), (1, 1), (300, 1), (300, 40)])
def test_a_clock_that_is_hours_ahead_for_a_while_costs_few_samples(position, wrong):
    stream = new_stream()
    for index, value in enumerate(noise(500).tolist()):
        stream.learn(Sample(value, MONDAY + 60.0 * index + 12 * HOUR * (0 <= index - position < wrong)), 0)
    assert stream.info()["counts"]["late"] <= 8
    assert seconds(stream.forecast(1)["time"][0]) == MONDAY + 60 * 500
