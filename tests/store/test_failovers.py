"""A server whose Redis changes its master, or does not tell where its slots are."""

import re
import time
from pathlib import Path

import pytest

from tests.support.proxy import LossyProxy
from tests.support.redis_servers import Cluster, RedisServer, SentinelSet
from tests.support.servers import wait_until
from tests.support.streams import batch, get, key_of, learn, ok, refusal, replay, wave


@pytest.fixture(autouse=True)
def _needs_redis(system_program):
    system_program("redis-server")


def test_one_address_whose_master_is_switched_over(tmp_path, start_server):
    samples = wave(12)
    with (
        RedisServer(tmp_path / "first", repl_diskless_sync_delay=0) as first,
        RedisServer(tmp_path / "second", replicaof=f"127.0.0.1 {first.port}") as second,
        LossyProxy(first.port) as address,
    ):
        server = start_server(redis_url=address.url, redis_timeout_seconds=1)
        batch(server, "a", samples[:10])
        wait_until(lambda: second.client.hget(key_of("a"), "head") == b"1")
        second.command("REPLICAOF", "NO", "ONE")
        first.command("REPLICAOF", "127.0.0.1", second.port)
        refusal(server.client.post("/v1/streams/a/learn", json=samples[10]), 503)
        assert "read only" in refusal(server.client.get("/readyz"), 503)

        address.redis_port = second.port  # as with DNS, connections that are open stay where they are
        assert [learn(server, "a", sample)["seq"] for sample in samples[10:]] == [11, 12]
        assert server.client.get("/readyz").is_success
        assert get(server, "a") == {"stream": "a", **replay(samples)[0].info()}


def test_a_quiet_worker_writes_nothing_to_a_master_that_sentinel_has_deposed(tmp_path, start_server):
    first, second = wave(2)
    with SentinelSet(tmp_path, replicas=1) as redis:
        server, [successor] = start_server(redis_url=redis.url), redis.replicas
        learn(server, "a", first)
        wait_until(lambda: successor.client.hget(key_of("a"), "head") == b"1")
        redis.sentinel.command("SENTINEL", "FAILOVER", "main")
        wait_until(lambda: redis.master_port() == successor.port, what="a new master")
        assert redis.master.is_master()  # it does not know yet, and would take the write

        assert learn(server, "a", second)["seq"] == 2
        assert successor.client.hget(key_of("a"), "head") == b"2"


def documented_acl():
    page = (Path(__file__).parents[2] / "docs/operations.md").read_text()
    return re.search(r"^ACL SETUSER .*?(?=```)", page, re.MULTILINE | re.DOTALL)[0].split()


def test_a_cluster_with_only_the_documented_permissions_and_no_slot_map(tmp_path, start_server):
    with Cluster(tmp_path) as redis:
        for node in redis.nodes:
            node.command(*documented_acl(), "-cluster|slots", "-config|get")
        server = start_server(redis_url=f"redis://fuzzycast:PASSWORD@127.0.0.1:{redis.nodes[0].port}")
        names = [f"meter-{number}" for number in range(12)]
        for name in names:
            batch(server, name, wave(210), horizon=0)
        assert all(node.client.keys("*stream:*") for node in redis.nodes)
        assert not ok(server.client.post("/v1/samples", json={"samples": [{"stream": "new", "value": 1}]}))[
            "refused"
        ]
        assert server.client.delete("/v1/streams/new").status_code == 204
        assert [row["seq"] for row in ok(server.client.get("/v1/streams?sort=seq"))["streams"]] == [210] * 12
        for path in ("/readyz", "/v1/alerts", "/metrics/streams", "/v1/streams?search=1"):
            assert server.client.get(path).is_success, path
        time.sleep(1.5)  # for the snapshots and the other chores
        denied = {
            dict(zip(row[::2], row[1::2], strict=True))[b"object"]
            for node in redis.nodes
            for row in node.command("ACL", "LOG")
        }
        assert denied <= {b"cluster|slots", b"config|get"}

        for node in redis.nodes:
            node.command("ACL", "SETUSER", "fuzzycast", "-hset")
        assert "HSET" in refusal(server.client.get("/readyz"), 503)
