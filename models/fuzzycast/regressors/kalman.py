"""The parts of a Kalman filter over rule consequents that the interval type-2 models share.

The parameters are `shared` ones, then a block for each rule. Each block is taken to be a part common to all
rules plus a small part of its own. So a model learns a linear relation about as fast as one linear filter
does, and its rules part ways only as far as the data shows that they should.
"""

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.linking import subroutine

COMMON_VARIANCE = 0.25  # of a weight before any sample: in standard units, slopes are seldom above 1
DRIFT_EVERY = 8  # samples; adding Q costs as much as the rest of a step, so it is done in batches
SHARE_RATE = 1 / 256  # a rule's share of the firing spans several reviews of the rules
LEAST_SHARE = 1e-12  # so that rules which have never fired count equally
_MAX_VARIANCE = 4.0  # of a weight; with more, the first sample after a lull would be fitted exactly
_MAX_FORGETTING = 0.2  # with under five samples of memory, nothing could be fitted
_MIN_NOISE = 1e-8  # keeps P well conditioned on exact data
_NOISE_RATE = 0.02  # the last 50 samples, to follow a burst
_GROSS = 3.0  # deviations, which normal errors seldom pass
_LAG_RATE = 1 / 32  # the corrections that are compared: a change shows within this many
_CHANCE = 0.2  # the agreement that independent corrections seldom pass, at that rate
_LAG_BOOST = 400.0  # corrections that all agree then bring the default forgetting to its maximum
_RESUMED_VARIANCE = 0.02  # of the prior, as after 50 samples: it keeps what it knew, and can still adjust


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


def resume(covariance: Floats, own: float, noise: float, shared: int, block: int, size: int) -> None:
    """Set P for weights that were learned earlier, and stored without it."""
    share = _RESUMED_VARIANCE * min(1.0, noise / COMMON_VARIANCE)
    covariance[:] = 0.0
    add_variance(covariance, share * COMMON_VARIANCE, share * own, shared, block, size)


@subroutine
def process_noise(forgetting: float, forgetting_boost: float, noise: float) -> float:
    """The Q, for DRIFT_EVERY samples, under which old samples fade at about the boosted `forgetting`."""
    rate = min(_MAX_FORGETTING, forgetting * forgetting_boost)
    return DRIFT_EVERY * rate * rate * noise


@subroutine
def track_agreement(
    agreement: float, mean_step: Floats, h: Floats, gain: Floats, correction: float, size: int
) -> float:
    """Follow the mean of the corrections, and how often a new one points the same way, from -1 to 1."""
    along = 0.0
    for i in range(size):
        along += mean_step[i] * h[i]
        mean_step[i] += _LAG_RATE * (gain[i] * correction - mean_step[i])
    return agreement + _LAG_RATE * ((1.0 if along * correction > 0.0 else -1.0) - agreement)


@subroutine
def lag_boost(agreement: float) -> float:
    """Corrections that agree more than chance allows mean that the filter lags, and should forget faster."""
    excess = max(0.0, agreement - _CHANCE)
    return _LAG_BOOST * excess * excess


@subroutine
def sample_noise(noise: float, error: float, weight: float) -> float:
    """R for one sample. A gross error raises it at once, or a burst after a lull would be fitted exactly."""
    return max(noise / weight, (error / _GROSS) * (error / _GROSS))


@subroutine
def track_noise(noise: float, error: float, weight: float) -> float:
    """R, which the papers leave open, as the recent mean squared error."""
    return max(_MIN_NOISE, noise + _NOISE_RATE * ((weight * error) * (weight * error) - noise))
