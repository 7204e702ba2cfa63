"""A stream's labels, named as Prometheus and Alertmanager demand."""

import functools
import re

_OWN_LABELS = frozenset({"stream", "metric", "alert", "alertname"})


@functools.lru_cache(maxsize=1_024)
def legal_names(names: tuple[str, ...]) -> list[str]:
    """Names that Prometheus takes, and that differ: one bad line would cost it the whole scrape."""
    legal: list[str] = []
    for name in names:
        made = re.sub(r"\W", "_", name, flags=re.ASCII)
        if name == "__name__":
            made = "metric"
        elif made in _OWN_LABELS or made.startswith("__") or made[0].isdigit():
            made = f"label_{made}"
        while made in legal or (made != name and name != "__name__" and made in names):
            made += "_"
        legal.append(made)
    return legal
