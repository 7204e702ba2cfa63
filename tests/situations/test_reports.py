"""Samples that are not one to a step."""

import numpy as np
import pytest

from tests.support.series import DAY, HOUR, MONDAY, learn, new_stream, noise


@pytest.mark.parametrize(("gap", "rate", "seed"), [(600, 0.01, 0), (2000, 40.0, 1)])
def test_a_meter_that_reports_at_random_and_is_reset_gives_its_rate(gap, rate, seed):
    t = np.cumsum(np.random.default_rng(seed).exponential(gap, 2000) + 1)
    y = rate * (np.where(np.arange(2000) < 1900, t, t - t[1900]) + 0.1 * noise(2000, seed))
    learn(stream := new_stream(step="1h", aggregate="rate"), y, MONDAY + t)
    assert stream.forecast()["value"] == pytest.approx([rate] * 12, rel=0.05)


@pytest.mark.parametrize(("step", "slip"), [(60, 12 * HOUR), (60, 3650 * DAY), (10, HOUR), (300, 9 * HOUR)])
def test_one_time_that_is_ahead_costs_few_samples(step, slip):
    i = np.arange(900)
    learn(stream := new_stream(), 50 + noise(900), MONDAY + step * i + slip * (i == 500))
    assert stream.info()["counts"]["late"] <= 16


@pytest.mark.parametrize(("corrections", "seed"), [([400, 1000], 0), ([100, 1500, 1000], 1)])
def test_the_last_correction_counts(corrections, seed):
    y = np.tile(corrections, 100) + 20 * noise(100 * len(corrections), seed)
    learn(
        stream := new_stream(step="1d", aggregate="last"),
        y,
        MONDAY + DAY * np.repeat(range(100), len(corrections)),
    )
    assert stream.forecast(1)["value"] == pytest.approx([1000], abs=50)


@pytest.mark.parametrize("each", [4, 25])
def test_several_readings_with_one_time_are_all_learned(each):
    stream = new_stream(step="1s", aggregate="mean")
    assert {
        reply["status"] for reply in learn(stream, 50 + noise(1000), MONDAY + np.arange(1000) // each)
    } == {"learned"}
    assert np.std([row["value"] for row in stream.history()]) == pytest.approx(each**-0.5, rel=0.3)
