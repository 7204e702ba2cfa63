"""Reads summaries. A stream is opened only if it has none, or if it is one of a few that are behind."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import orjson

from fuzzycast.stream import FOLD_REVISION
from fuzzycast_service.store.cache import Cache
from fuzzycast_service.store.errors import DamagedStream, NewerStream, NoSuchStream
from fuzzycast_service.store.index import Index
from fuzzycast_service.store.link import Link
from fuzzycast_service.store.records import Records, lua
from fuzzycast_service.store.summaries.content import Summary, silence_limit
from fuzzycast_service.store.summaries.writer import GATHER_SECONDS

_GET = lua("record", "get_summary")
_SCAN_PAGE = 500
_OPENED_AT_ONCE = 25
_FEW = 50  # so many streams that wait to be folded are not worth showing out of date
_LOST_SECONDS = 10.0  # a summary that is still behind then was lost with its worker


class _Stored(NamedTuple):
    """A summary as of entry `summarized`. Each of `answered` and `due` is the last entry of its kind."""

    summary: Summary
    summarized: int
    answered: int  # its writer has folded it, and stores its summary in a moment
    due: int  # it closed a step, and waits to be folded
    waiting: int  # samples that were appended since the summary
    arrived: float | None
    newest: tuple[float | None, float | None] | None


_UNKNOWN = _Stored({}, -1, 0, 0, 0, None, None)


class Catalog:
    """Each summary has its `stream`. One that cannot be opened has only that and `error`."""

    def __init__(
        self,
        link: Link,
        records: Records,
        index: Index,
        cache: Cache,
        damaged: set[str],
        refresh: Callable[[str], Awaitable[Summary]],
        refresh_later: Callable[[str], None],
    ) -> None:
        self._link = link
        self._records = records
        self._index = index
        self._cache = cache
        self._damaged = damaged
        self._refresh = refresh
        self._refresh_later = refresh_later

    async def get(self, names: Sequence[str], *, exact: bool = False) -> list[Summary]:
        """The summaries of those that exist. If `exact`, each has every sample that was answered so far."""
        return await self._complete(await self._fetch(names), _FEW, exact=exact)

    async def peek(self, names: Sequence[str]) -> list[Summary]:
        """The summaries as they are stored, opening nothing.

        One that is missing has an `error`, and is made later.
        """
        rows = []
        for name, stored in (await self._fetch(names)).items():
            is_behind = stored.summarized < max(stored.answered, stored.due)
            if (
                is_behind
                and name not in self._damaged
                and (stored.arrived or 0) < time.time() - _LOST_SECONDS
            ):
                self._refresh_later(name)
            rows.append({"stream": name, "error": "no summary"} if stored is _UNKNOWN else _row(name, stored))
        return rows

    async def names(self, after: str, limit: int) -> tuple[list[str], str | None]:
        return await self._index.page("", "", after, limit)

    async def scan(self, prefix: str = "", search: str = "", after: str = "") -> AsyncIterator[list[Summary]]:
        """All summaries in order of name, some hundreds at a time."""
        cursor: str | None = after
        few = _FEW
        while cursor is not None:
            names, cursor = await self._index.page(prefix, search, cursor, _SCAN_PAGE)
            yield await self._complete(await self._fetch(names), few, exact=False)
            few = 0

    async def catch_up(self) -> None:
        """Have every stream whose summary is missing or behind opened in the background."""
        cursor: str | None = ""
        while cursor is not None:
            names, cursor = await self._index.page("", "", cursor, _SCAN_PAGE)
            for name, stored in (await self._fetch(names)).items():
                if stored.summarized < max(stored.answered, stored.due):
                    self._refresh_later(name)

    async def _fetch(self, names: Sequence[str]) -> dict[str, _Stored]:
        replies = await self._link.run_each(
            _GET, [(self._records.key(name), FOLD_REVISION) for name in names]
        )
        found = dict(zip(names, replies, strict=True))
        await asyncio.gather(*(self._index.forget(name) for name, text in found.items() if text is None))
        return {name: _parse(text) for name, text in found.items() if text is not None}

    async def _complete(self, found: dict[str, _Stored], few: int, *, exact: bool) -> list[Summary]:
        to_open: list[str] = []
        elsewhere: list[str] = []
        unfolded: list[str] = []
        for name, stored in found.items():
            if stored is _UNKNOWN or name in self._damaged:
                to_open.append(name)
            elif stored.summarized < stored.answered:
                (to_open if self._cache.get(name) else elsewhere).append(name)
            elif stored.summarized < stored.due or (stored.waiting and self._cache.get(name)):
                unfolded.append(name)
        if elsewhere and exact:
            await asyncio.sleep(1.5 * GATHER_SECONDS)
            again = await self._fetch(elsewhere)
            to_open += [n for n in elsewhere if again.get(n, _UNKNOWN).summarized < found[n].answered]
            found, elsewhere = found | again, []
        if len(unfolded) <= few:
            to_open, unfolded = to_open + unfolded, []
        for name in elsewhere + unfolded:
            if (found[name].arrived or 0) < time.time() - _LOST_SECONDS:
                self._refresh_later(name)
        rows: dict[str, Summary | None] = {name: _row(name, stored) for name, stored in found.items()}
        for start in range(0, len(to_open), _OPENED_AT_ONCE):
            names = to_open[start : start + _OPENED_AT_ONCE]
            opened = await asyncio.gather(*(self._open(name, found[name].arrived) for name in names))
            rows.update(zip(names, opened, strict=True))
        return [row for row in rows.values() if row is not None]

    async def _open(self, name: str, arrived: float | None) -> Summary | None:
        try:
            return _row(name, _UNKNOWN._replace(summary=await self._refresh(name), arrived=arrived))
        except (DamagedStream, NewerStream) as error:
            return {"stream": name, "error": str(error)}
        except NoSuchStream:
            return None


def _parse(text: bytes) -> _Stored:
    try:
        return _Stored(*orjson.loads(text))
    except (ValueError, TypeError):
        return _UNKNOWN


def _row(name: str, stored: _Stored) -> Summary:
    row = {"stream": name, **stored.summary, "arrived": _iso(stored.arrived), "waiting": None}
    if stored.newest:
        value, when = stored.newest
        row["seq"] += stored.waiting
        row["waiting"] = {"samples": stored.waiting, "value": value, "time": _iso(when)}
    row["silent"] = stored.arrived is not None and time.time() > stored.arrived + silence_limit(row)
    return row


def _iso(seconds: float | None) -> str | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC).isoformat()[:-6] + "Z"
