"""`fuzzycast forecast`."""

import csv
import io
import math
import sys
from collections.abc import Iterator
from enum import StrEnum
from itertools import islice
from typing import Annotated, Any

import typer

from fuzzycast.limits import MAX_FORECAST, MAX_HORIZON
from fuzzycast_service.cli import parameters
from fuzzycast_service.cli.configs import check_config, parse_config
from fuzzycast_service.cli.terminal import ExitCode, fail, progress, tell
from fuzzycast_service.tables.options import ReadOptions

_PARTS = ("value", "lower", "upper")
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_DETAIL = 0.005  # of an interval's width; finer digits mean nothing


class Point(StrEnum):
    MEDIAN = "median"
    MEAN = "mean"


@parameters.with_read_options
def forecast(
    file: parameters.File,
    *,
    reading: ReadOptions,
    model: Annotated[str | None, typer.Option(help="The model.", show_default="auto")] = None,
    horizon: Annotated[
        int | None, typer.Option(min=1, max=MAX_FORECAST, show_default="12", help="Steps ahead.")
    ] = None,
    ahead: Annotated[str | None, typer.Option(help="In place of steps, a time such as 6h or 7d.")] = None,
    level: parameters.Level = None,
    point: Annotated[
        Point, typer.Option(help="With mean, the values add up to right totals.")
    ] = Point.MEDIAN,
    config: parameters.Config = None,
) -> None:
    """Learn a file and print the next steps as CSV. Needs no server."""
    from fuzzycast_service.cli.inputs import open_table, tell_learned, to_samples
    from fuzzycast_service.tables.findings import quote
    from fuzzycast_service.tables.series.configs import config_for

    fields = parse_config(config, model=model, level=level, horizon=horizon and min(horizon, MAX_HORIZON))
    if fields.get("kind") == "regression":
        fail("A regression has no next steps to forecast; leave kind out of --config.", ExitCode.USAGE)
    if ahead and horizon:
        fail("--ahead and --horizon don't go together.", ExitCode.USAGE)
    with open_table(file, reading) as table:
        configs = [
            check_config(config_for(table, each, fields), table.columns.features) for each in table.series
        ]
        from fuzzycast.offline.ahead import Question, forecast_after, forgotten
        from fuzzycast.offline.workers import run_all

        question = Question(horizon, ahead, "mean" if point is Point.MEAN else "median")
        old = [forgotten(series.count, own) for series, own in zip(table.series, configs, strict=True)]
        if any(old):
            tell(
                f"The oldest {sum(old):,} rows are further back than a forecast looks, and were passed over."
            )
        calls = (
            (to_samples(islice(series, first, None)), own, question)
            for series, own, first in zip(table.series, configs, old, strict=True)
        )
        is_split, answers = any(series.key for series in table.series), []
        with progress("Learning") as show:
            try:
                for answer in run_all(forecast_after, calls, len(configs), table.row_count):
                    answers.append(answer)
                    show(len(answers) / len(configs))
            except ValueError as error:
                fail(f"{error}.", ExitCode.USAGE)
        tell_learned(
            table, sum(answer.learned for answer in answers), sum(answer.offered for answer in answers)
        )
        _print_rows([["series"] * is_split + ["step", "time", *_PARTS]])
        for series, answer in zip(table.series, answers, strict=True):
            if answer.forecast is None:
                tell(f"There is no reading to go on in {quote(series.key)}.")
            else:
                _print_rows([[_as_text(series.key)] * is_split + row for row in _to_rows(answer.forecast)])


def _to_rows(steps: dict[str, Any]) -> Iterator[list[Any]]:
    for step in range(len(steps["value"])):
        value, lower, upper = (steps[part] and steps[part][step] for part in _PARTS)
        detail = 0.0 if lower is None or upper is None else _DETAIL * (upper - lower)
        yield [
            step + 1,
            steps["time"] and steps["time"][step],
            *(_shown(cell, detail) for cell in (value, lower, upper)),
        ]


def _shown(number: float | None, detail: float) -> str | None:
    if number is not None and detail > 0:
        number = round(number, -math.floor(math.log10(detail))) + 0.0
    return None if number is None else f"{number:.12g}"


def _as_text(text: str) -> str:
    """A spreadsheet would run a cell such as =HYPERLINK(...); an apostrophe in front stops that."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def _print_rows(rows: list[list[Any]]) -> None:
    """As UTF-8, whatever the locale."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    sys.stdout.buffer.write(text.getvalue().encode())
    sys.stdout.buffer.flush()
