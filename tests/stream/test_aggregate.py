import numpy as np
import pytest

from fuzzycast.stream import Sample, Stream
from tests.support.series import DAY, HOUR, new_stream, noise, run, seconds

MONDAY = seconds("2024-01-01")


def send(stream, samples):
    return [stream.learn(Sample(value, time and MONDAY + time), 0)["status"] for time, value in samples]


def readings(stream):
    return [row["value"] for row in stream.history()]


@pytest.mark.parametrize(("how", "reading"), {"mean": 5, "last": 4, "sum": 15, "max": 9, "min": 2}.items())
def test_the_samples_of_a_step_make_one_reading_when_the_next_opens(how, reading):
    stream = new_stream(step="1min", aggregate=how)
    assert send(stream, [(1, 2), (40, 4), (20, 9), (50, None)]) == ["learned"] * 3 + ["missing"]
    assert (stream.history(), stream.open_until) == ([], MONDAY + 60)
    assert stream.forecast(1) == {
        "value": [reading],
        "lower": None,
        "upper": None,
        "time": ["2024-01-01T00:01:00Z"],
    }
    assert send(stream, [(61, 7), (59, 1)]) == ["learned", "late"]
    [row] = stream.history()
    assert (row["seq"], row["time"], row["value"]) == (5, "2024-01-01T00:00:00Z", reading)
    assert (stream.history(after=4), stream.history(after=5)) == ([row], [])
    assert stream.info()["counts"] == {"learned": 4, "missing": 1, "late": 1, "anomalies": 0}


@pytest.mark.parametrize(("step", "wait", "seed"), [("1h", 600, 0), ("5min", 15, 1), ("1min", 400, 2)])
def test_a_counter_that_reports_at_random_and_is_reset_gives_its_rate(step, wait, seed):
    times = np.cumsum(np.random.default_rng(seed).exponential(wait, 1000) + 1)
    counter = 0.01 * np.where(np.arange(1000) < 900, times, times - times[900]) + 0.001 * noise(1000, seed)
    stream = new_stream(step=step, aggregate="rate")
    assert set(send(stream, zip(times, counter, strict=True))) == {"learned"}
    assert stream.forecast()["value"] == pytest.approx([0.01] * 12, rel=0.05)


@pytest.mark.parametrize(("step", "seconds_"), [("1d", DAY), ("1h", HOUR)])
def test_a_correction_replaces_the_last_value(step, seconds_):
    values = np.tile([400, 1000], 100) + 20 * noise(200)
    replies = run(new_stream(step=step, aggregate="last"), values, MONDAY + seconds_ * (np.arange(200) // 2))
    assert {reply["status"] for reply in replies} == {"learned"}
    assert replies[-1]["forecast"]["value"][0] == pytest.approx(1000, abs=50)
    assert seconds(replies[-1]["forecast"]["time"][0]) == MONDAY + 100 * seconds_


@pytest.mark.parametrize("each", [4, 30])
def test_several_readings_a_time_are_all_learned(each):
    values, stream = 50 + noise(40 * each), new_stream(step="1s", aggregate="mean")
    assert set(send(stream, zip(1 + np.arange(len(values)) // each, values, strict=True))) == {"learned"}
    assert readings(stream) == pytest.approx(values.reshape(-1, each).mean(1)[:-1])


@pytest.mark.parametrize("how", ["sum", "rate"])
@pytest.mark.parametrize("batch", [1, 7, 50])
def test_samples_that_are_sent_again_count_once(how, batch):
    samples = list(zip(15.0 * np.arange(1, 301), np.abs(noise(300)).cumsum(), strict=True))
    once, twice = (new_stream(step="5min", aggregate=how) for _ in range(2))
    send(once, samples)
    for start in range(0, 300, batch):
        send(twice, samples[start : start + batch] * (1 + (start > 0)))
    assert readings(twice) == readings(once)


def test_events_that_are_alike_all_count_and_a_step_without_any_is_zero():
    counts, stream = np.random.default_rng(0).poisson(1.5, 200), new_stream(step="1h", aggregate="sum")
    counts[[0, -1]] = 1
    send(stream, [(HOUR * hour + 1, 1) for hour, count in enumerate(counts) for _ in range(count)])
    assert readings(stream) == counts[:-1].tolist()


def test_an_outage_is_a_gap_in_a_sum_and_the_forecast_follows_it_at_once():
    stream = new_stream(step="5min", aggregate="sum")
    send(stream, [(60 * minute + 1, 2) for minute in (*range(200), 800)])
    assert seconds(stream.forecast(1)["time"][0]) == MONDAY + 60 * 805
    send(stream, [(60 * minute + 1, 2) for minute in range(801, 811)])
    assert readings(stream) == [10] * 42


@pytest.mark.parametrize("how", ["sum", "rate"])
@pytest.mark.parametrize("slip", [HOUR, 12 * HOUR, 3650 * DAY])
def test_one_time_that_is_ahead_costs_nothing(how, slip):
    right, wrong = (new_stream(step="1h", aggregate=how) for _ in range(2))
    send(right, [(60 * minute + 1, minute) for minute in range(600)])
    assert "late" not in send(
        wrong, [(60 * minute + 1 + slip * (minute == 310), minute) for minute in range(600)]
    )
    assert readings(wrong) == pytest.approx(readings(right))


def test_the_forecast_takes_the_open_step_into_account():
    stream, walk = new_stream(step="1min", aggregate="mean"), noise(300).cumsum()
    send(stream, [(15 * index + 1, walk[index // 4]) for index in range(1200)])
    send(stream, [(15 * index + 1, walk[-1] + 2.5) for index in range(1200, 1204)])
    assert stream.forecast(1)["value"][0] == pytest.approx(walk[-1] + 2.5, abs=1)


def test_a_partial_sum_does_not_pull_the_forecast_down():
    stream = new_stream(step="1h", aggregate="sum")
    hourly = 10 + 0.2 * noise(200).cumsum()
    send(stream, [(360 * index + 1, hourly[index // 10]) for index in range(1992)])
    assert stream.forecast(1)["value"][0] == pytest.approx(10 * hourly[-1], abs=8)


def test_days_and_months_are_the_zones():
    hours = seconds("2024-02-29T23:00") - MONDAY + HOUR * np.arange(24 * 62)
    days, months = (
        new_stream(step=step, aggregate="sum", timezone="Europe/Berlin") for step in ("1d", "1mo")
    )
    for stream in (days, months):
        send(stream, [(hour, 1) for hour in hours])
    assert readings(days) == [24] * 30 + [23] + [24] * 31
    assert readings(months) == [31 * 24 - 1, 30 * 24]
    assert months.forecast(1)["time"] == ["2024-05-31T22:00:00Z"]


def test_a_sample_that_completes_a_reading_is_told_what_was_made_of_it():
    stream = new_stream(step="1min", aggregate="max")
    values = np.r_[noise(400), 50, 0, 0]
    replies = run(stream, values, MONDAY + 30 * np.arange(403))
    assert [reply["predicted"] is None for reply in replies[-4:]] == [True, False, True, False]
    assert replies[-1]["anomaly"]
    assert replies[-1]["error"] == pytest.approx(50, abs=2)
    assert Stream.from_bytes(stream.to_bytes()).duplicate(403) == replies[-1] | {"status": "duplicate"}
    assert stream.duplicate(402)["predicted"] is None
