"""Compiles the kernels ahead of the first request."""

import functools
import math
import os
import subprocess
import sys
from collections.abc import Iterable

from fuzzycast.compiled import is_cold
from fuzzycast.forecasting.near.inputs import advance
from fuzzycast.forecasting.near.members import AUTO
from fuzzycast.regressors import MODELS
from fuzzycast.stream.config import StreamConfig
from fuzzycast.stream.sample import Sample
from fuzzycast.stream.stream import Stream

_SERIES, _REGRESSION = {"known_ahead": ["x"]}, {"kind": "regression"}
_JOBS = [{"model": model, **settings} for model in (*MODELS, AUTO) for settings in (_SERIES, _REGRESSION)]


@functools.cache
def compile_models() -> None:
    """Compile every kernel that a stream can call, or load it from the disk cache."""
    if not is_cold(advance) or os.cpu_count() == 1:
        _run(_JOBS)
        return
    # numba compiles on one core, so a second process works through the jobs from the other end.
    program = f"import {__name__} as module; module._run(module._JOBS[-3::-1])"
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.DEVNULL) as second:
        try:
            _run(_JOBS)
        finally:
            second.kill()


def _run(jobs: Iterable[object]) -> None:
    for config in jobs:
        stream = Stream(StreamConfig.model_validate(config))
        for t in range(120):  # long enough for the season to be adopted, and the feature to count
            x = math.sin(t * t)
            stream.learn(Sample(None if t == 2 else 3 * (t % 10 > 6) + x, features={"x": x}), 0)
        if stream.info()["model"]["restarts"]:
            raise RuntimeError(f"a model failed to run, as logged above: {config}")
        Stream.from_bytes(stream.to_bytes()).rules()
        stream.forecast(1, {"x": 0.0})
