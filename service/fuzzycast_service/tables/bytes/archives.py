"""Unpacks gzip and zip into a temporary file, up to a bound, since a small archive can hold terabytes."""

import gzip
import tempfile
import zipfile
import zlib
from contextlib import ExitStack
from pathlib import PurePosixPath
from typing import IO, BinaryIO

from fuzzycast_service.tables.findings import Findings, NoRows, TableError, quote

MAX_UNPACKED = 4 << 30
GZIP_SIGNATURE = b"\x1f\x8b"
ZIP_SIGNATURE = b"PK\x03\x04"

_ALWAYS_UNPACKED = 32 << 20
_MOST_PER_BYTE = 100  # tables pack to a fifth or a twentieth; a file made to fill the disk, to a thousandth
_MOST_LAYERS = 2  # as when a zip is gzipped on its way
_READ_BYTES = 1 << 18
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}  # workbooks are zip archives too
_NO_TABLES = (".pdf", ".htm", ".html", ".xml", ".md", ".png", ".jpg", ".doc", ".docx")
_SAFE_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # zipfile unpacks the others without a bound


def unpack(file: BinaryIO, member: str | None, most: int, findings: Findings, stack: ExitStack) -> BinaryIO:
    """What the file holds, or the file itself if it is no archive. `stack` closes what is opened."""
    most = min(most, max(_ALWAYS_UNPACKED, _MOST_PER_BYTE * file.seek(0, 2)))
    for _ in range(_MOST_LAYERS):
        try:
            if (packed := _open(file, member, findings, stack)) is None:
                break
            file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115 - closed by the stack
            while data := packed.read(_READ_BYTES):
                if file.tell() + len(data) > most:
                    raise TableError(f"The file unpacks to more than {most / 2**20:,.4g} MB; unpack it first")
                file.write(data)
        except (
            gzip.BadGzipFile,
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            ValueError,
            RuntimeError,
        ) as error:
            raise TableError(f"The file is not a readable xlsx, zip or gzip file ({quote(error)})") from error
    return file


def _open(
    file: BinaryIO, member: str | None, findings: Findings, stack: ExitStack
) -> IO[bytes] | gzip.GzipFile | None:
    file.seek(0)
    start = file.read(len(ZIP_SIGNATURE))
    file.seek(0)
    if start.startswith(GZIP_SIGNATURE):
        return stack.enter_context(gzip.GzipFile(fileobj=file, mode="rb"))
    if start != ZIP_SIGNATURE:
        return None
    archive = stack.enter_context(zipfile.ZipFile(file))
    if not _DOCUMENT_PARTS.isdisjoint(archive.namelist()):
        return None
    part = _choose(archive.infolist(), member, findings)
    if part.flag_bits & 1 or part.compress_type not in _SAFE_METHODS:
        raise TableError("The archive has a password, or an unusual kind of compression; unpack it first")
    return stack.enter_context(archive.open(part))


def _choose(parts: list[zipfile.ZipInfo], wanted: str | None, findings: Findings) -> zipfile.ZipInfo:
    """The largest file, as the others usually describe it."""
    paths = {part: PurePosixPath(part.filename.casefold()) for part in parts if not part.is_dir()}
    files = [part for part, path in paths.items() if path.name[:1] != "." and path.suffix not in _NO_TABLES]
    if not files:
        raise NoRows("The archive holds no table")
    if len(files) == 1:
        return files[0]
    if wanted is not None:
        for part in files:
            if wanted.strip().casefold() in (str(paths[part]), paths[part].name, paths[part].stem):
                return part
        raise TableError(f"The archive has no file {quote(wanted)}", "sheet", [p.filename for p in files])
    chosen = max(files, key=lambda part: part.file_size)
    findings.note(f"Of {len(files)} files in the archive, only {quote(chosen.filename)} was read", "sheet")
    return chosen
