"""What a summary holds. It is derived from the stream, so a field can be added with no new format."""

import functools
from typing import Any

from fuzzycast.stream import Stream, StreamConfig

Summary = dict[str, Any]

_SPARKLINE_POINTS = 24
_SILENT_GAPS, _LEAST_SILENCE, _SILENCE_WITHOUT_TIMES = 3, 300.0, 3_600.0  # one or two lost samples are usual
_FORECAST_PARTS = ("time", "value", "lower", "upper")


def summarize(stream: Stream) -> Summary:
    config, summary = stream.config, stream.summary()
    forecast = stream.forecast(1) if config.kind == "series" else None
    return {
        "anomaly_score": summary["last"] and summary["last"].get("anomaly_score"),
        **summary,
        "labels": config.labels,
        "unit": config.unit,
        "aggregate": config.aggregate,
        "gap": stream.gap,
        "next": forecast and {part: forecast[part] and forecast[part][0] for part in _FORECAST_PARTS},
        "sparkline": [row["value"] for row in stream.history(_SPARKLINE_POINTS)],
        "crossings": [],
    }


def silence_limit(summary: Summary) -> float:
    """The seconds without a sample after which a stream is silent, where no alert says otherwise."""
    gap: float | None = summary["gap"]
    return _SILENCE_WITHOUT_TIMES if gap is None else max(_LEAST_SILENCE, _SILENT_GAPS * gap)


def summarize_blank(config: StreamConfig) -> Summary:
    """The summary of a new stream, which seldom needs a model to be built."""
    return _blank(config.model_dump_json(exclude={"labels"})) | {"labels": config.labels}


@functools.lru_cache(maxsize=256)
def _blank(config_json: str) -> Summary:
    return summarize(Stream(StreamConfig.model_validate_json(config_json)))
