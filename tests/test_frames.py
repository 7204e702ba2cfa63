import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fuzzycast
from fuzzycast.offline import workers

WEEK = np.array([10, 12, 11, 13, 20, 5, 4.0])
DAYS = pd.date_range("2024-01-01", periods=70)


def shops():
    parts = [
        pd.DataFrame({"shop": shop, "ds": DAYS, "y": size * np.tile(WEEK, 10)})
        for shop, size in (("a", 1), ("b", 100))
    ]
    return pd.concat(parts).sample(frac=1, random_state=0)


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.from_pandas], ids=["pandas", "polars"])
def test_many_series_come_back_in_the_same_kind_of_frame(convert):
    frame = convert(shops())
    ahead = fuzzycast.forecast(frame, 14)
    assert type(ahead) is type(frame)
    assert list(ahead.columns) == ["shop", "step", "ds", "value", "lower", "upper"]
    assert ahead["ds"].dtype == frame["ds"].dtype
    rows = sorted(zip(ahead["shop"], ahead["ds"], ahead["value"], strict=True))
    assert rows[0][:2] == ("a", dt.datetime(2024, 3, 11))
    assert [value for *_, value in rows] == pytest.approx([*WEEK, *WEEK, *100 * WEEK, *100 * WEEK], rel=0.01)

    scores = fuzzycast.backtest(frame, 7)
    assert type(scores) is type(frame)
    assert sorted(scores["shop"]) == ["a", "b"] and list(scores["learned"]) == [70, 70]
    assert max(scores["horizon_ratio"]) < 0.2


def test_a_series_with_a_zone_gaps_and_repeats():
    times = pd.date_range("2024-03-01", periods=60, freq="h", tz="Europe/Berlin").repeat(2)
    series = pd.Series(np.tile([4.0, 6.0], 60), times).astype("Float64")
    series.iloc[7] = pd.NA
    ahead = fuzzycast.forecast(series, 1)
    assert ahead["time"][0] == times[-1] + pd.Timedelta("1h")
    assert ahead["value"][0] == pytest.approx(5, abs=0.1)


def test_known_features_come_from_the_last_rows():
    offer = np.random.default_rng(0).integers(0, 2, 303)
    frame = pl.DataFrame({"offer": offer, "sales": [*(10.0 + 5 * offer[:300]), None, None, None]})
    assert fuzzycast.forecast(frame, 3, known_ahead=["offer"])["value"].to_list() == pytest.approx(
        10 + 5 * offer[300:], abs=1
    )


def test_workers_give_the_same_as_one_process(monkeypatch):
    alone = fuzzycast.backtest(shops())
    monkeypatch.setattr(workers, "_WORTH_WORKERS", 0)
    assert fuzzycast.backtest(shops()).equals(alone)


def test_mistakes_name_their_cause():
    with pytest.raises(ValueError, match="set value="):
        fuzzycast.forecast(pl.DataFrame({"a": [1.0], "b": [2.0]}))
    with pytest.raises(ValueError, match="'y' must hold numbers"):
        fuzzycast.forecast(pl.DataFrame({"y": ["one"]}))
    with pytest.warns(UserWarning, match="only 1 of 3 rows"):
        fuzzycast.forecast(pl.DataFrame({"y": [1.0, None, float("inf")]}))
