"""The first release, a later one and this one, on one Redis."""

import contextlib
import os

import pytest

from fuzzycast.stream import FOLD_REVISION
from tests.support.first_release import FirstRelease
from tests.support.redis_servers import RedisServer
from tests.support.servers import Server, wait_until
from tests.support.streams import batch, get, key_of, learn, refusal, wave


@pytest.fixture(scope="module")
def fleet(tmp_path_factory, system_program):
    system_program("redis-server")
    folder = tmp_path_factory.mktemp("rolling")
    try:
        release = FirstRelease(folder / "release")
    except LookupError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
    with RedisServer(folder / "redis") as redis:
        old = release.server(folder / "old", redis_url=redis.url).launch()
        new = Server(folder / "new", redis_url=redis.url).launch()
        with contextlib.closing(old), contextlib.closing(new):
            yield redis.client, old.wait(), new.wait()


def test_the_old_release_undoes_nothing_that_the_new_one_has_learned(fleet, name):
    redis, old, new = fleet
    samples = wave(470)
    batch(old, name, samples[:30], horizon=0)
    assert get(new, name)["seq"] == get(old, name)["seq"] == 30  # a read leaves the stream to both
    batch(old, name, samples[30:240], horizon=0)  # the old one now has a snapshot to store
    statuses = [reply["status"] for reply in batch(new, name, samples[240:260])]
    before = get(new, name)

    assert "format version 2" in old.client.get(f"/v1/streams/{name}").json()["detail"]
    assert not old.client.post(f"/v1/streams/{name}/learn", json=samples[260]).is_success
    assert get(new, name) == before

    statuses += [reply["status"] for reply in batch(new, name, samples[260:])]
    wait_until(lambda: redis.hget(key_of(name), "base") == redis.hget(key_of(name), "head"))
    assert set(statuses) == {"learned"}
    assert [row["value"] for row in get(new, name, "/history")["samples"]] == [s["value"] for s in samples]
    assert learn(new, name, samples[3]).items() >= {"status": "duplicate", "seq": 4}.items()


def test_a_stream_that_the_old_release_makes_meanwhile_is_taken_over(fleet, name):
    _, old, new = fleet
    first, second = wave(2)
    learn(old, name, first)
    assert new.client.get(f"/v1/streams?prefix={name}").json()["streams"][0]["seq"] == 1
    assert learn(new, name, second)["seq"] == 2


def test_a_stream_of_a_later_revision_gets_503_and_is_left_as_it_is(fleet, name):
    redis, _, new = fleet
    batch(new, name, wave(5))
    wait_until(lambda: redis.hget(key_of(name), "summarized") == b"1")
    redis.hset(key_of(name), "revision", FOLD_REVISION + 1)
    before = redis.dump(key_of(name))
    path = f"/v1/streams/{name}"
    for response in (new.client.get(path), new.client.post(f"{path}/learn", json={"value": 1})):
        assert "later release" in refusal(response, 503)
    assert "later release" in refusal(new.client.get("/readyz"), 503)
    assert redis.dump(key_of(name)) == before
