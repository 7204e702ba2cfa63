"""The Valkey that `serve` runs when it is given no Redis: on a private socket, with every write fsynced.

Two locks are in its folder. The server holds one, which keeps a second server out. Valkey inherits the other,
so a Valkey that outlived a killed server is noticed, and used again.
"""

import contextlib
import fcntl
import logging
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO
from urllib.parse import quote

import redis

from fuzzycast_service.server import StartupError, torn_tail
from fuzzycast_service.server.valkey import Valkey

logger = logging.getLogger(__name__)

_MAX_SOCKET_PATH = 100
_WATCH_SECONDS = 0.25
_MAX_RESTART_PAUSE_SECONDS = 8.0
# Valkey exits when a write to its file fails, so writes are refused while there is still room for deletes.
_RESERVE_BYTES = 32 * 2**20
_RESERVE_SHARE = 0.05  # of a small disk


@contextlib.contextmanager
def embedded_store(data_dir: Path) -> Iterator[str]:
    """Lock the folder, keep a Valkey running on it, and give its URL."""
    folder = data_dir.expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "server.lock").open("a+")
    except OSError as error:
        raise StartupError(
            f"cannot use the data folder {folder}: {error.strerror}. Choose another --data-dir"
        ) from error
    with lock:
        if not _try_lock(lock):
            raise StartupError(
                f"the data folder {folder} is in use by another fuzzycast server (process {_read(lock)}): "
                "stop that one, or choose another --data-dir"
            )
        _write(lock, str(os.getpid()))
        keeper = _Keeper(folder)
        try:
            keeper.start()
            yield keeper.url
        finally:
            keeper.stop()


class _Keeper:
    """Keeps a Valkey running, and refusing writes while its disk is full."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._valkey: Valkey | None = None
        self._was_full: bool | None = None
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        with self._open_lock() as lock:
            is_free = _try_lock(lock)
            self._socket = Path(left) if not is_free and (left := _read(lock)) else _choose_socket(folder)
        if not is_free:
            logger.info("Using the Valkey that an earlier server left running")

    @property
    def url(self) -> str:
        return f"unix://{quote(str(self._socket))}"

    def start(self) -> None:
        self._bring_up()
        self._watcher.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._watcher.is_alive():
            self._watcher.join()
        give_up_at = time.monotonic() + 30
        while self._is_running() and time.monotonic() < give_up_at:
            self._answers("SHUTDOWN")
            time.sleep(0.02)
        if self._valkey is not None:
            self._valkey.process.kill()
            self._valkey.cause_of_end()
        if self._socket.parent != self._folder:
            with contextlib.suppress(OSError):
                self._socket.parent.rmdir()

    def _bring_up(self) -> None:
        """Returns once Valkey has loaded its data. Raises StartupError."""
        self._valkey = None
        while not (self._answers("PING") or self._stopping.is_set()):
            if self._valkey is not None and self._valkey.process.poll() is not None:
                cause, self._valkey = self._valkey.cause_of_end(), None
                if not torn_tail.repair(self._folder):
                    raise StartupError(f"the embedded Valkey did not start: {cause}{self._disk_note()}")
            if self._valkey is None:
                self._launch_unless_running()
            time.sleep(0.02)
        self._guard_disk()

    def _launch_unless_running(self) -> None:
        with self._open_lock() as lock:
            if _try_lock(lock):
                _write(lock, str(self._socket))
                if torn_tail.ends_badly(self._folder):
                    torn_tail.repair(self._folder)
                limit = str(int(self._is_full()))
                self._valkey = Valkey(self._folder, lock, unixsocket=str(self._socket), maxmemory=limit)
                self._was_full = None

    def _watch(self) -> None:
        pause = _WATCH_SECONDS
        while not self._stopping.wait(pause):
            try:
                if self._is_running():
                    self._guard_disk()
                else:
                    cause = self._valkey.cause_of_end() if self._valkey else "it is not running"
                    logger.error(
                        "The embedded Valkey died, and is starting again: %s%s", cause, self._disk_note()
                    )
                    self._bring_up()
                pause = _WATCH_SECONDS
            except (StartupError, OSError) as error:
                logger.error("The embedded store is down: %s", error)
                pause = min(2 * pause, _MAX_RESTART_PAUSE_SECONDS)

    def _guard_disk(self) -> None:
        """A memory limit of one byte refuses all writes but deletes, and lets reads go on."""
        is_full = self._is_full()
        if is_full != self._was_full and self._answers("CONFIG", "SET", "maxmemory", str(int(is_full))):
            if is_full:
                logger.error("Writes are refused until there is room%s", self._disk_note())
            elif self._was_full:
                logger.info("The disk has room again")
            self._was_full = is_full

    def _is_full(self) -> bool:
        usage = shutil.disk_usage(self._folder)
        return usage.free < min(_RESERVE_BYTES, usage.total * _RESERVE_SHARE)

    def _disk_note(self) -> str:
        return f". The disk of {self._folder} is full: no space is left on it" if self._is_full() else ""

    def _is_running(self) -> bool:
        with self._open_lock() as lock:
            return not _try_lock(lock)

    def _answers(self, *command: str) -> bool:
        with redis.Redis.from_url(self.url, protocol=2) as client:
            try:
                client.execute_command(*command)
            except redis.RedisError:
                return False
        return True

    def _open_lock(self) -> TextIO:
        return (self._folder / "valkey.lock").open("a+")


def _choose_socket(folder: Path) -> Path:
    if len(os.fsencode(socket := folder / "valkey.sock")) <= _MAX_SOCKET_PATH:
        return socket
    short_root = None if len(tempfile.gettempdir()) < _MAX_SOCKET_PATH - 40 else "/tmp"
    return Path(tempfile.mkdtemp(prefix="fuzzycast-", dir=short_root), "valkey.sock")


def _try_lock(file: TextIO) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _read(file: TextIO) -> str:
    file.seek(0)
    return file.read()


def _write(file: TextIO, text: str) -> None:
    """The lock counts, and the text is only a help, so a full disk is no reason to stop."""
    if _read(file) != text:
        with contextlib.suppress(OSError):
            file.truncate(0)
            os.write(file.fileno(), os.fsencode(text))
