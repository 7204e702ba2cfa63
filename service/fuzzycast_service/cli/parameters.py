"""The arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from fuzzycast.limits import MAX_HORIZON
from fuzzycast_service.cli.terminal import flag
from fuzzycast_service.tables.options import OPTIONS, Option, ReadOptions

_SERVER = "Server"

File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="A CSV, JSON, xlsx or Parquet file, perhaps zipped; or - for standard input."
    ),
]
StreamName = Annotated[str, typer.Argument(metavar="STREAM", help="The stream's name.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Horizon = Annotated[int | None, typer.Option(min=1, max=MAX_HORIZON, show_default="12", help="Steps ahead.")]
Level = Annotated[
    float | None, typer.Option(show_default="0.9", help="The share that the interval should cover.")
]
Config = Annotated[
    str | None, typer.Option(metavar="JSON", help='A stream\'s config, such as \'{"season": 24, "min": 0}\'.')
]
Url = Annotated[
    str | None,
    typer.Option(
        envvar="FUZZYCAST_URL",
        show_default="http://127.0.0.1:8000",
        help="The server's address.",
        rich_help_panel=_SERVER,
    ),
]
ApiKey = Annotated[
    str | None,
    typer.Option(envvar="FUZZYCAST_API_KEY", help="The key, if it needs one.", rich_help_panel=_SERVER),
]


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command one option for each field of ReadOptions, and passes them on as `reading`."""
    added = [_to_parameter(option) for option in OPTIONS]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading = ReadOptions(**{option.name: arguments.pop(option.name) for option in OPTIONS})
        command(reading=reading, **arguments)

    own = [
        parameter for name, parameter in inspect.signature(command).parameters.items() if name != "reading"
    ]
    vars(run)["__signature__"] = inspect.Signature([*own, *added])
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
    return run


def _to_parameter(option: Option) -> inspect.Parameter:
    described = typer.Option(flag(option.name), help=option.help, rich_help_panel="Reading the file")
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=option.default,
        annotation=Annotated[option.type, described],
    )
