"""Learns history that is older than a young stream, and puts it before the stream's own samples.

The history is learned apart, so the stream goes on meanwhile. One log entry then holds the result, and each
worker's fold learns the stream's readings again on top of it. So it is all or nothing, and loses no sample.
"""

from collections import Counter
from collections.abc import Generator, Iterable

from fuzzycast.stream import Sample, Stream
from fuzzycast_service.store import operations
from fuzzycast_service.store.errors import Refused
from fuzzycast_service.store.operations import Bookmark, Reading
from fuzzycast_service.store.pacing import Pacer
from fuzzycast_service.store.turns import MAX_STEPS_PER_ENTRY, Turns


class Backfill:
    """Call `add` as often as needed, and then `commit`. Both raise Refused with the reason."""

    def __init__(self, name: str, young: Stream, turns: Turns, pacer: Pacer) -> None:
        self._name, self._young, self._turns, self._pacer = name, young, turns, pacer
        self._older, self._newest = Stream(young.config), -float("inf")
        self._statuses = Counter(dict.fromkeys(("learned", "missing", "late"), 0))

    async def add(self, readings: Iterable[Reading]) -> None:
        """A reading that is not older than the stream is left out, and counted as late."""
        await self._pacer.run(self._learn(readings))

    async def commit(self, bookmark: Bookmark | None) -> dict[str, int]:
        """Gives the stream's new `seq`, and the readings by status."""
        if self._older.seq:
            operation = operations.backfill(self._newest, self._older.to_bytes(), bookmark)
            await self._turns.write(self._name, operation, MAX_STEPS_PER_ENTRY, None)
        seq, backfilled = await self._turns.read(
            self._name, lambda copy: (copy.ledger.stream.seq, copy.ledger.stream.backfilled)
        )
        if backfilled < self._young.backfilled + self._older.seq:  # the refusal itself was lost
            raise Refused("backfill: the stream changed meanwhile: send the history again")
        return {"seq": seq, **self._statuses}

    def _learn(self, readings: Iterable[Reading]) -> Generator[None, None, None]:
        for value, time, features, _ in readings:
            if time is None:
                raise Refused("backfill: each sample needs a time, to be placed before the stream's")
            try:
                is_older = self._young.precedes(time)
            except ValueError as error:
                raise Refused(str(error)) from error
            if is_older:
                self._newest = max(self._newest, time)
            reply = self._older.learn(Sample(value, time, features), 0) if is_older else {"status": "late"}
            self._statuses[reply["status"]] += 1
            yield
