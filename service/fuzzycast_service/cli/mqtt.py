"""`fuzzycast mqtt`."""

import contextlib
import hashlib
import logging
import os
import re
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fuzzycast_service.cli.connection import connect
from fuzzycast_service.cli.parameters import ApiKey, Url
from fuzzycast_service.cli.terminal import ExitCode, fail, tell

if TYPE_CHECKING:
    from fuzzycast_service.ingest.mqtt.journal import Journal

_TOPIC_FILTER = re.compile(r"(?=.)((\+|[^/+#\0]*)/)*(\+|#|[^/+#\0]*)")


def mqtt(
    broker: Annotated[
        str,
        typer.Option(
            metavar="URL", envvar="FUZZYCAST_MQTT_BROKER", help="Such as mqtt://user:password@127.0.0.1:1883."
        ),
    ],
    topic: Annotated[list[str], typer.Option(metavar="FILTER", help="Such as 'home/#'. Can be repeated.")],
    publish: Annotated[
        str | None, typer.Option(metavar="TOPIC", help="Publish each stream's forecast at TOPIC/STREAM.")
    ] = None,
    client_id: Annotated[
        str | None, typer.Option(help="Names the session.", show_default="from the topics and the server")
    ] = None,
    state_dir: Annotated[
        Path | None, typer.Option(help="The journal's folder.", show_default="~/.local/state/fuzzycast")
    ] = None,
    ca_file: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="The certificates to trust for TLS.")
    ] = None,
    url: Url = None,
    api_key: ApiKey = None,
) -> None:
    """Learn the numbers that are published on an MQTT broker, until stopped."""
    from fuzzycast_service.ingest.mqtt.bridge import Bridge
    from fuzzycast_service.ingest.mqtt.broker import Broker, BrokerRefusal, BrokerUrl

    try:
        address = BrokerUrl.parse(broker)
    except ValueError as error:
        fail(f"--broker {error}.", ExitCode.USAGE)
    _check_topics(topic, publish)
    client_id = client_id or f"fuzzycast{_digest(url, *sorted(topic))}"
    journal_name = f"mqtt-{_digest(str(address), client_id)}.db"
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("fuzzycast_service").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        contextlib.suppress(KeyboardInterrupt),
        contextlib.closing(_open_journal(state_dir, journal_name)) as journal,
        connect(url, api_key) as client,
        Broker(address, client_id, topic, str(ca_file) if ca_file else None) as session,
    ):
        try:
            Bridge(session, journal, client, publish and publish.rstrip("/")).run()
        except BrokerRefusal as error:
            fail(f"{error}.")


def _check_topics(filters: list[str], publish: str | None) -> None:
    for text in filters:
        if text.startswith("$share/"):
            fail("--topic: a shared subscription would put a stream's samples out of order.", ExitCode.USAGE)
        if not _TOPIC_FILTER.fullmatch(text):
            fail(f"--topic {text!r}: + stands for a whole level, and # for the last ones.", ExitCode.USAGE)
    if publish is not None and (not publish.strip("/") or {"+", "#"} & set(publish)):
        fail("--publish must be a topic without + or #, such as forecasts.", ExitCode.USAGE)


def _digest(*parts: str | None) -> str:
    """Short enough for a client id of 23 characters, which is all that a broker must take."""
    return hashlib.blake2b(repr(parts).encode(), digest_size=7).hexdigest()


def _open_journal(folder: Path | None, name: str) -> "Journal":
    import sqlite3

    from fuzzycast_service.ingest.mqtt.journal import Journal

    try:
        path = folder or Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "fuzzycast"
        path.mkdir(parents=True, exist_ok=True)
        return Journal(path / name)
    except (OSError, RuntimeError, sqlite3.Error) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            fail("another bridge is running with the same broker, topics and server.")
        if folder is not None:
            fail(f"--state-dir: can't keep a journal there ({error}).")
        tell(f"No journal ({error}), so a restart may repeat messages that have no time. Set --state-dir.")
        return Journal(None)
