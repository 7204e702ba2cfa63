"""A stream's record since its start: counts, scores, and its latest anomalies and drift events."""

import math
from typing import Any

from typing_extensions import TypedDict  # before Python 3.12, pydantic cannot check typing's

from fuzzycast.anomalies import REASONS, Finding
from fuzzycast.codec import FRESH, Stateful, require
from fuzzycast.forecasting.results import Verdict
from fuzzycast.monitoring.metrics import Scores
from fuzzycast.stream.history import LEARNED, STATUSES
from fuzzycast.stream.sample import Sample
from fuzzycast.stream.steps import iso

_KEPT_EVENTS = 20  # as many as a page shows
_KEPT_EPISODES, _SUMMARY_EPISODES = 10, 3  # a summary is read for every stream, so it has fewer


class Event(TypedDict):
    seq: int
    time: str | None
    error_before: float
    error_after: float


class Episode(TypedDict):
    """An anomaly: the reading that was flagged, with the episode's highest score and most telling reason."""

    seq: int
    time: str | None
    value: float
    predicted: float
    score: float
    reason: str
    direction: str | None
    last_seq: int


class Tally(Stateful):
    by_status: list[int]
    anomalies: int
    drifts: int
    events: list[Event]
    episodes: list[Episode]
    last_value: float
    scores: Scores

    def __init__(self) -> None:
        self.by_status, self.events, self.episodes = [0] * len(STATUSES), [], []
        self.anomalies = self.drifts = 0
        self.last_value = math.nan
        self.scores = Scores()

    def add(self, seq: int, sample: Sample, status: int, verdict: Verdict) -> None:
        self.by_status[status] += 1
        if sample.value is None or status != LEARNED:
            return
        predicted, lower, upper, anomaly, drift = verdict
        if not math.isnan(predicted):
            self.scores.update(sample.value, predicted, lower, upper, self.last_value)
        self.last_value = float(sample.value)
        if anomaly:
            self.anomalies += 1
            episode = Episode(
                seq=seq,
                time=_time_of(sample),
                value=self.last_value,
                predicted=predicted,
                score=0.0,
                reason=REASONS[0],
                direction=verdict.finding.direction,
                last_seq=seq,
            )
            self.episodes = [*self.episodes, episode][-_KEPT_EPISODES:]
        if verdict.finding.reason and self.episodes:
            _extend(self.episodes[-1], seq, verdict.finding)
        if drift:
            self.drifts += 1
            time = _time_of(sample)
            event = Event(seq=seq, time=time, error_before=drift.error_before, error_after=drift.error_after)
            self.events = [*self.events, event][-_KEPT_EVENTS:]

    def counts(self) -> dict[str, int]:
        return {**dict(zip(STATUSES, self.by_status, strict=True)), "anomalies": self.anomalies}

    def anomaly_info(self, active: bool) -> dict[str, Any]:
        """`active` is whether the latest episode is still open."""
        events = [dict(episode) for episode in self.episodes]
        return {"count": self.anomalies, "active": active and bool(events), "events": events}

    def anomaly_summary(self, active: bool) -> dict[str, Any]:
        recent = [dict(episode) for episode in self.episodes[-_SUMMARY_EPISODES:]]
        return {"anomalous": active and bool(recent), "recent_anomalies": recent}

    def _adapt(self, saved: dict[str, Any], version: int) -> None:
        if version == 1:
            saved["episodes"] = FRESH

    def _check_loaded(self) -> None:
        require(all(episode["reason"] in REASONS for episode in self.episodes), "an anomaly's reason")
        require(len(self.by_status) == len(STATUSES) and min(self.by_status) >= 0, "a count")


def _time_of(sample: Sample) -> str | None:
    return None if sample.time is None else iso(sample.time)


def _extend(episode: Episode, seq: int, finding: Finding) -> None:
    episode["score"], episode["last_seq"] = max(episode["score"], finding.score), seq
    episode["reason"] = max(episode["reason"], finding.reason or REASONS[0], key=REASONS.index)
