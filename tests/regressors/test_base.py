import copy
import math

import numpy as np
import pytest

from fuzzycast import IT2FHS, codec
from fuzzycast.regressors.base import MAX_FEATURES
from tests.support.regression import bent, features, rms, stream


@pytest.fixture
def model():
    model, (x, y) = IT2FHS(), bent(400)
    stream(model, features(x), y)
    return model


def inputs_of(model):
    return [condition["input"] for condition in model.rules()[0]["conditions"]]


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ({"x0": 1.0, "x1": "red"}, 1.0, "feature 'x1' must be a number, not 'red'"),
        ({"x0": 1.0, "x1": [1, 2]}, 1.0, "feature 'x1'"),
        ({"x0": 10**400, "x1": 1.0}, 1.0, "feature 'x0'"),
        ({"new": "red"}, 1.0, "feature 'new'"),
        ({"new": 1.0}, math.nan, "the target must be a finite number"),
        ({"new": 1.0}, None, "the target must be a finite number"),
    ],
)
def test_a_bad_sample_is_named_and_changes_nothing(model, x, y, message):
    before = codec.dumps(model)
    with pytest.raises(ValueError, match=message):
        model.learn_one(x, y)
    with pytest.raises(ValueError, match=message):
        model.fit([x], [y])
    assert codec.dumps(model) == before


@pytest.mark.parametrize(("xs", "ys"), [([], []), ([{"a": 1.0}], [1.0, 2.0])])
def test_training_needs_a_target_for_each_sample(model, xs, ys):
    with pytest.raises(ValueError, match=f"got {len(xs)} samples and {len(ys)} targets"):
        model.fit(xs, ys)


def test_a_missing_feature_counts_as_typical(model):
    absent = model.predict_one({"x0": 1.0})
    assert absent == pytest.approx(1.0, abs=0.2)
    assert {model.predict_one({"x0": 1.0, "x1": value}) for value in (None, math.nan, math.inf)} == {absent}


def test_a_new_feature_is_taken_up_without_starting_from_nothing(model):
    runs = []
    for seed in range(1, 6):  # one run's error varies by a fifth with the seed
        (x, y), extra = bent(600, seed=seed), np.random.default_rng(seed + 1).normal(size=600)
        runs.append(
            stream(copy.deepcopy(model), features(np.column_stack([x, 1e4 * extra])), y + 0.3 * extra)
        )
    assert rms(np.array(runs)[:, :10]) < 0.7
    assert rms(np.array(runs)[:, -200:]) < 0.16


def test_one_hot_features_are_told_by_their_presence():
    colours = np.random.default_rng(0).integers(0, 3, 400)
    errors = stream(IT2FHS(), [{f"colour {colour}": 1} for colour in colours], colours**2)
    assert rms(errors[-100:]) < 0.05


def test_keys_of_any_type_and_order_are_the_same_features():
    (x, y), named, numbered = bent(100), IT2FHS(), IT2FHS()
    stream(named, [{"0": a, "1": b} for a, b in x], y)
    stream(numbered, [{1: b, 0: a} for a, b in x], y)
    assert codec.dumps(named) == codec.dumps(numbered)


def test_names_beyond_the_limit_are_ignored():
    model, (x, y) = IT2FHS(), bent(5, MAX_FEATURES + 6)
    stream(model, features(x), y)
    assert inputs_of(model) == [f"x{i}" for i in range(MAX_FEATURES)]


def test_without_features_it_learns_the_mean():
    y = np.random.default_rng(0).normal(50, 1, 300)
    assert rms(stream(IT2FHS(), [{}] * 300, y)[100:]) < 1.1
