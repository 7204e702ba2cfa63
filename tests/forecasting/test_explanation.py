import re

import numpy as np
import pytest

from tests.support.series import EVERY_MODEL, HOUR, MONDAY, autoregressive, learn, new_stream, noise, wave

SERIES = {
    "wave": 1000 * wave(900),
    "wandering": 80 + autoregressive([0.97] * 900),
    "counts": np.random.default_rng(0).poisson(2, 900),
    "tiny": 1e-9 * noise(900),
}


@pytest.mark.parametrize("model", EVERY_MODEL)
@pytest.mark.parametrize("kind", SERIES)
def test_sentences_are_short_and_tell_the_rules_apart(model, kind):
    learn(stream := new_stream(model, unit="kW"), SERIES[kind], MONDAY + HOUR * np.arange(900))
    rules = stream.rules()
    assert len({(rule["model"], rule["text"].partition(" then ")[0]) for rule in rules}) == len(rules)
    for rule in rules:
        assert len(rule["text"]) <= 200
        assert sum(condition["in_text"] for condition in rule["conditions"]) <= 3
        assert "step" not in rule["text"] and not re.search(r"\.\d{7}", rule["text"])
    assert any("kW" in rule["text"] for rule in rules)


def test_why_finds_the_parts_of_a_forecast():
    t, x = np.arange(24 * 30 + 6), noise(24 * 30 + 6, 1)
    y = 100 + 0.1 * t + 20 * np.sin(t * np.pi / 12) + 0.1 * noise(len(t))
    learn(stream := new_stream(unit="kW"), y, MONDAY + HOUR * t, [{"x": value} for value in x.tolist()])
    why = stream.why()
    parts = [why[part] for part in ("level", "trend", "season", "features", "recent")]
    assert parts == pytest.approx([100 + 0.1 * t[-1], 0.1, 20, 0, 0], abs=0.4)
    assert why["trend"] == pytest.approx(0.1, abs=0.01)
    assert sum(parts) == pytest.approx(stream.forecast(1)["value"][0])
    assert "for this time of day" in why["text"]
    assert {rule["text"] for rule in why["rules"]} <= {rule["text"] for rule in stream.rules()}
    assert new_stream().why() is None
