"""Counters that only their type gives away. Prometheus sends types once a minute, apart from the samples."""

import contextlib
import functools
from collections import Counter
from collections.abc import Iterable
from datetime import datetime

from fuzzycast.stream import Sample, Stream
from fuzzycast_service.configuration import METRIC_LABEL, Configuration
from fuzzycast_service.ingest.names import name_start
from fuzzycast_service.store import Store
from fuzzycast_service.store.errors import DamagedStream, NoSuchStream

_MAX_METRICS = 50_000
_SEARCHES = 2  # the second finds a stream that was being made during the first
_PAGE = 200


class CounterTypes:
    """Types come again and again, so each worker can learn them for itself, and nothing is stored."""

    def __init__(self, store: Store, configuration: Configuration) -> None:
        self._store = store
        self._configuration = configuration
        self._searches: Counter[str] = Counter()

    def __contains__(self, metric: object) -> bool:
        return metric in self._searches

    async def learn(self, metrics: Iterable[str]) -> None:
        """Streams of these metrics that were made before their type came are turned into rates."""
        for metric in metrics:
            if self._searches[metric] < _SEARCHES and not metric.endswith("_total"):
                if len(self._searches) >= _MAX_METRICS:
                    self._searches.clear()
                self._searches.setdefault(metric, 0)
                await self._remake_streams(metric)
                self._searches[metric] += 1

    async def _remake_streams(self, metric: str) -> None:
        after: str | None = ""
        while after is not None:
            summaries, after = await self._store.page(name_start(metric), "", after, _PAGE)
            for summary in summaries:
                with contextlib.suppress(NoSuchStream, DamagedStream):
                    name = summary["stream"]
                    await self._store.remake(name, functools.partial(self._as_rate, name, metric))

    def _as_rate(self, name: str, metric: str, stream: Stream) -> Stream | None:
        """None unless it has the very config that a write gave it for want of its type."""
        labels = stream.config.labels
        as_gauge, as_counter = (
            self._configuration.config_for(name, labels, counter=counter) for counter in (False, True)
        )
        if labels.get(METRIC_LABEL) != metric or stream.config != as_gauge or as_gauge == as_counter:
            return None
        rate = Stream(as_counter)
        for row in stream.history():
            time = row["time"] and datetime.fromisoformat(row["time"]).timestamp()
            rate.learn(Sample(row["value"], time), horizon=0)
        return rate
