"""The second stage: a file's records. The content tells the format, since a pipe or an upload has no name."""

from collections.abc import Callable

from fuzzycast_service.tables.bytes.archives import GZIP_SIGNATURE, ZIP_SIGNATURE
from fuzzycast_service.tables.findings import TableError
from fuzzycast_service.tables.formats import delimited, json_document, json_lines, parquet, workbook
from fuzzycast_service.tables.formats.format import Format, Source

FORMATS: tuple[Callable[[Source], Format | None], ...] = (
    workbook.recognise,
    parquet.recognise,
    json_lines.recognise,
    json_document.recognise,
)
"""Asked in turn. What none of them knows is taken for delimited text."""

_UNREAD = {  # by their signatures, each with its offset
    (0, b"\xd0\xcf\x11\xe0"): "an old or password-protected Excel file; save it as xlsx or CSV",
    (0, b"%PDF"): "a PDF; save its table as CSV",
    (0, GZIP_SIGNATURE): "packed several times over; unpack it first",
    (4, b"1AY&SY"): "compressed with bzip2; unpack it first",
    (0, b"\xfd7zXZ"): "compressed with xz; unpack it first",
    (0, b"\x28\xb5\x2f\xfd"): "compressed with Zstandard; unpack it first",
    (0, b"7z\xbc\xaf"): "a 7-Zip archive; unpack it first",
    (257, b"ustar"): "a tar archive; unpack it first",
}


def find_format(source: Source) -> Format:
    for (offset, signature), description in _UNREAD.items():
        if source.start.startswith(signature, offset):
            raise TableError(f"The file is {description}")
    return next(filter(None, (recognise(source) for recognise in FORMATS)), None) or delimited.sniff(source)


def must_be_whole(source: Source) -> bool:
    """Whether the start of a file is of no use without its end."""
    is_binary = source.start.startswith((GZIP_SIGNATURE, ZIP_SIGNATURE, parquet.SIGNATURE))
    return is_binary or not find_format(source).is_by_lines
