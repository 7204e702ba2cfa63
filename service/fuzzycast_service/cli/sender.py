"""Sends a table's rows to a server, each series to its own stream."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from fuzzycast_service.cli.inputs import tell_problem
from fuzzycast_service.cli.pipe import Pipe
from fuzzycast_service.client import Bookmark, Client, Conflict, NotFound, Sample
from fuzzycast_service.tables.findings import TableError
from fuzzycast_service.tables.series.configs import config_for
from fuzzycast_service.tables.series.delivery import Delivery
from fuzzycast_service.tables.series.series import Row, Series
from fuzzycast_service.tables.series.stream_names import stream_name
from fuzzycast_service.tables.table import Table

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MOST_WAITING = 500


@dataclass
class Sender:
    client: Client
    base_name: str
    config: dict[str, Any] | None
    salt: str
    backfills: bool
    deliveries: dict[str, Delivery] = field(default_factory=dict)

    def has_caught_up(self, table: Table) -> bool:
        """False while a slow pipe is still repeating rows that a stream has. It changes nothing."""
        return not any(self._look_up(series.key, series).is_behind for series in table.series)

    def send_table(self, table: Table, show: Callable[[float], None]) -> None:
        for series in table.series:  # first, so that a name or a config that is refused costs no sample
            self._open(table, series, series)
        done, total = 0, table.row_count

        def advance(rows: int) -> None:
            nonlocal done
            done += rows
            show(done / total)

        for series in table.series:
            if self.backfills:
                self._backfill(series)
            advance(self.deliveries[series.key].skipped)
            self._send(series.key, series, advance)

    def follow(self, table: Table, pipe: Pipe, strict: bool) -> None:
        """Send the rows after the table's as they come: whenever the pipe runs dry, or many are waiting."""
        waiting: defaultdict[Series, list[Row]] = defaultdict(list)

        def flush() -> None:
            for series, rows in waiting.items():
                if series.key not in self.deliveries:
                    self._open(table, series, rows)
                self._send(series.key, rows, lambda rows: None)
            waiting.clear()

        def report(line: int, detail: str) -> None:
            tell_problem(line, detail)
            if strict:
                raise TableError(f"Stopped at line {line}; the rows before it were sent")

        pipe.before_waiting = flush
        try:
            for count, (series, row) in enumerate(table.follow(io.BufferedReader(pipe), report), 1):
                waiting[series].append(row)
                if count % _MOST_WAITING == 0:
                    flush()
        except TableError:
            flush()
            raise
        flush()

    def _open(self, table: Table, series: Series, rows: Iterable[Row]) -> None:
        """What the file suggests shapes a new stream only.

        What the user asks for must hold of an old one too.
        """
        self.deliveries[series.key] = delivery = self._look_up(series.key, rows)
        config = config_for(table, series, self.config or {})
        if config or self.config is not None:
            try:
                self.client.create(delivery.stream, **config)
            except Conflict:
                if self.config is not None or table.options.step or table.options.aggregate:
                    has = self.client.info(delivery.stream)["config"]
                    asked = config_for(table, series, self.config or {}, suggested=False)
                    self.client.create(delivery.stream, **{name: has[name] for name in config} | asked)

    def _backfill(self, series: Series) -> None:
        delivery = self.deliveries[series.key]
        with suppress(NotFound):
            info = self.client.info(delivery.stream)
            older = list(map(_to_sample, delivery.history(series, info)))
            delivery.resume_after(series, self.client.backfill(delivery.stream, older) if older else {}, info)

    def _look_up(self, key: str, rows: Iterable[Row]) -> Delivery:
        name = stream_name(self.base_name, key)
        delivery = Delivery(name, self.salt)
        with suppress(NotFound):
            delivery.resume(rows, self.client.bookmarks(name), self.client.info(name))
        return delivery

    def _send(self, key: str, rows: Iterable[Row], advance: Callable[[int], None]) -> None:
        delivery = self.deliveries[key]
        for batch in delivery.batches(rows):
            samples = map(_to_sample, batch.rows, batch.ids)
            bookmark: Bookmark = {"source": batch.source, "position": batch.position}
            delivery.count(self.client.batch(delivery.stream, samples, horizon=0, bookmark=bookmark))
            advance(len(batch.rows))


def _to_sample(row: Row, id: str | None = None) -> Sample:
    time = None if row.time is None else _EPOCH + timedelta(seconds=row.time)
    return {"value": row.value, "time": time, "features": row.features, "id": id}
