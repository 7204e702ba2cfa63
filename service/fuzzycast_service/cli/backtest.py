"""`fuzzycast backtest`."""

from collections.abc import Container
from itertools import islice
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuzzycast_service.cli import parameters
from fuzzycast_service.cli.configs import check_config, parse_config
from fuzzycast_service.cli.terminal import ExitCode, fail, flag, print_json, progress, results, tell
from fuzzycast_service.tables.options import ReadOptions

if TYPE_CHECKING:
    from fuzzycast.stream import StreamConfig


@parameters.with_read_options
def backtest(
    file: parameters.File,
    *,
    reading: ReadOptions,
    model: Annotated[
        str | None, typer.Option(help="The models to compare, with commas between.", show_default="all")
    ] = None,
    horizon: parameters.Horizon = None,
    level: parameters.Level = None,
    config: parameters.Config = None,
    last: Annotated[
        int, typer.Option(min=0, help="Use only so many of the latest rows; 0 for all.")
    ] = 20_000,
    as_json: parameters.AsJson = False,
    plot: Annotated[
        bool, typer.Option("--plot", help="Also draw the end of the series and its forecast.")
    ] = False,
) -> None:
    """See how well a file is forecast, beside the last value and the last season. Needs no server."""
    from fuzzycast_service.cli.inputs import open_table, tell_learned, to_samples
    from fuzzycast_service.tables.findings import quote
    from fuzzycast_service.tables.series.configs import config_for

    if as_json and plot:
        fail("--json and --plot don't go together.", ExitCode.USAGE)
    fields = parse_config(config, horizon=horizon, level=level)
    with open_table(file, reading) as table:
        configs = [
            _configs(config_for(table, each, fields), model, table.columns.features) for each in table.series
        ]
        from fuzzycast.offline.backtest import score_series
        from fuzzycast.offline.workers import run_all
        from fuzzycast.stream import Stream
        from fuzzycast_service.cli import scoreboard

        counts = [min(series.count, last or series.count) for series in table.series]
        if sum(counts) < table.row_count:
            tell(f"Only the latest {last:,} rows are used (see --last).")
        calls = (
            (to_samples(islice(series, series.count - count, None)), own)
            for series, count, own in zip(table.series, counts, configs, strict=True)
        )
        outcomes, scored, states = (
            run_all(score_series, calls, len(counts), sum(counts) * len(configs[0])),
            [],
            [],
        )
        with progress("Scoring") as show:
            for series, (result, state) in zip(table.series, outcomes, strict=True):
                scored.append({"key": series.key or None, **result, "verdict": scoreboard.judge(result)})
                states.append(state if plot else b"")
                show(len(scored) / len(counts))
        tell_learned(table, sum(result["counts"]["learned"] for result in scored), sum(counts))
        if as_json:
            print_json({"summary": scoreboard.summarise(scored), "series": scored, **table.describe(flag)})
            return
        console = results()
        if len(scored) > 1:
            scoreboard.print_summary(console, scored)
        for result, state in zip(scored, states, strict=True):
            if result["key"]:
                console.print(f"\n{quote(result['key'])}", style="bold")
            scoreboard.print_scores(console, result)
            if plot:
                scoreboard.print_chart(console, Stream.from_bytes(state))


def _configs(fields: dict[str, Any], wanted: str | None, features: Container[str]) -> list["StreamConfig"]:
    if wanted is not None:
        return [check_config(fields | {"model": name.strip()}, features) for name in wanted.split(",")]
    first = check_config(fields, features)
    if "model" in fields or "params" in fields:
        return [first]
    from fuzzycast.regressors import MODELS

    return [first, *(check_config(fields | {"model": name}, features) for name in MODELS)]
