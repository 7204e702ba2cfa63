"""The one path from a `Write` to the store."""

import logging
import time

import prometheus_client

from fuzzycast.stream import StreamConfig
from fuzzycast_service.configuration import METRIC_LABEL, Configuration
from fuzzycast_service.ingest.counter_types import CounterTypes
from fuzzycast_service.ingest.errors import Reason
from fuzzycast_service.ingest.write import Refusal, Write
from fuzzycast_service.store import Store
from fuzzycast_service.store.errors import TooManyStreams

logger = logging.getLogger(__name__)

_ACCEPTED = prometheus_client.Counter("fuzzycast_ingested_samples", "Samples of fleets stored", ["protocol"])
_REFUSED = prometheus_client.Counter(
    "fuzzycast_refused_samples", "Samples of fleets refused", ["protocol", "reason"]
)
_WARNING_SECONDS = 60  # a bad series comes again with each scrape


class Intake:
    """One for each worker."""

    def __init__(self, store: Store, configuration: Configuration) -> None:
        self._store = store
        self._configuration = configuration
        self._types = CounterTypes(store, configuration)
        self._quiet_until: dict[tuple[str, Reason], float] = {}

    async def store(self, protocol: str, write: Write) -> None:
        """Returns once all is stored that `write` does not then list as refused.

        Raises StoreFailure, after which the same write can be sent again.
        """

        def config_of(stream: str) -> StreamConfig:
            series = write.series[stream]
            counter = series.counter or series.labels.get(METRIC_LABEL) in self._types
            return self._configuration.config_for(stream, series.labels, counter=counter)

        await self._types.learn(write.counter_metrics)
        for stream, error in (await self._store.append(write.readings, config_of)).items():
            reason = Reason.MAX_STREAMS if isinstance(error, TooManyStreams) else Reason.STREAM
            write.refuse(Refusal(reason, str(error), stream), len(write.readings.pop(stream)))
        self._report(protocol, write)

    def _report(self, protocol: str, write: Write) -> None:
        _ACCEPTED.labels(protocol).inc(write.accepted)
        for reason, count in write.refused.items():
            _REFUSED.labels(protocol, reason).inc(count)
        now = time.monotonic()
        for reason, detail, stream in write.refusals:
            if now >= self._quiet_until.get((protocol, reason), now):
                self._quiet_until[protocol, reason] = now + _WARNING_SECONDS
                fields = {"protocol": protocol, "reason": reason, "count": write.refused[reason]}
                logger.warning("Samples were refused", extra=fields | {"stream": stream, "detail": detail})
