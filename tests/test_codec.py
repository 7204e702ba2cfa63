import hashlib
import struct

import numpy as np
import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzycast import codec
from fuzzycast.compiled import Floats


class Inner(codec.Stateful):
    matrix: Floats
    scratch: Floats

    def __init__(self, size):
        self.matrix, self.scratch = np.zeros((size, size)), np.zeros(3)


class Outer(codec.Stateful):
    count: int
    names: list[str]
    record: np.ndarray
    inner: Inner

    def __init__(self, size=40):
        self.count, self.names, self.inner = 0, [], Inner(size)
        self.record = np.zeros(1, [("n", "i8"), ("x", "f8")])

    def _check_loaded(self):
        codec.require(self.count >= 0, "count")


def filled(symmetric=True):
    source = Outer()
    random = np.random.default_rng(0).normal(size=(40, 40))
    source.inner.matrix[:] = random + random.T if symmetric else random
    source.count, source.names, source.record[0] = 3, ["é\n"], (2**60 + 1, 0.1)
    return source


def sealed(body, version=1):
    return struct.pack("<8sH32s", b"FZCSTATE", version, hashlib.sha256(body).digest()) + body


@pytest.mark.parametrize("symmetric", [True, False])
def test_state_comes_back_exactly(symmetric):
    source = filled(symmetric)
    loaded = codec.load(Outer(), codec.dumps(source))
    assert (loaded.count, loaded.names, loaded.record.tolist()) == (3, ["é\n"], [(2**60 + 1, 0.1)])
    np.testing.assert_array_equal(loaded.inner.matrix, source.inner.matrix)


def test_scratch_is_left_out_and_a_symmetric_matrix_is_halved():
    source = filled()
    before = codec.dumps(source)
    source.inner.scratch[:] = 1.0
    assert codec.dumps(source) == before
    assert len(before) < 0.6 * len(codec.dumps(filled(symmetric=False)))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.data())
def test_any_flipped_or_cut_byte_is_refused(data):
    saved = bytearray(codec.dumps(filled()))
    position = data.draw(st.integers(0, len(saved) - 1))
    if data.draw(st.booleans()):
        saved[position] ^= data.draw(st.integers(1, 255))
    else:
        del saved[position:]
    with pytest.raises(codec.DamagedState):
        codec.load(Outer(), bytes(saved))


def test_a_newer_format_is_refused_by_name():
    with pytest.raises(codec.NewerFormat, match=f"format version {codec.FORMAT_VERSION + 1}"):
        codec.parse(sealed(b"", version=codec.FORMAT_VERSION + 1))


def test_a_compression_bomb_is_refused():
    with pytest.raises(codec.DamagedState, match="would unpack"):
        codec.parse(sealed(zstandard.compress(bytes(codec.MAX_UNPACKED_BYTES + 1))))


@pytest.mark.parametrize(
    ("field", "value"), [("count", -1), ("count", "many"), ("names", [1]), ("inner", Inner(41))]
)
def test_state_that_does_not_fit_is_refused(field, value):
    source = filled()
    setattr(source, field, value)
    with pytest.raises(codec.DamagedState, match="does not fit"):
        codec.load(Outer(), codec.dumps(source))
