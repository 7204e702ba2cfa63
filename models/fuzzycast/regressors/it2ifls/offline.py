"""IT2IFLS's published training: epochs of either trainer over a fixed grid."""

from fuzzycast.compiled import Floats, kernel
from fuzzycast.regressors.it2ifls import learning, premises
from fuzzycast.regressors.it2ifls.network import IT2IFLSCore, predict


@kernel
def choose_premises(core: IT2IFLSCore, inputs: Floats, targets: Floats) -> None:
    """Survey the samples if the grid cannot divide every input."""
    if len(core.premises) < inputs.shape[1]:
        for k in range(len(targets)):
            core.state[0]["seen"] += 1
            premises.update_survey(core, inputs[k], targets[k], 1.0, 1.0)
        premises.start_grid(core)


@kernel
def epoch(core: IT2IFLSCore, inputs: Floats, targets: Floats, huber: float) -> None:
    for k in range(len(targets)):
        error = abs(targets[k] - predict(core, inputs[k], 0))
        learning.train(core, inputs[k], targets[k], huber / error if error > huber else 1.0, 1.0)
