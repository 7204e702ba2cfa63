"""Small invented files in the shapes that tools export, through every way in."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from fuzzycast_service.tables.series.stream_names import stream_name
from tests.support.commands import COMMAND, run, run_json
from tests.support.streams import get, ok

FOLDER = Path(__file__).with_name("exports")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
each_file = pytest.mark.parametrize("file", EXPECTED)


@each_file
def test_inspect(file):
    report = run_json("inspect", FOLDER / file, *EXPECTED[file]["options"])
    assert report["series"] == EXPECTED[file]["series"]
    assert report["problems"] == []


@each_file
def test_forecast(file):
    result = run("forecast", FOLDER / file, "--horizon", 1, *EXPECTED[file]["options"])
    rows, series = list(csv.DictReader(result.stdout.splitlines())), EXPECTED[file]["series"]
    assert [row.get("series", "") for row in rows] == [each["key"] for each in series]
    assert all(row["time"] > each["last"]["time"] for row, each in zip(rows, series, strict=True))
    assert f"earned {sum(each['rows'] - each['missing'] for each in series)} of" in result.stderr.replace(
        "Only", "earned"
    )


@each_file
@pytest.mark.parametrize("way", ["feed", "import"])
def test_feed_and_import(server, name, file, way):
    options, series = EXPECTED[file]["options"], EXPECTED[file]["series"]
    if way == "feed":
        report = run_json("feed", FOLDER / file, "--stream", name, "--url", server.url, *options)
    else:
        query = {
            flag[2:].replace("-", "_"): value for flag, value in zip(options[::2], options[1::2], strict=True)
        }
        report = ok(
            server.client.post(
                f"/v1/streams/{name}/import", content=(FOLDER / file).read_bytes(), params=query
            )
        )
    assert [(each["stream"], each["learned"], each["missing"]) for each in report["streams"]] == [
        (stream_name(name, each["key"]), each["rows"] - each["missing"], each["missing"]) for each in series
    ]
    assert bool(report["warning"]) == (file == "sentinel-999.csv")
    for outcome, expected in zip(report["streams"], series, strict=True):
        history = get(server, outcome["stream"], "/history")["samples"]
        if file == "several-per-second.csv":
            assert (len(history), history[0]["value"]) == (9, pytest.approx(49.344))
        else:
            ends = [{part: row[part] for part in ("time", "value")} for row in (history[0], history[-1])]
            assert ends == [expected["first"], expected["last"]]


def test_inspect_loads_no_model():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "inspect", FOLDER / "several-per-second.csv"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "2024-03-13T10:00:09Z" in result.stdout
    assert {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}.isdisjoint(
        {"numpy", "numba", "river"}
    )
