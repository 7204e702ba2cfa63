"""What can be wrong with a write. Each message is for whoever sent it."""

from enum import StrEnum


class Reason(StrEnum):
    """Why a sample was refused. These are a metric's labels, so there are few."""

    SYNTAX = "syntax"
    LABELS = "labels"
    VALUE = "value"
    TIME = "time"
    MAX_STREAMS = "max_streams"
    STREAM = "stream"


class BadSample(Exception):
    """Costs one line, series or message. The rest of its request goes on."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


class Unreadable(Exception):
    """Nothing can be made of a body."""


class TooLarge(Exception):
    """A body holds more than one request may."""

    def __init__(self, limit: int, things: str) -> None:
        super().__init__(f"holds over {limit:,} {things}: send less at a time")
