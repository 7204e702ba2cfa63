"""Spikes and steps that are a series' own must not be screened out."""

import numpy as np
import pytest

from tests.support.series import mean_error, new_stream, noise, run, wave

T = np.arange(2000)
HABITS = {
    "a machine that is switched on and off": 10.0 * (T % 48 < 12) + 0.05 * noise(2000),
    "a job that runs each hour": 100.0 * (T % 60 == 0) + 0.1 * noise(2000),
    "a counter that is reset": (T % 37).astype(float),
    "a solar panel": np.maximum(0, np.sin(T * np.pi / 48)) * (100 + noise(2000)) + 0.001 * noise(2000, 1),
}


@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_is_learned(habit):
    values = HABITS[habit]
    assert mean_error(run(new_stream(), values)[1500:]) < 0.4 * np.abs(np.diff(values)).mean()


def test_a_fault_code_stays_a_freak_however_often_it_comes():
    values = np.where(noise(2000, 1) > 2.5, -9999.0, wave(2000))
    replies = run(new_stream(), values)
    assert replies[np.flatnonzero(values < -9000)[0]]["anomaly"]
    assert min(reply["forecast"]["value"][0] for reply in replies[50:]) > 0
