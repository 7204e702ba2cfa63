"""A server whose Redis loses replies, fills up, goes away or is damaged."""

import contextlib
import itertools
import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from websockets.exceptions import ConnectionClosed

from tests.support.proxy import LossyProxy
from tests.support.redis_servers import RedisServer
from tests.support.servers import Server, wait_until
from tests.support.streams import (
    batch,
    feed,
    get,
    key_of,
    learn,
    ok,
    open_feed,
    refusal,
    replay,
    unnamed,
    wave,
)


@pytest.fixture(scope="module")
def redis(tmp_path_factory, system_program):
    system_program("redis-server")
    with RedisServer(tmp_path_factory.mktemp("redis")) as running:
        yield running


@pytest.fixture(scope="module")
def proxy(redis):
    with LossyProxy(redis.port) as running:
        yield running


@pytest.fixture(scope="module")
def pair(tmp_path_factory, redis, proxy):
    folder = tmp_path_factory.mktemp("pair")
    servers = [
        Server(folder / "proxied", redis_url=proxy.url, redis_timeout_seconds=20).launch(),
        Server(folder / "direct", redis_url=redis.url, redis_timeout_seconds=1).launch(),
    ]
    with contextlib.closing(servers[0]), contextlib.closing(servers[1]):
        yield [server.wait() for server in servers]


@pytest.fixture
def proxied(pair, proxy):
    yield pair[0]
    proxy.lose_reply, proxy.lost = lambda: False, 0


@pytest.fixture
def direct(pair):
    return pair[1]


def wait_for_snapshot(redis, name):
    wait_until(lambda: redis.client.hget(key_of(name), "base") == redis.client.hget(key_of(name), "head"))


def test_lost_replies_cause_no_double_learning_even_without_ids(proxied, direct, proxy, name):
    samples = [{"value": sample["value"]} for sample in wave(300)]
    proxy.lose_reply = itertools.cycle([True, True, False, False]).__next__
    replies = [learn(proxied, name, sample) for sample in samples[:30]]
    replies += batch(proxied, name, samples[30:100]) + feed(proxied, f"stream={name}", samples[100:])

    stream, expected = replay(samples)
    assert proxy.lost >= 30
    assert unnamed(replies) == expected
    assert get(direct, name) == {"stream": name, **stream.info()}


def test_a_lost_reply_is_survived_when_another_replica_trims_the_log_meanwhile(
    proxied, direct, proxy, redis, name
):
    def let_the_other_go_on():
        proxy.lose_reply = lambda: False
        batch(direct, name, [{"value": 5}] * 300, horizon=0)
        wait_for_snapshot(redis, name)
        return True

    learn(proxied, name, {"value": 1, "id": "old"})
    proxy.lose_reply = let_the_other_go_on
    replies = batch(
        proxied, name, [{"value": 2}, {"value": 1, "id": "old"}, {"value": 3, "id": "new"}, {"value": 4}]
    )
    assert [(reply["status"], reply["seq"]) for reply in replies] == [
        ("duplicate", seq) for seq in (2, 1, 3, 4)
    ]
    assert get(proxied, name)["seq"] == get(direct, name)["seq"] == 304


def test_a_model_that_is_ahead_of_a_shortened_log_is_dropped(proxied, direct, redis, name):
    kept, lost, later = wave(20), wave(1, first=20), [{"value": 99.0}, {"value": 98.0}]
    batch(direct, name, kept)
    lagging_copy = redis.client.dump(key_of(name))
    batch(direct, name, lost)
    redis.client.restore(key_of(name), 0, lagging_copy, replace=True)
    learn(proxied, name, later[0])  # the log is as long again, with another entry at its end
    assert unnamed([learn(direct, name, later[1])]) == replay(kept + later)[1][-1:]


def test_a_client_that_hangs_up_leaves_its_batch_whole(direct, name):
    samples = wave(1_000)
    body = json.dumps({"samples": samples})
    learn(direct, name, samples[0])
    with socket.create_connection(("127.0.0.1", direct.port)) as client:
        head = f"POST /v1/streams/{name}/batch HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}"
        client.sendall(f"{head}\r\n\r\n{body}".encode())
    assert get(direct, name)["seq"] in (1, 1_000)
    batch(direct, name, samples, horizon=0)
    assert get(direct, name) == {"stream": name, **replay(samples)[0].info()}


def test_a_full_redis_says_so_and_recovers(direct, redis, name):
    batch(direct, name, wave(3))
    learn(direct, f"{name}.spare", {"value": 1})
    redis.client.config_set("maxmemory", 1)
    try:
        for stream in (name, f"{name}.new"):
            assert "full" in refusal(
                direct.client.post(f"/v1/streams/{stream}/learn", json={"value": 1}), 507
            )
        assert get(direct, name, "/forecast")["seq"] == 3
        assert direct.client.delete(f"/v1/streams/{name}.spare").status_code == 204
    finally:
        redis.client.config_set("maxmemory", 0)
    assert learn(direct, name, {"value": 1})["seq"] == 4


def test_a_feed_can_stop_at_a_failure_so_that_nothing_overtakes_it(direct, redis, name):
    with open_feed(direct, f"stream={name}&stop_on_failure=true") as connection:
        redis.client.config_set("maxmemory", 1)
        connection.send('{"value": 1}')
        reply = json.loads(connection.recv(30))
        redis.client.config_set("maxmemory", 0)
        with pytest.raises(ConnectionClosed) as closed:
            connection.send('{"value": 2}')
            connection.recv(30)
    assert (reply["code"], closed.value.rcvd.code) == (507, 1013)
    refusal(direct.client.get(f"/v1/streams/{name}"), 404)


def test_a_dead_redis_gives_503_until_it_is_back(direct, redis, name):
    batch(direct, name, wave(3))
    redis.kill()
    try:
        with ThreadPoolExecutor() as pool:
            responses = pool.map(direct.client.get, ["/readyz", f"/v1/streams/{name}", "/v1/streams"])
            for response in [direct.client.post(f"/v1/streams/{name}/learn", json={"value": 1}), *responses]:
                assert "unavailable" in refusal(response, 503)
                assert response.headers["retry-after"] == "1"
        assert feed(direct, f"stream={name}", [{"value": 1}])[0]["code"] == 503
        assert direct.client.get("/healthz").is_success
    finally:
        redis.start()
    assert learn(direct, name, {"value": 1})["seq"] == 4


def test_a_sample_that_timed_out_in_a_frozen_redis_is_learned_once(direct, redis, name):
    first, second = wave(2)
    learn(direct, name, first)
    redis.process.send_signal(signal.SIGSTOP)
    try:
        refusal(direct.client.post(f"/v1/streams/{name}/learn", json=second), 503)
    finally:
        redis.process.send_signal(signal.SIGCONT)
    assert learn(direct, name, second)["seq"] == get(direct, name)["seq"] == 2


def flip_a_byte(client, key, field):
    data = client.hget(key, field)
    client.hset(key, field, data[:-5] + bytes([data[-5] ^ 1]) + data[-4:])


DAMAGE = {
    "snapshot": (lambda client, key: flip_a_byte(client, key, "snapshot:1"), "snapshot is damaged"),
    "log entry": (lambda client, key: flip_a_byte(client, key, "1"), "log is damaged"),
    "no snapshot": (lambda client, key: client.hdel(key, "snapshot:1"), "snapshot is damaged"),
    "no log entry": (lambda client, key: client.hdel(key, "1"), "missing"),
    "no format": (lambda client, key: client.hdel(key, "format"), "missing"),
    "not a hash": (lambda client, key: client.set(key, "text"), "missing"),
    "no revision": (lambda client, key: client.hdel(key, "revision"), "missing"),
}


@pytest.mark.parametrize(("damage", "cause"), DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_stream_says_so_and_is_left_as_it_is(proxied, direct, redis, name, damage, cause):
    path, key = f"/v1/streams/{name}", key_of(name)
    for stream in (name, f"{name}.sound"):
        batch(proxied, stream, wave(5))
    exported = proxied.client.get(f"{path}/export").content
    wait_until(lambda: redis.client.hget(key, "summarized") == b"1")
    damage(redis.client, key)
    before = redis.client.dump(key)

    for response in (
        direct.client.get(path),
        direct.client.post(f"{path}/learn", json={"value": 1}),
        direct.client.put(path),
    ):
        assert cause in refusal(response, 500)
    assert redis.client.dump(key) == before
    damaged, sound = ok(direct.client.get(f"/v1/streams?prefix={name}"))["streams"]
    assert (cause in damaged["error"], sound["seq"]) == (True, 5)

    assert ok(direct.client.post(f"{path}/restore", content=exported))["seq"] == 5
    redis.client.restore(key, 0, before, replace=True)
    assert direct.client.delete(path).status_code == 204
    assert not redis.client.exists(key)
