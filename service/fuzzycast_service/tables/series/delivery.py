"""Sends a series to a stream in such a way that sending it again learns nothing twice.

A row's id is a digest of its time and value and of all the rows before it, so it does not depend on the
file's name or form, and stays the same when the file grows. A stream remembers only its latest ids, so each
batch also leaves a bookmark there: the id that it ended on. A later run starts after the bookmark.
"""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import islice, takewhile
from typing import Any

from fuzzycast.scalars import to_seconds
from fuzzycast_service.tables.findings import Spelling, TableError
from fuzzycast_service.tables.series.series import Row
from fuzzycast_service.tables.table import Table

STATUSES = ("learned", "missing", "late", "duplicate")

_BATCH_ROWS = 500
_BATCH_CHARACTERS = 200_000  # of feature names, which is what can make a batch large
_TELLING_CHANGES = 32
_POSITION = re.compile(r"v1 (?P<count>[0-9]+) (?P<head>\S+) (?P<previous>\S+) (?P<last>\S+)")


@dataclass(frozen=True)
class Batch:
    rows: list[Row]
    ids: list[str]
    source: str  # the bookmark's name: the id that the first batch ever sent ended on
    position: str


class _Chain:
    """Gives each row of a series its id."""

    def __init__(self, salt: str) -> None:
        self.count = 0
        self.id = self._previous_id = salt
        self.head = "-"  # the id at which the rows so far could not be another source's by chance
        self._changes = 0
        self._value: float | None = None

    def add(self, row: Row) -> str:
        """Stored bookmarks depend on this, so it must never change."""
        text = f"{self.id} {row.time!r} {row.value!r}"
        self._previous_id, self.id = self.id, hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
        self.count += 1
        self._changes += row.value != self._value
        self._value = row.value
        if self.head == "-" and (row.time is not None or self._changes == _TELLING_CHANGES):
            self.head = self.id
        return self.id

    @property
    def position(self) -> str:
        """It has the last id but one as well, in case the file's last line was still being written."""
        return f"v1 {self.count} {self.head} {self._previous_id or '-'} {self.id}"


class Delivery:
    """Brings one stream up to date with one series. With a `salt`, no row counts as sent before."""

    def __init__(self, stream: str, salt: str = "") -> None:
        self.stream = stream
        self.skipped = 0
        self.is_behind = False  # the rows so far are the start of a longer series that the stream has
        self._salt = salt
        self._chain = _Chain(salt)
        self._source: str | None = None
        self._seq = 0
        self._statuses: Counter[str] = Counter()

    def resume(self, rows: Iterable[Row], bookmarks: Mapping[str, str], info: Mapping[str, Any]) -> None:
        """Find how many leading rows the stream has already."""
        self._seq = info["seq"]
        if self._salt:
            return
        marks = {source: mark for source, text in bookmarks.items() if (mark := _POSITION.fullmatch(text))}
        sources = {mark[end]: source for source, mark in marks.items() for end in ("previous", "last")}
        # An export of the latest days may start anywhere, but it holds the stream's last sample.
        last = info["last"] if info["last"] and info["last"]["time"] else None
        chain = _Chain("")
        for row in rows:
            if chain.add(row) in sources:
                self.skipped, self._source = chain.count, sources[chain.id]
            if last and _is_same(row, last):
                self.skipped, last = chain.count, None
        self._statuses["duplicate"] = self.skipped
        longer = {mark["head"] for mark in marks.values() if int(mark["count"]) > chain.count} - {"-"}
        self.is_behind = not self.skipped and chain.head in longer

    def history(self, rows: Iterable[Row], info: Mapping[str, Any]) -> Iterator[Row]:
        """The leading rows that are older than the stream, for a backfill."""
        if not info["seq"]:
            return iter(())
        first = to_seconds(info["first_time"])
        if first is None or any(row.time is None for row in islice(rows, 1)):
            raise TableError(
                "A backfill needs times, in the file and in the stream, to tell which rows are older"
            )
        return takewhile(lambda row: (row.time or 0.0) < first, rows)

    def resume_after(
        self, rows: Iterable[Row], backfilled: Mapping[str, Any], info: Mapping[str, Any]
    ) -> None:
        """Go on after a backfill. The rows within the stream's own span of time count as there already."""
        last = to_seconds(info["last"] and info["last"]["time"]) or -math.inf
        self._statuses = Counter({status: backfilled.get(status, 0) for status in STATUSES})
        within = sum(1 for _ in takewhile(lambda row: (row.time or 0.0) <= last, rows))
        self._seq, self.skipped = backfilled.get("seq", info["seq"]), max(within, self._statuses.total())
        self._statuses["duplicate"] = self.skipped - self._statuses.total()

    def batches(self, rows: Iterable[Row]) -> Iterator[Batch]:
        """Give it the series from its first row, whole or in consecutive parts."""
        rows, chain = iter(rows), self._chain
        for row in islice(rows, max(0, self.skipped - chain.count)):
            chain.add(row)
        while chunk := _take_batch(rows):
            ids = [chain.add(row) for row in chunk]
            self._source = self._source or chain.id
            yield Batch(chunk, ids, self._source, chain.position)

    def count(self, replies: Iterable[Mapping[str, Any]]) -> None:
        for reply in replies:
            self._statuses[reply["status"]] += 1
            self._seq = max(self._seq, reply["seq"])

    def outcome(self) -> dict[str, Any]:
        counts = {status: self._statuses[status] for status in STATUSES}
        return {"stream": self.stream, "seq": self._seq, "rows": self._statuses.total(), **counts}


def summarise(table: Table, deliveries: Iterable[Delivery], spell: Spelling) -> dict[str, Any]:
    """What the import route and `feed --json` answer: the first stream's name, with the totals of all."""
    outcomes = [delivery.outcome() for delivery in deliveries]
    totals = {count: sum(outcome[count] for outcome in outcomes) for count in ("rows", *STATUSES)}
    warning = table.warning(totals["learned"] + totals["duplicate"], totals["rows"])
    return {**outcomes[0], **totals, "warning": warning, "streams": outcomes, **table.describe(spell)}


def _is_same(row: Row, sample: Mapping[str, Any]) -> bool:
    if row.time is None or row.value != sample["value"]:
        return False
    return abs(row.time - datetime.fromisoformat(sample["time"]).timestamp()) < 1e-3


def _take_batch(rows: Iterator[Row]) -> list[Row]:
    chunk, characters = [], 0
    for row in islice(rows, _BATCH_ROWS):
        chunk.append(row)
        characters += sum(len(name) + 25 for name in row.features or ())
        if characters > _BATCH_CHARACTERS:
            break
    return chunk
