"""Weighs the members by their backtests, and blends them."""

import numpy as np

from fuzzycast.compiled import Floats, Ints
from fuzzycast.forecasting.far.trials import Trials

_SHARPNESS = 10.0  # a member that errs 7% more than the best has half of its weight
_FEW = 3.0  # independent backtests; with fewer, luck decides more, so the weights are more even
_UNTRIED = 0.1  # where it had no forecast, a member is taken to be this much worse than the first
_UNTRIED_WORTH = 2.0  # that guess, in backtests
_CARRIED = 0.15  # of a node's judgement that is the one before it, which had more backtests
_SPIKE = 2.0  # times the usual error; a backtest that all members miss by more counts as this much
_FLOOR = 0.2  # of the usual error, added to each, so that a lucky run of exact hits proves little
_KEPT = 16  # members of each node
_TRIM = 0.15  # the blend is the mean of the weight that lies this close to the median


def weigh(members: Floats, trials: Trials) -> Floats:
    """By node and member. `members` has a row for each, with NaN where it has no forecast.

    The first is a long mean. If others beat it by far, a season that could not be tried yet is not needed.
    """
    errors = np.abs(trials.split(members)[0] - trials.truth)
    present = (errors == errors).astype(errors.dtype)
    np.fmax(errors, 0.0, out=errors)
    weights = trials.weights * trials.recency
    weights /= weights.sum(axis=1, keepdims=True)
    usual = errors.sum(axis=0) / present.sum(axis=0)
    typical = (usual * weights).sum(axis=1, keepdims=True)
    capped = weights * np.fmin(1.0, _SPIKE * typical / usual)
    share, loss = _sums(present, weights), _sums(errors, capped)
    # A member is compared with the best ones on the backtests that it took part in.
    always = share > 0.999
    best = np.where(always, loss, np.inf).min(axis=1, keepdims=True)
    leading = np.where(always, ((best + 1e-20) / (loss + 1e-20)) ** _SHARPNESS, 0.0)
    leading /= leading.sum(axis=1, keepdims=True)
    floor = _FLOOR * typical * share + 1e-12
    relative = np.log(
        (loss + floor) / (_sums(present, np.einsum("mnt,nm->nt", errors, leading) * capped) + floor)
    )
    cases = share * trials.counts[:, None]
    evidence = np.where(always, 1.0, cases / (cases + _UNTRIED_WORTH))
    relative = evidence * relative + (1.0 - evidence) * (
        _UNTRIED + relative[:, :1].clip(0.0) / (1.0 + cases) ** 2
    )
    for node in range(1, len(relative)):
        carried = _CARRIED + (1.0 - _CARRIED) / (1.0 + trials.counts[node])
        relative[node] += carried * (relative[node - 1] - relative[node])
    sharpness = _SHARPNESS * np.sqrt(trials.counts / (trials.counts + _FEW))[:, None]
    shares = np.exp(-sharpness * (relative - relative.min(axis=1, keepdims=True)))
    return shares / shares.sum(axis=1, keepdims=True)  # type: ignore[no-any-return]


def _sums(by_member: Floats, weights: Floats) -> Floats:
    return np.einsum("mnt,nt->nm", by_member, weights)  # type: ignore[no-any-return]


def leaders(weights: Floats) -> Ints:
    return np.argsort(-weights, axis=1, kind="stable")[:, :_KEPT]


def blend(forecasts: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The trimmed mean along the last axis, and the mean distance from it. NaN has no weight."""
    weights = np.where(forecasts == forecasts, weights, 0.0)
    weights /= weights.sum(axis=-1, keepdims=True) + 1e-300
    order = np.argsort(forecasts, axis=-1)
    order += np.arange(0, order.size, order.shape[-1]).reshape(*order.shape[:-1], 1)
    forecasts, weights = np.nan_to_num(forecasts.ravel()[order], copy=False), weights.ravel()[order]
    above = weights.cumsum(axis=-1)
    inner = above.clip(0.5 - _TRIM, 0.5 + _TRIM) - (above - weights).clip(0.5 - _TRIM, 0.5 + _TRIM)
    value = np.einsum("...m,...m->...", inner, forecasts) / (2.0 * _TRIM)
    return value, np.einsum("...m,...m->...", weights, np.abs(forecasts - value[..., None]))
