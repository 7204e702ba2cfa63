"""What a default stream flags, and what it leaves alone."""

import numpy as np
import pytest

from tests.support.series import MONDAY, flagged, learn, new_stream, noise

STEPS = np.arange(11_000)
DAILY = np.sin(STEPS * np.pi / 144)
UNCHANGED = {
    "noise": lambda rng: rng.normal(50, 3, len(STEPS)),
    "skewed noise": lambda rng: rng.exponential(1, len(STEPS)),
    "season": lambda rng: 100 + 30 * DAILY + rng.normal(0, 1, len(STEPS)),
    "counts": lambda rng: rng.poisson(3 + 2 * DAILY),
    "rare counts": lambda rng: rng.poisson(0.05, len(STEPS)),
    "bursts": lambda rng: 5 + 60 * (STEPS % 72 < 2) + rng.normal(0, 1, len(STEPS)),
    "growth": lambda rng: 0.06 * STEPS + 0.4 * np.sin(STEPS * np.pi / 24) + rng.normal(0, 0.1, len(STEPS)),
    "walk": lambda rng: rng.normal(0, 1, len(STEPS)).cumsum(),
}


def replies_to(values, **config):
    return learn(new_stream(**config), values, MONDAY + 300.0 * np.arange(len(values)))


@pytest.mark.parametrize("kind", UNCHANGED)
def test_an_unchanged_stream_has_at_most_one_flag_in_ten_thousand(kind):
    assert len(flagged(replies_to(UNCHANGED[kind](np.random.default_rng(1)))[1_000:], "anomaly")) <= 1


@pytest.mark.parametrize("seed", range(100, 106))
def test_a_lull_in_rare_counts_is_no_level_shift(seed):
    replies = replies_to(np.random.default_rng(seed).poisson(0.05, 3_000))
    assert "level shift" not in {reply["anomaly_reason"] for reply in replies[1_000:]}


@pytest.mark.parametrize(("before", "after"), [(0.05, 1.0), (3.0, 0.05)])
def test_a_new_rate_of_counts_is_flagged(before, after):
    counts = np.random.default_rng(0).poisson(np.repeat([before, after], [2_500, 100]))
    assert flagged(replies_to(counts)[2_500:], "anomaly")


@pytest.mark.parametrize("at", [60, 300, 2_000])
@pytest.mark.parametrize(("sign", "direction"), [(1, "up"), (-1, "down")])
def test_a_lone_outlier_of_ten_deviations_is_flagged_at_once(at, sign, direction):
    replies = replies_to(50 + noise(at + 50, at) + 10 * sign * (np.arange(at + 50) == at))
    assert flagged(replies, "anomaly") == [at]
    assert (replies[at]["anomaly_reason"], replies[at]["anomaly_direction"]) == ("outlier", direction)
    assert replies[at]["anomaly_score"] > 0.5 > max(reply["anomaly_score"] for reply in replies[at + 1 :])


def changed(kind, values, t):
    during = (t >= 2_880) & (t < 3_168)
    peak = 40 * (abs(t % 288 - 144) < 30)
    return {
        "level shift": values + 3.0 * (t >= 2_880),
        "missing usual peak": values + peak * ~during,
        "flat line": np.where(during, values[2_879], values),
        "shape never seen before": np.where(
            during, 50 + 25 * np.sin(t * np.pi / 8) + 0.1 * values, values + 30 * DAILY[t]
        ),
    }[kind]


@pytest.mark.parametrize(
    "kind", ["level shift", "missing usual peak", "flat line", "shape never seen before"]
)
def test_each_kind_is_flagged_once_with_its_reason(kind):
    t, stream = np.arange(3_160), new_stream()
    replies = learn(stream, changed(kind, 50 + noise(len(t)), t), MONDAY + 300.0 * t)
    [flag] = [flag for flag in flagged(replies, "anomaly") if flag >= 4 * 288]
    assert flag >= 2_880
    assert kind in {reply["anomaly_reason"] for reply in replies[flag:]}
    assert stream.info()["anomalies"]["events"][-1]["seq"] == flag + 1


def test_a_thing_that_recurs_stops_being_flagged():
    spikes = [700, 1_130, 1_420, 1_990, 2_300, 2_850]
    flags = flagged(replies_to(50 + noise(3_000) + 30 * np.isin(np.arange(3_000), spikes)), "anomaly")
    assert flags == spikes[:2]


def test_sensitivity_moves_the_threshold():
    values = 50 + noise(1_000) + 5.0 * (np.arange(1_000) == 900)
    low, high = (flagged(replies_to(values, sensitivity=level), "anomaly") for level in (0.1, 0.9))
    assert low == [] and 900 in high


def test_a_regression_flags_what_its_features_do_not_explain():
    x = noise(800, 1) + 8 * (np.arange(800) == 500)
    y = 3 * x + 0.1 * noise(800) + 3 * (np.arange(800) == 700)
    replies = learn(new_stream(kind="regression"), y, None, [{"x": value} for value in x.tolist()])
    assert 700 in flagged(replies, "anomaly")
    assert set(flagged(replies, "anomaly")) <= {500, 700}
