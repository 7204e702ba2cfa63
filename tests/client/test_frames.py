"""Data frames, paths, and the scalars of pandas and NumPy."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from fuzzycast_service.client import Client, Refused
from tests.support.tables import VALUES, write

DAYS = pd.date_range("2026-03-01", periods=3)
STORED = [("2026-03-01T00:00:00Z", 1), ("2026-03-02T00:00:00Z", None), ("2026-03-03T00:00:00Z", 3)]
FRAMES = {
    "columns": pd.DataFrame({"time": DAYS, "value": [1, np.nan, 3], "other": 7}),
    "an index": pd.DataFrame({"kW": pd.array([1, pd.NA, 3], "Int64")}, index=DAYS),
    "a series": pd.Series([1, None, 3], DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo")),
    "periods": pd.Series([1, None, 3], DAYS.to_period("D")),
    "unsorted text": pd.DataFrame({"unique_id": 5, "ds": DAYS.astype(str), "y": [1, None, 3]})[::-1],
    "polars": pl.DataFrame({"day": list(DAYS.date), "sold": [1, None, 3]}),
}


@pytest.fixture
def client(server):
    with Client(server.url) as connected:
        yield connected


def stored(client, name):
    return [(row["time"], row["value"]) for row in client.history(name)]


@pytest.mark.parametrize("form", FRAMES)
def test_a_frame_is_a_batch(client, name, form):
    assert len(client.batch(name, FRAMES[form])) == 3
    assert stored(client, name) == STORED


def test_a_frames_columns_are_named_where_they_are_not_plain(client, name):
    frame = pl.DataFrame({"id": ["a", "b"], "kW": [1.0, 2.0], "wind": [4, None]})
    with pytest.raises(Refused, match="set value="):
        client.batch(name, frame)
    client.batch(name, frame, value="kW", features=["wind"])
    assert client.info(name)["model"]["features"] == ["wind"]
    assert [reply["status"] for reply in client.batch(name, frame, value="kW")] == ["duplicate"] * 2


def test_several_series_are_not_joined(client, name):
    frame = pd.DataFrame({"shop": ["a"] * 3 + ["b"] * 3, "day": [*DAYS, *DAYS], "sold": range(6)})
    with pytest.raises(Refused, match=r"several series, by \['shop'\]"):
        client.batch(name, frame)


def test_the_scalars_of_pandas_and_numpy_are_taken(client, name):
    client.learn(name, np.float32(1), time=np.datetime64("2026-03-01", "ns"), features={"x": pd.NA})
    client.learn(name, pd.NA, time=DAYS[1], features=pd.Series({"x": np.int64(1)}))
    with client.feed(name) as feed:
        feed.send(np.int64(3), time=pd.Period("2026-03-03"))
        feed.send(4, time=pd.NaT)
    assert stored(client, name) == [*STORED, (None, 4)]
    assert len(client.predict(name, horizon=np.int64(2))["forecast"]["value"]) == 2


@pytest.mark.parametrize("spell", [str, lambda path: path])
def test_a_file_is_imported_by_its_path(client, name, tmp_path, spell):
    (path := tmp_path / "meter.csv").write_text(write())
    assert client.import_file(name, spell(path))["learned"] == len(VALUES)
