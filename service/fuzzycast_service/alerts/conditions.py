"""What a stream's summary says about an alert's condition."""

import enum
from typing import Any, NamedTuple

from fuzzycast_service.alerts.margins import excess, margin
from fuzzycast_service.alerts.rules import USUAL_SILENCE
from fuzzycast_service.configuration.alerts import Alert
from fuzzycast_service.store.summaries import Summary, last_value, silence_limit, unix_time

_RECENT_SAMPLES = 200  # an episode that ended longer ago, as in an imported file, is history
_RECENT_SECONDS = 600.0


class State(enum.Enum):
    MET = enum.auto()
    NEAR = enum.auto()  # no cause to fire, and none to resolve
    CLEAR = enum.auto()


class Finding(NamedTuple):
    state: State
    text: str = ""
    facts: dict[str, Any] | None = None
    episode: int | None = None  # the seq of an anomaly or a drift, each of which fires once


_NEAR, _CLEAR = Finding(State.NEAR), Finding(State.CLEAR)


def of_reading(alert: Alert, summary: Summary, fresh: int) -> Finding:
    """Any of the `fresh` newest readings can fire it, so that none slips through between two looks."""
    readings = [value for value in summary["sparkline"][-max(1, fresh) :] if value is not None]
    if not readings:
        return _NEAR
    if beyond := [value for value in readings if excess(alert, value) > 0]:
        text = f"is at {_amount(beyond[-1], summary)}, {_threshold(alert, summary)}"
        return Finding(State.MET, text, {"value": beyond[-1], "threshold": alert.threshold})
    return _NEAR if excess(alert, readings[-1]) > -margin(alert, summary["sparkline"]) else _CLEAR


def of_forecast(alert: Alert, summary: Summary, crossing: dict[str, Any]) -> Finding:
    """A few first readings show a trend by chance, so then the whole interval must cross."""
    now = of_reading(alert, summary, 1)
    times = {name: crossing[name] for name in ("expected", "earliest", "latest")}
    if now.state is State.MET:
        return now._replace(facts=(now.facts or {}) | times)
    if crossing["latest" if summary["warming_up"] else "expected"] is None:
        return _NEAR if crossing["near"] else now if last_value(summary) is not None else _CLEAR
    ahead = (unix_time(times["expected"]) or 0.0) - (
        unix_time(summary["last"] and summary["last"]["time"]) or 0.0
    )
    text = f"will be {_threshold(alert, summary)} in about {_duration(ahead)}, at {times['expected']}"
    return Finding(State.MET, text, {"value": last_value(summary), "threshold": alert.threshold, **times})


def of_episode(alert: Alert, summary: Summary, told: int | None, now: float) -> Finding:
    """`told` is the episode that has fired already."""
    episode = summary["last_drift"] if alert.drift else next(reversed(summary["recent_anomalies"]), None)
    is_open = summary["drifting" if alert.drift else "anomalous"]
    if episode is None:
        return _CLEAR
    if episode["seq"] == told:
        return Finding(State.MET, episode=told) if is_open else _CLEAR
    is_recent = is_open or summary["seq"] - episode.get("last_seq", episode["seq"]) <= _RECENT_SAMPLES
    if not is_recent or (unix_time(summary["arrived"]) or 0.0) < now - _RECENT_SECONDS:
        return _CLEAR
    if alert.drift:
        before, after = (_amount(episode[error], summary) for error in ("error_before", "error_after"))
        text = f"has changed its behaviour: its forecast error went from {before} to {after}"
    else:
        value, predicted = (_amount(episode[part], summary) for part in ("value", "predicted"))
        text = f"has an anomaly ({episode['reason']}): {value}, where {predicted} was expected"
    return Finding(State.MET, text, episode, episode["seq"])


def silent_at(alert: Alert, summary: Summary, watched_since: float) -> float:
    """When the stream will count as silent, if nothing arrives."""
    limit = silence_limit(summary) if alert is USUAL_SILENCE else alert.silent or 0.0
    return max(unix_time(summary["arrived"]) or 0.0, watched_since) + limit


def of_silence(summary: Summary, due: float, firing: dict[str, Any] | None, now: float) -> Finding:
    arrived = summary["arrived"]
    if firing is not None:
        return Finding(State.MET) if firing["arrived"] == arrived else _CLEAR
    if now < due:
        return _CLEAR
    text = (
        f"has had no sample for {_duration(now - (unix_time(arrived) or 0.0))}"
        if arrived
        else "gets no samples"
    )
    return Finding(State.MET, text, {"arrived": arrived})


def _threshold(alert: Alert, summary: Summary) -> str:
    return f"{'below' if alert.above is None else 'above'} {_amount(alert.threshold, summary)}"


def _amount(value: float | None, summary: Summary) -> str:
    return "unknown" if value is None else f"{value:,.5g} {summary['unit'] or ''}".rstrip()


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} seconds"
