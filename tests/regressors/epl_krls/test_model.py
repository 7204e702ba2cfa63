import itertools

import numpy as np
import pytest

from fuzzycast import EPLKRLS, codec
from fuzzycast.fuzzy.sets import GENERATORS
from fuzzycast.stream import StreamConfig
from tests.support.epl_krls import run


class Holder(codec.Stateful):
    core: tuple

    def __init__(self, core):
        self.core = core


def taught(model, n_inputs=3, samples=300):
    x = np.random.default_rng(0).uniform(size=(samples, n_inputs))
    core = model.new_core(n_inputs)
    run(core, x, np.sin(5 * x[:, 0]))
    return core


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"measure": "cosine"}, "measure"),
        ({"alpha": float("nan")}, "alpha"),
        ({"max_dictionary": 0}, "max_dictionary"),
        ({"universe_min": 9}, "minimum below its maximum"),
        ({"measure": "disco", "sets": "discrete"}, "no use for discrete sets"),
        ({"measure": "ralescu2", "centre_sets": "discrete"}, "separate points"),
    ],
)
def test_bad_parameters_are_refused_with_the_reason(parameters, reason):
    with pytest.raises(ValueError, match=reason):
        EPLKRLS(**parameters)


@pytest.mark.parametrize(
    ("sets", "measure"), list(itertools.product(GENERATORS, ["zwick", "mcculloch", "zeng_li"]))
)
def test_every_kind_of_set_can_drive_the_model(sets, measure):
    x = np.random.default_rng(0).normal(size=(400, 4))
    core = EPLKRLS(measure=measure, sets=sets, centre_sets="polling_linear").new_core(4)
    assert np.abs(run(core, x, np.abs(x[:, 0]))[200:]).mean() < 0.25


def test_rules_are_told_in_the_users_units():
    model, rng = EPLKRLS(), np.random.default_rng(0)
    for level in [10] * 400 + [30] * 400:
        temperature = level + rng.normal()
        model.learn_one({"temperature": temperature}, 100 - 2 * temperature)
    rules = sorted(model.rules("demand"), key=lambda rule: rule["conditions"][0]["centre"])
    assert len(rules) > 1
    assert sum(rule["share"] for rule in rules) == pytest.approx(1)
    assert rules[-1]["conditions"][0]["centre"] == pytest.approx(30, abs=2)
    assert rules[-1]["then"]["value"] == pytest.approx(40, abs=4)


def test_the_default_core_is_small_and_the_largest_is_bounded():
    core = taught(EPLKRLS(), n_inputs=8)
    assert core.dictionary.size == EPLKRLS().max_dictionary
    assert len(codec.dumps(Holder(core))) < 55_000
    assert codec.array_bytes(core) < 200_000
    assert codec.array_bytes(EPLKRLS(max_dictionary=950, max_rules=64, grid=501).new_core(64)) < 16 * 2**20


@pytest.mark.parametrize("make", [EPLKRLS, EPLKRLS.published])
def test_a_restored_core_with_many_rules_goes_on_bit_for_bit(make):
    model = make(measure="jaccard_gt2", tau=0.05, max_dictionary=60)
    core = taught(model)
    assert core.tracking or (core.antecedent.rules["id"] > 0).sum() > 1
    restored = codec.load(Holder(model.new_core(3)), codec.dumps(Holder(core))).core
    x = np.random.default_rng(1).uniform(size=(100, 3))
    assert run(restored, x, x[:, 1]).tolist() == run(core, x, x[:, 1]).tolist()


@pytest.mark.parametrize("value", [-1, 10**6])
@pytest.mark.parametrize(
    "place",
    [
        lambda core: (core.dictionary.state, "size"),
        lambda core: (core.dictionary.owners, 1),
    ],
)
def test_a_stored_count_or_order_that_is_out_of_range_is_refused(place, value):
    model = EPLKRLS.published(max_dictionary=20)
    core = taught(model)
    array, index = place(core)
    array[index] = value
    with pytest.raises(codec.DamagedState, match="out of range"):
        codec.load(Holder(model.new_core(3)), codec.dumps(Holder(core)))


def test_the_librarys_dictionary_grows_past_that_of_a_stream():
    model, x = EPLKRLS.published(novelty=0, sigma=0.01), np.random.default_rng(0).uniform(size=(1000, 3))
    for row in x:
        model.learn_one(dict(enumerate(row)), row[0])
    restored = codec.load(model.clone(), codec.dumps(model))
    assert restored._core.dictionary.size > 950
    with pytest.raises(ValueError, match="at most 950 in a stream"):
        StreamConfig(model="epl-krls", params={"max_dictionary": 951})
