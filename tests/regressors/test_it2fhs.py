import itertools

import numpy as np
import pytest

from fuzzycast import IT2FHS
from fuzzycast.regressors.it2fhs import autoregressive_order, network
from fuzzycast.regressors.rule_base import BY_SPREAD, H
from tests.support.derivatives import assert_slopes, for_many_seeds, slopes_by
from tests.support.regression import bent, features, rms, stream


def random_core(seed, type_1=False):
    chance = np.random.default_rng(seed)
    n_rules, n_inputs = chance.integers(1, 5, 2).tolist()
    core = IT2FHS(max_rules=n_rules, type_1=type_1).new_core(n_inputs)
    rules, shape = core.base, (1 if type_1 else 2, n_rules, n_inputs)
    rules.state["n_rules"] = n_rules
    rules.sets[:2], rules.sets[2:] = chance.normal(size=shape), chance.uniform(0.7, 2, shape)
    rules.theta[:] = chance.normal(size=rules.theta.shape)
    rules.spreads[:] = chance.uniform(0, 0 if type_1 else 0.5, rules.spreads.shape)
    return core, chance.normal(size=n_inputs)


@for_many_seeds
def test_the_forward_pass_follows_the_paper(seed):
    core, x = random_core(seed)
    rules, regressor = core.base, np.append(1.0, x)
    grades = np.sort(np.exp(-0.5 * ((x - rules.sets[:2]) / rules.sets[2:]) ** 2), axis=0)
    firings = np.array(list(itertools.product(*grades.prod(axis=2).T)))
    firings /= firings.sum(axis=1, keepdims=True)
    middle = rules.theta.reshape(-1, rules.block) @ regressor
    spread = rules.spreads @ np.abs(regressor)
    expected = ((firings @ (middle - spread)).min() + (firings @ (middle + spread)).max()) / 2
    assert network.predict(core, x, 0) == pytest.approx(expected)


@for_many_seeds
def test_every_gradient_matches_finite_differences(seed):
    core, x = random_core(seed)
    rules = core.base
    network.predict(core, x, 0)
    network.differentiate(core, x)
    scratch = rules.scratch.copy()
    by_spreads = np.outer(scratch[BY_SPREAD, : len(rules.spreads)], np.abs(np.append(1.0, x)))
    for analytic, parameters in (
        (rules.scratch_slopes, rules.sets),
        (scratch[H, : len(rules.theta)], rules.theta),
        (by_spreads, rules.spreads),
    ):
        assert_slopes(analytic, parameters, lambda: network.predict(core, x, 0))


@for_many_seeds
def test_the_twin_has_the_gradient_of_one_gaussian(seed):
    core, x = random_core(seed, type_1=True)
    network.predict(core, x, 0)
    network.differentiate(core, x)
    single = core.base.sets[::2].copy()

    def output():
        core.base.sets[:] = np.repeat(single, 2, axis=0)
        return network.predict(core, x, 0)

    expected = np.repeat(slopes_by(single, output), 2, axis=0) / 2  # its two copies share it
    np.testing.assert_allclose(core.base.scratch_slopes, expected, rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("type_1", [True, False])
def test_only_the_type_2_system_has_a_footprint(type_1):
    x, y = bent(600)
    model = IT2FHS(type_1=type_1).fit(features(x[:300]), y[:300], epochs=20)
    assert rms(stream(model, features(x[300:]), y[300:])) < 0.2
    curves = [condition["curve"] for rule in model.rules() for condition in rule["conditions"]]
    assert all(curve["lower"] == curve["upper"] for curve in curves) == type_1


def test_a_smaller_radius_gives_more_rules():
    x, y = bent(200)
    few, many = (IT2FHS(max_rules=30).fit(features(x), y, epochs=1, radius=r).n_rules for r in (3, 0.7))
    assert few < many


def test_momentum_speeds_up_small_steps():
    x, y = bent(200)
    models = (IT2FHS().fit(features(x), y, epochs=3, learning_rate=0.003, momentum=r) for r in (0, 0.9))
    without, with_momentum = (rms(model.predict_run(features(x)) - y) for model in models)
    assert with_momentum < 0.7 * without


@pytest.mark.parametrize("order", [1, 3, 5])
def test_the_autoregressive_order_is_found_in_any_units(order):
    series = np.random.default_rng(1).normal(size=1000)
    for t in range(order, 1000):
        series[t] += 0.8 * series[t - order]
    assert autoregressive_order(series, 8) == autoregressive_order(1e9 + 1e-3 * series, 8) == order


def test_a_constant_series_has_order_one():
    assert autoregressive_order([3.0] * 50) == 1


@pytest.mark.parametrize(
    ("series", "most", "message"),
    [([1, 2], 3, "at least 4"), ([1, 2, 3, np.nan], 3, "finite"), ([1, 2, 3, 4], 0, "max_order")],
)
def test_an_unusable_series_is_refused(series, most, message):
    with pytest.raises(ValueError, match=message):
        autoregressive_order(series, most)
