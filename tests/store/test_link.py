"""Sentinel and TLS, through a real server."""

import signal
import subprocess

import pytest

from tests.support.redis_servers import RedisServer, SentinelSet
from tests.support.servers import free_port, wait_until
from tests.support.streams import batch, get, learn, refusal, replay, wave


@pytest.fixture(autouse=True)
def _needs_redis(system_program):
    system_program("redis-server")


def test_waiting_for_replicas_loses_nothing_in_a_failover(tmp_path, start_server):
    samples = wave(260)
    with SentinelSet(tmp_path, replicas=2) as redis:
        server = start_server(redis_url=redis.url, wait_for_replicas=2, redis_timeout_seconds=1)

        def send(sample):
            return server.client.post("/v1/streams/a/learn", json=sample)

        wait_until(lambda: send(samples[0]).is_success)
        batch(server, "a", samples[:250])
        redis.replicas[0].process.send_signal(signal.SIGSTOP)
        for _ in ("new", "repeated"):
            assert "1 of 2 Redis replicas" in refusal(send(samples[250]), 503)
        redis.replicas[0].process.send_signal(signal.SIGCONT)
        wait_until(lambda: send(samples[250]).is_success)

        redis.master.kill()
        wait_until(lambda: redis.master_port() != redis.master.port, 60, "a new master")
        redis.master.start().command("REPLICAOF", "127.0.0.1", redis.master_port())
        for sample in samples[251:]:
            wait_until(lambda sample=sample: send(sample).is_success, 60, "the new master's replicas")
        assert get(server, "a") == {"stream": "a", **replay(samples)[0].info()}
        assert "secret" not in server.output


def test_tls_with_a_password_and_warnings_of_risky_settings(tmp_path, start_server, system_program):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    request += " -addext subjectAltName=IP:127.0.0.1"
    command = [system_program("openssl"), *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    tls = {"tls_port": port, "tls_cert_file": certificate, "tls_key_file": key, "tls_auth_clients": "no"}
    risky = {"appendfsync": "everysec", "maxmemory_policy": "allkeys-lru"}

    with RedisServer(tmp_path, requirepass="secret", **tls, **risky) as redis:
        url = f"rediss://:secret@127.0.0.1:{port}?ssl_ca_certs={certificate}"
        server = start_server(redis_url=url, key_prefix="team/")
        assert learn(server, "a", {"value": 1})["seq"] == 1
        wait_until(
            lambda: (
                sorted(redis.client.keys())
                == [b"team/alerts", b"team/changes", b"team/stream:{a}", b"team/streams"]
            )
        )
        wait_until(lambda: "appendfsync everysec" in server.output and "allkeys-lru" in server.output)

        redis.client.config_set("requirepass", "changed")
        redis.client.client_kill_filter(_type="normal", skipme=True)
        assert "password" in refusal(server.client.get("/readyz"), 503)
        assert "secret" not in server.output
