"""Replays a series through a stream, and scores each forecast against what came after it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from fuzzycast.forecasting.pending import NEAR_STEPS
from fuzzycast.offline.ahead import known_features
from fuzzycast.stream import Sample, Stream, StreamConfig

_MOST_WARM_UP = 200  # rows; by then the models have settled
_LONG_SERIES = 1_000  # from here on, the whole horizon is scored from every fifth row only
_STRIDE = 5  # shares no factor with a day or a week, so every phase is scored
_MOST_FAR_ORIGINS = 300  # as each costs a hundred learns
_HISTORY_EVERY = 500  # half of what a stream keeps


@dataclass
class Errors:
    """A model's errors, and those of repeating the last value, on the same readings."""

    count: int = 0
    total: float = 0.0
    baseline_total: float = 0.0
    intervals: int = 0
    covered: int = 0
    cases: list[tuple[int, int, float]] = field(default_factory=list)
    """Each one's origin and target, as rows from 0, and the last value."""

    def add(
        self, value: float, predicted: float, last: float, lower: float | None, upper: float | None
    ) -> None:
        self.count += 1
        self.total += abs(value - predicted)
        self.baseline_total += abs(value - last)
        if lower is not None and upper is not None:
            self.intervals += 1
            self.covered += lower <= value <= upper

    def describe(self) -> dict[str, Any]:
        return {
            "n": self.count,
            "mae": divide(self.total, self.count),
            "baseline_mae": divide(self.baseline_total, self.count),
            "ratio": divide(self.total, self.baseline_total),
            "coverage": divide(self.covered, self.intervals),
        }


@dataclass
class _Open:
    """A forecast whose later steps are still to be met."""

    forecast: dict[str, Any]
    origin: int
    last: float
    step: int = 0

    def meet(self, row: Sample, place: int, errors: Errors) -> bool:
        """Score the next step. False when the forecast is used up, or a gap in time has overtaken it."""
        forecast, step = self.forecast, self.step
        self.step += 1
        following = (forecast["time"] or ())[step + 1 : step + 2]
        if (
            following
            and row.time is not None
            and row.time >= datetime.fromisoformat(following[0]).timestamp()
        ):
            return False
        if row.value is not None:
            lower, upper = (forecast[side] and forecast[side][step] for side in ("lower", "upper"))
            errors.add(row.value, forecast["value"][step], self.last, lower, upper)
            errors.cases.append((self.origin, place, self.last))
        return self.step < len(forecast["value"])


@dataclass
class Replay:
    stream: Stream
    one_step: Errors
    horizon: Errors


def warm_up_rows(count: int) -> int:
    """How many leading rows are learned but not scored."""
    return min(_MOST_WARM_UP, max(1, count // 4))


def replay(samples: Sequence[Sample], config: StreamConfig) -> Replay:
    result, count = Replay(Stream(config), Errors(), Errors()), len(samples)
    stream, warm_up = result.stream, warm_up_rows(count)
    stride = max(
        _STRIDE if count >= _LONG_SERIES else 1, count // _MOST_FAR_ORIGINS * (config.horizon > NEAR_STEPS)
    )
    scored_to, last = warm_up, None
    waiting: list[_Open] = []
    for place, sample in enumerate(samples):
        if stream.learn(sample, 0)["status"] != "late":
            waiting = [forecast for forecast in waiting if forecast.meet(sample, place, result.horizon)]
            last = last if sample.value is None else sample.value
            if (
                stream.seq >= warm_up
                and stream.seq % stride == 0
                and config.kind == "series"
                and last is not None
            ):
                coming = samples[place + 1 : place + 1 + config.horizon] if config.known_ahead else ()
                if forecast := stream.forecast(features=known_features(config, coming)):
                    waiting.append(_Open(forecast, place, last))
        if stream.seq % _HISTORY_EVERY == 0 or stream.seq == count:
            # The history has what was predicted for each row's own time, also after a gap.
            for past in stream.history(after=scored_to):
                if past["status"] == "learned" and None not in (past["predicted"], past["baseline"]):
                    result.one_step.add(
                        *(past[key] for key in ("value", "predicted", "baseline", "lower", "upper"))
                    )
                    result.one_step.cases.append((past["seq"] - 2, past["seq"] - 1, past["baseline"]))
            scored_to = max(scored_to, stream.seq)
    return result


def divide(part: float, whole: float) -> float | None:
    return part / whole if whole and math.isfinite(part / whole) else None
