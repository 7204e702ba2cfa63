"""`fuzzycast inspect`."""

from typing import TYPE_CHECKING, Any

from fuzzycast_service.cli import parameters
from fuzzycast_service.cli.terminal import flag, print_json, results
from fuzzycast_service.tables.options import ReadOptions

if TYPE_CHECKING:
    from fuzzycast_service.tables.series.series import Row, Series


@parameters.with_read_options
def inspect(file: parameters.File, *, reading: ReadOptions, as_json: parameters.AsJson = False) -> None:
    """Show how a file is read: its series, with their first and last rows. Loads no model."""
    from fuzzycast_service.cli.inputs import open_table

    with open_table(file, reading) as table:
        found = list(map(_describe, table.series))
        if as_json:
            print_json({"series": found, **table.describe(flag)})
        else:
            _print_table(found)


def _describe(series: "Series") -> dict[str, Any]:
    from fuzzycast_service.tables.cells.dates import to_iso

    def end(row: "Row") -> dict[str, Any]:
        return {"time": None if row.time is None else to_iso(row.time), "value": row.value}

    missing, first = 0, next(iter(series))
    for row in series:
        missing += row.value is None
    return {
        "key": series.key,
        "rows": series.count,
        "missing": missing,
        "first": end(first),
        "last": end(row),
    }


def _print_table(found: list[dict[str, Any]]) -> None:
    from rich.table import Table

    from fuzzycast_service.tables.findings import quote

    table = Table(
        "series", "rows", "missing", "first time", "value", "last time", "value", box=None, pad_edge=False
    )
    for series in found:
        ends = (series[end][part] for end in ("first", "last") for part in ("time", "value"))
        cells = ("-" if cell is None else cell if isinstance(cell, str) else f"{cell:.12g}" for cell in ends)
        table.add_row(
            quote(series["key"]) if series["key"] else "-",
            f"{series['rows']:,}",
            f"{series['missing']:,}",
            *cells,
        )
    results().print(table)
