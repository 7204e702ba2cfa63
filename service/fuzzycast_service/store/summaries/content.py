"""What a summary holds. It is derived from the stream, so a field can be added with no new format."""

import functools
from typing import Any

from fuzzycast.stream import Stream, StreamConfig

Summary = dict[str, Any]

_SPARKLINE_POINTS = 24
_FORECAST_PARTS = ("time", "value", "lower", "upper")


def summarize(stream: Stream) -> Summary:
    config, summary = stream.config, stream.summary()
    forecast = stream.forecast(1) if config.kind == "series" else None
    return {
        "anomaly_score": summary["last"] and summary["last"].get("anomaly_score"),
        **summary,
        "labels": config.labels,
        "unit": config.unit,
        "next": forecast and {part: forecast[part] and forecast[part][0] for part in _FORECAST_PARTS},
        "sparkline": [row["value"] for row in stream.history(_SPARKLINE_POINTS)],
        "crossings": [],
    }


def summarize_blank(config: StreamConfig) -> Summary:
    """The summary of a new stream, which seldom needs a model to be built."""
    return _blank(config.model_dump_json(exclude={"labels"})) | {"labels": config.labels}


@functools.lru_cache(maxsize=256)
def _blank(config_json: str) -> Summary:
    return summarize(Stream(StreamConfig.model_validate_json(config_json)))
