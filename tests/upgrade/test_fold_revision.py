"""The same log must give the same state, for as long as the fold revision stays.

If this fails after a change that was meant, raise FOLD_REVISION, and add the new revision's file with
`python -m tests.upgrade.test_fold_revision`. Never rewrite the file of a released revision.
"""

import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

from fuzzycast import codec
from fuzzycast.regressors import MODELS
from fuzzycast.stream import FOLD_REVISION, Stream, StreamConfig
from fuzzycast_service.store import operations
from fuzzycast_service.store.ledger import Ledger

FILE = Path(__file__).parents[1] / f"fixtures/fold-revision-{FOLD_REVISION}.json"
CONFIGS = {
    **{model: {"model": model} for model in ("auto", *MODELS)},
    "local": {"timezone": "Europe/Berlin", "known_ahead": ["x", "day"], "min": 0},
    "aggregate": {"step": "2h", "aggregate": "mean"},
    "regression": {"kind": "regression"},
}


def readings():
    """With gaps, repeats, outliers, a level shift, a wrong year, a clock change and a new rate."""
    noise, time = random.Random(1), 1_773_000_000.0
    for t in range(700):
        time += (1800 if t > 600 else 3600) * (9 if t == 250 else 0 if t % 111 == 110 else 1)
        x = noise.random()
        value = 50 + 10 * math.sin(time * math.tau / 86_400) + 3 * x + noise.random()
        value += 30 * (t > 400) + 200 * (t % 170 == 169)
        features = {"x": x, "day": "rest" if t // 24 % 7 > 4 else "work"}
        yield operations.Reading(
            None if t % 53 == 9 else value, time + 3e8 * (t == 333), features, f"{t % 690}"
        )


def fingerprint(config):
    """Sums over the state, where a digest would differ with each processor's rounding."""
    ledger = Ledger(Stream(StreamConfig(**config)))
    entry = operations.pack_entry(operations.Stamp(1, 1), [operations.learn(readings(), 0, None)])
    for _ in ledger.fold(operations.unpack_entry(entry), None):
        pass
    arrays = codec.parse(ledger.stream.to_bytes()).arrays
    sums = {
        path: np.nansum(np.log1p(np.abs(array.astype(float).clip(-1e9, 1e9))))
        for path, array in arrays.items()
    }
    parts = {}
    for path, total in sorted(sums.items()):
        part = "/".join(path.replace(".", "/").split("/")[:4])
        parts[part] = parts.get(part, 0.0) + float(total)
    return {**{part: round(total, 6) for part, total in parts.items()}, **ledger.stream.info()["counts"]}


@pytest.mark.parametrize("name", CONFIGS)
def test_a_log_gives_the_state_of_its_revision(name):
    assert fingerprint(CONFIGS[name]) == pytest.approx(json.loads(FILE.read_text())[name], rel=1e-5, abs=1e-5)


if __name__ == "__main__":
    with FILE.open("x") as file:
        json.dump({name: fingerprint(config) for name, config in CONFIGS.items()}, file, indent=0)
