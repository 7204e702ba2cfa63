import numpy as np
import pytest
from river import drift

from fuzzycast import codec
from fuzzycast.monitoring.drift import DriftMonitor
from tests.support.series import autoregressive, flagged, new_stream, noise, run, wave

AT, COUNT = 1200, 2000
AFTER = np.arange(COUNT) >= AT
UNCHANGED = {
    "noise": noise(10_000),
    "wave": wave(10_000),
    "clean wave": wave(10_000, deviation=0),
    "noisy by day": wave(10_000, 96, deviation=np.where(np.arange(10_000) % 96 < 48, 1, 0.05)),
}


def changes(seed):
    return {
        "noise up": noise(COUNT, seed) * np.where(AFTER, 4, 1),
        "noise down": noise(COUNT, seed) * np.where(AFTER, 1, 4),
        "noise up in a season": wave(COUNT, deviation=np.where(AFTER, 1.2, 0.3), seed=seed),
        "noise down in a season": wave(COUNT, deviation=np.where(AFTER, 0.3, 1.2), seed=seed),
        "another period": np.where(AFTER, wave(COUNT, 9, seed=seed), wave(COUNT, 24, seed=seed)),
        "another sign": autoregressive(np.where(AFTER, -0.9, 0.9), seed),
    }


def assert_one_change(stream, values):
    events = flagged(run(stream, values), "drift")
    assert 1 <= len(events) <= 2
    assert AT <= events[0] < AT + 100
    return stream.info()["drift"]["events"][0], events[0]


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("change", changes(0))
def test_a_change_is_reported_soon_and_once(change, seed):
    event, index = assert_one_change(new_stream(), changes(seed)[change])
    assert event["seq"] == index + 1
    assert (event["error_after"] < event["error_before"]) == ("down" in change)


@pytest.mark.parametrize("detector", ["page-hinkley", "kswin"])
@pytest.mark.parametrize("change", ["noise up", "noise down", "another period"])
def test_the_other_detectors(detector, change):
    assert_one_change(new_stream("rit2fis", drift=detector), changes(0)[change][: AT + 300])


@pytest.mark.parametrize("detector", ["adwin", "page-hinkley"])
@pytest.mark.parametrize("series", UNCHANGED)
def test_an_unchanged_series_gives_at_most_one_event(series, detector):
    assert len(flagged(run(new_stream(horizon=1, drift=detector), UNCHANGED[series]), "drift")) <= 1


def test_an_event_makes_models_hurry_for_a_while():
    monitor = DriftMonitor()
    forgetting_boost = [
        (monitor.update(error), monitor.forgetting_boost)[1] for error in changes(0)["noise up"].tolist()
    ]
    assert set(forgetting_boost[:AT]) == set(forgetting_boost[AT + 200 :]) == {1.0}
    assert max(forgetting_boost) > 2


@pytest.mark.parametrize("detector", [drift.ADWIN(), drift.PageHinkley(), drift.KSWIN(0.001, 60, seed=1)])
def test_a_restored_monitor_goes_on_exactly(detector):
    errors = changes(0)["noise up"][AT - 600 : AT + 150].tolist()
    steady, restored = DriftMonitor(detector), DriftMonitor(detector)
    events = []
    for index, error in enumerate(errors):
        if index % 151 == 0:
            restored = codec.load(DriftMonitor(detector), codec.dumps(restored))
        events.append(steady.update(error))
        assert restored.update(error) == events[-1]
    assert any(events)
    assert codec.dumps(restored) == codec.dumps(steady)
