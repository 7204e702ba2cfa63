"""Reads and checks the file."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydantic import Field, ValidationError

from fuzzycast.stream import StreamConfig
from fuzzycast_service.configuration import mistakes
from fuzzycast_service.configuration.alerts import Alert, Receiver
from fuzzycast_service.configuration.selector import Table
from fuzzycast_service.configuration.streams import StreamRule

_DEFAULT_RULE = StreamRule()


class ConfigurationError(Exception):
    """Its text has a line for each mistake, with the key and the cure."""

    def __init__(self, path: Path, *found: str) -> None:
        super().__init__("\n".join(f"{path}: {mistake}" for mistake in found))


class Configuration(Table):
    """docs/configuration.md describes each key."""

    streams: list[StreamRule] = Field(default=[])
    receivers: dict[str, Receiver] = Field(default={})
    alerts: list[Alert] = Field(default=[])

    def config_for(self, name: str, labels: Mapping[str, str], *, counter: bool = False) -> StreamConfig:
        """The config of a new stream, from the first rule that matches."""
        rule = next((rule for rule in self.streams if rule.matches(name, labels)), _DEFAULT_RULE)
        return rule.config_for(labels, counter=counter)


def load(path: Path) -> Configuration:
    """Raises ConfigurationError."""
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise ConfigurationError(path, f"cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise ConfigurationError(path, "is not UTF-8 text: save it as that") from None
    except (ValueError, RecursionError) as error:
        raise ConfigurationError(path, f"is not valid TOML: {error}") from None
    try:
        configuration = Configuration.model_validate(tables)
    except ValidationError as error:
        raise ConfigurationError(path, *mistakes.describe(error, Configuration)) from None
    if found := list(_mistakes_between_tables(configuration)):
        raise ConfigurationError(path, *found)
    return configuration


def _mistakes_between_tables(configuration: Configuration) -> Iterator[str]:
    names = [alert.name for alert in configuration.alerts]
    for index, alert in enumerate(configuration.alerts):
        if alert.name in names[:index]:
            yield f"alerts[{index}].name: another alert is called {alert.name!r}: give each its own name"
        for receiver in alert.notify:
            if receiver not in configuration.receivers:
                others = ", ".join(configuration.receivers)
                cure = f"add [receivers.{receiver}]" + (f", or use one of {others}" if others else "")
                yield f"alerts[{index}].notify: there is no receiver {receiver!r}: {cure}"
