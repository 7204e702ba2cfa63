"""The paper's kernel recursive least squares (section 2.4), on a dictionary for each rule."""

from fuzzycast.compiled import Floats
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors.epl_krls import dictionary
from fuzzycast.regressors.epl_krls.dictionary import GAIN, Dictionary, G, Z
from fuzzycast.regressors.least_squares import add_outer, dot, project


@subroutine
def output(pool: Dictionary, x: Floats, owner: int) -> float:
    """Eq. 20."""
    start, stop = dictionary.span(pool, owner)
    dictionary.fill_kernels(pool, x, start, stop)
    return dot(pool.theta[start:], pool.scratch[G], stop - start)


@subroutine
def update(pool: Dictionary, x: Floats, owner: int, error: float, weight: float, novelty: float) -> None:
    """Lines 15 to 21, just after `output`. With an empty dictionary, Eq. 10 is Eq. 19.

    `novelty` is the least squared distance between two entries.
    """
    start, stop = dictionary.span(pool, owner)
    size, theta, P, Q = stop - start, pool.theta[start:], pool.P[start:], pool.scratch_Q[start:]
    z, q, step = pool.scratch[Z], pool.scratch[GAIN], pool.scratch[G]
    r = dictionary.residual(pool, x, start, stop)
    if dictionary.is_novel(pool.scratch, size, novelty) and r > 0.0 and dictionary.has_room(pool):
        dictionary.append(pool, x, owner, start, stop, r)
        for j in range(size + 1):
            theta[j] -= z[j] * error / r  # Eq. 10
        P[size, size] = 1.0 / weight  # Eq. 14
    else:
        denominator = 1.0 / weight + project(P, z, q, size)  # Eq. 17
        add_outer(P, q, -1.0 / denominator, size)  # Eq. 18
        project(Q, q, step, size)
        for j in range(size):
            theta[j] += step[j] * error / denominator  # Eq. 15
