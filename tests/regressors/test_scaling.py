"""Streams whose units are awkward, run through a whole model."""

import numpy as np
import pytest

from fuzzycast import IT2FHS
from fuzzycast.regressors.scaling import SETTLED
from tests.support.regression import bent, features, rms, stream

N = 3000
T = np.arange(N)
X, Y = bent(N)
LATE = T >= 1000
OTHER = np.random.default_rng(1).normal(size=N)
SPARSE = (OTHER > 2) * (40 + 30 * OTHER)
SWING = 1e3 * np.sin(T / 200)


def spiked(values, *times):
    return np.where(np.isin(T, times), 1e12, values)


class Counting(IT2FHS):
    restarts = 0

    def _restart(self):
        self.restarts += 1
        super()._restart()


@pytest.mark.parametrize(
    ("extra", "y", "unit", "most_restarts"),
    [
        pytest.param(OTHER, Y, 1, 0, id="steady"),
        pytest.param(np.random.default_rng(2).standard_t(2, N), Y, 1, 0, id="heavy tails"),
        pytest.param(spiked(OTHER, 2, 1500), spiked(Y, 0, 1600), 1, 0, id="huge outliers"),
        pytest.param(SPARSE, Y + 0.02 * SPARSE, 1, 0, id="sparse feature"),
        pytest.param(OTHER * LATE, Y + 0.3 * OTHER * LATE, 1, 1, id="feature wakes up"),
        pytest.param(T, Y, 1, 3, id="trending feature"),
        pytest.param(T, Y + 0.01 * T, 1, 5, id="trending target"),
        pytest.param(SWING, Y + 0.01 * SWING, 1, 3, id="slow swings"),
        pytest.param(OTHER, Y * np.where(LATE, 1e-6, 1), 1e-6, 1, id="target shrinks"),
        pytest.param(OTHER, Y * np.where(LATE, 1e6, 1), 1e6, 1, id="target grows"),
        pytest.param(OTHER, Y + 1e9 * LATE, 1, 2, id="level shifts"),
        pytest.param(OTHER, Y * LATE, 1, 1, id="zeros then movement"),
    ],
)
@pytest.mark.parametrize("max_regimes", [1, 8])
def test_it_recovers_with_few_restarts(extra, y, unit, most_restarts, max_regimes):
    model, xs = Counting(max_regimes=max_regimes), features(np.column_stack([X, extra]))
    stream(model, xs[:SETTLED], y[:SETTLED])
    model.restarts = 0
    assert rms(stream(model, xs[SETTLED:], y[SETTLED:])[-500:] / unit) < 0.2
    assert model.restarts <= most_restarts


@pytest.mark.parametrize(("factor", "offset"), [(1e-9, 0), (1e12, 0), (1, 1e6), (1e-200, 0), (1e140, 0)])
def test_other_units_give_the_same_predictions(factor, offset):
    x, y = X[:100], Y[:100]
    expected = stream(IT2FHS(), features(x), y)
    errors = stream(IT2FHS(), features(x * factor + offset), y * factor + offset)
    assert errors[1:] / factor == pytest.approx(expected[1:], abs=1e-4)
