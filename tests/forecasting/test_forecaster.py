import math

import numpy as np
import pytest
from river import checks, datasets, evaluate, metrics

from fuzzycast import Forecaster, codec
from tests.support.series import EVERY_MODEL, autoregressive, noise, wave


def taught(values, **settings):
    model = Forecaster(**settings)
    for value in values.tolist():
        model.learn_one(value)
    return model


def test_it_is_a_river_forecaster():
    checks.check_estimator(Forecaster())
    scores = evaluate.evaluate(datasets.AirlinePassengers(), Forecaster(), metrics.MAE(), horizon=12)
    assert scores.get()[11] < 45


def test_the_first_answers():
    model = Forecaster()
    assert model.forecast_interval(2) == ([0.0, 0.0], None, None)
    model.learn_one(7)
    assert model.forecast_interval(2) == ([7.0, 7.0], None, None)
    model.learn_one(8)
    value, lower, upper = model.forecast_interval(1)
    assert lower < value < upper
    assert model.warming_up


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_a_longer_forecast_extends_the_usual_one_and_changes_nothing(model):
    forecaster = taught(wave(400), model=model)
    before = codec.dumps(forecaster)
    assert forecaster.forecast(30)[:12] == forecaster.forecast(12)
    assert codec.dumps(forecaster) == before


def test_the_longest_horizon_follows_the_season():
    values = wave(1720)
    value, lower, upper = taught(values[:1000], horizon=720).forecast_interval(720)
    assert np.abs(value - values[1000:]).mean() < 0.6
    assert np.mean((lower <= values[1000:]) & (values[1000:] <= upper)) > 0.75


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
@pytest.mark.parametrize("shape", ["walk", "skewed"])
def test_intervals_cover_their_level_at_each_step(level, shape):
    values = noise(3000).cumsum() if shape == "walk" else np.exp(autoregressive([0.5] * 3000))
    model, covered = Forecaster(level=level), []
    for t, value in enumerate(values[:-12].tolist()):
        model.learn_one(value)
        if t >= 200:
            _, lower, upper = model.forecast_interval(12)
            covered.append((lower <= values[t + 1 : t + 13]) & (values[t + 1 : t + 13] <= upper))
    np.testing.assert_allclose(np.mean(covered, axis=0), level, atol=0.01 if level == 0.99 else 0.03)


def test_forecasts_and_bounds_stay_within_limits():
    model = Forecaster(min=8, max=12)
    for value in wave(300).clip(8, 12).tolist():
        verdict = model.observe(value)
        shown = [*verdict[:3], *(number for row in model.forecast_interval(12) for number in row or ())]
        assert all(8 <= number <= 12 for number in shown if not math.isnan(number))


def test_weights_go_to_the_members_that_fit():
    chaos = [0.3]
    for _ in range(1000):
        chaos.append(3.9 * chaos[-1] * (1 - chaos[-1]))
    weights = {member["name"]: member["weight"] for member in taught(np.array(chaos)).info()["members"]}
    assert sum(weights.values()) == pytest.approx(1)
    assert weights["epl-krls"] + weights["rit2fis"] + weights["it2ifls"] > 0.99


def test_rules_are_in_the_series_units():
    rule = taught(1000 * wave(500), model="epl-krls").rules()[0]
    assert rule["text"].startswith("If the last value is ")
    assert 5000 < rule["conditions"][0]["centre"] < 15_000


def test_a_model_that_goes_non_finite_is_restarted():
    model = taught(wave(100))
    model._near.ensemble.members["quick linear"].core.weights[:] = np.nan
    model.learn_one(10.0)
    assert np.isfinite(model.forecast(12)).all()
    assert model.info()["restarts"] == 1


def test_a_forecast_that_goes_non_finite_starts_everything_again():
    model = taught(wave(100))
    model._near.ensemble.blend.losses[:] = np.nan
    model._near.ensemble.series.now["offset"] = np.nan
    model.learn_one(10.0)
    assert model.forecast(2) == [10.0, 10.0]
    assert model.info()["restarts"] == 1


@pytest.mark.parametrize("value", [math.inf, 1e101])
def test_a_value_that_would_overflow_changes_nothing(value):
    model = taught(wave(50))
    before = codec.dumps(model)
    with pytest.raises(ValueError, match="within"):
        model.learn_one(value, {"new": 1.0})
    assert codec.dumps(model) == before
