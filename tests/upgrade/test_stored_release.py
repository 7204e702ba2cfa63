"""A data folder and exports that the first release wrote. If one fails, change the code, never the files."""

import gzip
import json
import shutil

import pytest

from tests.support.first_release import STORED
from tests.support.servers import Server, wait_until
from tests.support.stored_streams import STREAMS, errors_on
from tests.support.streams import get, key_of, learn, ok

EXPECTED = json.loads(gzip.decompress((STORED / "expected.json.gz").read_bytes()))


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgraded")
    with Server(folder, data_dir=shutil.copytree(STORED / "data", folder / "data")) as server:
        yield server


def test_streams_are_listed_and_reading_them_changes_no_format(upgraded):
    def listed():
        streams = ok(upgraded.client.get("/v1/streams?sort=-seq"))["streams"]
        return {stream["stream"]: stream["seq"] for stream in streams}

    wait_until(lambda: listed() == {"last": 1} | {name: len(STREAMS[name][1]) for name in STREAMS})
    with upgraded.store() as store:
        assert {store.hget(key_of(name), "format") for name in STREAMS} == {b"1"}


@pytest.mark.parametrize("source", ["folder", "export"])
@pytest.mark.parametrize("stored", STREAMS)
def test_a_stream_is_whole_and_forecasts_as_well(upgraded, stored, source):
    (config, samples, later), expected = STREAMS[stored], EXPECTED[stored]
    name = stored if source == "folder" else f"{stored}.restored"
    if source == "export":
        data = (STORED / f"{stored}.fuzzycast").read_bytes()
        ok(upgraded.client.post(f"/v1/streams/{name}/restore", content=data))

    info, was = get(upgraded, name), expected["info"]
    assert upgraded.client.put(f"/v1/streams/{name}", json=config).status_code == 200
    assert_holds(info["config"], was["config"])
    assert (info["seq"], info["model"]["warming_up"], info["model"]["restarts"]) == (len(samples), False, 0)
    assert [info["counts"][status] for status in ("learned", "missing", "late")] == [
        was["counts"][status] for status in ("learned", "missing", "late")
    ]
    assert get(upgraded, name, "/bookmarks")["bookmarks"] == {"meter": str(len(samples))}
    facts = ("seq", "time", "value", "status", "baseline")
    history = get(upgraded, name, "/history")["samples"]
    assert [[row[fact] for fact in facts] for row in history] == [
        [row[fact] for fact in facts] for row in expected["history"]
    ]
    if len(samples) > 300:  # else it has no snapshot, and is learned afresh from its log
        assert [row["predicted"] for row in history[:-10]] == [
            row["predicted"] for row in expected["history"][:-10]
        ]
    for seq in (max(1, len(samples) - 2_000), len(samples)):
        assert learn(upgraded, name, samples[seq - 1]).items() >= {"status": "duplicate", "seq": seq}.items()

    for error, released in zip(errors_on(upgraded, name, later), expected["errors"], strict=True):
        assert error <= 1.03 * released
    if stored == "regression":
        assert abs(learn(upgraded, name, {"value": 56.0, "id": "awaited"})["error"]) < 1


def assert_holds(now, then):
    for key, value in then.items():
        if isinstance(value, dict):
            assert_holds(now[key], value)
        else:
            assert now[key] == value
