"""A pipe, which may be a file on its way (`cat`) or a live source that never ends (`tail -f`)."""

import io
import math
import os
import queue
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, BinaryIO

from fuzzycast_service.cli.inputs import read_table
from fuzzycast_service.tables.findings import Findings, NoRows
from fuzzycast_service.tables.formats import must_be_whole
from fuzzycast_service.tables.formats.format import Source
from fuzzycast_service.tables.options import ReadOptions
from fuzzycast_service.tables.table import Table

_LIVE_AFTER_SECONDS = 1.0
_CHUNK = 1 << 16


class Pipe(io.RawIOBase):
    """Keeps what has come so far as a backlog. Read as a file, it gives the backlog and then the rest."""

    def __init__(self, source: BinaryIO) -> None:
        self.is_live = True
        self.before_waiting: Callable[[], None] = lambda: None
        self._backlog = tempfile.TemporaryFile()  # noqa: SIM115 - closed by close()
        self._held = b""  # what came after the backlog's last whole line
        self._chunks: queue.Queue[bytes] = queue.Queue(maxsize=16)
        threading.Thread(target=self._pump, args=[source.fileno()], daemon=True).start()

    def read_backlog(self, options: ReadOptions, is_enough: Callable[[Table], bool]) -> Table:
        """The table so far, once the pipe has ended, or has kept us waiting a second and given enough."""
        patience = _LIVE_AFTER_SECONDS
        while True:
            self._gather(patience)
            try:
                if self.is_live and must_be_whole(Source(self._backlog, options, Findings())):
                    self._gather(math.inf)
                table = read_table(self._backlog, options)
            except NoRows:
                if self.is_live:
                    continue
                raise
            with ExitStack() as unless_returned:
                unless_returned.enter_context(table)
                if self.is_live and any(
                    series.is_newest_first or series.was_sorted for series in table.series
                ):
                    patience = math.inf
                elif not self.is_live or is_enough(table):
                    unless_returned.pop_all()
                    self._backlog.seek(0)
                    return table

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._backlog.readinto(buffer):
            return count
        if not self._held and self.is_live:
            if self._chunks.empty():
                self.before_waiting()
            self._take(None)
        count = min(len(buffer), len(self._held))
        buffer[:count], self._held = self._held[:count], self._held[count:]
        return count

    def close(self) -> None:
        self._backlog.close()
        super().close()

    def _gather(self, patience: float) -> None:
        """Wait for something new, and then go on until `patience` seconds have been spent waiting."""
        self._backlog.seek(0, os.SEEK_END)
        timeout = None
        with suppress(queue.Empty):
            while self.is_live:
                started, must_wait = time.monotonic(), self._chunks.empty()
                self._take(timeout)
                if must_wait and timeout is not None:
                    patience -= time.monotonic() - started
                timeout = max(patience, 0) if math.isfinite(patience) else None
                self._keep_whole_lines()

    def _keep_whole_lines(self) -> None:
        end = self._held.rfind(b"\n") + 1
        if not self.is_live or len(self._held) > 2 * _CHUNK:
            end = len(self._held)
        elif end and self._held[end : end + 1] == b"\0" and (self._backlog.tell() + end) % 2:  # UTF-16
            end += 1
        self._backlog.write(self._held[:end])
        self._held = self._held[end:]

    def _take(self, timeout: float | None) -> None:
        chunk = self._chunks.get(timeout=timeout)
        self.is_live = bool(chunk)
        self._held += chunk

    def _pump(self, descriptor: int) -> None:
        with suppress(OSError):
            while chunk := os.read(descriptor, _CHUNK):
                self._chunks.put(chunk)
        self._chunks.put(b"")
