"""Parquet, through pyarrow, which is an optional extra."""

from collections.abc import Iterator
from typing import Any, BinaryIO

from fuzzycast_service.tables.cells.records import Block, Cell, Report, check_width
from fuzzycast_service.tables.findings import TableError, quote
from fuzzycast_service.tables.formats.format import Format, Source

SIGNATURE = b"PAR1"

_BATCH_CELLS = 8_192
_MAX_GROUP_BYTES = 512 << 20  # a row group's pages are unpacked in memory


def recognise(source: Source) -> Format | None:
    return Parquet() if source.start.startswith(SIGNATURE + b"\x15") else None  # then comes a page's header


class Parquet(Format):
    delimiter = ","  # as in a comma-separated file, 1.234 has a decimal point

    def __init__(self) -> None:
        self._names: list[str] = []

    @property
    def names(self) -> list[str]:
        return self._names

    def blocks(self, file: BinaryIO, report: Report) -> Iterator[Block]:
        try:
            import pyarrow
            import pyarrow.parquet
        except ImportError:
            raise TableError("The file is Parquet, which needs: pip install 'fuzzycast[parquet]'") from None
        try:
            reader = pyarrow.parquet.ParquetFile(file, buffer_size=1 << 16, pre_buffer=False)
            _check_size(reader.metadata)
            line = 1
            for batch in reader.iter_batches(_BATCH_CELLS // reader.metadata.num_columns, use_threads=False):
                table = pyarrow.Table.from_batches([batch]).flatten()
                self._names = [name.replace("__index_level_0__", "index") for name in table.column_names]
                rows = list(map(list, zip(*(_to_cells(column, pyarrow) for column in table), strict=True)))
                yield Block(list(range(line, line + len(rows))), rows)
                line += len(rows)
        except (pyarrow.ArrowException, OSError, ValueError) as error:
            raise TableError(f"The file is not readable Parquet ({quote(error)})") from error


def _check_size(metadata: Any) -> None:
    check_width(1, metadata.num_columns)
    for group in range(metadata.num_row_groups):
        if metadata.row_group(group).total_byte_size > _MAX_GROUP_BYTES:
            raise TableError(f"The file has a row group of over {_MAX_GROUP_BYTES >> 20} MB; save it as CSV")


def _to_cells(column: Any, pyarrow: Any) -> list[Cell]:
    types, kind = pyarrow.types, column.type
    if types.is_nested(kind) or types.is_binary(kind):
        return [""] * len(column)
    if types.is_float32(kind) or types.is_decimal(kind):
        column = column.cast("string").cast("float64")  # so that 40.2 does not become 40.200000763
    elif not types.is_float64(kind) and not types.is_integer(kind):
        return [(text or "").strip() for text in column.cast("string").to_pylist()]
    return ["" if number is None or number != number else number for number in column.to_pylist()]
