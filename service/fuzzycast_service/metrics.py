"""Prometheus metrics. No label holds text that a client chose, so their number is bounded."""

import os
from pathlib import Path

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead

REQUESTS = Counter("fuzzycast_requests", "HTTP requests answered", ["method", "route", "status"])
REQUEST_SECONDS = Histogram(
    "fuzzycast_request_seconds",
    "Time from a request's arrival to the start of its reply",
    ["route"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5),
)
OPEN_REQUESTS = Gauge(
    "fuzzycast_open_requests", "Requests, feeds and event streams in progress", multiprocess_mode="livesum"
)
_SAMPLES = Counter("fuzzycast_samples", "Samples acknowledged", ["status"])
_SIGNALS = Counter("fuzzycast_signals", "Anomalies and drift events among acknowledged samples", ["kind"])
SAMPLES = {
    status: _SAMPLES.labels(status) for status in ("learned", "missing", "late", "duplicate", "appended")
}
SIGNALS = {kind: _SIGNALS.labels(kind) for kind in ("anomaly", "drift")}
CACHE_BYTES = Gauge("fuzzycast_cache_bytes", "Memory of the cached streams", multiprocess_mode="livesum")
CACHE_STREAMS = Gauge("fuzzycast_cache_streams", "Cached streams", multiprocess_mode="livesum")
BACKLOG = Gauge("fuzzycast_backlog_streams", "Streams that wait to be folded", multiprocess_mode="livesum")
LOADS = Counter("fuzzycast_stream_loads", "Streams loaded from a snapshot")
SNAPSHOTS = Counter("fuzzycast_snapshots", "Snapshots stored")
DAMAGED = Counter("fuzzycast_damaged_loads", "Attempts to open a damaged stream")
ROUND_TRIPS = Counter("fuzzycast_redis_round_trips", "Groups of commands sent to Redis")
RETRIES = Counter("fuzzycast_redis_retries", "Commands that failed in a way that may pass")
ALERTS = Counter("fuzzycast_alerts", "Alerts that fired or were resolved", ["state"])
NOTICES = Counter("fuzzycast_notices", "Attempts to send a notice", ["outcome"])


def render() -> bytes:
    """The metrics of all workers, in Prometheus's text format."""
    folder = os.environ.get("PROMETHEUS_MULTIPROC_DIR")
    if not folder:
        return generate_latest(REGISTRY)
    _drop_gauges_of_dead_workers(Path(folder))
    registry = CollectorRegistry()
    MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)


def _drop_gauges_of_dead_workers(folder: Path) -> None:
    for file in folder.glob("gauge_livesum_*.db"):
        pid = int(file.stem.rpartition("_")[2])
        try:
            os.kill(pid, 0)
        except OSError:
            mark_process_dead(pid)  # type: ignore[no-untyped-call]
