"""What a young stream keeps beside its history, so that it can learn its samples again after older ones."""

from collections.abc import Mapping, Sequence
from typing import Any

from fuzzycast.codec import Stateful, require
from fuzzycast.forecasting.features import usable
from fuzzycast.limits import MAX_MAGNITUDE
from fuzzycast.scalars import to_seconds
from fuzzycast.stream.history import KEPT, LATE, STATUSES
from fuzzycast.stream.sample import Sample

_MOST_CHARACTERS = 200_000  # of features: some eight for each of the readings
_NUMBER_CHARACTERS = 16  # that a number is counted as


class Beginning(Stateful):
    """The features are dropped for good when the stream outgrows its history."""

    time: float | None
    """The earliest time of a reading."""
    _features: dict[int, dict[str, float | str | None]] | None  # by the reading's number
    _characters: int

    def __init__(self) -> None:
        self.time, self._features, self._characters = None, {}, 0

    @property
    def nbytes(self) -> int:
        return 0 if self._features is None else 4 * self._characters

    def add(self, number: int, sample: Sample, is_late: bool) -> None:
        """Note each reading up to the first that the history has no room for."""
        if sample.time is not None and not is_late and (self.time is None or sample.time < self.time):
            self.time = float(sample.time)
        if self._features is not None and sample.features:
            self._features[number] = features = dict(sorted(usable(sample.features).items()))
            self._characters += sum(
                len(name) + (len(value) if isinstance(value, str) else _NUMBER_CHARACTERS)
                for name, value in features.items()
            )
        if number > KEPT or self._characters > _MOST_CHARACTERS:
            self.forget()

    def forget(self) -> None:
        self._features = None

    def check_whole(self, readings: int) -> None:
        """Raises ValueError, with the reason, unless all `readings` can be learned again."""
        if readings > KEPT:
            reason = f"has had {readings:,} readings, and can learn no more than its first {KEPT:,} again"
        elif self._features is None:
            reason = "has not kept the features of all its samples, so it cannot learn them again"
        elif readings and self.time is None:
            reason = "has samples without times, so nothing can be placed before them"
        else:
            return
        raise ValueError(f"backfill: the stream {reason}. Load the whole history into a new stream")

    def sample(self, number: int, row: Mapping[str, Any]) -> Sample:
        """A reading, from its row of the history."""
        return Sample(row["value"], to_seconds(row["time"]), (self._features or {}).get(number))

    def recall(self, rows: Sequence[Mapping[str, Any]], readings: int, features: Sequence[str]) -> None:
        """Fill in what format 1 did not keep, as far as the history tells it."""
        for row in rows:
            self.add(readings, self.sample(0, row), row["status"] == STATUSES[LATE])
        if features:
            self.forget()

    def _check_loaded(self) -> None:
        values = [value for row in (self._features or {}).values() for value in row.values()]
        require(all(abs(value) <= MAX_MAGNITUDE for value in values if isinstance(value, float)), "a feature")
