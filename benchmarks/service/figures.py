"""How the service benchmarks show their figures."""

import os
import statistics
from collections.abc import Sequence
from pathlib import Path


def spread(figures: Sequence[float], digits: int = 0) -> str:
    """The median, then the lowest and highest."""
    median, low, high = (f"{pick(figures):,.{digits}f}" for pick in (statistics.median, min, max))
    return f"{median} ({low} to {high})"


def ratios(figures: Sequence[float], peers: Sequence[float]) -> str:
    """Each round's figure over its peer's from the same round."""
    return spread([figure / peer for figure, peer in zip(figures, peers, strict=True)], 2)


def percentile_ms(seconds: Sequence[float], percent: int) -> float:
    return 1_000 * statistics.quantiles(seconds, n=100, method="inclusive")[percent - 1]


def cpu_seconds(pid: int) -> float:
    """Linux only."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1_024
