"""Rules keep what they know while their regime is away."""

import numpy as np
import pytest

from fuzzycast import EPLKRLS, RIT2FIS, Forecaster, codec
from tests.support.regimes import plant_error, switching_error
from tests.support.series import noise


@pytest.mark.parametrize(("model", "most"), [(EPLKRLS, 0.5), (RIT2FIS, 1.0)])
@pytest.mark.parametrize("seed", [0, 11])
def test_a_plant_is_known_again_at_each_operating_point(model, most, seed):
    learner = model()
    assert plant_error(learner, seed, stay=800) <= most
    rules = learner.rules()
    assert {rule["asleep"] for rule in rules} == {True, False}
    assert sum(rule["share"] for rule in rules) == pytest.approx(1)


@pytest.mark.parametrize("seed", [0, 7])
def test_a_series_that_switches_is_known_again_through_auto(seed):
    forgetful = Forecaster(params={"epl-krls": {"max_rules": 1}})
    assert switching_error(Forecaster(), seed) < 0.75 * switching_error(forgetful, seed)


def test_bursts_are_no_regime():
    forecaster = Forecaster("epl-krls")
    for value in noise(3000) * np.where(np.arange(3000) % 700 > 640, 30, 1):
        forecaster.learn_one(value)
    assert len(forecaster.rules()) == 1


def test_sleeping_regimes_are_saved_and_a_long_unused_one_is_pruned():
    plant_error(model := EPLKRLS(epsilon=0.9), 3, stay=500)
    restored = codec.load(model.clone(), codec.dumps(model))
    assert model.n_rules > 1
    for x in noise(6000).reshape(-1, 3):
        assert restored.predict_one(dict(enumerate(x))) == model.predict_one(dict(enumerate(x)))
        for each in (model, restored):
            each.learn_one(dict(enumerate(x)), x.sum())
    assert model.n_rules == 1


def test_fit_answers_for_all_of_its_samples():
    walk = np.random.default_rng(0).normal(0, 1, 2_000).cumsum() + 60 * (np.arange(2_000) > 1_700)
    xs = [{"last": value} for value in walk[:-1]]
    model = EPLKRLS().fit(xs, walk[1:])
    assert model.n_rules == 1
    assert np.median(np.abs(np.array(model.predict_run(xs)) - walk[1:])) < 1.0
