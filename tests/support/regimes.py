"""Data whose regimes recur, and a model's mean error over the first 100 samples after a return to one."""

import numpy as np


def plant_error(model, seed, stay=1500):
    """Four operating points, each with its own nonlinear response. The noise alone gives 0.08."""
    rng = np.random.default_rng(seed)
    centres, weights, errors = rng.normal(0, 4, (4, 3)), rng.normal(0, 1, (4, 3)), []
    for visit in range(3):
        for centre, w in zip(centres, weights, strict=True):
            for i in range(stay):
                z = rng.normal(0, 1, 3)
                x, y = dict(enumerate(centre + z)), 2 * np.sin(w @ z) + w[::-1] @ z + rng.normal(0, 0.1)
                if visit and i < 100:
                    errors.append(abs(model.predict_one(x) - y))
                model.learn_one(x, y)
    return np.mean(errors)


DYNAMICS = (
    lambda a, b: 1 - 1.4 * a * a + 0.3 * b,  # Henon's map
    lambda a, b: 1 - 1.7 * abs(a) + 0.5 * b,  # Lozi's
    lambda a, b: 1.3 * np.sin(2.9 * a) - 0.1 * b,
)


def switching_error(forecaster, seed, stay=900):
    """One series that takes turns at three levels, each with its own chaotic dynamics."""
    rng, errors = np.random.default_rng(seed), []
    levels = 6.0 * rng.permutation(3)
    for visit in range(3):
        for level, follow in zip(levels, DYNAMICS, strict=True):
            a, b = rng.uniform(0, 0.2, 2)
            for i in range(stay):
                a, b = follow(a, b), a
                y = level + a + rng.normal(0, 0.02)
                predicted = forecaster.observe(y).predicted
                if visit and 0 < i <= 100:  # nothing foretells the switch itself
                    errors.append(abs(predicted - y))
    return np.mean(errors)
