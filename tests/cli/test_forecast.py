import csv
import io
import random

import pytest

from tests.support.commands import run


def forecast(content, *arguments):
    return list(csv.DictReader(io.StringIO(run("forecast", "-", *arguments, input=content).stdout)))


def test_the_next_steps_come_as_csv():
    months = "".join(f"{2020 + i // 12}-{i % 12 + 1:02},{10 + 2 * i}\n" for i in range(48))
    rows = forecast("month,sales\n" + months, "--horizon", 2)
    assert [(row["step"], row["time"]) for row in rows] == [
        ("1", "2024-01-01T00:00:00Z"),
        ("2", "2024-02-01T00:00:00Z"),
    ]
    assert [float(row["value"]) for row in rows] == pytest.approx([106, 108], abs=0.5)
    assert all(float(row["lower"]) <= float(row["value"]) <= float(row["upper"]) for row in rows)


def test_one_reading_is_enough():
    assert forecast("7\n", "--horizon", 1) == [
        {"step": "1", "time": "", "value": "7", "lower": "", "upper": ""}
    ]


def test_a_series_name_never_becomes_a_formula():
    content = 'site,value\n=1+1,1\n"\t@SUM(A1)",2\n-x,3\n"Zürich, ""Nord""",4\n'
    rows = forecast(content, "--split-by", "site", "--horizon", 1)
    assert [row["series"] for row in rows] == ["'=1+1", "'@SUM(A1)", "'-x", 'Zürich, "Nord"']


def test_last_rows_without_a_value_give_the_known_ahead_features():
    offers = random.Random(1).choices([0, 1], k=400)
    past = "".join(f"{10 + 5 * offer},{offer}\n" for offer in offers)
    options = ["--features", "offer", "--config", '{"known_ahead": ["offer"]}']
    rows = forecast(f"value,offer\n{past},1\n,0\n,1\n", *options)
    assert [float(row["value"]) for row in rows] == pytest.approx([15, 10, 15], abs=1)
    assert "'offer' is not among" in run("forecast", "-", *options[2:], input="1\n", code=2).stderr


def test_any_time_ahead_with_no_more_digits_than_mean_something():
    noise = random.Random(1)
    content = "".join(f"{1_700_000_000 + 60 * i},{noise.gauss(500, 30)}\n" for i in range(300))
    rows, narrow = forecast(content, "--ahead", "1d"), forecast(content, "--horizon", 1000, "--level", 0.5)
    assert (len(rows), len(narrow)) == (1440, 1000)
    assert max(len(row[part]) for row in rows for part in ("value", "lower", "upper")) <= 5
    assert float(narrow[999]["upper"]) < float(rows[999]["upper"])


def test_rows_beyond_the_memory_are_passed_over_and_told_of(tmp_path, monkeypatch):
    monkeypatch.setattr("fuzzycast.offline.ahead.MOST_STEPS", 100)
    path = tmp_path / "long.csv"
    path.write_text("".join(f"{step}\n" for step in range(500)))
    result = run("forecast", path, "--horizon", "1")
    assert "The oldest 300 rows" in result.stderr and "Learned 200 of 200" in result.stderr
    assert float(result.stdout.splitlines()[1].split(",")[2]) == pytest.approx(500, abs=0.1)
