import numpy as np
import pytest

from fuzzycast import RIT2FIS
from fuzzycast.regressors.rit2fis import network
from fuzzycast.regressors.rule_base import BUFFER, BY_ALPHA, H
from tests.support.derivatives import assert_slopes, for_many_seeds
from tests.support.regression import bent, features, rms, stream, stream_core

NEURONS = ["alpha", "beta", "gamma"]


def random_core(seed):
    chance = np.random.default_rng(seed)
    n_rules, n_inputs = chance.integers(1, 5, 2).tolist()
    core = RIT2FIS(max_rules=n_rules, linear=seed % 2 == 0).new_core(n_inputs)
    rules = core.base
    rules.state["n_rules"] = n_rules
    rules.sets[:2] = chance.normal(size=(2, n_rules, n_inputs))
    rules.sets[2] = chance.uniform(0.5, 2, (n_rules, n_inputs))
    rules.theta[:] = chance.normal(size=rules.theta.shape)
    for records in (rules.rules, core.output_layer):
        for field in records.dtype.names:
            records[field] = chance.random(len(records))
    return core, chance.normal(size=n_inputs)


@for_many_seeds
def test_the_forward_pass_follows_the_paper(seed):
    core, x = random_core(seed)
    rules = core.base
    (left, right), sigma = np.sort(rules.sets[:2], axis=0), rules.sets[2]
    of_left, of_right = (np.exp(-0.5 * ((x - mean) / sigma) ** 2) for mean in (left, right))
    upper = np.where(x < left, of_left, np.where(x > right, of_right, 1.0)).prod(axis=1)
    lower = np.where(x <= (left + right) / 2, of_right, of_left).prod(axis=1)
    alpha_f, beta, gamma, last_y, last_ym = core.output_layer.item()
    _, last_f, last_fm, alpha = np.array(rules.rules.tolist()).T
    firing = gamma * lower + (1 - gamma) * upper
    w, wm = rules.theta[rules.shared :].reshape(-1, 2).T
    y = w @ firing / firing.sum() + wm @ (alpha * last_f + (1 - alpha) * last_fm)
    y += rules.theta[: rules.shared] @ x[: rules.shared]
    assert network.predict(core, x, 0) == pytest.approx(
        y + beta * (alpha_f * last_y + (1 - alpha_f) * last_ym)
    )


@for_many_seeds
def test_every_gradient_matches_finite_differences(seed):
    core, x = random_core(seed)
    rules = core.base
    network.predict(core, x, 0)
    network.differentiate(core, x)
    scratch = rules.scratch.copy()
    for analytic, parameters in (
        (rules.scratch_slopes, rules.sets),
        (scratch[H, : len(rules.theta)], rules.theta),
        (scratch[BY_ALPHA, : rules.n_rules], rules.rules["alpha"]),
        *((core.scratch_pass[f"by_{name}"].copy(), core.output_layer[name]) for name in NEURONS),
    ):
        assert_slopes(analytic, parameters, lambda: network.predict(core, x, 0))


@for_many_seeds
def test_predicting_ahead_runs_a_copy_of_the_memory(seed):
    core, x = random_core(seed)
    rows = [x, -x, 0.5 * x]
    ahead = [network.predict(core, row, step) for step, row in enumerate(rows)]
    for row, expected in zip(rows, ahead, strict=True):
        assert network.predict(core, row, 0) == expected
        network.remember(core)


def test_memory_learns_what_the_inputs_no_longer_show():
    x = np.random.default_rng(0).normal(size=(1500, 1))
    y = np.roll(np.tanh(x[:, 0]), 1)
    assert rms(stream(RIT2FIS(), features(x), y)[-300:]) < 0.25 * rms(y)


def test_rules_start_from_the_buffer_and_then_grow():
    core, (x, y) = RIT2FIS().new_core(2), bent(800)
    counts = []
    for part in np.split(np.arange(800), [BUFFER - 1, BUFFER]):
        stream_core(core, x[part], y[part])
        counts.append(core.base.n_rules)
    assert 1 == counts[0] < counts[1] < counts[2] <= 12


def test_below_the_threshold_only_consequents_learn():
    core, (x, y) = RIT2FIS(threshold=10, max_rules=1).new_core(2), bent(100)
    sets, neurons = core.base.sets.copy(), core.output_layer[NEURONS].tolist()
    assert rms(stream_core(core, x, y)[50:]) < 0.8
    assert (core.base.sets == sets).all() and core.output_layer[NEURONS].tolist() == neurons


def test_offline_the_elbow_gives_a_rule_to_each_cluster():
    chance = np.random.default_rng(0)
    group = chance.integers(0, 3, 300)
    x = np.array([[0, 0], [10, 0], [5, 9]])[group] + chance.normal(0, 0.3, (300, 2))
    y = np.array([5.0, -2.0, 1.0])[group]
    model = RIT2FIS(linear=False).fit(features(x), y)
    assert sorted(rule["then"]["value"] for rule in model.rules()) == pytest.approx([-2, 1, 5], abs=0.2)
    assert RIT2FIS(max_rules=5).fit(features(x), y, epochs=1, elbow=False).n_rules == 5


def test_offline_training_skips_errors_below_the_falling_threshold():
    x, y = bent(200)
    choosy = RIT2FIS().fit(features(x), y, epochs=2, anneal=False, threshold=10)  # 5, then 0
    once, twice = (RIT2FIS().fit(features(x), y, epochs=n, anneal=False, threshold=0) for n in (1, 2))
    choosy, once, twice = (np.array(model.predict_run(features(x))) for model in (choosy, once, twice))
    assert rms(choosy - once) < 0.1 * rms(twice - once)


def test_offline_huber_ignores_outliers():
    x, clean = bent(300, noise=0)
    y = clean + 6 * (np.arange(300) % 20 == 0)
    plain, robust = (RIT2FIS().fit(features(x), y, huber=h).predict_run(features(x)) for h in (np.inf, 0.1))
    assert rms(robust - clean) < 0.5 * rms(plain - clean)
