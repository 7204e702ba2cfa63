"""A client for the fuzzycast service, blocking or async. It loads no model code."""

from fuzzycast_service.client.asynchronous import AsyncClient
from fuzzycast_service.client.blocking import Client, Feed
from fuzzycast_service.client.errors import (
    Conflict,
    FuzzycastError,
    NotAllowed,
    NotFound,
    Refused,
    Unavailable,
)
from fuzzycast_service.client.feed import AsyncFeed
from fuzzycast_service.client.shapes import (
    BackfillReport,
    Bookmark,
    Crossing,
    Forecast,
    HistoryRow,
    ImportReport,
    LabelledSample,
    Prediction,
    Receipt,
    Reply,
    Sample,
    StreamInfo,
    StreamSummary,
)

__all__ = [
    "AsyncClient",
    "AsyncFeed",
    "BackfillReport",
    "Bookmark",
    "Client",
    "Conflict",
    "Crossing",
    "Feed",
    "Forecast",
    "FuzzycastError",
    "HistoryRow",
    "ImportReport",
    "LabelledSample",
    "NotAllowed",
    "NotFound",
    "Prediction",
    "Receipt",
    "Refused",
    "Reply",
    "Sample",
    "StreamInfo",
    "StreamSummary",
    "Unavailable",
]
