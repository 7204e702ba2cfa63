"""`fuzzycast feed`."""

import secrets
from contextlib import ExitStack
from typing import Annotated, Any

import typer

from fuzzycast_service.cli import parameters
from fuzzycast_service.cli.configs import parse_config
from fuzzycast_service.cli.connection import check_server, connect
from fuzzycast_service.cli.terminal import ExitCode, fail, flag, print_json, progress, tell
from fuzzycast_service.tables.options import ReadOptions


@parameters.with_read_options
def feed(
    file: parameters.File,
    *,
    reading: ReadOptions,
    stream: Annotated[str | None, typer.Option(help="The stream's name.", show_default="the file's")] = None,
    config: parameters.Config = None,
    again: Annotated[
        bool, typer.Option("--again", help="Treat every row as new, even if the same were sent before.")
    ] = False,
    backfill: Annotated[
        bool, typer.Option("--backfill", help="Put older rows before a young stream's own.")
    ] = False,
    retry_seconds: Annotated[float, typer.Option(min=0, help="How long to wait out an outage.")] = 60,
    as_json: parameters.AsJson = False,
    url: parameters.Url = None,
    api_key: parameters.ApiKey = None,
) -> None:
    """Send a file or a live pipe to a server. Running it again learns nothing twice."""
    from fuzzycast_service.cli.inputs import open_input, read_table, tell_findings
    from fuzzycast_service.cli.pipe import Pipe
    from fuzzycast_service.cli.sender import Sender
    from fuzzycast_service.tables.series.delivery import summarise
    from fuzzycast_service.tables.series.stream_names import clean_name

    if stream is None and str(file) == "-":
        fail("Standard input has no name to give the stream: set --stream.", ExitCode.USAGE)
    name = clean_name(file.stem) if stream is None else stream
    fields = None if config is None else parse_config(config)
    with ExitStack() as stack:
        source = stack.enter_context(open_input(file))
        check_server(url, api_key, name)
        client = stack.enter_context(connect(url, api_key, retry_seconds))
        sender = Sender(client, name, fields, secrets.token_hex(8) if again else "", backfill)

        pipe = None if source.seekable() else stack.enter_context(Pipe(source))
        table = pipe.read_backlog(reading, sender.has_caught_up) if pipe else read_table(source, reading)
        tell_findings(stack.enter_context(table))
        with progress("Sending") as show:
            sender.send_table(table, show)
        if pipe and pipe.is_live:
            tell("Sending further lines as they come.")
            sender.follow(table, pipe, reading.strict)
        summary = summarise(table, sender.deliveries.values(), flag)
    if summary["warning"]:
        tell(f"Warning: {summary['warning']}")
    if as_json:
        print_json(summary)
    else:
        print(*map(_describe, summary["streams"]), sep="\n")


def _describe(outcome: dict[str, Any]) -> str:
    words = {"learned": "learned", "missing": "missing", "late": "late", "duplicate": "there already"}
    counts = ", ".join(f"{outcome[status]:,} {word}" for status, word in words.items() if outcome[status])
    return f"{outcome['stream']}: {counts}; the stream has {outcome['seq']:,}."
