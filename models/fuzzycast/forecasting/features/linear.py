"""A least-squares fit of a series' changes on its features.

Each feature acts through six terms: its value, its distance from typical, its previous value, and three
running means. One that is not known ahead acts a step late. A feature counts only while leaving it out would
clearly have made the recent forecasts worse, so useless ones cost next to nothing.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fuzzycast.compiled import Floats, Records, direct, kernel
from fuzzycast.fuzzy.gaussians import clamp
from fuzzycast.regressors import least_squares

_TERMS = 6  # the value, its distance from typical, the one before, and three running means
_MEAN_RATES = (0.5, 0.2, 0.05)  # for effects that lag by about 2, 5 and 20 steps
_PRIORS = (10.0, 0.3, 0.3, 0.3, 0.3, 0.3)  # variances: the value itself is by far the likeliest to matter
_FORGETTING = 0.001  # as slow as the members
_CLIP = 6.0  # spreads; a freak of a feature must not throw the forecast
_EVIDENCE = 8.0  # twice the log-likelihood gain at which a feature starts to count; it counts fully at double
_EVIDENCE_FADING, _MOST_GAIN = 0.002, 4.0  # so it takes a few cases to start counting, and many to stop
_NOISE_RATE, _MOST_PULL = 0.02, 4.0  # the usual error is a mean of about 100, each cut at this many times it
_NORMAL = 1.25  # a normal deviation, in mean absolute ones
_LARGEST_ERROR = 20  # usual ones; a larger one is no feature's doing
_EARLY_FADING, _EARLY_SAMPLES = (
    4.0,
    40.0,
)  # the first samples fade at a tenth a step, and later ones ever less
_MEAN_DISTANCE = 0.8  # of a normal value from its centre, in spreads
_FEWEST = 8  # values that a spread can be told from
_UNITS_RATE, _PERSISTENCE_RATE = 0.0005, 0.005  # units must change more slowly than the weights learn
_FEATURE = np.dtype(
    [
        ("known_ahead", "i8"),
        ("seen", "i8"),
        ("centre", "f8"),
        ("spread", "f8"),
        ("persistence", "f8"),  # its correlation with its previous value
        ("latest", "f8"),  # in standard units
        ("evidence", "f8"),
    ]
)


class Fit(NamedTuple):
    features: Records
    terms: Floats
    weights: Floats
    covariance: Floats
    noise: Floats  # the fit's typical error, and its count
    scratch: Floats


def new_fit(count: int) -> Fit:
    size = _TERMS * count
    return Fit(
        np.zeros(count, _FEATURE),
        np.zeros((count, _TERMS)),
        np.zeros(size),
        np.diag(np.tile(_PRIORS, count)),
        np.zeros(2),
        np.zeros((2, max(size, _TERMS))),
    )


def lasting_effect(fit: Fit, j: int) -> float:
    """How far the series moves when feature `j` stays one spread above its centre. 0 unless it counts."""
    return _effect(fit, j, np.ones(_TERMS))


@direct
@kernel
def learn(fit: Fit, row: Floats, surprise: float, forgetting_boost: float) -> float:
    """`surprise` is the change that the members did not expect. Returns the new effect."""
    h, gain, size = fit.scratch[0], fit.scratch[1], len(fit.weights)
    for j in range(len(row)):
        feature, terms, own = fit.features[j], fit.terms[j], h[j * _TERMS :]
        previous = feature["latest"]
        _track(feature, row[j])
        for i in range(_TERMS):
            own[i] = terms[i]
        _step_terms(terms, feature["latest"] if feature["known_ahead"] else previous)
        for i in range(_TERMS):
            own[i] = terms[i] - own[i]
    # The effect uses the weights from before this value, as the forecast of it did.
    effect = 0.0
    for j in range(len(row)):
        effect += _effect(fit, j, fit.terms[j])
    if math.isfinite(surprise):
        error = surprise - least_squares.dot(fit.weights, h, size)
        typical = fit.noise[0] if fit.noise[0] > 0.0 else abs(error)
        if typical > 0.0:
            fit.noise[1] += 1.0
            fit.noise[0] += max(1.0 / fit.noise[1], _NOISE_RATE) * (
                min(abs(error), _MOST_PULL * typical) - fit.noise[0]
            )
            _weigh_evidence(fit, h, error, _NORMAL * typical, forgetting_boost)
            weight = min(1.0, 2.0 * typical / abs(error))
            variance = least_squares.project(fit.covariance, h, gain, size) + 1.0 / weight
            believed = clamp(error, -_LARGEST_ERROR * typical, _LARGEST_ERROR * typical)
            least_squares.correct(fit.weights, fit.covariance, gain, believed, variance, size)
            # The members' forecasts and the units were rough at first, so the early samples fade sooner.
            rate = max(_FORGETTING * forgetting_boost, _EARLY_FADING / (fit.noise[1] + _EARLY_SAMPLES))
            least_squares.forget(fit.covariance, rate, _PRIORS[-1], gain, size)
    return effect


@kernel
def _weigh_evidence(fit: Fit, h: Floats, error: float, deviation: float, forgetting_boost: float) -> None:
    for j in range(len(fit.features)):
        part = least_squares.dot(fit.weights[j * _TERMS :], h[j * _TERMS :], _TERMS)
        gained = clamp(2.0 * (abs(error + part) - abs(error)) / deviation, -_MOST_GAIN, _MOST_GAIN)
        evidence = fit.features[j]["evidence"] * (1.0 - _EVIDENCE_FADING * forgetting_boost) + gained
        fit.features[j]["evidence"] = clamp(evidence, -_EVIDENCE, 8.0 * _EVIDENCE)


@direct
@kernel
def project(fit: Fit, rows: Floats, effects: Floats) -> None:
    terms = fit.scratch[0]
    for j in range(rows.shape[1]):
        feature = fit.features[j]
        if feature["evidence"] <= _EVIDENCE:
            continue
        for i in range(_TERMS):
            terms[i] = fit.terms[j, i]
        value = feature["latest"]
        for step in range(len(rows)):
            previous = value
            value = _standard(feature, rows[step, j] if feature["known_ahead"] else math.nan, previous)
            _step_terms(terms, value if feature["known_ahead"] else previous)
            effects[step] += _effect(fit, j, terms)


@kernel
def _effect(fit: Fit, j: int, terms: Floats) -> float:
    share = clamp(fit.features[j]["evidence"] / _EVIDENCE - 1.0, 0.0, 1.0)
    return share * least_squares.dot(fit.weights[j * _TERMS :], terms, _TERMS) if share > 0.0 else 0.0


@kernel
def _step_terms(terms: Floats, value: float) -> None:
    terms[2] = terms[0]
    terms[0], terms[1] = value, abs(value) - _MEAN_DISTANCE
    for i in range(len(_MEAN_RATES)):
        terms[3 + i] += _MEAN_RATES[i] * (value - terms[3 + i])


@kernel
def _standard(feature: Any, value: float, previous: float) -> float:
    if not math.isfinite(value):
        return clamp(feature["persistence"], -1.0, 1.0) * previous
    if value == feature["centre"] or feature["seen"] < _FEWEST:
        return 0.0
    return clamp((value - feature["centre"]) / feature["spread"], -_CLIP, _CLIP)


@kernel
def _track(feature: Any, value: float) -> None:
    previous = feature["latest"]
    feature["latest"] = _standard(feature, value, previous)
    if not math.isfinite(value):
        return
    feature["seen"] += 1
    rate = max(1.0 / feature["seen"], _UNITS_RATE)
    distance = value - feature["centre"]
    if feature["seen"] > 1:
        if feature["spread"] > 0.0:
            distance = clamp(distance, -4 * _CLIP * feature["spread"], 4 * _CLIP * feature["spread"])
        feature["spread"] = math.sqrt((1.0 - rate) * feature["spread"] ** 2 + rate * distance**2)
        step = (feature["latest"] - previous) ** 2
        feature["persistence"] += max(rate, _PERSISTENCE_RATE) * (1.0 - 0.5 * step - feature["persistence"])
    feature["centre"] += rate * distance
