import numpy as np
import pytest

from fuzzycast import EPLKRLS
from fuzzycast.regressors import predict
from fuzzycast.regressors.epl_krls import tracking
from tests.support.epl_krls import run


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def mae(errors):
    return np.abs(errors).mean()


def kernel_matrix(pool):
    inputs, function = pool.inputs[:, : pool.size].T, pool.function
    distances = ((inputs[:, None] - inputs) ** 2).sum(axis=2)
    kernel = (1 + 0.5 * function.inverse_width * distances) ** -2 + function.linear * inputs @ inputs.T
    return kernel + pool.regularisation * np.eye(pool.size)


def test_below_its_budget_it_is_gaussian_process_regression():
    x, y = normal(20, 3), normal(20, seed=1)
    core = EPLKRLS(forgetting=0, novelty=0, regularisation=1e-12).new_core(3)
    noises = []
    for row in range(20):
        noises.append(core.dictionary.state[0]["noise"])
        run(core, x[row : row + 1], y[row : row + 1])
    expected = np.linalg.solve(kernel_matrix(core.dictionary) + np.diag(noises) / tracking.PRIOR, y)
    assert core.dictionary.theta[:20] == pytest.approx(expected, abs=1e-7)


def test_on_noise_it_does_as_well_as_the_mean():
    y = normal(2000, seed=1)
    assert mae(run(EPLKRLS().new_core(8), normal(2000, 8), y)[200:]) < 1.02 * mae(y[200:])


def test_on_a_noisy_line_it_does_as_well_as_the_line():
    x, noise = normal(2000, 8), 0.3 * normal(2000, seed=1)
    errors = run(EPLKRLS().new_core(8), x, x @ normal(8, seed=2) / 3 + noise)
    assert mae(errors[200:]) < 1.02 * mae(noise[200:])


def test_it_learns_after_50000_zeros_as_well_as_when_new():
    x = normal(600, 2)
    y = np.sin(2 * x[:, 0])
    idle = EPLKRLS().new_core(2)
    assert not run(idle, np.zeros((50_000, 2)), np.zeros(50_000)).any()
    assert mae(run(idle, x, y)[200:]) < 1.5 * mae(run(EPLKRLS().new_core(2), x, y)[200:]) < 0.1


def test_it_follows_a_change_and_a_forgetting_boost_makes_that_quicker():
    x = normal(2000, 2)
    y = np.sin(2 * x[:, 0]) + 0.05 * normal(2000, seed=1)
    errors = {}
    for forgetting_boost in (1.0, 8.0):
        core = EPLKRLS().new_core(2)
        run(core, x[:1000], y[:1000])
        errors[forgetting_boost] = run(core, x[1000:], -y[1000:], forgetting_boost=forgetting_boost)
    assert mae(errors[1.0][-200:]) < 0.1
    assert mae(errors[8.0][:200]) < 0.7 * mae(errors[1.0][:200])


@pytest.mark.parametrize("make", [EPLKRLS, EPLKRLS.published])
def test_a_sample_of_low_weight_moves_it_less(make):
    x = np.random.default_rng(0).uniform(size=(300, 1))
    moves = []
    for weight in (1.0, 0.01):
        core = make().new_core(1)
        run(core, x, x[:, 0] + 0.1 * normal(300))
        before = predict(core, x[0], 0)
        run(core, x[:1], np.array([8.0]), weight=weight)
        moves.append(abs(predict(core, x[0], 0) - before))
    assert moves[1] < 0.1 * moves[0]


def test_the_matrices_stay_true_and_symmetric_through_many_replacements():
    x = normal(20_000, 2) + 3 * np.sin(np.arange(20_000) / 300)[:, None]
    core = EPLKRLS(max_dictionary=30).new_core(2)
    run(core, x, np.sin(x[:, 0]) * x[:, 1] / 3)
    pool = core.dictionary
    assert pool.scratch_Q[:30, :30] @ kernel_matrix(pool) == pytest.approx(np.eye(30), abs=1e-6)
    assert np.linalg.eigvalsh(pool.P[:30, :30]).min() > 0
    for matrix in (pool.scratch_Q, pool.P):
        assert matrix.tobytes() == matrix.T.tobytes()


def test_it_starts_again_if_rounding_has_broken_a_matrix():
    x = normal(600, 2)
    y = np.sin(2 * x[:, 0])
    core = EPLKRLS().new_core(2)
    run(core, x, y)
    core.dictionary.P[:] *= -1e6
    assert mae(run(core, x, y)[300:]) < 0.1
