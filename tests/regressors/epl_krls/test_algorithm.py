import json
from pathlib import Path

import numpy as np
import pytest

from fuzzycast import EPLKRLS
from fuzzycast.fuzzy.measures import MEASURES
from fuzzycast.regressors.epl_krls import dictionary
from tests.support.epl_krls import run

REFERENCE = json.loads((Path(__file__).parents[2] / "reference" / "epl_krls_runs.json").read_text())


def dictionary_sizes(core):
    owners = core.dictionary.owners[: core.dictionary.size]
    return np.unique(owners, return_counts=True)[1].tolist()


def rule_names(core):
    return [name for name in core.antecedent.rules["id"].tolist() if name]


def visit(core, level, samples):
    x = level + 0.1 * np.random.default_rng(0).normal(size=(samples, 4))
    run(core, x, x[:, 0])


@pytest.mark.parametrize("reference", REFERENCE["runs"], ids=lambda reference: reference["measure"])
def test_runs_match_the_authors_program(reference):
    parameters = dict(REFERENCE["parameters"])
    model = EPLKRLS.published(
        measure=reference["measure"], regularisation=parameters.pop("lambda"), **parameters
    )
    samples = [(dict(enumerate(row[:-1])), row[-1]) for row in REFERENCE["rows"]]
    rules = []
    for x, y in samples[: REFERENCE["train_rows"]]:
        model.learn_one(x, y)
        rules.append(model.n_rules)
    assert rules == reference["rules_after_each_row"]
    assert dictionary_sizes(model._core) == reference["dictionary_sizes"]
    predictions = [model.predict_one(x) for x, _ in samples[REFERENCE["train_rows"] :]]
    assert predictions == pytest.approx(reference["test_predictions"], abs=1e-6)


@pytest.mark.parametrize("measure", MEASURES)
def test_every_measure_learns_with_the_streaming_defaults(measure):
    series = [0.1, 0.1]
    for _ in range(500):
        series.append(1 - 1.4 * series[-1] ** 2 + 0.3 * series[-2])
    rows = np.lib.stride_tricks.sliding_window_view(np.array(series) / np.std(series), 5)
    errors = run(EPLKRLS(measure=measure).new_core(4), rows[:, :4], rows[:, 4])
    assert np.abs(errors[-200:]).mean() < 0.05


def test_rules_follow_the_stream_from_level_to_level():
    core = EPLKRLS(consequent="published", max_dictionary=900, forgetting=0.01).new_core(4)
    visit(core, -4, 500)
    assert rule_names(core) == [1]
    visit(core, 4, 150)
    assert rule_names(core) == [1, 2]
    visit(core, 4, 400)
    assert rule_names(core) == [2]
    visit(core, -4, 150)
    assert rule_names(core) == [2, 3]


def test_without_regrow_no_rule_is_made_after_a_pruning():
    core = EPLKRLS(
        consequent="published", max_dictionary=900, forgetting=0.01, regrow=False, alpha=0
    ).new_core(4)
    for level in (-4, 4, -4):
        visit(core, level, 550)
    assert rule_names(core) == [2]


def test_a_pruned_rule_of_the_published_model_frees_its_entries():
    core = EPLKRLS.published(measure="ralescu2", max_dictionary=200).new_core(4)
    visit(core, 1, 5)
    visit(core, 6, 300)
    size = core.dictionary.size
    assert 1 not in rule_names(core)
    assert set(core.dictionary.owners[:size]) == set(rule_names(core))
    assert not core.dictionary.scratch_Q[size:].any()
    for name, length in zip(rule_names(core), dictionary_sizes(core), strict=True):
        start, stop = dictionary.span(core.dictionary, name)
        assert core.dictionary.scratch_Q[start:stop, :length].diagonal().min() > 0
        assert not core.dictionary.scratch_Q[start:stop, length:].any()


def test_rules_and_dictionary_keep_to_their_budgets():
    core = EPLKRLS.published(
        measure="jaccard_gt2", tau=0.01, epsilon=0, max_rules=3, max_dictionary=20
    ).new_core(3)
    x = np.random.default_rng(1).uniform(0, 4, (500, 3))
    assert np.isfinite(run(core, x, np.sin(x[:, 0]))).all()
    assert len(rule_names(core)) == 3
    assert sum(dictionary_sizes(core)) == 20


@pytest.mark.parametrize("make", [EPLKRLS, EPLKRLS.published])
@pytest.mark.parametrize("measure", ["zeng_li", "disco", "mcculloch"])
def test_predictions_stay_finite_at_any_magnitude(make, measure):
    rng = np.random.default_rng(2)
    rows = rng.normal(size=(600, 4)) * 10.0 ** rng.choice([-300, -9, 0, 0, 0, 3, 9, 100], (600, 1))
    rows[100:200] = rows[100, 0]
    core = make(measure=measure, max_dictionary=30).new_core(3)
    assert np.isfinite(run(core, rows[:, :3], rows[:, 3])).all()
