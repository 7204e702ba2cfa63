"""Other projects' servers, each on loopback with a config of its own."""

import socket
import subprocess

from tests.support.servers import wait_until


class Peer:
    """A process that listens on `port`. As a context manager it starts, and at the end is killed."""

    def __init__(self, folder, port, *command):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.port, self.url = folder, port, f"http://127.0.0.1:{port}"
        self._command = list(map(str, command))

    def __enter__(self):
        with (self.folder / "output.txt").open("a") as output:
            self.process = subprocess.Popen(self._command, cwd=self.folder, stdout=output, stderr=output)
        try:
            wait_until(self._listens, 60, f"{self._command[0]} to start")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    @property
    def output(self):
        return (self.folder / "output.txt").read_text()

    def _listens(self):
        assert self.process.poll() is None, self.output
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
