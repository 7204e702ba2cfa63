"""A stream's config, from a command's options."""

import json
from collections.abc import Container
from typing import TYPE_CHECKING, Any

from fuzzycast_service.cli.terminal import ExitCode, fail, progress

if TYPE_CHECKING:
    from fuzzycast.stream import StreamConfig


def parse_config(text: str | None, **overrides: object) -> dict[str, Any]:
    """`--config`, with the options that stand for single fields laid over it."""
    try:
        fields = json.loads(text or "{}")
    except (ValueError, RecursionError) as error:
        fail(f"--config is not valid JSON: {error}.", ExitCode.USAGE)
    if not isinstance(fields, dict):
        fail('--config must be a JSON object, such as {"season": 24}.', ExitCode.USAGE)
    return fields | {name: value for name, value in overrides.items() if value is not None}


def check_config(fields: dict[str, Any], features: Container[str]) -> "StreamConfig":
    """Validate a config for a run in this process on a file with these features, and get the models ready."""
    with progress("Loading the models (the first run compiles them)"):
        from pydantic import ValidationError

        from fuzzycast.stream import StreamConfig, compile_models

        try:
            config = StreamConfig.model_validate(fields)
        except ValidationError as error:
            first = error.errors()[0]
            field = ".".join(map(str, first["loc"])) or "config"
            fail(f"{field}: {first['msg'].removeprefix('Value error, ')}.", ExitCode.USAGE)
        for name in config.known_ahead:
            if name not in features:
                fail(f"known_ahead: {name!r} is not among the columns of --features.", ExitCode.USAGE)
        compile_models()
    return config
