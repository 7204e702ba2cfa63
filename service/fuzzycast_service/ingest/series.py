"""A series is a metric with labels, and has one stream."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from fuzzycast.limits import MAX_LABEL_NAME, MAX_LABEL_VALUE, MAX_LABELS
from fuzzycast_service.configuration import METRIC_LABEL
from fuzzycast_service.ingest.errors import BadSample, Reason
from fuzzycast_service.ingest.names import hashed_name, is_legal
from fuzzycast_service.settings import MEGABYTE

_CACHE_BYTES = 64 * MEGABYTE  # about 35,000 series of node-exporter
_BYTES_PER_SERIES, _BYTES_PER_LABEL = 500, 170  # Python's objects, beside their text


class Series(NamedTuple):
    stream: str
    labels: Mapping[str, str]
    counter: bool = False
    echo: bool = False
    """It is from /metrics/streams. A stream for it would be scraped and sent back in turn, without end."""


def labelled_series(metric: str, labels: dict[str, str], *, counter: bool, field: str = "") -> Series:
    """`field` is the end of `metric` in a protocol that joins two names, which could join alike."""
    if len(metric) > MAX_LABEL_VALUE:
        raise BadSample(Reason.LABELS, f"a metric's name is over {MAX_LABEL_VALUE:,} characters")
    if labels or field or not is_legal(metric):
        pairs = sorted(labels.items())
        stream = hashed_name(metric, (value for _, value in pairs), (metric, field, pairs))
    else:
        stream = metric
    echo = "stream" in labels and "fuzzycast_" in metric
    return Series(stream, labels | {METRIC_LABEL: metric}, counter, echo)


def decode_labels(pairs: Iterable[tuple[bytes, bytes]]) -> dict[str, str]:
    """Leaves out those with an empty value, which count as absent. Raises BadSample."""
    labels: dict[str, str] = {}
    for count, pair in enumerate(pairs, 1):
        name, value = map(decode, pair)
        if count > MAX_LABELS or (count == MAX_LABELS and METRIC_LABEL not in (name, *labels)):
            raise BadSample(Reason.LABELS, f"a series has over {MAX_LABELS} labels, counting its name")
        if not 1 <= len(name) <= MAX_LABEL_NAME:
            raise BadSample(Reason.LABELS, f"a label's name must have 1 to {MAX_LABEL_NAME} characters")
        if len(value) > MAX_LABEL_VALUE:
            raise BadSample(Reason.LABELS, f"the label {name!r} is over {MAX_LABEL_VALUE:,} characters")
        if name in labels:
            raise BadSample(Reason.LABELS, f"the label {name!r} is given twice")
        if value:
            labels[name] = value
    return labels


def decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        raise BadSample(Reason.LABELS, "a name or a label is not UTF-8") from None


class SeriesCache(dict[tuple[bytes, ...], Series]):
    """The series for a protocol's raw bytes, which come again with each scrape. It empties when full."""

    def __init__(self, resolve: Callable[[tuple[bytes, ...]], Series], max_bytes: int = _CACHE_BYTES) -> None:
        self._resolve = resolve
        self._max_bytes = max_bytes
        self._nbytes = 0

    def __missing__(self, key: tuple[bytes, ...]) -> Series:
        series = self._resolve(key)
        text = 2 * sum(map(len, key))  # raw, and decoded
        nbytes = _BYTES_PER_SERIES + _BYTES_PER_LABEL * len(series.labels) + text
        if self._nbytes + nbytes > self._max_bytes:
            self.clear()
            self._nbytes = 0
        self._nbytes += nbytes
        self[key] = series
        return series
