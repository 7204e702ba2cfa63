"""The dictionaries of kernel recursive least squares, in one pool so that they share one budget.

In the paper each rule has a dictionary of its own. That is a span of the pool, the spans being in the order
of the rules' ids, and the rule's Q and P are those rows, from the first column on. With the `tracking`
consequent the whole pool is the active rule's, under the id 0.
"""

import math
from typing import NamedTuple

import numpy as np

from fuzzycast.codec import require
from fuzzycast.compiled import Floats, Ints, Records, direct, kernel
from fuzzycast.fuzzy.linking import subroutine
from fuzzycast.regressors.least_squares import add_outer, dot, project

# Rows of `scratch`: the paper's g and z, the gain, squared distances, and a copy of one entry's input.
G, Z, GAIN, DISTANCES, ENTRY = range(5)
FIRST_NOISE = 0.1  # a tenth of the target's variance: the first samples are believed, but not wholly
_STATE = np.dtype(
    [
        ("size", "i8"),  # the number of entries
        ("noise", "f8"),  # the variance of the recent errors
        ("usual_noise", "f8"),  # and of those over a longer time
    ]
)


class KernelFunction(NamedTuple):
    rational: bool  # or else Gaussian
    inverse_width: float  # 1 / (2 sigma^2)
    linear: float  # the weight of x'd


class Dictionary(NamedTuple):
    """Its arrays have one place more than the budget, for an entry comes before another goes.

    Unused places hold 0.
    """

    inputs: Floats  # the paper's d: [input, entry]
    theta: Floats
    owners: Ints  # the id of each entry's rule
    P: Floats
    state: Records
    scratch_Q: Floats  # not saved, since `invert` gives it again bit for bit
    scratch: Floats
    function: KernelFunction
    regularisation: float  # lambda

    @property
    def size(self) -> int:
        return int(self.state[0]["size"])

    def _check_loaded(self) -> None:
        require(0 <= self.size < len(self.theta), "the size of the dictionary")
        owners = self.owners[: self.size]
        require((owners[:-1] <= owners[1:]).all(), "the order of the dictionary")
        if self.P.size:
            invert_all(self)


def new_dictionary(function: KernelFunction, regularisation: float, n_inputs: int, budget: int) -> Dictionary:
    places = budget + 1
    return Dictionary(
        inputs=np.zeros((n_inputs, places)),
        theta=np.zeros(places),
        owners=np.zeros(places, np.int64),
        P=np.zeros((places, places)),
        state=np.array([(0, FIRST_NOISE, FIRST_NOISE)], _STATE),
        scratch_Q=np.zeros((places, places)),
        scratch=np.zeros((ENTRY + 1, max(places, n_inputs))),
        function=function,
        regularisation=regularisation,
    )


def enlarged(pool: Dictionary, budget: int) -> Dictionary:
    """A copy with room for more entries."""
    larger = new_dictionary(pool.function, pool.regularisation, len(pool.inputs), budget)
    for old, new in zip(pool, larger, strict=True):
        if isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
            new[tuple(map(slice, old.shape))] = old
    return larger


@subroutine
def span(pool: Dictionary, owner: int) -> tuple[int, int]:
    """The start and stop of one rule's entries."""
    if owner == 0:
        return 0, pool.state[0]["size"]
    start = stop = 0
    for j in range(pool.state[0]["size"]):
        start += pool.owners[j] < owner
        stop += pool.owners[j] <= owner
    return start, stop


@subroutine
def fill_kernels(pool: Dictionary, x: Floats, start: int, stop: int) -> None:
    """Put g (Eq. 12) for those entries in scratch, and their squared distances from x."""
    function, size, g, distances = pool.function, stop - start, pool.scratch[G], pool.scratch[DISTANCES]
    for j in range(size):
        g[j] = distances[j] = 0.0
    for i in range(len(x)):
        row, value, slope = pool.inputs[i, start:], x[i], function.linear * x[i]
        for j in range(size):
            distances[j] += (value - row[j]) * (value - row[j])
            g[j] += slope * row[j]
    if function.rational:
        for j in range(size):
            root = 1.0 + 0.5 * function.inverse_width * distances[j]
            g[j] += 1.0 / (root * root)
    else:
        for j in range(size):
            g[j] += math.exp(-function.inverse_width * distances[j])  # Eq. 13


@subroutine
def is_novel(scratch: Floats, size: int, least_squared_distance: float) -> bool:
    """Eqs. 8 and 9, for the input of the last `fill_kernels`."""
    novel = True
    for j in range(size):
        novel &= scratch[DISTANCES, j] >= least_squared_distance
    return novel


@subroutine
def residual(pool: Dictionary, x: Floats, start: int, stop: int) -> float:
    """Line 15 of Algorithm 1: set z = Q g, and return r, the part of x's kernel that the entries miss."""
    own = 1.0 + pool.function.linear * dot(x, x, len(x))
    explained = project(pool.scratch_Q[start:], pool.scratch[G], pool.scratch[Z], stop - start)
    return pool.regularisation + own - explained


@subroutine
def has_room(pool: Dictionary) -> bool:
    return bool(pool.state[0]["size"] < len(pool.theta) - 1)


@subroutine
def append(pool: Dictionary, x: Floats, owner: int, start: int, stop: int, r: float) -> None:
    """Add an entry at the end of a span, with 0 in theta and P. z becomes [z, -1]."""
    _shift(pool, stop, 1)
    pool.owners[stop] = owner
    for i in range(len(x)):
        pool.inputs[i, stop] = x[i]
    _extend_inverse(pool, start, stop, r)


@subroutine
def _extend_inverse(pool: Dictionary, start: int, stop: int, r: float) -> None:
    pool.scratch[Z, stop - start] = -1.0
    add_outer(pool.scratch_Q[start:], pool.scratch[Z], 1.0 / r, stop - start + 1)  # Eq. 11


@subroutine
def invert(pool: Dictionary, start: int, stop: int) -> None:
    """Work out a span's Q, by the same steps as if its entries were appended in turn."""
    x = pool.scratch[ENTRY, : len(pool.inputs)]
    for entry in range(start, stop):
        for j in range(min(stop - start + 1, len(pool.theta))):
            pool.scratch_Q[entry, j] = 0.0
        for i in range(len(x)):
            x[i] = pool.inputs[i, entry]
        fill_kernels(pool, x, start, entry)
        _extend_inverse(pool, start, entry, residual(pool, x, start, entry))


@direct
@kernel
def invert_all(pool: Dictionary) -> None:
    start = 0
    for stop in range(1, pool.state[0]["size"] + 1):
        if stop == pool.state[0]["size"] or pool.owners[stop] != pool.owners[start]:
            invert(pool, start, stop)
            start = stop


@subroutine
def remove(pool: Dictionary, start: int, stop: int) -> None:
    """Drop entries and their rows of Q and P."""
    for entry in range(start, stop):
        _move(pool, entry, entry, pool.state[0]["size"])
    if stop > start:
        _shift(pool, stop, start - stop)


@subroutine
def _shift(pool: Dictionary, first: int, places: int) -> None:
    """Move all entries from `first` on, into places that are clear."""
    size, owner, width = pool.state[0]["size"], -1, 0
    begin, end, step = (size - 1, first - 1, -1) if places > 0 else (first, size, 1)
    for entry in range(begin, end, step):
        if pool.owners[entry] != owner:
            owner = pool.owners[entry]
            start, stop = span(pool, owner)
            width = stop - start
        _move(pool, entry, entry + places, width)
    pool.state[0]["size"] += places


@subroutine
def _move(pool: Dictionary, source: int, target: int, width: int) -> None:
    """Move an entry and its rows of Q and P. Moving one onto itself clears it."""
    for i in range(len(pool.inputs)):
        pool.inputs[i, target], pool.inputs[i, source] = pool.inputs[i, source], 0.0
    pool.theta[target], pool.theta[source] = pool.theta[source], 0.0
    pool.owners[target], pool.owners[source] = pool.owners[source], 0
    for matrix in (pool.scratch_Q, pool.P):
        old, new = matrix[source], matrix[target]
        for j in range(width):
            new[j] = old[j]
        for j in range(width):
            old[j] = 0.0
