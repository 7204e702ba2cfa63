"""Cuts off what a power cut left of the last write in Valkey's append-only file.

A write is acknowledged only after its fsync, so an unfinished one at the very end never was. The file system
may have filled its place with zeros. Damage with anything else after it is not repaired.
"""

import logging
import mmap
import os
import re
import shlex
import shutil
import time
from pathlib import Path

from fuzzycast_service.server import StartupError

logger = logging.getLogger(__name__)

_COUNT = re.compile(rb"\*(\d{1,9})\r\n")
_LENGTH = re.compile(rb"\$(\d{1,10})\r\n")
_UNFINISHED_HEAD = re.compile(rb"([*$]\d*\r?)?")
_COMMAND_START = re.compile(rb"\r\n\*\d+\r\n\$\d+\r\n[A-Za-z]+\r\n")
_CHUNK = 2**16


class _Damage(Exception):
    pass


def ends_badly(folder: Path) -> bool:
    """A quick look. Valkey would load a last value whose end is zeros without a word."""
    file = _last_file(folder)
    if file is None or (size := file.stat().st_size) == 0:
        return False
    with file.open("rb") as opened:
        opened.seek(max(0, size - 2))
        return opened.read() != b"\r\n"


def repair(folder: Path) -> bool:
    """Whether there was a torn tail to cut. Raises StartupError for other damage."""
    file = _last_file(folder)
    if file is None or (size := file.stat().st_size) == 0:
        return False
    with file.open("rb") as opened, mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as data:
        whole, is_torn = _scan(data)
    if not is_torn:
        raise StartupError(
            f"the embedded store is damaged: Bad file format in {file}, after byte {whole:,} of {size:,}. "
            "Acknowledged samples may come after the damage, so nothing was changed. Restore a backup; or to "
            f"give up all after that byte, copy the folder and run: truncate -s {whole} "
            f"{shlex.quote(str(file))}"
        )
    if whole < size:
        _cut(file, whole, folder / f"{file.name}.torn-{time.time_ns() // 10**6}")
    return whole < size


def _last_file(folder: Path) -> Path | None:
    manifest = folder / "appendonlydir" / "appendonly.aof.manifest"
    text = manifest.read_text(errors="replace") if manifest.exists() else ""
    names = re.findall(r"^file (\S+) seq \d+ type i\b", text, re.MULTILINE)
    return file if names and (file := manifest.with_name(names[-1])).exists() else None


def _scan(data: mmap.mmap) -> tuple[int, bool]:
    """Where the last whole command or transaction ends, and whether all after it is one unfinished write."""
    end = len(data)
    while end and data[end - 1] == 0:
        start = max(0, end - _CHUNK)
        end = start + len(data[start:end].rstrip(b"\0"))
    whole = at = 0
    in_transaction = False
    try:
        while found := _read_command(data, at, end):
            name, at = found
            in_transaction = name == b"MULTI" or (in_transaction and name != b"EXEC")
            whole = whole if in_transaction else at
    except _Damage:
        return whole, False
    return whole, _COMMAND_START.search(data, at, end) is None  # else a damaged length hides whole commands


def _read_command(data: mmap.mmap, at: int, end: int) -> tuple[bytes, int] | None:
    """A command's name and where it ends, or None if the data ends first."""
    if (count := _read_head(_COUNT, data, at, end)) is None:
        return None
    name, at = b"", count.end()
    for _ in range(int(count[1])):
        length = _read_head(_LENGTH, data, at, end)
        if length is None or (at := length.end() + int(length[1]) + 2) > end:
            return None
        if data[at - 2 : at] != b"\r\n":
            raise _Damage
        name = name or data[length.end() : at - 2].upper()
    return name, at


def _read_head(pattern: re.Pattern[bytes], data: mmap.mmap, at: int, end: int) -> re.Match[bytes] | None:
    found = pattern.match(data, at, end)
    if found is None and not _UNFINISHED_HEAD.fullmatch(data, at, end):
        raise _Damage
    return found


def _cut(file: Path, whole: int, copy: Path) -> None:
    try:
        shutil.copyfile(file, copy)
        with copy.open("rb") as copied:
            os.fsync(copied.fileno())
    except OSError as error:
        copy.unlink(missing_ok=True)
        raise StartupError(
            f"{file} ends in an unfinished write, and cannot be copied before that is cut off: "
            f"{error.strerror}"
        ) from error
    logger.warning(
        "The embedded store ended in an unfinished write, as after a power cut. The last %d bytes of "
        "%s are cut "
        "off, and the file as it was is kept as %s",
        file.stat().st_size - whole,
        file,
        copy,
    )
    os.truncate(file, whole)
