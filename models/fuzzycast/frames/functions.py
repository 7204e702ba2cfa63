"""`fuzzycast.forecast` and `fuzzycast.backtest`: a data frame in, and one of the same library out."""

import datetime as dt
import warnings
from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import narwhals as nw

from fuzzycast.forecasting.results import Point
from fuzzycast.frames.columns import Columns, Names, find_columns
from fuzzycast.limits import MAX_FORECAST, MAX_HORIZON, MAX_MAGNITUDE
from fuzzycast.offline.ahead import Question, forecast_after, forgotten
from fuzzycast.offline.backtest import score_series
from fuzzycast.offline.steps import step_of
from fuzzycast.offline.workers import run_all
from fuzzycast.scalars import to_number, to_seconds
from fuzzycast.stream import Sample, StreamConfig
from fuzzycast.stream.time.zones import check_zone

_NEARLY_ALL = 0.9  # of the rows; a few missing or repeated ones are usual
_EPOCH = dt.datetime(1970, 1, 1)
_ByKey = dict[tuple[Hashable, ...], list[Sample]]


def forecast(
    frame: Any,
    horizon: int = 12,
    *,
    value: str | None = None,
    time: str | None = None,
    split_by: Names = None,
    features: Names = None,
    point: Point = "median",
    **config: Any,
) -> Any:
    """The next `horizon` steps of each series: its keys, `step`, its time, `value`, `lower` and `upper`.

    The columns are found from the frame, unless they are named. Other keywords are a stream's config, such as
    `level=0.8` or `min=0`. With `known_ahead`, rows at the end that have no value give those features.

    >>> import polars as pl
    >>> forecast(pl.DataFrame({"y": range(50)}), 2)["value"].round().to_list()
    [50.0, 51.0]
    """
    if not 1 <= horizon <= MAX_FORECAST:
        raise ValueError(f"horizon must be from 1 to {MAX_FORECAST:,}")
    columns = find_columns(
        frame, value=value, time=time, split_by=split_by, features=features or config.get("known_ahead")
    )
    by_key, config = _samples(columns), {"horizon": min(horizon, MAX_HORIZON), **config}
    configs = [_config(columns, samples, config) for samples in by_key.values()]
    calls = (
        (samples[forgotten(len(samples), own) :], own, Question(horizon, None, point))
        for samples, own in zip(by_key.values(), configs, strict=True)
    )
    answers = list(run_all(forecast_after, calls, len(by_key), len(columns.frame)))
    _warn_of_unlearned(sum(answer.learned for answer in answers), sum(answer.offered for answer in answers))
    steps = [
        (key, step, answer.forecast)
        for key, answer in zip(by_key, answers, strict=True)
        if answer.forecast
        for step in range(len(answer.forecast["value"]))
    ]

    def part(name: str) -> list[Any]:
        return [found[name] and found[name][step] for _, step, found in steps]

    data: dict[str, tuple[list[Any], Any]] = {"step": ([step + 1 for _, step, _ in steps], nw.Int64)}
    if columns.time:
        data[columns.time] = (part("time"), None)
    data |= {name: (part(name), nw.Float64) for name in ("value", "lower", "upper")}
    return _to_frame(columns, [key for key, _, _ in steps], data)


def backtest(
    frame: Any,
    horizon: int = 12,
    *,
    value: str | None = None,
    time: str | None = None,
    split_by: Names = None,
    features: Names = None,
    **config: Any,
) -> Any:
    """A row for each series, with the errors of forecasts that were made before their readings.

    `mae`, `coverage`, `ratio` to repeating the last value and `seasonal_ratio` to repeating the last season
    are one step ahead. Each comes again over all steps, as `horizon_mae` and so on. It takes what `forecast`
    does.
    """
    columns = find_columns(
        frame, value=value, time=time, split_by=split_by, features=features or config.get("known_ahead")
    )
    by_key, config = _samples(columns), {"horizon": horizon, **config}
    calls = ((samples, [_config(columns, samples, config)]) for samples in by_key.values())
    results = [result for result, _ in run_all(score_series, calls, len(by_key), len(columns.frame))]
    learned = [result["counts"]["learned"] for result in results]
    _warn_of_unlearned(sum(learned), len(columns.frame))
    data: dict[str, tuple[list[Any], Any]] = {
        "rows": ([result["rows"] for result in results], nw.Int64),
        "learned": (learned, nw.Int64),
    }
    for span, prefix in (("one_step", ""), ("horizon", "horizon_")):
        scores = [result["models"][0][span] for result in results]
        data |= {
            prefix + name: ([each[name] for each in scores], nw.Float64)
            for name in ("mae", "ratio", "coverage")
        }
        seasonal = [result["seasonal_naive"] and result["seasonal_naive"][span]["mae"] for result in results]
        ratios = [own["mae"] / naive if naive else None for own, naive in zip(scores, seasonal, strict=True)]
        data[f"{prefix}seasonal_ratio"] = (ratios, nw.Float64)
    return _to_frame(columns, list(by_key), data)


def _samples(columns: Columns) -> _ByKey:
    """In order of time. A row without a time is left out, and an infinite value is missing."""
    size, by_key = len(columns.frame), defaultdict(list)
    if not size:
        raise ValueError("the frame has no rows")
    values = _converted(columns, columns.value, to_number, "numbers")
    times = _converted(columns, columns.time, to_seconds, "times") if columns.time else [None] * size
    keys = zip(*map(columns.cells, columns.keys), strict=True) if columns.keys else [()] * size
    cells = list(map(columns.cells, columns.features))
    for row, (key, value, time) in enumerate(zip(keys, values, times, strict=True)):
        features = {name: column[row] for name, column in zip(columns.features, cells, strict=True)}
        if time is not None or not columns.time:
            by_key[key].append(
                Sample(
                    value if value is None or abs(value) <= MAX_MAGNITUDE else None, time, features or None
                )
            )
    return {key: sorted(samples, key=lambda sample: sample.time or 0.0) for key, samples in by_key.items()}


def _converted(columns: Columns, name: str, convert: Any, kind: str) -> list[float | None]:
    try:
        return list(map(convert, columns.cells(name)))
    except (TypeError, ValueError) as error:
        raise ValueError(f"the column {name!r} must hold {kind}: {error}") from None


def _config(columns: Columns, samples: list[Sample], given: dict[str, Any]) -> StreamConfig:
    config, times = dict(given), [sample.time for sample in samples if sample.time is not None]
    if columns.time and (zone := getattr(columns.frame.schema[columns.time], "time_zone", None)):
        with suppress(ValueError):  # a fixed offset has no summer time to follow
            config.setdefault("timezone", check_zone(zone))
    if len(set(times)) < _NEARLY_ALL * len(times):
        config.setdefault("aggregate", "mean")
    if config.get("aggregate") and times:
        config.setdefault("step", step_of(times))
    return StreamConfig.model_validate(config)


def _warn_of_unlearned(learned: int, rows: int) -> None:
    if learned < _NEARLY_ALL * rows:
        warnings.warn(
            f"only {learned:,} of {rows:,} rows were learned: the others are missing or late", stacklevel=3
        )


def _to_frame(
    columns: Columns, keys: list[tuple[Hashable, ...]], data: dict[str, tuple[list[Any], Any]]
) -> Any:
    backend, schema = columns.frame.implementation, columns.frame.schema
    named = {
        name: nw.new_series(name, [key[place] for key in keys], backend=backend)
        for place, name in enumerate(columns.keys)
    }
    for name, (cells, dtype) in data.items():
        while name in named:
            name += "_"
        named[name] = (
            nw.new_series(name, cells, dtype, backend=backend)
            if dtype
            else _times(name, cells, schema[name], backend)
        )
    # Not `from_dict`, which drops the zone of a pandas column.
    return nw.concat([series.to_frame() for series in named.values()], how="horizontal").to_native()


def _times(name: str, texts: list[str | None], like: Any, backend: Any) -> nw.Series[Any]:
    """Of the type that the frame's own times have."""
    seconds = list(map(to_seconds, texts))
    if like.is_numeric():
        is_whole = like.is_integer() and None not in seconds
        return nw.new_series(name, seconds, nw.Float64, backend=backend).cast(
            like if is_whole else nw.Float64
        )
    moments = [None if time is None else _EPOCH + dt.timedelta(seconds=time) for time in seconds]
    series = nw.new_series(name, moments, nw.Datetime("us"), backend=backend)
    if zone := getattr(like, "time_zone", None):
        series = series.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    return series.cast(like) if like in (nw.Datetime, nw.Date) else series
