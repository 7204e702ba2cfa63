import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from fuzzycast.stream.timeline import Timeline
from tests.support.series import DAY, HOUR, new_stream, noise, run, seconds

MONDAY = seconds("2024-01-01")
OPENINGS = {  # the step, and whether it is open at an hour of a weekday
    "office": (HOUR, lambda hour, day: 9 <= hour < 17 and day < 5),
    "shop with a short Saturday": (1800, lambda hour, day: 8 <= hour < (19 if day < 5 else 13) and day < 6),
    "exchange with a lunch break": (
        900,
        lambda hour, day: (9.5 <= hour < 11.5 or 13 <= hour < 15) and day < 5,
    ),
    "daylight": (HOUR, lambda hour, day: 6 <= hour < 20),
    "night shift": (HOUR, lambda hour, day: hour >= 22 or hour < 6),
    "round the clock on weekdays": (HOUR, lambda hour, day: day < 5),
    "closed on Mondays": (DAY, lambda hour, day: day > 0),
    "three days a week": (DAY, lambda hour, day: day in (0, 2, 4)),
    "rounds": (HOUR, lambda hour, day: hour in (7, 12, 19)),
}


def open_times(name, weeks, zone="UTC", start=MONDAY):
    step, is_open = OPENINGS[name]
    times = start + step * np.arange(round(weeks * 7 * DAY / step))
    local = [dt.datetime.fromtimestamp(time, ZoneInfo(zone)) for time in times]
    return times[[is_open(time.hour + time.minute / 60, time.weekday()) for time in local]].tolist()


def follow(timeline, times):
    return [timeline.advance(time) for time in times]


def coming(timeline, count):
    return [seconds(time) for time in timeline.upcoming(count)]


@pytest.mark.parametrize("first_day", [0, 3.5])
@pytest.mark.parametrize("name", OPENINGS)
def test_closed_times_are_no_steps(name, first_day):
    times, timeline = open_times(name, 12, start=MONDAY + DAY * first_day), Timeline(None)
    known = len(times) * 5 // 12
    follow(timeline, times[:known])
    for index in range(known, min(2 * known, len(times) - 20), 7):
        assert coming(timeline, 20) == times[index : index + 20]
        assert set(follow(timeline, times[index : index + 7])) == {0}


@pytest.mark.parametrize("seed", range(3))
def test_lost_samples_and_a_holiday_close_nothing(seed):
    times = np.array(open_times("office", 10))
    lost = (np.random.default_rng(seed).random(len(times)) < 0.05) | ((times - MONDAY) // DAY == 44)
    lost[359] = False
    timeline = Timeline(None)
    follow(timeline, times[:360][~lost[:360]].tolist())
    assert coming(timeline, 40) == times[360:].tolist()


@pytest.mark.parametrize("share", [0.02, 0.1, 0.3])
def test_a_stream_that_loses_samples_at_random_is_never_closed(share):
    hours = np.flatnonzero(np.random.default_rng(0).random(168 * 8) > share)
    timeline = Timeline(None)
    follow(timeline, (MONDAY + HOUR * hours).tolist())
    assert set(np.diff(coming(timeline, 168))) == {HOUR}


def test_new_hours_are_learned():
    later = open_times("daylight", 6, start=MONDAY + 42 * DAY)
    timeline = Timeline(None)
    assert None not in follow(timeline, open_times("office", 6) + later[:-98])
    assert coming(timeline, 98) == later[-98:]


@pytest.mark.parametrize(("zone", "days_to_follow"), [("America/New_York", 0), (None, 3)])
@pytest.mark.parametrize("start", ["2024-01-29", "2024-09-23"])
def test_opening_hours_move_with_the_clocks(start, zone, days_to_follow):
    times, timeline = open_times("office", 8, "America/New_York", seconds(start)), Timeline(None, zone)
    known = 240 + 8 * days_to_follow  # the clocks change on the sixth weekend
    follow(timeline, times[:known])
    assert coming(timeline, 40) == times[known : known + 40]


@pytest.mark.parametrize(("name", "day", "seed"), [("office", 8, 0), ("exchange with a lunch break", 16, 1)])
def test_open_hours_are_forecast_as_well_as_by_the_last_open_day(name, day, seed):
    times = np.array(open_times(name, 8))
    values = 100 + 40 * np.sin(np.arange(len(times)) % day / day * 1.5 * np.pi) + 3 * noise(len(times), seed)
    replies = run(new_stream(), values, times)
    ours, base = [], []
    for index in range(len(times) // 2, len(times) - 12):
        forecast, true = replies[index]["forecast"], values[index + 1 : index + 13]
        assert [seconds(time) for time in forecast["time"]] == times[index + 1 : index + 13].tolist()
        ours.append(np.abs(forecast["value"] - true).mean())
        base.append(np.abs(np.resize(values[index + 1 - day : index + 1], 12) - true).mean())
    assert np.mean(ours) < 1.2 * np.mean(base)
