"""Folds, in the background, the streams whose samples were appended with no reply.

Nothing rests on it: the samples are in the log, and the next read, sample or scan of such a stream finds
them.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from fuzzycast_service.store.errors import StoreError

logger = logging.getLogger(__name__)

_AT_ONCE = 16  # they share a round trip, and each may bring a snapshot


class Backlog:
    """Works in rounds. It rests for as long as a round spent on streams that were in the round before.

    So a burst is folded at full speed, and streams that fall due faster than they can be folded take half
    of the time at most: each fold then takes in several of their samples.
    """

    def __init__(self, fold: Callable[[str], Awaitable[object]]) -> None:
        self._fold = fold
        self._due: dict[str, None] = {}
        self._has_work = asyncio.Event()

    def __len__(self) -> int:
        return len(self._due)

    def add(self, name: str) -> None:
        self._due[name] = None
        self._has_work.set()

    async def run(self) -> None:
        before: set[str] = set()
        while await self._has_work.wait():
            self._has_work.clear()
            names, started = list(self._due), time.monotonic()
            for start in range(0, len(names), _AT_ONCE):
                await asyncio.gather(*map(self._fold_one, names[start : start + _AT_ONCE]))
            repeated, before = len(before.intersection(names)), set(names)
            await asyncio.sleep((time.monotonic() - started) * repeated / max(1, len(names)))

    async def _fold_one(self, name: str) -> None:
        del self._due[name]
        try:
            await self._fold(name)
        except StoreError:
            pass  # logged where it arose
        except Exception:
            logger.exception("A stream could not be folded", extra={"stream": name})
