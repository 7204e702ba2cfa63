"""Which fields are counters. Line protocol has no types, so this goes by the docs of Telegraf's inputs."""

import re

# For these measurements the names are known, and a `_total`, such as mem's swap_total, is a size.
_COUNTER_FIELDS = {
    "cpu": r"time_\w+",
    "disk": "",
    "diskio": r"(merged_)?(reads|writes)|(read|write)_(bytes|time)|(weighted_)?io_time",
    "kernel": r"context_switches|interrupts|processes_forked|disk_pages_(in|out)",
    "mem": "",
    "net": r"(bytes|packets)_(sent|recv)|(err|drop)_(in|out)",
    "nginx": r"accepts|handled|requests",
    "swap": r"in|out",
}
# Telegraf's Prometheus input can put a metric in the measurement, and its type in the field.
_TYPE_FIELD = "counter"


def is_counter(measurement: str, field: str) -> bool:
    if (known := _COUNTER_FIELDS.get(measurement)) is not None:
        return re.fullmatch(known, field) is not None
    metric = measurement if field == "value" else field
    return field == _TYPE_FIELD or metric.endswith("_total")
