"""The labelled samples of one request, whatever its protocol, and what was refused of them."""

from collections import Counter
from typing import NamedTuple

from fuzzycast_service.ingest.errors import Reason, TooLarge
from fuzzycast_service.ingest.series import Series
from fuzzycast_service.store import Reading

MAX_SAMPLES = 500_000  # Telegraf sends thousands of lines at once, with dozens of fields each
MAX_SERIES = 50_000
MAX_REFUSALS_LISTED = 100


class Refusal(NamedTuple):
    reason: Reason
    detail: str
    stream: str | None = None


class Write:
    def __init__(self) -> None:
        self.series: dict[str, Series] = {}
        self.readings: dict[str, list[Reading]] = {}
        self.counter_metrics: set[str] = set()
        """Those that the request declares to be counters, with or without samples of them."""
        self.refused: Counter[Reason] = Counter()
        self.refusals: list[Refusal] = []
        self._count = 0

    @property
    def accepted(self) -> int:
        return sum(map(len, self.readings.values()))

    def add(self, series: Series, reading: Reading) -> None:
        """Raises TooLarge."""
        self.count(1)
        if (readings := self.readings.get(series.stream)) is not None:
            readings.append(reading)
        elif len(self.series) >= MAX_SERIES:
            raise TooLarge(MAX_SERIES, "series")
        elif not series.echo:
            self.series[series.stream] = series
            self.readings[series.stream] = [reading]

    def count(self, samples: int) -> None:
        """Also for what a parser passes over, since that takes time too. Raises TooLarge."""
        self._count += samples
        if self._count > MAX_SAMPLES:
            raise TooLarge(MAX_SAMPLES, "samples")

    def refuse(self, refusal: Refusal, samples: int = 1) -> None:
        self.refused[refusal.reason] += samples
        if len(self.refusals) < MAX_REFUSALS_LISTED:
            self.refusals.append(refusal)

    def sort_by_time(self) -> None:
        """For a protocol in which all samples have times, and their order means nothing."""
        for readings in self.readings.values():
            if len(readings) > 1:
                readings.sort(key=lambda reading: reading.time or 0.0)

    def describe_refusals(self) -> str:
        first, count = self.refusals[0], self.refused.total()
        where = f"{first.stream}: " if first.stream else ""
        return (
            f"{count:,} of {count + self.accepted:,} samples were refused. The first: {where}{first.detail}"
        )
