"""`fuzzycast serve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from fuzzycast_service.settings import Settings


def serve(
    host: Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="Port to listen on.", show_default="8000")] = None,
    workers: Annotated[int | None, typer.Option(help="Worker processes.", show_default="1")] = None,
    redis_url: Annotated[
        str | None, typer.Option(help="A Redis, Cluster or Sentinel to use in place of the embedded store.")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="The embedded store's folder.", show_default="fuzzycast-data")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(help="A TOML file of stream configs, alerts and receivers.")
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Fill a stream named demo with real readings.")
    ] = False,
    allow_no_keys: Annotated[
        bool, typer.Option("--allow-no-keys", help="Listen beyond loopback although no keys are set.")
    ] = False,
) -> None:
    """Run the server. Each flag is also a variable, such as FUZZYCAST_PORT."""
    from fuzzycast_service.server import StartupError, parent

    flags = {"host": host, "port": port, "workers": workers, "redis_url": redis_url, "data_dir": data_dir}
    flags |= {"config": config, "demo": demo or None, "allow_no_keys": allow_no_keys or None}
    settings = _settings({name: value for name, value in flags.items() if value is not None})
    try:
        parent.run(settings)
    except StartupError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(1) from None


def _settings(flags: dict[str, Any]) -> "Settings":
    from pydantic import ValidationError

    from fuzzycast_service.settings import Settings

    try:
        return Settings(**flags)
    except ValidationError as invalid:
        for error in invalid.errors():  # its own text would quote the input, keys and all
            where = ""
            if error["loc"]:
                name = str(error["loc"][0])
                where = f"--{name.replace('_', '-')}: " if name in flags else f"FUZZYCAST_{name.upper()}: "
            typer.echo(f"Error: {where}{error['msg'].removeprefix('Value error, ')}", err=True)
        raise typer.Exit(2) from None
