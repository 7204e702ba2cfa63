import contextlib
import os
import subprocess

import paho.mqtt.publish
import pytest

from tests.support.commands import COMMAND
from tests.support.peers import Peer
from tests.support.servers import free_port, wait_until


class Mosquitto(Peer):
    def __init__(self, program, folder, settings):
        port = free_port()
        super().__init__(folder, port, program, "-c", "mosquitto.conf")
        (folder / "mosquitto.conf").write_text(f"listener {port} 127.0.0.1\n{settings}\n")

    def publish(self, topic, *payloads, retain=False):
        paho.mqtt.publish.multiple([(topic, each, 1, retain) for each in payloads], "127.0.0.1", self.port)


@pytest.fixture
def start_mosquitto(system_program, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin")
    with contextlib.ExitStack() as stack:
        yield lambda settings="allow_anonymous true": stack.enter_context(
            Mosquitto(system_program("mosquitto"), tmp_path / "mosquitto", settings)
        )


@pytest.fixture
def start_bridge(tmp_path):
    """Returns the process once it has subscribed. Its `log()` is what it has said."""

    def start(port, url, *flags):
        log = tmp_path / f"bridge-{len(started)}.txt"
        arguments = ["--broker", f"mqtt://127.0.0.1:{port}", "--url", url, "--state-dir", tmp_path, *flags]
        with log.open("w") as output:
            started.append(bridge := subprocess.Popen([*COMMAND, "mqtt", *arguments], stderr=output))
        bridge.log = log.read_text
        wait_until(lambda: "Subscribed" in bridge.log() or bridge.poll() is not None, what="the bridge")
        return bridge

    started = []
    yield start
    for process in started:
        process.kill()
        process.wait()
