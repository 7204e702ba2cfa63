"""`fuzzycast check-config`."""

from pathlib import Path
from typing import Annotated

import typer

from fuzzycast_service.cli.terminal import fail


def check_config(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The TOML file of `serve --config`.")],
) -> None:
    """Find the mistakes in a configuration file that would stop the server from starting."""
    from fuzzycast_service.configuration import ConfigurationError, load

    try:
        configuration = load(file)
    except ConfigurationError as error:
        fail(str(error))
    counts = ", ".join(f"{name}: {len(tables)}" for name, tables in configuration)
    typer.echo(f"{file} is valid ({counts}).")
