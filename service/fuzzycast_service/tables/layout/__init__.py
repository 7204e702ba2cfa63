"""The third stage: finds the table among titles, and makes stacked or wide tables one long one."""

from fuzzycast_service.tables.cells.kinds import column_kinds
from fuzzycast_service.tables.findings import Findings, NoRows
from fuzzycast_service.tables.formats.format import Format
from fuzzycast_service.tables.layout import counted, stacked, wide
from fuzzycast_service.tables.layout.grid import HEAD, Grid
from fuzzycast_service.tables.layout.header import Header, find_header, named_by_comment
from fuzzycast_service.tables.options import ReadOptions


def find_table(records: Grid, file_format: Format, options: ReadOptions, findings: Findings) -> Grid:
    """`records` are all that the file holds."""
    if not records.sample:
        raise NoRows("The file has no rows")
    if file_format.names is not None:
        grid = records.named(file_format.names, keys=file_format.keys, is_ragged=True)
    else:
        head = records.sample[:HEAD]
        header = wide.find_header(head, findings) or find_header(head, column_kinds(records.sample), findings)
        header = named_by_comment(header, file_format.comments, file_format.delimiter)
        grid = _below(header, records, is_ragged=file_format.delimiter is None)
        grid.is_described = bool(file_format.comments)
        grid = stacked.join(grid, header.line, records, file_format.comments, options, findings)
        grid = counted.add_dates(grid, file_format.comments, findings)
    return wide.melt(grid, options, findings)


def _below(header: Header, records: Grid, is_ragged: bool) -> Grid:
    grid = records.named(header.names, is_ragged=is_ragged).after(header.line)
    if not grid.sample:
        raise NoRows("The file has a header but no rows")
    return grid
