"""Stores the samples of many streams at once, with no replies, and so without opening a model."""

import asyncio
import functools
from collections.abc import Awaitable, Callable, Mapping, Sequence

from fuzzycast_service import metrics
from fuzzycast_service.store.errors import StoreError, StoreFailure
from fuzzycast_service.store.follower import Follower
from fuzzycast_service.store.operations import Reading
from fuzzycast_service.store.turns import MAX_STEPS_PER_ENTRY, Create, Turns

_STREAMS_AT_ONCE = 500  # other requests get their turn in between


class Appender:
    def __init__(self, follower: Follower, turns: Turns, after_append: Callable[[str, bool], None]) -> None:
        self._follower = follower
        self._turns = turns
        self._after_append = after_append

    async def append(
        self, readings: Mapping[str, Sequence[Reading]], create: Create
    ) -> dict[str, StoreError]:
        names, refusals = list(readings), {}
        for start in range(0, len(names), _STREAMS_AT_ONCE):
            some = names[start : start + _STREAMS_AT_ONCE]
            done = [self._submit(name, readings[name], create) for name in some]
            for name, outcome in zip(some, await asyncio.gather(*done, return_exceptions=True), strict=True):
                if isinstance(outcome, StoreError) and not isinstance(outcome, StoreFailure):
                    refusals[name] = outcome
                elif outcome is not None:
                    raise outcome
        return refusals

    def _submit(self, name: str, readings: Sequence[Reading], create: Create) -> Awaitable[None]:
        return self._turns.run(name, functools.partial(self._append, name, readings, create))

    async def _append(self, name: str, readings: Sequence[Reading], create: Create) -> None:
        for start in range(0, len(readings), MAX_STEPS_PER_ENTRY):
            some = readings[start : start + MAX_STEPS_PER_ENTRY]
            while (is_due := await self._follower.append(name, some)) is None:
                await create(name)
            metrics.SAMPLES["appended"].inc(len(some))
            self._after_append(name, is_due)
