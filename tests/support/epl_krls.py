import numpy as np

from fuzzycast.regressors import learn, predict


def run(core, inputs, targets, weight=1.0, forgetting_boost=1.0):
    """Predict each row and then learn it. Returns the errors."""
    errors = []
    for x, y in zip(np.array(inputs, order="C"), targets.tolist(), strict=True):
        errors.append(y - predict(core, x, 0))
        learn(core, x, y, weight, forgetting_boost)
    return np.array(errors)
