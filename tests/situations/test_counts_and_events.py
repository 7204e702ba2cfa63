"""Floors, bursts, rare flags and words."""

import numpy as np
import pytest

from tests.support.series import DAY, MONDAY, learn, mean_error, new_stream, noise


@pytest.mark.parametrize(("busy", "seed"), [(30, 0), (4, 1)])
def test_sales_get_no_bound_below_zero(busy, seed):
    rng, i = np.random.default_rng(seed), np.arange(500)
    y = rng.poisson(busy * np.array([1, 1.2, 1, 1.3, 2, 0.2, 0.01])[i % 7] * rng.gamma(8, 1 / 8, len(i)))
    replies = learn(stream := new_stream(), y, MONDAY + DAY * i, horizon=12)
    assert min(min(reply["forecast"]["lower"]) for reply in replies[200:]) == 0
    assert min(stream.forecast(400, level=0.99)["lower"]) == 0


def test_a_temperature_that_has_not_yet_been_negative_may_be():
    learn(stream := new_stream(), np.linspace(20, 2, 300) + 0.3 * noise(300))
    assert stream.forecast(100)["value"][-1] < 0


@pytest.mark.parametrize(("chance", "seed"), [(0.1, 0), (0.3, 0), (0.2, 3)])
def test_the_mean_gives_right_totals_of_intermittent_demand(chance, seed):
    rng, stream, totals = np.random.default_rng(seed), new_stream(), []
    y = (rng.random(1000) < chance) * (1.0 + rng.poisson(4, 1000))
    for cut in range(400, 973, 14):
        learn(stream, y[stream.seq : cut], MONDAY + DAY * np.arange(stream.seq, cut))
        totals.append([sum(stream.forecast(28, point="mean")["value"]), y[cut : cut + 28].sum()])
    assert 0.75 < np.divide(*np.sum(totals, axis=0)) < 1.25


@pytest.mark.parametrize(("chance", "seeds"), [(0.04, range(3)), (0.02, range(10, 13))])
def test_growth_in_bursts_is_growth(chance, seeds):
    errors = []
    for rng in map(np.random.default_rng, seeds):
        y, stream = 60 + np.cumsum((rng.random(4000) < chance) * rng.exponential(0.1, 4000)), new_stream()
        for cut in range(2000, 3640, 200):
            learn(stream, y[stream.seq : cut], MONDAY + 60.0 * np.arange(stream.seq, cut))
            forecasts = stream.forecast(360)["value"][-1], y[cut - 1] + 360 * (y[cut - 1] - y[0]) / cut
            errors.append(np.abs(np.subtract(forecasts, y[cut + 359])))
    assert np.divide(*np.mean(errors, axis=0)) <= 1.5


@pytest.mark.parametrize(("effect", "yearly", "seed"), [(-120, 10, 0), (-120, 10, 5), (90, 6, 11)])
def test_rare_holidays_are_learned_and_are_no_anomaly(effect, yearly, seed):
    rng, i = np.random.default_rng(seed), np.arange(1095)
    flag = np.isin(
        i, np.concatenate([365 * year + rng.choice(365, yearly, replace=False) for year in range(3)])
    )
    y = 200 - 30 * (i % 7 > 4) + effect * flag + rng.normal(0, 5, len(i))
    replies = learn(
        new_stream(known_ahead=["holiday"]), y, MONDAY + DAY * i, [{"holiday": float(on)} for on in flag]
    )
    holidays = [replies[day] for day in i[flag & (i >= 730)]]
    assert mean_error(holidays) < abs(effect) / 4
    assert not any(reply["anomaly"] for reply in holidays)


@pytest.mark.parametrize(("effects", "seed"), [([30, -20, 0], 0), ([5, 25, -10, 40, 0], 1)])
def test_a_text_feature_is_as_good_as_a_flag_for_each_word(effects, seed):
    words, kinds = (
        [f"word {n}" for n in range(len(effects))],
        np.random.default_rng(seed).integers(0, len(effects), 600),
    )
    y = 100 + np.array(effects)[kinds] + 3 * noise(600, seed)
    text = learn(new_stream(known_ahead=["weather"]), y, None, [{"weather": words[kind]} for kind in kinds])
    flags = [{word: float(word == words[kind]) for word in words} for kind in kinds]
    assert mean_error(text[300:]) <= 1.5 * mean_error(
        learn(new_stream(known_ahead=words), y, None, flags)[300:]
    )
