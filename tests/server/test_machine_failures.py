"""A full disk, a power cut, and an error of the machine in the middle of a learn."""

import subprocess
from pathlib import Path

import pytest
import redis

from fuzzycast_service.server import StartupError
from fuzzycast_service.server.embedded import embedded_store
from tests.support.servers import wait_until
from tests.support.streams import batch, get, learn, refusal, replay, wave

FAILING = """
import errno, os, runpy
from fuzzycast.monitoring import drift

def update(monitor, *arguments, learn=drift.DriftMonitor.update):
    if os.path.exists(os.environ["FAULT"]):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    return learn(monitor, *arguments)

drift.DriftMonitor.update = update
runpy.run_module("fuzzycast_service", run_name="__main__")
"""


def test_an_error_of_the_machine_fails_the_request_and_leaves_the_model_alone(tmp_path, start_server):
    fault, samples = tmp_path / "fault", wave(420)
    server = start_server(program=("-c", FAILING), env={"FAULT": str(fault)})
    batch(server, "a", samples[:199], horizon=0)
    fault.touch()
    assert "No space left" in refusal(server.client.post("/v1/streams/a/learn", json=samples[199]), 503)
    assert "memory or disk" in refusal(server.client.get("/readyz"), 503)
    fault.unlink()
    batch(server, "a", samples[199:], horizon=0)
    assert get(server, "a") == {"stream": "a", **replay(samples)[0].info()}


def test_a_full_disk_is_named_and_writes_go_on_once_there_is_room(tmp_path, start_server):
    mount = [
        "unshare",
        "-rm",
        "sh",
        "-c",
        'mount -t tmpfs -o size=8m none "$0" && exec "$@"',
        str(tmp_path / "disk"),
    ]
    (tmp_path / "disk").mkdir()
    if subprocess.run(["env", *mount, "true"], capture_output=True).returncode:
        pytest.skip("this system lets no process mount a small disk of its own")
    server, samples = start_server(wrapper=mount, data_dir=tmp_path / "disk"), wave(12)
    batch(server, "a", samples[:10])
    filler = Path(f"/proc/{server.process.pid}/root{tmp_path}/disk/filler")
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(2**23))

    wait_until(lambda: "disk" in server.client.get("/readyz").text)
    assert "disk" in refusal(server.client.post("/v1/streams/a/learn", json=samples[10]), 507)
    assert get(server, "a")["seq"] == 10
    assert "no space is left" in server.output
    filler.unlink()
    wait_until(lambda: server.client.get("/readyz").is_success)
    assert [learn(server, "a", sample)["seq"] for sample in samples[10:]] == [11, 12]


@pytest.fixture
def log(tmp_path):
    with embedded_store(tmp_path) as url, redis.Redis.from_url(url) as client:
        client.set("first", "kept")
        client.set("second", "kept")
    return next(tmp_path.glob("appendonlydir/*.incr.aof"))


TORN = b"*3\r\n$3\r\nSET\r\n$5\r\nthird\r\n$8\r\nlo"


@pytest.mark.parametrize(
    "tail", [bytes(4096), TORN, TORN + bytes(8), b"*1\r\n$5\r\nMULTI\r\n" + TORN + bytes(99)]
)
def test_a_torn_tail_is_cut_off_and_a_copy_is_kept(tmp_path, log, tail, caplog):
    log.write_bytes(torn := log.read_bytes() + tail)
    with embedded_store(tmp_path) as url, redis.Redis.from_url(url) as client:
        assert client.mget("first", "second", "third") == [b"kept", b"kept", None]
    [copy] = tmp_path.glob("*.torn-*")
    assert copy.read_bytes() == torn
    assert str(copy) in caplog.text


def test_zeros_with_acknowledged_writes_after_them_are_not_cut(tmp_path, log):
    log.write_bytes(damaged := log.read_bytes().replace(b"$5\r\nfirst", bytes(9)))
    with (
        pytest.raises(StartupError, match="Acknowledged samples may come after") as refused,
        embedded_store(tmp_path),
    ):
        pass
    assert "check-aof" not in str(refused.value)
    assert log.read_bytes() == damaged
