import numpy as np
import pytest

from fuzzycast import IT2FHS, RIT2FIS
from fuzzycast.regressors import predict
from fuzzycast.regressors.evolution import add_rule, review
from tests.support.regression import bent, rms, stream_core


def rules_at(*centres, max_rules=4):
    rules = IT2FHS(max_rules=max_rules, width=2).new_core(1).base  # one input, so the width is 1
    rules.start_from(np.array(centres)[:, None])
    rules.theta[: 2 * len(centres)] = np.arange(2 * len(centres))
    return rules


def centres_of(rules):
    return rules.sets[:2, : rules.n_rules, 0].mean(axis=0).tolist()


@pytest.mark.parametrize("model", [RIT2FIS, IT2FHS])
def test_a_new_rule_leaves_a_linear_fit_as_it_was(model):
    core, (x, _) = model().new_core(3), bent(30, inputs=3)
    stream_core(core, x, x @ [1.0, -0.5, 0.2])
    before = [predict(core, row, 0) for row in x]
    add_rule(core.base, x[0])
    assert core.base.n_rules == 2
    assert [predict(core, row, 0) for row in x] == pytest.approx(before, abs=1e-9)


def test_rules_that_meet_are_merged_with_their_covariance():
    rules = rules_at(0.0, 0.1, 3.0)
    rules.rules["share"][:3] = 0.1, 0.3, 0.6
    transform = np.kron([[0, 0, 1], [0.25, 0.75, 0], [0, 0, 0]], np.eye(2))
    theta, covariance = transform @ rules.theta[:6], transform @ rules.covariance[:6, :6] @ transform.T
    review(rules)
    assert centres_of(rules) == pytest.approx([3.0, 0.075])
    assert rules.shares() == pytest.approx([0.6, 0.4])
    assert rules.theta[:6] == pytest.approx(theta)
    assert rules.covariance[:6, :6] == pytest.approx(covariance)


def test_an_idle_rule_is_pruned():
    rules = rules_at(5.0, 0.0, -3.0)
    rules.rules["share"][:3] = 0.0, 0.5, 0.5
    review(rules)
    assert centres_of(rules) == pytest.approx([-3.0, 0.0])


def test_a_rule_is_added_where_errors_gather_and_not_at_a_lone_outlier():
    rules = rules_at(0.0)
    rules.recent_inputs[:5, 0], rules.recent_errors[:5] = [-3, -3, 3, 3, 8], [1, 1, 0.1, 0.1, 50]
    review(rules)
    assert centres_of(rules) == pytest.approx([0.0, -3.0])


@pytest.mark.parametrize("model", [RIT2FIS, IT2FHS])
def test_a_full_rule_base_follows_its_inputs_elsewhere(model):
    core, (x, y) = model(max_rules=4).new_core(2), bent(5000)
    stream_core(core, x[:1000] * 0.5 - 5, y[:1000])
    assert rms(stream_core(core, x[1000:] * 0.5 + 5, y[1000:])[-500:]) < 0.3
    covariance = core.base.covariance
    assert (covariance == covariance.T).all()
    assert np.linalg.eigvalsh(covariance).min() > -1e-12


@pytest.mark.parametrize("model", [RIT2FIS, IT2FHS])
def test_a_rule_that_is_added_online_has_a_footprint(model):
    base = model(footprint=0.3).new_core(2).base
    add_rule(base, np.array([2.0, -1.0]))
    assert base.sets[:2, 1] == pytest.approx(np.array([[1.7, -1.3], [2.3, -0.7]]))
    assert (base.set_variances[1, 1] > 0).all()  # so it can learn
