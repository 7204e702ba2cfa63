"""IT2FHS's published design: the input count, subtractive clustering, and backpropagation with momentum."""

from collections.abc import Iterable

import numpy as np

from fuzzycast.compiled import Floats, kernel
from fuzzycast.fuzzy.clustering import subtractive_centres
from fuzzycast.regressors.it2fhs.network import IT2FHSCore, differentiate, predict
from fuzzycast.regressors.it2fhs.online import move_spread
from fuzzycast.regressors.least_squares import dot
from fuzzycast.regressors.rule_base import BY_SPREAD, H, absorb, move_sets

_LEAST_VARIANCE = 1e-24  # of errors on a range of 1: below it, fits differ by rounding alone


def autoregressive_order(series: Iterable[float], max_order: int = 12) -> int:
    """How many past values to use as inputs (section 2.1): the order with the least Akaike criterion.

    >>> noise = np.random.default_rng(0).normal(size=500)
    >>> series = [0.0, 0.0]
    >>> for shock in noise:
    ...     series.append(1.2 * series[-1] - 0.7 * series[-2] + shock)
    >>> autoregressive_order(series, max_order=5)
    2
    """
    values = np.array(list(series), np.float64)
    if max_order < 1:
        raise ValueError(f"max_order must be at least 1, not {max_order}")
    if len(values) < 4 or not np.isfinite(values).all():
        raise ValueError("the series needs at least 4 values, all finite")
    max_order = min(max_order, len(values) // 4)
    values = (values - values.mean()) / (np.ptp(values) or 1.0)
    windows = np.lib.stride_tricks.sliding_window_view(values, max_order + 1)[:, ::-1]

    def criterion(order: int) -> float:
        following, past = windows[:, 0], windows[:, 1 : order + 1]
        errors = following - _with_ones(past) @ _line(past, following)
        return float(len(errors) * np.log(np.mean(errors**2) + _LEAST_VARIANCE) + 2 * order)

    return min(range(1, max_order + 1), key=criterion)


def place_rules(core: IT2FHSCore, inputs: Floats, targets: Floats, radius: float) -> None:
    """Section 2.2. Every rule starts from the least-squares line: the printed values fit only coal prices."""
    base = core.base
    centres = subtractive_centres(np.column_stack([inputs, targets]), radius, len(base.rules))
    base.start_from(centres[:, :-1])
    base.theta[: len(centres) * base.block] = np.tile(_line(inputs, targets), len(centres))


def train(core: IT2FHSCore, inputs: Floats, targets: Floats, rates: Floats, momentum: float) -> None:
    """Section 2.3, with a learning rate for each epoch."""
    base = core.base
    changes = [np.zeros_like(parameters) for parameters in (base.sets, base.theta, base.spreads)]
    for rate in rates.tolist():
        _epoch(core, inputs, targets, rate, momentum, *changes)
    _absorb_all(core, inputs, targets)


@kernel
def _absorb_all(core: IT2FHSCore, inputs: Floats, targets: Floats) -> None:
    for k in range(len(targets)):
        error = targets[k] - predict(core, inputs[k], 0)
        differentiate(core, inputs[k])
        absorb(core.base, inputs[k], error)


def _with_ones(inputs: Floats) -> Floats:
    return np.column_stack([np.ones(len(inputs)), inputs])


def _line(inputs: Floats, targets: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(_with_ones(inputs), targets)[0], np.float64)


@kernel
def _epoch(
    core: IT2FHSCore,
    inputs: Floats,
    targets: Floats,
    rate: float,
    momentum: float,
    d_sets: Floats,
    d_centres: Floats,
    d_spreads: Floats,
) -> None:
    """Steps (2) and (3). The `d_` arrays carry each parameter's last change."""
    base, h, count = core.base, core.base.scratch[H], core.base.state[0]["n_rules"]
    for j in range(len(targets)):
        x = inputs[j]
        error = targets[j] - predict(core, x, 0)
        differentiate(core, x)
        # A longer step would overshoot the sample.
        step = error * min(rate, (1.0 - momentum) / dot(h, h, count * base.block))
        for k in range(count):
            for i in range(base.block):
                at = k * base.block + i
                d_centres[at] = step * h[at] + momentum * d_centres[at]
                base.theta[at] += d_centres[at]
                slope = base.scratch[BY_SPREAD, k] * (abs(x[i - 1]) if i else 1.0)
                d_spreads[k, i] = step * slope + momentum * d_spreads[k, i]
                move_spread(base.spreads, k, i, d_spreads[k, i])
            for plane in range(len(d_sets)):
                for i in range(len(x)):
                    d_sets[plane, k, i] = (
                        step * base.scratch_slopes[plane, k, i] + momentum * d_sets[plane, k, i]
                    )
        move_sets(base.sets, d_sets, 1.0, count)
