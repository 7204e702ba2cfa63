"""Small regression problems, and ways to run a model or its core over them."""

import numpy as np

from fuzzycast.regressors import core as cores


def features(rows):
    return [{f"x{i}": value for i, value in enumerate(row)} for row in np.asarray(rows).tolist()]


def bent(samples, inputs=2, seed=0, noise=0.1):
    """Inputs and a target that is V-shaped in the first. No line gets its RMSE below 0.6."""
    chance = np.random.default_rng(seed)
    x = chance.normal(size=(samples, inputs))
    return x, np.abs(x[:, 0]) + 0.5 * x[:, -1] + noise * chance.normal(size=samples)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def stream(model, xs, ys):
    """The error of each prediction, made before its sample is learned."""
    errors = []
    for x, y in zip(xs, np.asarray(ys).tolist(), strict=True):
        errors.append(y - model.predict_one(x))
        model.learn_one(x, y)
    return np.array(errors)


def stream_core(core, rows, ys, weight=1.0, forgetting_boost=1.0):
    errors = []
    for x, y in zip(np.ascontiguousarray(rows), ys.tolist(), strict=True):
        errors.append(y - cores.predict(core, x, 0))
        cores.learn(core, x, y, weight, forgetting_boost)
    return np.array(errors)
