"""The parts of a Kalman filter over rule consequents that the interval type-2 models share.

The parameters are `shared` ones, then a block for each rule. Each block is taken to be a part common to all
rules plus a small part of its own. So a model learns a linear relation about as fast as one linear filter
does, and its rules part ways only as far as the data shows that they should.
"""

from fuzzycast.compiled import Floats, kernel

COMMON_VARIANCE = 0.25
DRIFT_EVERY = 8
_MAX_VARIANCE = 4.0
_MIN_NOISE = 1e-8
_NOISE_RATE = 0.02
_GROSS = 3.0  # deviations
_LAG_RATE = 1 / 32
_CHANCE = 0.2
_LAG_HASTE = 400.0


@kernel
def add_variance(covariance: Floats, common: float, own: float, shared: int, block: int, size: int) -> None:
    """P += Q, except where a variance is large already: what the inputs don't excite must not wind up."""
    for i in range(shared + block):
        if covariance[i, i] < _MAX_VARIANCE:
            stride = size if i < shared else block
            for row in range(i, size, stride):
                for column in range(i, size, stride):
                    covariance[row, column] += common
    for i in range(shared, size):
        if covariance[i, i] < _MAX_VARIANCE:
            covariance[i, i] += own


@kernel
def process_noise(forgetting: float, forgetting_boost: float, noise: float) -> float:
    """The Q, for DRIFT_EVERY samples, under which old samples fade at about the boosted `forgetting`."""
    rate = min(0.2, forgetting * forgetting_boost)
    return DRIFT_EVERY * rate * rate * noise


@kernel
def track_lag(trend: Floats, h: Floats, gain: Floats, correction: float, size: int) -> None:
    """Keep the recent corrections' sum, and in `trend[-1]` how often a new one points the same way."""
    along = 0.0
    for i in range(size):
        along += trend[i] * h[i]
        trend[i] += _LAG_RATE * (gain[i] * correction - trend[i])
    trend[-1] += _LAG_RATE * ((1.0 if along * correction > 0.0 else -1.0) - trend[-1])


@kernel
def own_haste(trend: Floats) -> float:
    """Corrections that agree more than chance allows mean that the filter lags, and should forget faster."""
    return float(_LAG_HASTE * max(0.0, trend[-1] - _CHANCE) ** 2)


@kernel
def sample_noise(noise: float, error: float, weight: float) -> float:
    """R for one sample. A gross error raises it at once, or a burst after a lull would be fitted exactly."""
    return max(noise / weight, (error / _GROSS) ** 2)


@kernel
def track_noise(noise: float, error: float, weight: float) -> float:
    """R, which the papers leave open, as the recent mean squared error."""
    return max(_MIN_NOISE, noise + _NOISE_RATE * ((weight * error) ** 2 - noise))
