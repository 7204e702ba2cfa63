"""A saved stream opens in a release whose `auto` has other members."""

import numpy as np
import pytest

from fuzzycast.forecasting.near import members
from fuzzycast.stream import Sample, Stream, config
from tests.support.series import new_stream, wave

SAMPLES = [
    Sample(value, features={"x": float(np.sin(t * np.pi / 12))}) for t, value in enumerate(wave(900).tolist())
]


@pytest.fixture
def set_members(monkeypatch):
    def clear():
        members._blueprints.cache_clear()
        config._params_schema.cache_clear()

    def set_to(*names):
        for module in (members, config):
            monkeypatch.setattr(module, "FUZZY_MEMBERS", names)
        clear()

    yield set_to
    clear()


def weights(stream):
    return {member["name"]: member["weight"] for member in stream.info()["model"]["members"]}


def mean_error(stream, samples):
    return np.mean([abs(stream.learn(sample)["error"]) for sample in samples])


@pytest.mark.parametrize("kind", ["series", "regression"])
def test_an_added_member_starts_without_weight_and_can_earn_it(set_members, kind):
    set_members("epl-krls", "it2ifls")
    old = new_stream(kind=kind)
    old.learn(SAMPLES[0])
    mean_error(old, SAMPLES[1:400])
    saved, before = old.to_bytes(), weights(old)
    error = mean_error(old, SAMPLES[400:])

    set_members("epl-krls", "rit2fis", "it2ifls")
    new = Stream.from_bytes(saved)
    assert weights(new) == before | {"rit2fis": 0.0}
    assert mean_error(new, SAMPLES[400:]) < 1.02 * error
    assert weights(new)["rit2fis"] > 0.0
    assert new.info()["model"]["restarts"] == 0


@pytest.mark.parametrize("kind", ["series", "regression"])
def test_a_member_that_the_code_lacks_is_dropped(set_members, kind):
    set_members("epl-krls", "rit2fis", "it2ifls")
    old = new_stream(kind=kind)
    old.learn(SAMPLES[0])
    mean_error(old, SAMPLES[1:400])
    saved, error = old.to_bytes(), mean_error(old, SAMPLES[400:])

    set_members("epl-krls", "it2ifls")
    new = Stream.from_bytes(saved)
    assert "rit2fis" not in weights(new)
    assert mean_error(new, SAMPLES[400:]) < 1.05 * error
