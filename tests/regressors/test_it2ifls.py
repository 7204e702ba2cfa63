import numpy as np
import pytest

from fuzzycast import IT2IFLS
from fuzzycast.regressors.it2ifls import network
from fuzzycast.regressors.it2ifls.network import SETS, H
from tests.support.derivatives import assert_slopes, for_many_seeds
from tests.support.regression import bent, features, rms, stream

VARIANTS = ["it2ifls", "ifls", "it2fls"]


def random_core(seed, variant="it2ifls"):
    chance = np.random.default_rng(seed)
    n_inputs, n_premises = chance.integers(1, 4, 2).tolist()
    beta, centre, variance = chance.uniform(0, 0.9, 3).tolist()
    core = IT2IFLS("dekf", variant, n_premises, beta, centre, variance * centre).new_core(n_inputs)
    core.premises[:] = chance.permutation(n_inputs)[:n_premises]
    core.sets[:] = chance.uniform([-1.5, 0.5, 0.5], 1.5, (len(core.sets) // 3, 3)).ravel()
    core.hesitations["centre"] *= chance.uniform(0.5, 1, len(core.hesitations))
    core.hesitations["variance"] *= chance.uniform(0, 0.5, len(core.hesitations))
    core.theta[:] = chance.normal(size=core.theta.shape)
    return core, chance.normal(size=n_inputs)


@for_many_seeds
def test_the_forward_pass_follows_the_paper(seed):
    core, x = random_core(seed)
    sets, read = core.sets.reshape(-1, 2, 3), x[core.premises]
    mu = np.exp(-((read[:, None, None] - sets[..., :1]) ** 2) / (2 * sets[..., 1:] ** 2))
    mu *= 1 - core.hesitations["centre"].reshape(-1, 2, 1)
    sides = []
    for grades, theta in zip(
        (mu, 1 - core.hesitations["variance"].reshape(-1, 2, 1) - mu), core.theta, strict=True
    ):
        rules = range(2 ** len(read))
        firing = [np.prod([grades[p, k >> p & 1] for p in range(len(read))], axis=0).sum() for k in rules]
        sides.append(np.average(theta.reshape(len(rules), -1) @ np.append(1.0, x), weights=firing))
    assert network.predict(core, x, 0) == pytest.approx((1 - core.beta) * sides[0] + core.beta * sides[1])


@pytest.mark.parametrize("variant", VARIANTS)
@for_many_seeds
def test_the_jacobian_matches_finite_differences(variant, seed):
    core, x = random_core(seed, variant)
    network.predict(core, x, 0)
    network.differentiate(core, x)
    jacobian = core.scratch[H].copy()
    assert_slopes(
        jacobian[: len(core.theta), : core.theta.shape[1]], core.theta, lambda: network.predict(core, x, 0)
    )
    assert_slopes(jacobian[SETS, : len(core.sets)], core.sets, lambda: network.predict(core, x, 0))
    for index in ("centre", "variance") if variant != "it2fls" else ():
        slopes = core.scratch_by_hesitation[index].copy()
        assert_slopes(slopes, core.hesitations[index], lambda: network.predict(core, x, 0))


@pytest.mark.parametrize("trainer", ["dekf", "gradient"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_each_variant_learns_with_each_trainer_and_keeps_its_form(variant, trainer):
    model, (x, y) = IT2IFLS(trainer, variant), bent(1000)
    assert rms(stream(model, features(x), y)[-300:]) < 0.25
    curves = [condition["curve"] for rule in model.rules() for condition in rule["conditions"]]
    assert all(curve["lower"] == curve["upper"] for curve in curves) == (variant == "ifls")
    heights = {max(curve["upper"]) for curve in curves}
    if variant == "it2fls" or trainer == "dekf":
        assert heights == {1.0 if variant == "it2fls" else 0.9}
    else:
        assert len(heights) > 1  # each set has learned its own hesitation


def test_the_kalman_filter_learns_sooner_than_gradient_descent():
    x, y = bent(300, noise=0.02)
    dekf, gradient = (rms(stream(IT2IFLS(t), features(x), y)[150:]) for t in ("dekf", "gradient"))
    assert dekf < 0.7 * gradient


@pytest.mark.parametrize("offline", [False, True])
def test_the_grid_moves_to_the_input_that_bends_the_relation(offline):
    x, y = bent(1000, inputs=8)
    model, xs = IT2IFLS(), features(x[:, ::-1])
    if offline:
        model.fit(xs[:700], y[:700], epochs=2)
    else:
        stream(model, xs[:700], y[:700])
    assert "x7" in [condition["input"] for condition in model.rules()[0]["conditions"]]
    assert rms(stream(model, xs[700:], y[700:])) < 0.2


@pytest.mark.parametrize(("asked", "inputs", "rules"), [(None, 3, 8), (None, 8, 4), (5, 5, 32), (6, 64, 8)])
def test_the_size_of_the_grid(asked, inputs, rules):
    model = IT2IFLS(premise_inputs=asked)
    assert len(model.rule_shapes(model.new_core(inputs))) == rules
