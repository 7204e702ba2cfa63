"""From bytes to numbered lines: the encoding, line ends, and the limit on a line's length."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

from fuzzycast_service.tables.cells.records import MAX_LINE
from fuzzycast_service.tables.findings import Findings, TableError, quote
from fuzzycast_service.tables.options import ReadOptions

_BLOCK = 1 << 15
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950")
_ESCAPES = ("unicode-escape", "raw-unicode-escape", "utf-7", "punycode")  # they can give invalid text
_INVISIBLE = "\ufeff\x00\x1a"  # marks of joined files, padding, and the end-of-file byte of DOS


def _read_as_western(error: UnicodeError) -> tuple[str, int]:
    """A stray byte in a UTF-8 file is nearly always a letter pasted from Windows."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("fuzzycast-western", _read_as_western)


def read_text(file: BinaryIO, encoding: str) -> Iterator[str]:
    """The text in pieces, none of them empty, each as soon as a read gives it. Every line end is `\\n`."""
    errors = "fuzzycast-western" if encoding == "utf-8" else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    read = getattr(file, "read1", file.read)  # a buffered `read` waits for a live pipe to fill the block
    try:
        while True:
            data = read(_BLOCK)
            if text := decoder.decode(data, final=not data):
                yield text
            if not data:
                return
    except UnicodeError as error:
        raise TableError(f"The file is not {encoding} text", "encoding") from error


def read_lines(file: BinaryIO, encoding: str) -> Iterator[tuple[int, list[str]]]:
    """Runs of lines without their ends, each with the number of its first line."""
    number, rest = 1, ""
    for piece in chain(read_text(file, encoding), [None]):
        text = rest + ("\n" * bool(rest) if piece is None else piece)
        lines = text.split("\n")
        if len(lines[0]) > MAX_LINE:  # a piece is shorter than that, so no later line can be
            raise TableError(f"Line {number} is longer than {MAX_LINE:,} characters")
        rest = lines.pop()
        if any(letter in text for letter in _INVISIBLE):
            lines = [line.strip(_INVISIBLE) for line in lines]
        if lines:
            yield number, lines
        number += len(lines)


def find_encoding(file: BinaryIO, options: ReadOptions, findings: Findings) -> str:
    file.seek(0)
    start = file.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if options.encoding is not None:
        return _known_encoding(options.encoding)
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes) and start.count(0) < 0.6 * len(start):
            return encoding
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > 0.02 * len(start):
        raise TableError("The file is not text, a workbook or Parquet; save it as CSV, JSON or xlsx")
    words = _words_beyond_ascii(file)
    if _is_mostly_utf8(words):
        return "utf-8"
    encoding = _guess_code_page(words, options)
    example = quote(words.split(b" ", 1)[0].decode(encoding, "replace"))
    findings.note(f"The file is not UTF-8; it was read as {encoding}, which gives {example}", "encoding")
    return encoding


def _known_encoding(name: str) -> str:
    with suppress(LookupError, ValueError):
        "a".encode(name).decode(name, "replace")  # fails for codecs that are not for text
        if (encoding := codecs.lookup(name).name) not in _ESCAPES:
            return encoding
    raise TableError(f"{quote(name)} is not an encoding", "encoding", ("utf-8", *_CODE_PAGES))


def _words_beyond_ascii(file: BinaryIO) -> bytes:
    """A sample of the only parts of the file that tell encodings apart."""
    file.seek(0)
    words: dict[bytes, None] = {}
    while len(words) < 200 and (block := file.read(_BLOCK) + file.readline(_BLOCK)):
        if not block.isascii():
            words |= {word[:200]: None for word in re.split(rb'[\r\n\t,;"]', block) if not word.isascii()}
    return b" ".join(list(words)[:200])


def _is_mostly_utf8(words: bytes) -> bool:
    text = words.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - invalid >= invalid


def _guess_code_page(words: bytes, options: ReadOptions) -> str:
    typed = (options.value, options.time, options.features, options.split_by, options.series)
    names = [name for names in typed for name in (names or "").split(",") if not name.isascii()]
    for encoding in _CODE_PAGES if names else ():
        with suppress(UnicodeError):
            if all(name.casefold() in words.decode(encoding).casefold() for name in names):
                return encoding
    # Statistics go wrong on a word or two. Accents that stand alone are Western; other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
