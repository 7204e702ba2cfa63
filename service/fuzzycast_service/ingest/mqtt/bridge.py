"""Sends messages on to the server, and acknowledges each to the broker only once it is stored."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import orjson

from fuzzycast_service.client import Client, FuzzycastError, NotFound, Refused, Unavailable
from fuzzycast_service.ingest.errors import BadSample
from fuzzycast_service.ingest.mqtt import payloads
from fuzzycast_service.ingest.mqtt.broker import Broker, Message
from fuzzycast_service.ingest.mqtt.journal import Journal

logger = logging.getLogger(__name__)

_MESSAGES_AT_ONCE = 1_000
_REQUEST_BYTES = 400_000  # well within the server's limits, which is also fewer than 10,000 samples
_MAX_REMEMBERED = 100_000
_RETRY_SECONDS = 1.0
_WAKE_SECONDS = 1.0  # Windows delivers Ctrl-C only between waits

_Sample = dict[str, Any]
_Result = TypeVar("_Result")


class Bridge:
    def __init__(self, broker: Broker, journal: Journal, client: Client, publish_to: str | None) -> None:
        self._broker, self._journal, self._client = broker, journal, client
        self._publish_to = publish_to
        self._last_values: dict[str, float | None] = {}
        self._warned: set[str] = set()

    def run(self) -> None:
        """Until interrupted. Raises BrokerRefusal, or the client's Refused."""
        while True:
            if messages := self._broker.receive(_MESSAGES_AT_ONCE, _WAKE_SECONDS):
                self._forward(messages)

    def _forward(self, messages: Sequence[Message]) -> None:
        samples = [
            sample
            for message, arrived in zip(messages, self._journal.times(messages), strict=True)
            for sample in self._samples(message, arrived)
        ]
        for part in _requests(samples):
            for refusal in _patiently(self._client.samples, part)["refusals"]:
                self._warn(refusal["stream"] or "", refusal["detail"])
        for message in messages:
            self._broker.acknowledge(message)
        if self._publish_to is not None:
            for stream in dict.fromkeys(sample["stream"] for sample in samples):
                self._publish_forecast(stream)

    def _samples(self, message: Message, arrived: float) -> Iterator[_Sample]:
        packet = message.packet
        if self._publish_to is not None and packet.topic.startswith(f"{self._publish_to}/"):
            return
        try:
            samples = payloads.parse(packet.topic, bytes(packet.payload))
        except BadSample as error:
            self._warn(packet.topic, str(error))
            return
        for sample in samples:
            stream, value = sample["stream"], sample["value"]
            if value is None and "field" in sample["labels"] and stream not in self._last_values:
                continue  # the field may be one of text
            if (
                packet.retain
                and not ("time" in sample or "id" in sample)
                and self._has_learned(stream, value)
            ):
                continue
            if len(self._last_values) >= _MAX_REMEMBERED:
                self._last_values.clear()
            self._last_values[stream] = value
            yield {"time": arrived} | sample

    def _has_learned(self, stream: str, retained: float | None) -> bool:
        """A retained message comes again on each connection. It is news if the stream ends otherwise."""
        if stream in self._last_values:
            return self._last_values[stream] == retained
        try:
            info = _patiently(self._client.info, stream)
        except NotFound:
            return False
        except Refused:
            raise
        except FuzzycastError:  # a damaged stream, whose refusal the write will report
            return False
        if info["config"]["aggregate"] is not None:  # it shows its steps, and not its last sample
            return True
        return info["last"] is not None and info["last"]["value"] == retained

    def _publish_forecast(self, stream: str) -> None:
        try:
            prediction = self._client.predict(stream)
        except FuzzycastError as error:
            self._warn(stream, f"no forecast was published: {error}")
        else:
            self._broker.publish(f"{self._publish_to}/{stream}", orjson.dumps(prediction))

    def _warn(self, source: str, detail: str) -> None:
        """Once for a topic or a stream, since its next message will be much the same."""
        if source not in self._warned and len(self._warned) < _MAX_REMEMBERED:
            self._warned.add(source)
            logger.warning("%.200r: %s", source, detail)


def _requests(samples: list[_Sample]) -> Iterator[list[_Sample]]:
    start = size = 0
    for end, sample in enumerate(samples, 1):
        size += len(repr(sample))
        if size >= _REQUEST_BYTES or end == len(samples):
            yield samples[start:end]
            start, size = end, 0


def _patiently(call: Callable[[Any], _Result], argument: object) -> _Result:
    """Waits for as long as the server is away. The broker keeps what has not been acknowledged."""
    has_failed = False
    while True:
        try:
            result = call(argument)
        except Unavailable as error:
            if not has_failed:
                logger.warning("Waiting for the server: %s", error)
            has_failed = True
            time.sleep(_RETRY_SECONDS)
        else:
            if has_failed:
                logger.info("The server is back")
            return result
