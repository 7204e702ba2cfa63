"""Streams that earlier releases stored. If one of these fails, change the code, never the files."""

import base64
import json
from pathlib import Path

import pytest

from tests.support.streams import get, learn, ok, wave

FIXTURES = Path(__file__).parents[1] / "fixtures"


def stored(pattern):
    files = sorted(FIXTURES.glob(f"format-*/{pattern}"))
    return pytest.mark.parametrize("file", files, ids=[f"{file.parent.name}/{file.name}" for file in files])


def assert_goes_on(server, name, file, tolerance=1e-6):
    expected = json.loads(file.with_name(f"{file.name.split('.')[0]}.expected.json").read_text())
    info = get(server, name)
    assert (info["seq"], info["model"]["restarts"]) == (230, 0)
    assert info["config"].items() >= expected["config"].items()
    unsaid = {field: value for field, value in expected["config"].items() if field != "params"}
    assert server.client.put(f"/v1/streams/{name}", json=unsaid).status_code == 200
    other = unsaid | {"params": {"forgetting": 0.002}}
    assert server.client.put(f"/v1/streams/{name}", json=other).status_code == 409
    assert get(server, name, "/bookmarks")["bookmarks"] == {"wave": "230"}

    forecast = ok(server.client.post(f"/v1/streams/{name}/predict", json=expected["question"]))["forecast"]
    for part in ("value", "lower", "upper"):  # another processor may round differently
        assert forecast[part] == pytest.approx(expected["forecast"][part], rel=tolerance)
    assert forecast["time"] == expected["forecast"]["time"]

    repeated = learn(server, name, wave(1, first=99)[0])
    assert (repeated["status"], repeated["seq"]) == ("duplicate", 100)
    reply = learn(server, name, wave(1, first=230)[0] | {"id": "awaited"})
    assert (reply["status"], reply["seq"]) == ("learned", 231)


@stored("*.fuzzycast")
def test_a_stored_export_is_restored(server, name, file):
    ok(server.client.post(f"/v1/streams/{name}/restore", content=file.read_bytes()))
    assert_goes_on(server, name, file)


@stored("*.redis.json")
def test_a_stored_redis_key_is_opened(server, file):
    [(key, fields)] = json.loads(file.read_text()).items()
    with server.store() as store:
        store.delete(key)
        store.hset(key, mapping={field: base64.b64decode(value) for field, value in fields.items()})
    assert_goes_on(server, file.name.split(".")[0], file, 1e-4)  # today's model learns the log's tail
