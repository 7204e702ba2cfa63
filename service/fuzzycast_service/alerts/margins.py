"""How far a stream must be from a threshold before it counts as safely away."""

import itertools
import statistics
from collections.abc import Sequence

from fuzzycast_service.configuration.alerts import Alert

_CHANGES = 5.0  # usual changes between readings; noise at the threshold hardly ever gets further from it
_LEAST_SHARE = 0.01  # of the threshold, for a stream that mostly stands still
_FEW, _YOUNG_SHARE = 8, 0.1  # so few readings may be nothing but the crossing and the way back


def excess(alert: Alert, value: float) -> float:
    """How far `value` is beyond the threshold. It is negative on the safe side."""
    return value - alert.threshold if alert.above is not None else alert.threshold - value


def margin(alert: Alert, recent: Sequence[float | None]) -> float:
    readings = [value for value in recent if value is not None]
    changes = [abs(later - earlier) for earlier, later in itertools.pairwise(readings)]
    noise = _CHANGES * statistics.median_low(changes or [0.0])
    if len(readings) < _FEW:
        noise = min(noise, _YOUNG_SHARE * abs(alert.threshold))
    return max(noise, _LEAST_SHARE * abs(alert.threshold))
