"""Two ways to place rules: k-means with an elbow, and subtractive clustering."""

import math

import numpy as np

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.linking import subroutine

_ROUNDS = 50  # a bound on the time; k-means usually settles within 20
_ELBOW = 0.05  # of the whole scatter; splitting a true cluster explains less than this
_MAX_CANDIDATES = 2000  # subtractive clustering compares every pair
_SQUASH = 1.5  # Chiu's r_b / r_a
_REJECT = 0.15  # Chiu's lower threshold, as a share of the first centre's potential


@subroutine
def squared_distance(a: Floats, b: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += (a[i] - b[i]) * (a[i] - b[i])
    return total


@subroutine
def nearest(point: Floats, centres: Floats, count: int) -> tuple[int, float]:
    """The nearest of the first `count` centres, and the squared distance to it."""
    best, least = 0, math.inf
    for r in range(count):
        distance = squared_distance(point, centres[r], centres.shape[1])
        if distance < least:
            best, least = r, distance
    return best, least


@kernel
def k_means(points: Floats, centres: Floats, count: int, labels: Floats) -> float:
    """Fill the first `count` centres, and return the within-cluster sum of squares.

    This is Algorithm 1 of the RIT2FIS paper. It starts from evenly spaced points: shuffle them first.
    """
    for r in range(count):
        for i in range(centres.shape[1]):
            centres[r, i] = points[(2 * r + 1) * len(points) // (2 * count), i]
    previous = wcss = math.inf
    for _ in range(_ROUNDS):
        wcss = 0.0
        for k in range(len(points)):
            labels[k], distance = nearest(points[k], centres, count)
            wcss += distance  # Eq. 17
        if not wcss < previous:
            break
        previous = wcss
        for r in range(count):
            members = 0
            for k in range(len(points)):
                if labels[k] == r:
                    members += 1
                    for i in range(centres.shape[1]):
                        centres[r, i] += (points[k, i] - centres[r, i]) / members
    return wcss


@kernel
def k_means_to_elbow(points: Floats, centres: Floats, labels: Floats) -> int:
    """Run k-means with the count after which one more cluster explains under 5% of the scatter."""
    count, scatter, previous = 0, 0.0, math.inf
    while count < min(len(centres), len(points)):
        wcss = k_means(points, centres, count + 1, labels)
        if count and not previous - wcss > _ELBOW * scatter:
            k_means(points, centres, count, labels)
            break
        count, scatter, previous = count + 1, max(scatter, wcss), wcss
    return count


def subtractive_centres(points: Floats, radius: float, limit: int) -> Floats:
    """At most `limit` of the points, densest first (Chiu, 1994)."""
    points = points[:: math.ceil(len(points) / _MAX_CANDIDATES)]
    potentials = np.array([_closeness(point, points, radius).sum() for point in points])
    floor = _REJECT * potentials.max()
    chosen: list[int] = []
    while len(chosen) < limit and potentials.max() > floor:
        chosen.append(int(potentials.argmax()))
        potentials -= potentials.max() * _closeness(points[chosen[-1]], points, _SQUASH * radius)
    return points[chosen]


def _closeness(point: Floats, points: Floats, radius: float) -> Floats:
    return np.asarray(np.exp(-4.0 * np.square(points - point).sum(axis=1) / radius**2))
