"""What a format is given to recognise a file by, and what it has to offer."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO

from fuzzycast_service.tables.bytes.text import find_encoding, read_text
from fuzzycast_service.tables.cells.records import MAX_LINE, Block, Report
from fuzzycast_service.tables.findings import Findings, NoRows
from fuzzycast_service.tables.options import ReadOptions

_SIGNATURE_BYTES = 512


@dataclass
class Source:
    file: BinaryIO
    options: ReadOptions
    findings: Findings

    @cached_property
    def start(self) -> bytes:
        self.file.seek(0)
        return self.file.read(_SIGNATURE_BYTES)

    @cached_property
    def encoding(self) -> str:
        return find_encoding(self.file, self.options, self.findings)

    @cached_property
    def lines(self) -> list[str]:
        """The first lines that are not empty. The last of them may be cut short."""
        encoding, text = self.encoding, ""
        self.file.seek(0)
        for piece in read_text(self.file, encoding):
            text = (text + piece).lstrip()
            if len(text) > MAX_LINE:
                break
        lines = [line for line in text.replace("\ufeff", "").split("\n") if line.strip(" \t,;\0\x1a")]
        if not lines:
            raise NoRows("The file is empty")
        return lines


class Format(ABC):
    delimiter: str | None = None
    """What separates cells, which hints at the decimal mark."""
    is_by_lines = False
    """Whether a file that is still growing can be read."""
    comments: Sequence[tuple[int, str]] = ()
    """Those met so far, with their lines."""
    keys: Sequence[str] = ()
    """The columns that the format itself tells series apart by."""

    @property
    def names(self) -> list[str] | None:
        """The columns met so far, if the format names them itself and has no header row."""
        return None

    @abstractmethod
    def blocks(self, file: BinaryIO, report: Report) -> Iterator[Block]:
        """The rows that are not empty."""
