"""Fills today's cores from those of format 1, which packed many numbers into each array."""

from typing import Any

import numpy as np

from fuzzycast.codec import FRESH, require, saved_array
from fuzzycast.compiled import Floats, Records

_EPL_RULE = ("id", "compatibility", "arousal", "nu_squared", "samples", "activation", "age")


def adapt_rit2fis(core: Any, saved: dict[str, Any]) -> None:
    rules, layer = _fill_rule_base(core.base, saved["rules"], 3, 5)
    _fill_fields(core.base.rules, ("last_firing", "memory", "alpha"), rules.T)
    _fill_fields(core.output_layer, ("alpha", "beta", "gamma", "output", "memory"), layer)
    _mark_filled(core, saved)


def adapt_it2fhs(core: Any, saved: dict[str, Any]) -> None:
    core.base.spreads[:], _ = _fill_rule_base(core.base, saved["rules"], core.base.block, 0)
    _mark_filled(core, saved)


def adapt_it2ifls(core: Any, saved: dict[str, Any]) -> None:
    (sides, size), block = core.theta.shape, len(core.survey.weights)
    _fill_arrays(core, saved, "sets", "set_covariance")
    core.theta[:] = saved_array(saved["theta"], (2, size))[:sides]
    core.covariance[:] = saved_array(saved["covariance"], (2, size, size))[:sides]
    *core.mean_step[:], core.state["agreement"] = saved_array(saved["trend"], (size + 1,))
    core.state["noise"], *core.shares[:] = saved_array(saved["levels"], (1 + len(core.shares),))
    core.state["seen"], *core.premises[:] = saved_array(saved["counts"], (1 + len(core.premises),))
    core.survey.covariance[:], products, squares = saved_array(saved["survey"], (3, block, block))
    core.survey.weights[:] = products[-1]
    core.survey.products[:], core.survey.squares[:] = products[:-1, :-1], squares[:-1, :-1]
    _mark_filled(core, saved)


def adapt_epl_krls(core: Any, saved: dict[str, Any]) -> None:
    """Rules with the `tracking` consequent shared one dictionary. The most active one takes it over."""
    antecedent, pool, fit = core.antecedent, core.dictionary, core.linear_fit
    (n_inputs, places), packed = pool.inputs.shape, saved["antecedent"]["rules"]
    columns = len(_EPL_RULE) + n_inputs
    rules = saved_array(packed, (len(packed) if isinstance(packed, np.ndarray) else columns, columns))
    count, *status = saved_array(saved["antecedent"]["status"], (5,))
    size, *noises = saved_array(saved["dictionary"]["status"], (3,))
    require(0 <= count <= len(rules) and 0 <= size < places, "a count")
    theta, owners, _, *inputs = saved_array(saved["dictionary"]["entries"], (3 + n_inputs, places))
    rules, factors = rules[: int(count)], np.ones(places)
    if core.tracking and count:
        rules = rules[[rules[:, _EPL_RULE.index("activation")].argmax()]]
        factors[owners != rules[0, 0]] = antecedent.sharing
    _fill_fields(antecedent.rules[: len(rules)], _EPL_RULE, rules.T)
    antecedent.centres[: len(rules)] = rules[:, len(_EPL_RULE) :]
    _fill_fields(antecedent.state, ("last_id", "has_pruned", "error", "eta_max"), status)
    _fill_fields(pool.state, ("size", "noise", "usual_noise"), [size, *noises])
    pool.inputs[:], pool.theta[:], pool.owners[:] = inputs, theta * factors, 0 if core.tracking else owners
    pool.P[:] = saved_array(saved["dictionary"]["P"], pool.P.shape) * np.outer(factors, factors)
    _fill_arrays(fit, saved["trend"], "covariance")
    weights = saved_array(saved["trend"]["weights"], (n_inputs + 3,))
    *fit.weights[:], fit.trust["covariance"], fit.trust["variance"] = weights
    pool._check_loaded()
    _mark_filled(core, saved)


def _fill_rule_base(base: Any, saved: dict[str, Any], per_rule: int, own: int) -> tuple[Floats, Floats]:
    """Returns the model's numbers for each rule, and its own."""
    _fill_arrays(base, saved, "sets", "theta", "covariance")
    # Each mean and width had a variance of its own, which bounds those of their middle and their footprint.
    np.minimum(
        base.set_variances, saved_array(saved["set_variances"], base.sets.shape), out=base.set_variances
    )
    *base.mean_step[:], base.state["agreement"] = saved_array(saved["trend"], (len(base.theta) + 1,))
    recent = saved_array(saved["recent"], (len(base.recent_errors), base.sets.shape[2] + 1))
    base.recent_inputs[:], base.recent_errors[:] = recent[:, :-1], recent[:, -1]
    _fill_fields(base.state, ("n_rules", "seen"), saved_array(saved["counts"], (2,)))
    rules = saved_array(saved["traits"], (len(base.rules), 1 + per_rule))
    levels = saved_array(saved["levels"], (1 + own,))
    base.rules["share"], base.state["noise"] = rules[:, 0], levels[0]
    base._check_loaded()
    return rules[:, 1:], levels[1:]


def _fill_arrays(target: Any, saved: dict[str, Any], *names: str) -> None:
    for name in names:
        array = getattr(target, name)
        array[:] = saved_array(saved[name], array.shape)


def _fill_fields(records: Records, names: tuple[str, ...], values: Any) -> None:
    with np.errstate(invalid="ignore"):  # a damaged count is refused after loading
        for name, value in zip(names, values, strict=False):
            records[name] = value


def _mark_filled(core: Any, saved: dict[str, Any]) -> None:
    saved.update(dict.fromkeys(core._fields, FRESH))
