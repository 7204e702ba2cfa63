"""What a stream has been sent, and what it made of each reading."""

from typing import Any

import numpy as np

from fuzzycast.codec import FRESH, Stateful, require
from fuzzycast.compiled import Ints
from fuzzycast.forecasting.results import Verdict
from fuzzycast.stream.beginning import Beginning
from fuzzycast.stream.history import KEPT, LATE, STATUSES, History
from fuzzycast.stream.sample import Sample
from fuzzycast.stream.tally import Tally

_NO_READING: tuple[float | None, Verdict] = (None, Verdict())


class Journal(Stateful):
    """Each sample is a reading. With `aggregate`, a reading has the seq of the sample that completed it."""

    seq: int
    backfilled: int
    tally: Tally
    history: History  # by the reading's number
    beginning: Beginning
    _samples: list[int]  # by status
    _seqs: Ints  # a ring like the history's

    def __init__(self, aggregates: bool) -> None:
        self._aggregates, self.seq, self.readings, self.backfilled = aggregates, 0, 0, 0
        self.tally, self.history, self.beginning = Tally(), History(), Beginning()
        self._samples, self._seqs = [0] * len(STATUSES), np.zeros(KEPT if aggregates else 0, np.int64)
        self._latest = _NO_READING

    def add_reading(self, sample: Sample, status: int, verdict: Verdict) -> None:
        self.readings = number = self.readings + 1
        self.history.add(number, sample.time, sample.value, status, verdict)
        self.tally.add(self.seq + 1, sample, status, verdict)
        if self._aggregates:
            self._seqs[number % KEPT] = self.seq + 1
        if number <= KEPT + 1:
            self.beginning.add(number, sample, status == LATE)
        if not self._latest[1].anomaly:  # a sample that completes several readings must not hide one
            self._latest = (sample.value, verdict)

    def add_sample(self, status: int) -> tuple[float | None, Verdict]:
        """Count a sample. Returns the reading that it has made, if any, and the verdict on that."""
        self.seq += 1
        self._samples[status] += 1
        latest, self._latest = self._latest, _NO_READING
        return latest

    def add_samples_of(self, other: "Journal") -> None:
        """Count the samples whose readings have been learned again."""
        self.backfilled = sum(self._samples) + other.backfilled
        self._samples = [own + its for own, its in zip(self._samples, other._samples, strict=True)]
        self.seq, self._latest = sum(self._samples), _NO_READING

    def counts(self) -> dict[str, int]:
        return self.tally.counts() | dict(zip(STATUSES, self._samples, strict=True))

    def rows(self, limit: int, after: int = 0) -> list[dict[str, Any]]:
        """The newest `limit` of the kept readings that follow seq `after`, oldest first."""
        return self._rows(max(self._readings_until(after), self.readings - limit) + 1, self.readings)

    def row_of(self, seq: int) -> dict[str, Any]:
        """Empty if the sample made no reading, or that is no longer kept."""
        number = self._readings_until(seq)
        is_kept = max(0, self.readings - KEPT) < number != self._readings_until(seq - 1)
        return self._rows(number, number)[0] if is_kept else {}

    def _rows(self, first: int, last: int) -> list[dict[str, Any]]:
        rows = self.history.rows(first, last, self.readings)
        for row in rows if self._aggregates else ():
            row["seq"] = int(self._seqs[row["seq"] % KEPT])
        return rows

    def _readings_until(self, seq: int) -> int:
        """How many readings the samples up to `seq` have made. Those that are no longer kept all count."""
        return (
            self.readings - int((self._seqs > max(0, seq)).sum()) if self._aggregates else min(seq, self.seq)
        )

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved |= {"_samples": saved["tally"]["by_status"], "beginning": FRESH, "_seqs": FRESH}
            saved["backfilled"], saved["history"]["seq"] = 0, saved["seq"]

    def _check_loaded(self) -> None:
        self.readings = sum(self.tally.by_status)
        require(len(self._samples) == len(STATUSES) and min(self._samples) >= 0, "a count")
        require(self.seq == sum(self._samples) < 2**62 and self.readings < 2**62, "seq")
        require(self._aggregates or self.readings == self.seq, "seq")
