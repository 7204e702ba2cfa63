"""One series of a file. Its rows wait on disk, and come from oldest to newest."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import tzinfo
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from fuzzycast_service.tables.meaning.rows import Chunk
from fuzzycast_service.tables.meaning.values import NumberReader, WordReader
from fuzzycast_service.tables.meaning.zones import Clock
from fuzzycast_service.tables.series import order
from fuzzycast_service.tables.series.spool import Spool

_CHUNK_ROWS = 2_048


class Row(NamedTuple):
    line: int
    time: float | None  # Unix seconds
    value: float | None
    features: dict[str, float | str | None] | None


class Series:
    """The rows that share a key; or all rows, under the key ''. `add` them, and then `settle` it."""

    def __init__(
        self, key: str, spool: Spool, value: NumberReader, features: Mapping[str, NumberReader | WordReader]
    ) -> None:
        self.key, self.unit = key, value.unit
        self.count = self.readings = 0
        self.steps = order.Steps()
        self.is_newest_first = self.was_sorted = self._is_backwards = False
        self._spool, self._value, self._features = spool, value, features
        self._version = 0
        self._waiting: Chunk = []
        self._clock: Clock | None = None

    def add(self, chunk: Chunk) -> None:
        self.count += len(chunk[0])
        self.readings += len(chunk[2]) - chunk[2].count(None)
        self._waiting = self._waiting or [[] for _ in chunk]
        for field, more in zip(self._waiting, chunk, strict=True):
            field += more

    def flush(self) -> None:
        if self._waiting:
            if self._waiting[1][0] is not None:
                self.steps.add(self._waiting[1])
            self._spool.add(self._waiting, (self.key, self._version))
            self._waiting = []

    def settle(self, zone: tzinfo | None) -> None:
        """Put the rows in order. `zone` is that of the times, if they are local."""
        self.flush()
        self.is_newest_first = self._is_backwards = self.steps.is_newest_first
        if zone is not None:
            self._clock = clock = Clock(zone, self.steps.repeats_are_usual)
            self._rewrite((line, clock.to_utc(time), *rest) for line, time, *rest in self._fields())
        steps = self.steps
        if (
            steps.turns
            and not steps.only_clock_turns
            and not order.has_slips(steps, (row[1] for row in self._fields()))
        ):
            self.was_sorted = True
            self._rewrite(order.sort(self._fields(), self._spool, (self.key, "run")))

    def __iter__(self) -> Iterator[Row]:
        chunks = self._spool.read((self.key, self._version), backwards=self._is_backwards)
        return chain.from_iterable(map(self._to_rows, map(self._oldest_first, chunks)))

    def later_rows(
        self, chunk: Chunk, zone: tzinfo | None, features: Mapping[str, NumberReader | WordReader]
    ) -> Iterable[Row]:
        """Those that a growing file has got since it was read."""
        self._features = features
        if zone is not None:
            self._clock = self._clock or Clock(zone)
            chunk = [chunk[0], list(map(self._clock.to_utc, chunk[1])), *chunk[2:]]
        return self._to_rows(chunk)

    def _to_rows(self, chunk: Chunk) -> Iterator[Row]:
        lines, times, *fields = chunk
        values, *features = (
            [None if cell in reader.codes else cell for cell in field]
            if isinstance(reader, NumberReader) and reader.codes
            else field
            for field, reader in zip(fields, (self._value, *self._features.values()), strict=True)
        )
        named = [dict(zip(self._features, cells, strict=True)) for cells in zip(*features, strict=True)]
        return map(Row, lines, times, values, named or repeat(None))

    def _oldest_first(self, chunk: Chunk) -> Chunk:
        return [field[::-1] for field in chunk] if self._is_backwards else chunk

    def _fields(self) -> Iterator[tuple[Any, ...]]:
        chunks = self._spool.read((self.key, self._version), backwards=self._is_backwards)
        return chain.from_iterable(zip(*self._oldest_first(chunk), strict=True) for chunk in chunks)

    def _rewrite(self, rows: Iterator[tuple[Any, ...]]) -> None:
        version, steps = self._version + 1, order.Steps()
        while some := list(islice(rows, _CHUNK_ROWS)):
            chunk = list(map(list, zip(*some, strict=True)))
            steps.add(chunk[1])
            self._spool.add(chunk, (self.key, version))
        self._version, self.steps, self._is_backwards = version, steps, False
