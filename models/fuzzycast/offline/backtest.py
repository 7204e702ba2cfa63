"""Scores configs on one series, beside repeating the last value and the last season."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from fuzzycast.offline.scoring import Errors, Replay, divide, replay, warm_up_rows
from fuzzycast.scalars import to_seconds
from fuzzycast.stream import Sample, Stream, StreamConfig
from fuzzycast.stream.history import KEPT
from fuzzycast.stream.steps import DAY, HOUR, MONTH, WEEK, parse_step

_SEASONS = (HOUR, DAY, WEEK, 12 * MONTH)
_PREFERRED = DAY  # a shorter season is used only while the series is under two days long


def score_series(samples: Iterable[Sample], configs: Sequence[StreamConfig]) -> tuple[dict[str, Any], bytes]:
    """The scores, and the first config's stream as it ends."""
    samples, first = list(samples), configs[0]
    count, counts = len(samples), None
    if first.aggregate:
        samples, counts = _readings(samples, first)
        configs = [config.model_copy(update={"aggregate": None}) for config in configs]
    replays = [replay(samples, config) for config in configs]
    info = replays[0].stream.info()
    result = {
        "rows": count,
        "warm_up": warm_up_rows(len(samples)),
        "horizon": first.horizon,
        "level": first.level,
        "step": info["model"]["step"],
        "seasons": info["model"]["seasons"],
        "counts": counts or info["counts"],
        "models": [
            {"model": config.model, "one_step": done.one_step.describe(), "horizon": done.horizon.describe()}
            for config, done in zip(configs, replays, strict=True)
        ],
        "seasonal_naive": _seasonal_naive(samples, replays[0], info["model"]),
    }
    return result, replays[0].stream.to_bytes()


def _readings(samples: list[Sample], config: StreamConfig) -> tuple[list[Sample], dict[str, int]]:
    """What an aggregate makes of the samples. Those are what is forecast."""
    stream, readings = Stream(config), []
    for start in range(0, len(samples), KEPT // 2):
        for sample in samples[start : start + KEPT // 2]:
            stream.learn(sample, 0)
        readings += [
            Sample(row["value"], to_seconds(row["time"]), samples[max(0, row["seq"] - 2)].features)
            for row in stream.history(after=start)
        ]
    return readings, stream.info()["counts"]


def _seasonal_naive(samples: list[Sample], done: Replay, model: dict[str, Any]) -> dict[str, Any] | None:
    """On the calendar's next cycle above the step, or without times on the season that was found."""
    times = [sample.time for sample in samples if sample.time is not None]
    if model["step"] and len(times) == len(samples):
        step = parse_step(model["step"]).seconds
        places = [round((time - times[0]) / step) for time in times]
        fitting = [season for season in _SEASONS if 2 * step <= season <= (times[-1] - times[0]) / 2]
        season = next((season for season in fitting if season >= _PREFERRED), next(iter(fitting), 0))
        period = round(season / step)
    else:
        places, period = list(range(len(samples))), min(model["seasons"], default=0)
    if not period or not done.one_step.count:
        return None
    values = {place: sample.value for place, sample in zip(places[::-1], samples[::-1], strict=True)}

    def scores(errors: Errors) -> dict[str, float | None]:
        total = 0.0
        for origin, target, last in errors.cases:
            cycles = max(1, math.ceil((places[target] - places[origin]) / period))
            earlier = values.get(places[target] - cycles * period)
            total += abs((samples[target].value or 0.0) - (last if earlier is None else earlier))
        return {"mae": divide(total, errors.count), "ratio": divide(total, errors.baseline_total)}

    return {"period": period, "one_step": scores(done.one_step), "horizon": scores(done.horizon)}
