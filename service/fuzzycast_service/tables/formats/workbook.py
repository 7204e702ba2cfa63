"""Excel workbooks (xlsx), checked for size before they are unpacked."""

import datetime as dt
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, BinaryIO
from xml.etree import ElementTree

from fuzzycast_service.tables.bytes.archives import ZIP_SIGNATURE
from fuzzycast_service.tables.cells.kinds import Kind, kind_of
from fuzzycast_service.tables.cells.records import (
    MAX_LINE,
    Block,
    Cell,
    Record,
    Report,
    check_width,
    to_blocks,
)
from fuzzycast_service.tables.findings import Findings, TableError, quote
from fuzzycast_service.tables.formats.format import Format, Source

MAX_UNPACKED = 512 << 20
MAX_HELD = 32 << 20  # the parts that openpyxl loads whole: shared text, styles
_MAX_ROW_BYTES = 1 << 20
_MAX_ROWS = 1 << 20  # Excel's own limit
_SHEET = "worksheet+xml"
_UNLOADED = (_SHEET, "pivotCacheRecords+xml", "calcChain+xml")
_SAVE_AS_CSV = "save the sheet as CSV"

# They are about styles and extensions, which are not read.
warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")


def recognise(source: Source) -> Format | None:
    return Workbook(source.options.sheet, source.findings) if source.start.startswith(ZIP_SIGNATURE) else None


@dataclass
class Workbook(Format):
    sheet: str | None
    findings: Findings

    def blocks(self, file: BinaryIO, report: Report) -> Iterator[Block]:
        return to_blocks(self._records(file))

    def _records(self, file: BinaryIO) -> Iterator[Record]:
        import openpyxl  # it is slow to import

        try:
            _check_size(file)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            try:
                yield from _read_sheet(self._choose(book.worksheets))
            finally:
                book.close()
        except TableError:
            raise
        except Exception as error:  # zipfile, the XML parser and openpyxl each raise many kinds
            raise TableError(f"The file is not a readable xlsx workbook ({quote(error)})") from error

    def _choose(self, sheets: list[Any]) -> Any:
        if self.sheet is not None:
            for sheet in sheets:
                if sheet.title.casefold() == self.sheet.strip().casefold():
                    return sheet
            titles = [sheet.title for sheet in sheets]
            raise TableError(f"There is no sheet {quote(self.sheet)}", "sheet", titles)
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
        if len(visible) == 1:
            return visible[0]
        chosen = max(visible[:50], key=_count_numeric_rows)
        self.findings.note(f"Of {len(visible)} sheets, {quote(chosen.title)} was read", "sheet")
        return chosen


def _check_size(file: BinaryIO) -> None:
    """Refuse what would fill memory. zipfile never unpacks more than the size that a part declares."""
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED:
            raise TableError(f"The workbook unpacks to more than {MAX_UNPACKED >> 20} MB; {_SAVE_AS_CSV}")
        held = 0
        unloaded = _unloaded_parts(archive)
        for part in parts:
            if part.filename not in unloaded:
                held += part.file_size
            elif unloaded[part.filename].endswith(_SHEET):
                _check_rows(archive, part)
        if held > MAX_HELD:
            raise TableError(f"The workbook has over {MAX_HELD >> 20} MB of text and styles; {_SAVE_AS_CSV}")


def _unloaded_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The types of the parts that openpyxl streams or passes over, by the workbook's own list of them."""
    with archive.open("[Content_Types].xml") as listing:
        manifest = ElementTree.fromstring(listing.read(_MAX_ROW_BYTES))
    types = [(item.get("PartName", "")[1:], item.get("ContentType", "")) for item in manifest]
    loaded = {name for name, kind in types if not kind.endswith(_UNLOADED)}
    pictures = [(name, "") for name in archive.namelist() if name.startswith("xl/media/")]
    return {name: kind for name, kind in (*pictures, *types) if name not in loaded}


def _check_rows(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    """A sheet is read a row at a time, so it is the size of one row that counts."""
    with archive.open(part) as sheet:
        while len(block := sheet.read(_MAX_ROW_BYTES)) == _MAX_ROW_BYTES:
            if b"<row" not in block and b":row" not in block:
                raise TableError(f"The workbook has a row of over {_MAX_ROW_BYTES >> 20} MB; {_SAVE_AS_CSV}")


def _count_numeric_rows(sheet: Any) -> int:
    """Stops at 10, so that the first sheet with a real table wins over later ones."""
    rows = islice(_read_sheet(sheet), 60)
    return min(10, sum(Kind.NUMBER in map(kind_of, cells) for _, cells in rows))


def _read_sheet(sheet: Any) -> Iterator[Record]:
    sheet.reset_dimensions()  # some programs write a wrong size
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MAX_ROWS:
            raise TableError(f"The sheet has more than {_MAX_ROWS:,} rows; {_SAVE_AS_CSV}")
        check_width(number, len(row))
        cells = [_to_cell(content) for content in row]
        if sum(len(cell) for cell in cells if isinstance(cell, str)) > MAX_LINE:
            raise TableError(f"Line {number} is longer than {MAX_LINE:,} characters")
        if any(cell != "" for cell in cells):
            yield number, cells


def _to_cell(content: object) -> Cell:
    if content is None:
        return ""
    if isinstance(content, dt.date | dt.time):
        return content.isoformat()
    if isinstance(content, int | float) and not isinstance(content, bool) and abs(content) < 1e308:
        return float(content)
    return str(content).strip()
