"""Summaries in Prometheus's text format.

prometheus_client would escape a stream's labels again for each of its series, which takes most of its time.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterable
from typing import NamedTuple

from fuzzycast_service.label_names import legal_names
from fuzzycast_service.store.summaries import Summary, last_value, unix_time

_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})
_LINES_PER_CHUNK = 1_000


class _Gauge(NamedTuple):
    help: str
    read: Callable[[Summary], float | None]


def _next(part: str) -> Callable[[Summary], float | None]:
    return lambda summary: summary["next"] and summary["next"][part]


_GAUGES = {
    "value": _Gauge("The last reading", last_value),
    "forecast": _Gauge("The forecast of the next step", _next("value")),
    "forecast_lower": _Gauge("Its lower bound", _next("lower")),
    "forecast_upper": _Gauge("Its upper bound", _next("upper")),
    "anomaly_score": _Gauge("How unusual the last reading was, from 0 to 1", lambda s: s["anomaly_score"]),
    "drifting": _Gauge("1 while the stream's behaviour is changing", lambda s: s["drifting"]),
    "skill": _Gauge("1 - recent MAE / the MAE of repeating the last value", lambda s: s["skill"]),
    "arrived_timestamp_seconds": _Gauge("When the last sample arrived", lambda s: unix_time(s["arrived"])),
}
_CROSSING = "crossing_seconds"
_HELP = {
    **{name: gauge.help for name, gauge in _GAUGES.items()},
    _CROSSING: "The time until the forecast crosses an alert's threshold",
}


class Exposition:
    """The format wants all series of a metric together, so their labels and values are gathered first."""

    def __init__(self) -> None:
        self._series: dict[str, list[tuple[str, float]]] = {name: [] for name in _HELP}

    def add(self, summaries: Iterable[Summary]) -> None:
        now = time.time()
        for summary in summaries:
            if "error" in summary:
                continue
            labels = _labels(summary)
            for name, gauge in _GAUGES.items():
                if (value := gauge.read(summary)) is not None:
                    self._series[name].append((labels, value))
            for crossing in summary["crossings"]:
                if (expected := unix_time(crossing["expected"])) is not None:
                    alert = _pair("alert", crossing["alert"])
                    self._series[_CROSSING].append((f"{labels},{alert}", max(0.0, expected - now)))

    async def render(self) -> AsyncIterator[str]:
        for name, series in self._series.items():
            metric = f"fuzzycast_stream_{name}"
            yield f"# HELP {metric} {_HELP[name]}\n# TYPE {metric} gauge\n"
            for start in range(0, len(series), _LINES_PER_CHUNK):
                chunk = series[start : start + _LINES_PER_CHUNK]
                yield "".join([f"{metric}{{{labels}}} {float(value)!r}\n" for labels, value in chunk])
                await asyncio.sleep(0)


def _labels(summary: Summary) -> str:
    names = legal_names(tuple(summary["labels"]))
    return ",".join([_pair("stream", summary["stream"]), *map(_pair, names, summary["labels"].values())])


def _pair(name: str, value: str) -> str:
    return f'{name}="{value.translate(_ESCAPES)}"'
