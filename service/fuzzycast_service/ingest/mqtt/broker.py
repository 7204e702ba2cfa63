"""A lasting session with a broker. paho's thread keeps it alive, and hands messages over in a queue."""

import contextlib
import logging
import queue
import time
from collections.abc import Sequence
from typing import Any, NamedTuple, Self
from urllib.parse import unquote, urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

logger = logging.getLogger(__name__)

MAX_UNACKNOWLEDGED = 10_000
"""Asked of an MQTT 5 broker, whose own queue is short, and drops what does not fit."""
_MAX_WAITING = 10 * MAX_UNACKNOWLEDGED  # only QoS 0 can fill this, as nothing holds it back
_SESSION_SECONDS = 7 * 86_400
_LONGEST_PAUSE = 5
_DEFAULT_PORTS = {"mqtt": 1883, "tcp": 1883, "mqtts": 8883, "ssl": 8883, "ws": 80, "wss": 443}
_PASSING_REFUSALS = ("Server unavailable", "Server busy", "Quota exceeded", "Connection rate exceeded")


class BrokerRefusal(Exception):
    """Trying again would not help."""


class BrokerUrl(NamedTuple):
    scheme: str
    host: str
    port: int
    path: str
    username: str | None
    password: str | None

    @classmethod
    def parse(cls, url: str) -> Self:
        """Raises ValueError."""
        with contextlib.suppress(ValueError):
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            if parts.scheme in _DEFAULT_PORTS and parts.hostname:
                port = parts.port or _DEFAULT_PORTS[parts.scheme]
                user, password = (text and unquote(text) for text in (parts.username, parts.password))
                return cls(parts.scheme, parts.hostname, port, parts.path, user, password)
        raise ValueError("must look like mqtt://user@127.0.0.1:1883, or start with mqtts, ws or wss")

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class Message(NamedTuple):
    packet: paho.MQTTMessage
    arrived: float
    connection: int
    starts_session: bool
    """It is the first since the broker began a new session, and so a new run of packet ids."""


class Broker:
    """A context manager. It speaks MQTT 5, or 3.1.1 to a broker that refuses that."""

    def __init__(self, url: BrokerUrl, client_id: str, topics: Sequence[str], ca_file: str | None) -> None:
        self._url, self._client_id, self._topics, self._ca_file = url, client_id, topics, ca_file
        self._events: queue.SimpleQueue[Message | ReasonCode | BrokerRefusal] = queue.SimpleQueue()
        self._connection = 0
        self._is_new_session = self._is_down = self._is_dropping = False

    def __enter__(self) -> Self:
        self._client = self._connect(MQTTProtocolVersion.MQTTv5)
        return self

    def __exit__(self, *_: object) -> None:
        self._is_down = True
        self._client.disconnect()
        self._client.loop_stop()

    def receive(self, limit: int, timeout: float) -> list[Message]:
        """Waits for one message, and gives it with those behind it. Raises BrokerRefusal."""
        messages: list[Message] = []
        with contextlib.suppress(queue.Empty):
            while len(messages) < limit:
                event = self._events.get(block=not messages, timeout=timeout)
                if isinstance(event, BrokerRefusal):
                    raise event
                if isinstance(event, Message):
                    messages.append(event)
                else:
                    self._handle_refusal(event)
        return messages

    def acknowledge(self, message: Message) -> None:
        """One from an earlier connection is on its way again, and its packet id may be another's by now."""
        if message.connection == self._connection:
            self._client.ack(message.packet.mid, message.packet.qos)

    def publish(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload, retain=True)

    def _handle_refusal(self, code: ReasonCode) -> None:
        if code != "Unsupported protocol version" or self._client.protocol != MQTTProtocolVersion.MQTTv5:
            raise BrokerRefusal(f"the broker at {self._url} refused the connection: {code}")
        self.__exit__()
        self._client = self._connect(MQTTProtocolVersion.MQTTv311)

    def _connect(self, version: MQTTProtocolVersion) -> paho.Client:
        url, is_v5 = self._url, version == MQTTProtocolVersion.MQTTv5
        client = paho.Client(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=None if is_v5 else False,
            protocol=version,
            transport="websockets" if url.scheme in ("ws", "wss") else "tcp",
            manual_ack=True,
        )
        if url.scheme in ("mqtts", "ssl", "wss"):
            client.tls_set(self._ca_file)
        client.ws_set_options(url.path or "/mqtt")
        client.username_pw_set(url.username, url.password)
        client.reconnect_delay_set(1, _LONGEST_PAUSE)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_connect_fail = client.on_disconnect = self._on_down
        client.on_message = self._on_message
        if is_v5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_SECONDS
            properties.ReceiveMaximum = MAX_UNACKNOWLEDGED
            client.connect_async(url.host, url.port, clean_start=False, properties=properties)
        else:
            client.connect_async(url.host, url.port)
        client.loop_start()
        return client

    def _on_connect(
        self, client: paho.Client, _: Any, flags: paho.ConnectFlags, code: ReasonCode, __: Any
    ) -> None:
        if not code.is_failure:
            self._is_down = False
            self._is_new_session |= not flags.session_present
            client.subscribe([(topic, 1) for topic in self._topics])
        elif str(code) not in _PASSING_REFUSALS:
            self._is_down = True
            client.disconnect()
            self._events.put(code)

    def _on_subscribe(self, _: paho.Client, __: Any, mid: int, codes: list[ReasonCode], ___: Any) -> None:
        for topic, code in zip(self._topics, codes, strict=False):
            if code.is_failure:
                self._events.put(BrokerRefusal(f"the broker refused the topic {topic!r}: {code}"))
                return
        logger.info("Subscribed to %s at %s", ", ".join(self._topics), self._url)

    def _on_down(self, *_: object) -> None:
        self._connection += 1
        if not self._is_down:
            logger.warning("No connection to the broker at %s. Trying again", self._url)
        self._is_down = True

    def _on_message(self, _: paho.Client, __: Any, packet: paho.MQTTMessage) -> None:
        is_full = packet.qos == 0 and self._events.qsize() >= _MAX_WAITING
        if is_full and not self._is_dropping:
            logger.warning("Dropping messages of QoS 0: %d are waiting for the server", _MAX_WAITING)
        self._is_dropping = is_full
        if not is_full:
            self._events.put(Message(packet, time.time(), self._connection, self._is_new_session))
            self._is_new_session = False
