"""The compose file's set-up without containers: its nginx config, replica settings and Redis flags."""

import contextlib
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
import yaml
from websockets.sync.client import connect

from tests.support.redis_servers import RedisServer
from tests.support.servers import Server, free_port, wait_until

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


@pytest.fixture(scope="module")
def replicas(tmp_path_factory, system_program):
    system_program("redis-server")
    env = {name: value for name, value in SERVICES["replica-1"]["environment"].items() if value is not None}
    with contextlib.ExitStack() as stack:
        redis = RedisServer(tmp_path_factory.mktemp("redis"), *SERVICES["redis"]["command"][1:])
        env["FUZZYCAST_REDIS_URL"] = stack.enter_context(redis).url
        env |= {"FUZZYCAST_CONFIG": str(ROOT / "docker/fuzzycast.toml"), "FUZZYCAST_ALLOWED_HOSTS": "nginx,"}
        servers = [Server(tmp_path_factory.mktemp("replica"), env=env) for _ in range(2)]
        for server in servers:
            stack.callback(server.launch().close)
        yield {f"127.0.0.1:{server.wait().port}": server for server in servers}


@pytest.fixture(scope="module")
def nginx(tmp_path_factory, system_program, replicas):
    system_program("nginx")
    folder, host = tmp_path_factory.mktemp("nginx"), f"127.0.0.1:{free_port()}"
    config = (ROOT / "docker/nginx.conf").read_text().replace("listen 8080", f"listen {host}")
    for number, address in enumerate(replicas, 1):
        config = config.replace(f"replica-{number}:8000", address)
    (folder / "nginx.conf").write_text(config)
    paths = {"/tmp": folder, "/etc/nginx/nginx.conf": folder / "nginx.conf"}
    command = [paths.get(word, word) for word in SERVICES["nginx"]["entrypoint"]]
    with (
        subprocess.Popen(command) as process,
        httpx.Client(base_url=f"http://{host}", timeout=60, trust_env=False) as client,
    ):
        try:
            wait_until((folder / "nginx.pid").exists, what="nginx to start")
            yield SimpleNamespace(host=host, client=client)
        finally:
            process.terminate()


def learn(nginx, name, value=1, **options):
    return nginx.client.post(f"/v1/streams/{name}/learn", json={"value": value}, **options)


def test_a_stream_keeps_to_one_replica_by_path_and_by_query(nginx, replicas):
    used = set()
    for name in (f"meter-{number}" for number in range(24)):
        replica = learn(nginx, name).headers["x-replica"]
        assert nginx.client.get(f"/v1/streams/{name}").headers["x-replica"] == replica
        with connect(f"ws://{nginx.host}/v1/feed?stream={name}", proxy=None) as feed:
            assert feed.response.headers["x-replica"] == replica
            feed.send('{"value": 2}')
            assert json.loads(feed.recv(30))["seq"] == 2
        used.add(replica)
    assert used == set(replicas)


def test_events_arrive_at_once_even_from_the_other_replica(nginx, replicas, name):
    learn(nginx, name)
    with nginx.client.stream("GET", f"/v1/streams/{name}/events?after=1") as events:
        (other,) = (server for address, server in replicas.items() if address != events.headers["x-replica"])
        other.client.post(f"/v1/streams/{name}/learn", json={"value": 42})
        data = next(line for line in events.iter_lines() if line.startswith("data:"))
    assert json.loads(data.removeprefix("data:"))["value"] == 42


def test_an_import_above_the_default_limit_of_nginx_passes(nginx, name):
    body = "value,remark\n" + "".join(f"{row},{'x' * 2000}\n" for row in range(1500))
    reply = nginx.client.post(f"/v1/streams/{name}/import", content=body)
    assert reply.json()["learned"] == 1500


def test_host_and_origin_are_still_checked_without_keys(nginx, name):
    assert learn(nginx, name, headers={"Origin": f"http://{nginx.host}"}).status_code == 200
    assert learn(nginx, name, headers={"Origin": "http://127.0.0.1:1"}).status_code == 403
    assert learn(nginx, name, headers={"Origin": "http://elsewhere.example"}).status_code == 403
    assert learn(nginx, name, headers={"Host": "elsewhere.example"}).status_code == 403
    assert nginx.client.get(f"/v1/streams/{name}").json()["seq"] == 1


def is_healthy(server):
    check = [sys.executable, ROOT / "docker/healthcheck.py"]
    return (
        subprocess.run(check, env={"FUZZYCAST_PORT": str(server.port)}, capture_output=True).returncode == 0
    )


def test_the_other_replica_takes_over_a_stream(nginx, replicas, name):
    """It leaves a replica dead, so it comes last."""
    address = learn(nginx, name).headers["x-replica"]
    assert is_healthy(replicas[address])
    replicas[address].kill()
    assert not is_healthy(replicas[address])

    reply = learn(nginx, name, 2)
    assert reply.json()["seq"] == 2
    assert not reply.headers["x-replica"].endswith(address)
