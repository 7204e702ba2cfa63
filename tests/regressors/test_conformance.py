"""What every model must do."""

import inspect
import json
import math
import pickle
import re

import numpy as np
import pydantic
import pytest
from river import checks

from fuzzycast import codec
from fuzzycast.regressors import MODELS, learn, predict
from tests.support.regression import bent, features, rms, stream, stream_core


@pytest.fixture(params=MODELS)
def model(request):
    return MODELS[request.param]()


def taught(model, samples=400, inputs=2):
    x, y = bent(samples, inputs)
    stream(model, features(x), y)
    return model


def test_rivers_checks(model):
    checks.check_estimator(model)


def test_an_untaught_model_answers(model):
    assert model.predict_one({"a": 1.0}) == model.predict_one({}) == 0.0
    assert len(model.rules()) == min(1, model.n_rules)  # with no features, none differs from another


@pytest.mark.parametrize("inputs", [1, 2, 5])
def test_it_beats_any_line_on_unscaled_features(model, inputs):
    x, y = bent(1200, inputs)
    errors = stream(model, features(1e6 + x * np.logspace(-3, 4, inputs)), 5e3 - 40 * y)
    assert rms(errors[-300:]) < 40 * 0.3


def test_thirty_features(model):
    x, _ = bent(800, 30)
    y = x @ np.linspace(-1, 1, 30)
    assert rms(stream(model, features(x), y)[-200:]) < 0.35 * rms(y)


@pytest.mark.parametrize("saved_at", [0, 5, 31, 300])
def test_save_restore_and_go_on_bit_for_bit(model, saved_at):
    x, y = bent(saved_at + 150, 4)
    xs = features(x)
    stream(model, xs[:saved_at], y[:saved_at])
    copies = [codec.load(model.clone(), codec.dumps(model)), pickle.loads(pickle.dumps(model))]
    expected = stream(model, xs[saved_at:], y[saved_at:]).tolist()
    for copy in copies:
        assert stream(copy, xs[saved_at:], y[saved_at:]).tolist() == expected
        assert codec.dumps(copy) == codec.dumps(model)


def test_restored_state_cannot_point_outside_its_arrays(model):
    saved = codec.parse(codec.dumps(taught(model, 100)))
    for bad in (-5, 2**62):
        fields = json.loads(
            re.sub(r'"(n_rules|seen|size)": \[\d+\]', rf'"\1": [{bad}]', json.dumps(saved.fields))
        )
        with pytest.raises(codec.DamagedState, match="out of range"):
            codec.load(model.clone(), saved._replace(fields=fields))


def test_predicting_changes_nothing(model):
    undisturbed, (x, y) = model.clone(), bent(200)
    for index, sample in enumerate(features(x)):
        model.predict_run([{"x0": 3.0, "new": 1.0}, sample, {}])
        if index % 50 == 0:
            model.rules()
        for each in (model, undisturbed):
            each.learn_one(sample, y[index])
    assert codec.dumps(model) == codec.dumps(undisturbed)


@pytest.mark.parametrize("scale", [True, False])
def test_inputs_far_from_every_rule(model, scale):
    model = taught(model.clone({"scale": scale}))
    for far in (30.0, -1e4, 1e12, -1.7e308, math.inf, math.nan):
        prediction = model.predict_one({"x0": far, "x1": -far})
        assert abs(prediction) < (50 if scale else math.inf)
        model.learn_one({"x0": far, "x1": -far}, 1.0)
    x, y = bent(300, seed=1)
    assert rms(stream(model, features(x), y)[-100:]) < (0.3 if scale else math.inf)


def test_a_long_standstill_does_not_wind_it_up(model):
    core, still = model.new_core(3), np.zeros(3)
    for _ in range(50_000):
        learn(core, still, 0.0, 1.0, 1.0)
    assert predict(core, still, 0) == pytest.approx(0, abs=1e-6)
    errors = stream_core(core, *bent(1200, 3))
    assert np.abs(errors).max() < 20
    assert rms(errors[-300:]) < 0.3


def test_a_light_sample_counts_for_less(model):
    moves = []
    for weight in (1.0, 0.05):
        core, x = model.new_core(2), np.array([0.5, 0.5])
        stream_core(core, *bent(300))
        before = predict(core, x, 0)
        learn(core, x, before + 1.0, weight, 1.0)
        moves.append(abs(predict(core, x, 0) - before))
    assert moves[1] < 0.5 * moves[0]


def test_haste_speeds_up_relearning(model):
    (x, y), errors = bent(1100), []
    for forgetting_boost in (1.0, 30.0):
        core = model.new_core(2)
        stream_core(core, x[:1000], y[:1000])
        errors.append(rms(stream_core(core, x[1000:], y[1000:] + 0.5, forgetting_boost=forgetting_boost)))
    assert errors[1] < errors[0]


def test_offline_then_online(model):
    x, y = bent(1000)
    xs = features(100 + 10 * x)
    model.learn_one({"forgotten": 1.0}, 1e6)
    assert model.fit(iter(xs[:500]), iter(y[:500])) is model
    offline = rms(model.predict_run(xs[500:]) - y[500:])
    restored = codec.load(model.clone(), codec.dumps(model))
    online = stream(model, xs[500:], y[500:])
    assert offline < 0.25
    assert rms(online) < 1.15 * offline
    assert stream(restored, xs[500:], y[500:]).tolist() == online.tolist()


@pytest.mark.parametrize("samples", [1, 3, 40])
def test_offline_on_few_or_equal_samples(model, samples):
    assert model.fit([{"a": 2.0}] * samples, [7.0] * samples).predict_one({"a": 2.0}) == pytest.approx(7.0)


def test_rules_are_in_the_users_units(model):
    x = np.random.default_rng(0).uniform(100, 200, 600)
    stream(model, [{"speed": value} for value in x], 1000 + 2 * x)
    rules = json.loads(json.dumps(model.rules("cost"), allow_nan=False))
    assert sum(rule["share"] for rule in rules) == pytest.approx(1)
    [condition] = rules[0]["conditions"]
    assert rules[0]["text"].startswith("If speed is") and "then cost is about" in rules[0]["text"]
    assert rules[0]["then"]["value"] == pytest.approx(1000 + 2 * condition["centre"], abs=10)
    assert (np.array(condition["curve"]["lower"]) <= condition["curve"]["upper"]).all()


def numeric_ranges(model):
    """The least and the greatest value of each numeric parameter."""
    for name, parameter in inspect.signature(type(model)).parameters.items():
        schema = pydantic.TypeAdapter(parameter.annotation).json_schema()
        for option in schema.get("anyOf", [schema]):
            if option.get("type") in ("number", "integer"):
                yield name, option["minimum"], option["maximum"]


def test_a_parameter_out_of_range_is_refused_by_name(model):
    for name, least, greatest in numeric_ranges(model):
        for value in (least - 1, greatest + 1, math.nan):
            with pytest.raises(ValueError, match=name):
                type(model)(**{name: value})


def test_it_stays_finite_and_small_at_the_ends_of_each_range(model):
    chance = np.random.default_rng(0)
    x, y = chance.standard_cauchy((150, 3)).clip(-8, 8), chance.standard_cauchy(150).clip(-8, 8)
    for name, *ends in numeric_ranges(model):
        for end in [] if name.startswith("universe") else ends:  # a universe's ends depend on each other
            extreme = model.clone({name: end})
            assert np.isfinite(stream_core(extreme.new_core(3), x, y, forgetting_boost=20.0)).all(), (
                name,
                end,
            )
            assert codec.array_bytes(extreme.new_core(64)) < 17e6, (name, end)
