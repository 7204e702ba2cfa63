"""Real fuzzycast servers for tests and benchmarks."""

import contextlib
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import quote

import httpx
import redis


def free_port():
    """From below the range that outgoing connections use, so that it stays free while its server is down."""
    while True:
        port = 15_000 + secrets.randbelow(17_000)
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def wait_until(condition, seconds=30, what="the condition"):
    """Poll until `condition` returns something true, and return that."""
    give_up_at = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > give_up_at:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.02)
    return result


class Server:
    """A `fuzzycast serve` process on a free port. As a context manager it starts, and at the end stops.

    `flags` go on its command line, and each keyword becomes a variable: `api_keys="a"` is FUZZYCAST_API_KEYS.
    Its data and its output are in `folder`. It can be killed and started again on the same port and data.
    `program` is what Python runs in place of this checkout's command, and `wrapper` is what runs Python.
    """

    def __init__(self, folder, *flags, env=None, program=("-m", "fuzzycast_service"), wrapper=(), **settings):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data_dir = Path(settings.pop("data_dir", self.folder / "data"))
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.ws_url = f"ws://127.0.0.1:{self.port}"
        self.client = httpx.Client(base_url=self.url, timeout=60, trust_env=False)
        self.process = None
        self._program = [*wrapper, sys.executable, *program]
        self._flags = ["--port", str(self.port), "--data-dir", str(self.data_dir), *map(str, flags)]
        self._env = {name: value for name, value in os.environ.items() if not name.startswith("FUZZYCAST_")}
        self._env |= {f"FUZZYCAST_{name.upper()}": str(value) for name, value in settings.items()} | (
            env or {}
        )

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.close()
            raise

    def __exit__(self, *_):
        self.close()

    @property
    def output(self):
        """All that it has printed and logged."""
        return (self.folder / "output.txt").read_text()

    def launch(self):
        """Start the process, and don't wait for it."""
        with (self.folder / "output.txt").open("a") as output:
            command = [*self._program, "serve", *self._flags]
            self.process = subprocess.Popen(command, env=self._env, stdout=output, stderr=output)
        return self

    def start(self):
        return self.launch().wait()

    def wait(self):
        """Wait until it answers. The first start on a machine compiles the models."""
        wait_until(self._answers, 400, "the server to start")
        return self

    def failure(self):
        """Start a server that must refuse to, and return what it said."""
        with self.client, self.launch().process as process:
            try:
                assert process.wait(120) != 0
            finally:
                process.kill()
        assert "Traceback" not in self.output
        return self.output

    def kill(self):
        """SIGKILL. The embedded store stays behind, as it would in the field."""
        self.process.kill()
        self.process.wait()

    def stop(self):
        """SIGTERM. Returns the exit code."""
        self.process.terminate()
        try:
            return self.process.wait(30)
        finally:
            self.kill()

    def close(self):
        self.client.close()
        if self.process is not None:
            self.stop()
        self.kill_store()

    @property
    def store_url(self):
        return "unix://" + quote((self.data_dir / "valkey.lock").read_text())

    def store(self):
        """A client of the embedded store."""
        return redis.Redis.from_url(self.store_url)

    def kill_store(self):
        """SIGKILL the embedded store, if it is running."""
        try:
            with self.store() as store:
                os.kill(store.info("server")["process_id"], signal.SIGKILL)
        except (FileNotFoundError, redis.ConnectionError):
            pass

    def _answers(self):
        if self.process.poll() is not None:
            raise RuntimeError(f"the server exited with {self.process.returncode}:\n{self.output}")
        try:
            return httpx.get(f"{self.url}/healthz", trust_env=False, verify=False).is_success
        except httpx.TransportError:
            return False
