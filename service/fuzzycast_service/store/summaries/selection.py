"""Filters, orders and adds up summaries."""

import math
import statistics
from collections.abc import AsyncIterator, Callable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from fuzzycast_service.store.errors import Refused
from fuzzycast_service.store.summaries.catalog import Catalog
from fuzzycast_service.store.summaries.content import Summary


def unix_time(text: str | None) -> float | None:
    return None if text is None else datetime.fromisoformat(text).timestamp()


def last_value(summary: Summary) -> float | None:
    value: float | None = summary["last"] and summary["last"]["value"]
    return value


def _first_crossing(summary: Summary) -> float | None:
    return min(filter(None, (unix_time(each["expected"]) for each in summary["crossings"])), default=None)


SORTS: dict[str, Callable[[Summary], float | None]] = {
    "anomaly_score": lambda summary: summary["anomaly_score"],
    "arrived": lambda summary: unix_time(summary["arrived"]),
    "crossing": _first_crossing,
    "drifting": lambda summary: summary["drifting"],
    "silent": lambda summary: unix_time(summary["arrived"]) if summary["silent"] else None,
    "seq": lambda summary: summary["seq"],
    "skill": lambda summary: summary["skill"],
    "value": last_value,
}
_COUNTS: dict[str, Callable[[Summary], int]] = {
    "samples": lambda summary: summary["seq"],
    "warming_up": lambda summary: summary["warming_up"],
    "drifting": lambda summary: summary["drifting"],
    "anomalous": lambda summary: summary["anomalous"],
    "silent": lambda summary: summary["silent"],
    "crossing": lambda summary: _first_crossing(summary) is not None,
}


class Selection(NamedTuple):
    """Streams by name and by label. Each of `labels` is `name=value`, or a name that they must have."""

    prefix: str = ""
    search: str = ""
    labels: Sequence[str] = ()

    async def scan(self, catalog: Catalog, after: str = "") -> AsyncIterator[list[Summary]]:
        wanted = [label.partition("=") for label in self.labels]
        async for summaries in catalog.scan(self.prefix, self.search, after):
            for name, equals, value in wanted:
                found = ((summary, summary.get("labels", {}).get(name)) for summary in summaries)
                summaries = [
                    summary for summary, has in found if (has == value if equals else has is not None)
                ]
            yield summaries


class Order(NamedTuple):
    """By one of SORTS and then by name, with unknown values last. Without a `field`, by name alone."""

    field: str | None = None
    descending: bool = False

    def key(self, summary: Summary) -> tuple[float, str]:
        if self.field is None:
            return 0.0, summary["stream"]
        value = None if "error" in summary else SORTS[self.field](summary)
        return math.inf if value is None else float(-value if self.descending else value), summary["stream"]

    def cursor(self, summary: Summary) -> str:
        value, name = self.key(summary)
        return name if self.field is None else f"{value!r}~{name}".replace("+", "")

    def read_cursor(self, cursor: str) -> tuple[float, str]:
        if self.field is None or not cursor:
            return 0.0, cursor
        value, _, name = cursor.partition("~")
        try:
            return float(value), name
        except ValueError:
            raise Refused("cursor: is not from a page with this sort: start again without it") from None


class Listing(NamedTuple):
    streams: list[Summary]
    next_cursor: str | None
    totals: dict[str, Any] | None = None


async def select(
    catalog: Catalog, selection: Selection, order: Order, cursor: str, limit: int, *, with_totals: bool
) -> Listing:
    """One scan, which holds no more than two pages. It ends early where the order and the totals allow."""
    start, totals = order.read_cursor(cursor), _Totals()
    backwards = order.field is None and order.descending
    is_partial = order == Order() and not with_totals
    kept: list[Summary] = []
    async for summaries in selection.scan(catalog, cursor if is_partial else ""):
        if with_totals:
            totals.add(summaries)
        if cursor:
            summaries = [
                s for s in summaries if (order.key(s) < start if backwards else order.key(s) > start)
            ]
        kept = sorted(kept + summaries, key=order.key, reverse=backwards)[: limit + 1]
        if is_partial and len(kept) > limit:
            break
    next_cursor = order.cursor(kept[limit - 1]) if len(kept) > limit else None
    return Listing(kept[:limit], next_cursor, totals.get() if with_totals else None)


class _Totals:
    def __init__(self) -> None:
        self._counts = dict.fromkeys(("streams", "unreadable", *_COUNTS), 0)
        self._skills: list[float] = []

    def add(self, summaries: list[Summary]) -> None:
        sound = [summary for summary in summaries if "error" not in summary]
        self._counts["streams"] += len(summaries)
        self._counts["unreadable"] += len(summaries) - len(sound)
        for name, count in _COUNTS.items():
            self._counts[name] += sum(map(count, sound))
        self._skills += [summary["skill"] for summary in sound if summary["skill"] is not None]

    def get(self) -> dict[str, Any]:
        return {**self._counts, "median_skill": statistics.median(self._skills) if self._skills else None}
