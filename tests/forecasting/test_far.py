import datetime as dt

import numpy as np
import pytest

from fuzzycast import codec
from fuzzycast.forecasting.far.forecast import forecast
from fuzzycast.forecasting.memory import FINE_STEPS, Memory
from tests.support.series import HOUR, MONDAY, learn, new_stream, noise, wave

KINDS = {
    "noise": lambda i, e: 50 + e,
    "walk": lambda i, e: e.cumsum(),
    "trend": lambda i, e: 0.2 * i + e,
    "season": lambda i, e: 20 * np.sin(i * np.pi / 12) + e,
    "growing season": lambda i, e: (100 + i) * (2 + np.sin(i * np.pi / 12)) + e,
    "saw": lambda i, e: i % 400 + e,
    "turn": lambda i, e: np.maximum(i - 1470, 0) * 3 + e,
}


def stream_of(kind, seed=0, count=1500):
    i = np.arange(count)
    learn(stream := new_stream(), KINDS[kind](i, noise(count, seed)), MONDAY + HOUR * i)
    return stream


@pytest.mark.parametrize("kind", KINDS)
def test_a_longer_forecast_extends_a_shorter_one_and_stays_within_its_extremes(kind):
    stream = stream_of(kind)
    longest = stream.forecast(2000)
    for steps in (12, 30, 200):
        forecast = stream.forecast(steps)
        assert forecast["value"] == pytest.approx(longest["value"][:steps], rel=1e-6, abs=1e-6)
        lowest, highest = stream.extremes(steps * HOUR)
        assert lowest <= min(forecast["value"]) <= max(forecast["value"]) <= highest
    assert (np.diff([longest[part] for part in ("lower", "value", "upper")], axis=0) >= 0).all()


def test_near_and_far_meet_without_a_seam():
    for seed in range(5):
        forecast = stream_of("walk", seed, 600).forecast(40)
        for part in ("value", "lower", "upper"):
            assert np.abs(np.diff(forecast[part][9:20])).max() < 1.0  # one step of the walk


@pytest.mark.parametrize("level", [0.5, 0.8, 0.95])
def test_far_intervals_cover_their_level(level):
    y, stream, inside = wave(2500, deviation=1.0), new_stream(), []
    for cut in range(1000, 2400, 100):
        learn(stream, y[stream.seq : cut])
        forecast = stream.forecast(100, level=level)
        inside.append((forecast["lower"] <= y[cut : cut + 100]) & (y[cut : cut + 100] <= forecast["upper"]))
    assert np.mean(inside) == pytest.approx(level, abs=0.05)


def test_the_memory_keeps_recent_steps_as_they_were_and_older_ones_as_means():
    past = np.arange(100_000.0)
    values, exact = Memory(past).recall(len(past))
    assert len(values) == len(past)
    assert exact[-FINE_STEPS:].all() and not exact[: -FINE_STEPS - 64].any()
    assert (values[exact] == past[exact]).all()
    assert np.abs(values - past)[-30_000:].max() <= 8
    assert np.abs(values - past).max() <= 64


@pytest.mark.parametrize(
    ("origin", "unit"), [(0.0, 1.0), (8e10, 100.0), (0.1, 0.0), (0.0, 1e90), (0.0, 1e-200), (-1e15, 1.0)]
)
def test_the_memory_rounds_by_far_less_than_the_values_change(origin, unit):
    past = origin + unit * np.random.default_rng(0).normal(size=1_000)
    past[100:180] = np.nan
    memory = codec.load(Memory(), codec.dumps(Memory(past)))
    np.testing.assert_allclose(memory.recall(len(past))[0], past, rtol=0, atol=1e-3 * unit)


def test_the_memory_keeps_zeros_and_the_neighbours_of_a_freak():
    past = np.tile([0.0, 3.7, 1e6, 2.5], 100)
    past[71] = 1e100
    values = Memory(past).recall(len(past))[0]
    np.testing.assert_allclose(np.delete(values, 71), np.delete(past, 71), rtol=1e-7)
    assert values[71] > 1e30


def test_the_memory_goes_on_in_a_block_that_a_step_back_opens_again():
    memory = Memory(np.arange(200.0))
    memory.skip(-100)
    memory.add(-1.0)
    assert memory.recall(500)[0].tolist() == [*range(100), -1.0]


def test_sparse_counts_get_forecasts_and_bounds_of_their_own_size():
    months = [dt.datetime(2020 + m // 12, m % 12 + 1, 1, tzinfo=dt.UTC).timestamp() for m in range(39)]
    for seed in range(60):
        rng = np.random.default_rng(seed)
        counts = (rng.random(39) < 0.13) * rng.integers(1, 4, 39)
        learn(stream := new_stream(), counts, months)
        forecast = stream.forecast(12, level=0.95)
        assert max(forecast["value"]) <= 3 and max(forecast["upper"]) <= 30


def test_a_bound_stays_near_a_record_low_that_has_held():
    flow = 10 + np.random.default_rng(0).lognormal(2, 1, 2_000)
    learn(stream := new_stream(), flow)
    assert 0 < min(stream.forecast(200, level=0.95)["lower"][30:]) < np.quantile(flow, 0.1)


def test_a_higher_level_widens_every_step():
    stream = stream_of("walk", 0, 600)
    forecasts = [stream.forecast(40, level=level) for level in (0.5, 0.89, 0.9, 0.91, 0.95, 0.99)]
    assert (np.diff([np.subtract(each["upper"], each["lower"]) for each in forecasts], axis=0) > 0).all()


def test_values_of_wildly_different_sizes_get_a_finite_forecast():
    sizes = [0.0, 5e-324, 1e-218, 1e-194, 1e-3, 1.0, 1e50, 1e100, np.nan]
    for seed in range(150):
        random = np.random.default_rng(seed)
        cycle = random.choice(sizes, random.integers(3, 20)) * (random.choice([-1, 1]) if seed % 3 else 1)
        values = np.resize(cycle, random.integers(8, 120))
        if far := forecast(values, values == values, [7.0] * (seed % 2), True, 30):
            assert np.isfinite([far.value, *far.widths(0.9), far.errors.skew()]).all(), seed
