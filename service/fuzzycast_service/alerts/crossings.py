"""Adds to each summary when the stream will cross its alerts' thresholds, while its model is open anyway."""

import asyncio
import bisect
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from fuzzycast.stream import Stream
from fuzzycast.stream.questions import first_crossings
from fuzzycast_service.alerts.margins import excess, margin
from fuzzycast_service.alerts.rules import matching
from fuzzycast_service.configuration.alerts import Alert
from fuzzycast_service.store.summaries import Summary, unix_time

_REST_SECONDS = 5.0  # between two far forecasts of one fast stream
_NEAR = 1.5  # times `within`; a crossing that is only so much later keeps an alert firing
_NONE = {"expected": None, "earliest": None, "latest": None, "near": False}


class _Found(NamedTuple):
    reading: int
    made: float
    crossings: list[dict[str, Any]]
    is_put_off: bool = False


class Crossings:
    """An annotator. It calls `look_again` for a stream whose forecast it has put off."""

    def __init__(self, alerts: Sequence[Alert], look_again: Callable[[str], None]) -> None:
        self._alerts = [alert for alert in alerts if alert.within]
        self._look_again = look_again
        self._found: WeakKeyDictionary[Stream, _Found] = WeakKeyDictionary()

    def __call__(self, name: str, stream: Stream, summary: Summary) -> Summary:
        alerts = matching(self._alerts, name, stream.config.labels)
        if not alerts:
            return {}
        found, now = self._found.get(stream), time.monotonic()
        reading = summary["last"]["seq"] if summary["last"] else 0
        if found is None or found.reading != reading:
            if found and now < found.made + _REST_SECONDS and not found.is_put_off:
                asyncio.get_running_loop().call_later(
                    found.made + _REST_SECONDS - now + 0.05, self._look_again, name
                )
                found = found._replace(is_put_off=True)
            elif found is None or now >= found.made + _REST_SECONDS:
                found = _Found(
                    reading, now, [describe(alert) | _cross(alert, stream, summary) for alert in alerts]
                )
            self._found[stream] = found
        return {"crossings": found.crossings}


def describe(alert: Alert) -> dict[str, Any]:
    return {"alert": alert.name, "above": alert.above, "below": alert.below, "within": alert.within}


def _cross(alert: Alert, stream: Stream, summary: Summary) -> dict[str, Any]:
    """A `within` that is longer than any forecast is cut to the longest."""
    if stream.reach is None or alert.within is None or stream.config.kind != "series":
        return _NONE
    room, further = margin(alert, summary["sparkline"]), min(_NEAR * alert.within, stream.reach)
    extremes = stream.extremes(further)
    if extremes and all(excess(alert, value) < -room for value in extremes):
        return _NONE
    if (forecast := stream.forecast(ahead=further)) is None:
        return _NONE
    end = (unix_time(forecast["time"][0]) or 0.0) - (stream.gap or 0.0) + alert.within
    count = max(1, bisect.bisect_right(forecast["time"], end, key=lambda text: unix_time(text) or 0.0))
    within = {part: steps and steps[:count] for part, steps in forecast.items()}
    times = first_crossings(within, alert.threshold, alert.below is None, stream.config)
    return {**times, "near": any(excess(alert, value) > -room for value in forecast["value"])}
