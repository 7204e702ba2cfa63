import gc
import json
import weakref

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzycast import codec
from fuzzycast.limits import MAX_MAGNITUDE, MAX_TIME, MIN_TIME
from fuzzycast.stream import Sample, Stream
from tests.support.series import EVERY_MODEL, HOUR, new_stream, noise, run, wave

CONFIGS = [
    *({"model": model} for model in EVERY_MODEL),
    {"known_ahead": ["x"], "horizon": 30, "min": 0.0, "drift": "page-hinkley"},
    {"lags": [1, 24], "season": 24, "step": "1h", "drift": {"detector": "kswin", "window_size": 400}},
    {"kind": "regression"},
    {"known_ahead": ["x", "sky"], "timezone": "Europe/Berlin"},
    {"step": "3h", "aggregate": "sum", "timezone": "Asia/Kolkata"},
    {"step": "20min", "aggregate": "rate"},
]


def eventful_samples():
    """A season, a feature, missing values, a freak, a jump, more noise, jitter, a gap and two wrong times."""
    driver = noise(700, 1)
    values = wave(700, deviation=np.where(np.arange(700) < 450, 0.3, 2)) + 2 * driver
    values[100], values[200:] = 1e12, values[200:] + 100
    times = HOUR * (np.arange(700) + 900 * (np.arange(700) > 300)) + 200 * noise(700, 2)
    times[110], times[350] = times[90], 4e9
    return [
        Sample(
            None if t % 50 == 7 else float(values[t]),
            float(times[t]),
            {"x": float(driver[t]), f"n{t // 300}": 1.0, "sky": "snow" if t % 70 > 67 else "sun"},
        )
        for t in range(700)
    ]


@pytest.mark.parametrize("config", CONFIGS, ids=str)
def test_saving_and_reading_change_nothing(config):
    steady, restored = new_stream(**config), new_stream(**config)
    for sample in eventful_samples():
        if steady.seq % 27 == 0 or steady.seq in (1, 2, 101, 201):
            restored = Stream.from_bytes(restored.to_bytes())
            restored.forecast(features={"x": 1.0} if {"known_ahead", "kind"} & config.keys() else None)
        if steady.seq % 200 == 0:
            assert (restored.info(), restored.rules()) == (steady.info(), steady.rules())
        assert restored.learn(sample) == steady.learn(sample)
    assert restored.to_bytes() == steady.to_bytes()
    assert steady.info()["model"]["restarts"] == 0


NUMBERS = st.floats(-MAX_MAGNITUDE, MAX_MAGNITUDE) | st.sampled_from([0.0, 1.0, 5e-324, MAX_MAGNITUDE])
TIMES = st.floats(MIN_TIME, MAX_TIME) | st.sampled_from([0.0, 1e-9, MIN_TIME, MAX_TIME])
SAMPLES = st.builds(
    Sample,
    st.none() | NUMBERS,
    st.none() | TIMES,
    st.dictionaries(st.sampled_from("xy"), NUMBERS | st.sampled_from("ab")),
    st.none() | NUMBERS,
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sampled_from(CONFIGS), st.lists(SAMPLES, max_size=25), st.booleans())
def test_the_fold_is_total(config, samples, in_order):
    stream = new_stream(**config)
    if in_order:
        samples = [sample._replace(time=None) for sample in samples] * 3
    replies = [stream.learn(sample) for sample in samples]
    json.dumps(
        [replies, stream.info(), stream.summary(), stream.history(), stream.rules(), stream.why()],
        allow_nan=False,
    )
    assert stream.info()["model"]["restarts"] == 0
    assert Stream.from_bytes(stream.to_bytes()).info() == stream.info()


def test_a_failing_model_is_restarted_and_reported(monkeypatch, caplog):
    stream = new_stream()
    run(stream, wave(50))
    monkeypatch.setattr(stream._model, "observe", None)
    assert [stream.learn(Sample(3.0))["seq"], stream.learn(Sample(3.0))["forecast"]["value"][0]] == [51, 3.0]
    assert stream.info()["model"]["restarts"] == 1
    assert "sample 51" in caplog.text


def test_a_baseline_is_the_last_learned_value_however_old():
    stream, last, expected = new_stream(), None, []
    for number, value in enumerate(wave(1300)):
        is_missing, is_late = 250 < number < 350 or number % 7 == 3, number % 11 == 5
        reply = stream.learn(Sample(None if is_missing else value, HOUR * (number - 3 * is_late)))
        expected.append(last)
        last = value if reply["status"] == "learned" else last
    assert min(stream.info()["counts"][status] for status in ("missing", "late")) > 50
    assert [row["baseline"] for row in Stream.from_bytes(stream.to_bytes()).history()] == expected[-1000:]


def test_replies_history_and_metrics_agree():
    stream, values = new_stream(), wave(1100)
    replies, rows = run(stream, values, HOUR * np.arange(1100)), stream.history()
    assert [row["seq"] for row in rows] == list(range(101, 1101))
    assert [row["seq"] for row in stream.history(limit=5, after=1097)] == [1098, 1099, 1100]
    before, last = replies[-2]["forecast"], rows[-1]
    assert [last[key] for key in ("time", "predicted", "lower", "upper")] == [
        before[key][0] for key in ("time", "value", "lower", "upper")
    ]
    assert (last["error"], last["baseline"]) == (replies[-1]["error"], values[-2])
    metrics = stream.info()["metrics"]
    assert metrics["all_time"]["mae"] == pytest.approx(
        np.mean([abs(reply["error"]) for reply in replies[1:]])
    )
    assert metrics["recent"]["mae"] == pytest.approx(
        np.mean([abs(reply["error"]) for reply in replies[-200:]])
    )
    assert stream.summary()["skill"] == pytest.approx(metrics["recent"]["skill"])
    assert stream.duplicate(1100) == {**replies[-1], "status": "duplicate"}
    assert stream.duplicate(5)["predicted"] is None


def test_state_is_bounded():
    stream = new_stream(horizon=1)
    run(stream, wave(9000))  # until the memory is full
    early = len(stream.to_bytes()), stream.nbytes
    run(stream, wave(6000, seed=1))
    assert len(stream.to_bytes()) < 1.1 * early[0]
    assert stream.nbytes < 1.1 * early[1]


@pytest.mark.parametrize(
    ("config", "arguments", "cause"),
    [
        ({}, {"horizon": 10_081}, "horizon must be from 0"),
        ({}, {"features": {"x": 1.0}}, "'x' is not in the stream's known_ahead"),
        ({"known_ahead": ["x"]}, {"horizon": 2, "features": [{"x": 1.0}]}, "each of the 2 steps"),
        ({"kind": "regression"}, {}, "one object of features"),
    ],
)
def test_a_forecast_that_cannot_be_made_says_why(config, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        new_stream(**config).forecast(**arguments)


def test_a_counter_that_points_outside_its_array_is_refused():
    stream = new_stream()
    run(stream, wave(100))
    stream._model._near.ensemble.structure.seasons.slots["phase"] = 10**6
    with pytest.raises(codec.DamagedState, match="phase"):
        Stream.from_bytes(stream.to_bytes())


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), MemoryError(), RuntimeError()])
def test_a_failure_of_the_machine_is_raised_and_restarts_nothing(monkeypatch, failure):
    stream = new_stream()
    run(stream, wave(50))
    before = stream.to_bytes()

    def fail(*_):
        raise failure

    monkeypatch.setattr(stream._model, "observe", fail)
    with pytest.raises(type(failure)):
        stream.learn(Sample(3.0))
    assert stream.to_bytes() == before


@pytest.mark.parametrize("config", CONFIGS[-4:], ids=str)
def test_a_dropped_stream_frees_its_model_at_once(config):
    stream = new_stream(**config)
    for sample in eventful_samples()[:50]:
        stream.learn(sample)
    model = weakref.ref(stream._model)
    gc.disable()
    try:
        del stream
        assert model() is None
    finally:
        gc.enable()
