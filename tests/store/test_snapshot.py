"""Damaged exports. Some have their checksums put right, as a file from a stranger may."""

import hashlib
import json
import struct
import tracemalloc

import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzycast.codec import DamagedState, NewerFormat
from fuzzycast_service.store import snapshot
from fuzzycast_service.store.ledger import Ledger
from tests.support.streams import get, learn, ok, refusal, replay, wave

seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)
NOTHING = {"ids": [], "seqs": [], "kept": [], "bookmarks": [], "writers": []}
JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4),
    max_leaves=8,
)


@pytest.fixture(scope="module")
def stream():
    return replay(wave(120))[0]


@pytest.fixture(scope="module")
def exported(stream):
    return snapshot.export(Ledger(stream))


def forge(state, remembered):
    checked = struct.pack("<I", len(state)) + state + zstandard.compress(remembered)
    return b"FZCSTREAM\x01\x00" + hashlib.sha256(checked).digest() + checked


@st.composite
def damage_to(draw, data):
    at = draw(st.integers(0, 60) | st.integers(0, len(data) - 1))
    flipped = data[:at] + bytes([data[at] ^ draw(st.integers(1, 255))]) + data[at + 1 :]
    return draw(st.sampled_from([flipped, data[:at], data[at + 1 :], data + data[at:]]))


def test_a_forged_file_is_sound_if_nothing_is_changed(stream):
    assert snapshot.check_import(forge(stream.to_bytes(), json.dumps(NOTHING).encode())).stream.seq == 120


def test_any_damage_is_refused_and_replaces_nothing(server, name, exported):
    learn(server, name, {"value": 1})

    @seeded
    @given(damage_to(exported) | st.binary(max_size=100))
    def check(damaged):
        assert "Nothing was changed" in refusal(
            server.client.post(f"/v1/streams/{name}/restore", content=damaged), 422
        )

    check()
    assert get(server, name)["seq"] == 1


def test_forged_contents_are_refused_or_work(server, name, stream):
    state = stream.to_bytes()
    header, arrays = state[:10], zstandard.decompress(state[42:])

    def with_checksum(arrays):
        body = zstandard.compress(arrays)
        return header + hashlib.sha256(body).digest() + body

    @seeded
    @given(
        st.tuples(damage_to(arrays).map(with_checksum), st.just({}))
        | st.tuples(st.just(state), st.dictionaries(st.sampled_from(list(NOTHING)), JSON, min_size=1))
    )
    def check(parts):
        forged = forge(parts[0], json.dumps(NOTHING | parts[1]).encode())
        response = server.client.post(f"/v1/streams/{name}/restore", content=forged)
        if response.is_success:
            assert learn(server, name, {"value": 1})["seq"] == ok(response)["seq"] + 1
        else:
            refusal(response, 422)

    check()


@pytest.mark.parametrize(
    "remembered",
    [
        lambda: b" " * 200_000_000,
        lambda: json.dumps(NOTHING | {"ids": [0] * 3_000_000}).encode(),
        lambda: json.dumps(NOTHING | {"kept": [[1, '{"x": [1]}', None, 0.0]]}).encode(),
        lambda: json.dumps(NOTHING | {"kept": [[1, "{}", 1e300, 0.0]]}).encode(),
    ],
    ids=["huge", "too many ids", "bad features", "bad prediction"],
)
def test_a_small_file_that_holds_too_much_is_refused_in_bounded_memory(stream, remembered):
    forged = forge(stream.to_bytes(), remembered())
    tracemalloc.start()
    try:
        with pytest.raises(DamagedState):
            snapshot.check_import(forged)
        assert tracemalloc.get_traced_memory()[1] < 32 * 2**20
    finally:
        tracemalloc.stop()


def test_a_newer_format_is_refused_by_its_number(exported):
    with pytest.raises(NewerFormat, match="format version 7"):
        snapshot.unpack(exported[:9] + b"\x07\x00" + exported[11:])
