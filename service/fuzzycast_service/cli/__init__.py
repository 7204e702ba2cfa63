"""The `fuzzycast` command. Its modules import their work lazily, so that `--help` stays quick."""

import gc
import io
import sys
from typing import Annotated

import typer

from fuzzycast_service.cli.backtest import backtest
from fuzzycast_service.cli.check_config import check_config
from fuzzycast_service.cli.feed import feed
from fuzzycast_service.cli.forecast import forecast
from fuzzycast_service.cli.inspect_file import inspect
from fuzzycast_service.cli.mqtt import mqtt
from fuzzycast_service.cli.serve import serve
from fuzzycast_service.cli.streams import export, restore, streams
from fuzzycast_service.cli.terminal import ExitCode, tell

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (serve, check_config, mqtt, inspect, backtest, forecast, feed, streams, export, restore):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"fuzzycast {version('fuzzycast')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Streaming forecasts, intervals and drift signals from evolving fuzzy models."""


def main() -> None:
    """Run the command line."""
    gc.set_threshold(100_000)  # importing numba and River is a fifth quicker with fewer collections
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the locale can't show is no reason to fail
    try:
        app(prog_name="fuzzycast")
    except OSError as error:
        tell(f"Error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}.")
        sys.exit(ExitCode.REFUSED)
