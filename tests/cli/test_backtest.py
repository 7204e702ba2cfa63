import json
import math
import random

import pytest

from fuzzycast.stream import Sample, Stream, StreamConfig
from tests.support.commands import run, run_json


def column(values):
    return "value\n" + "".join(f"{value}\n" for value in values)


def wave(count):
    noise = random.Random(1)
    return [20 + 5 * math.sin(i * math.tau / 12) + noise.gauss(0, 0.3) for i in range(count)]


def score(content, *arguments):
    return run_json("backtest", "-", *arguments, input=content)["series"][0]


def test_all_models_are_compared_with_the_last_value():
    output = run("backtest", "-", "--plot", input=column(wave(300))).stdout
    names = [line.split("  ")[0] for line in output.splitlines()[3:9]]
    assert names == ["auto", "epl-krls", "rit2fis", "it2ifls", "it2fhs", "last value"]
    assert "auto forecasts this series well" in output
    assert any("\u2801" <= letter <= "\u28ff" for letter in output)


def test_the_scores_are_those_of_forecasts_made_before_each_reading():
    values, stream = wave(120), Stream(StreamConfig(horizon=3))
    forecasts = [stream.learn(Sample(value))["forecast"] for value in values]
    result = score(column(values), "--model", "auto", "--horizon", 3)
    assert result["warm_up"] == 30
    for span, steps in (("one_step", 1), ("horizon", 3)):
        pairs = [(at, step) for at in range(29, 120) for step in range(steps) if at + step + 1 < 120]
        errors = [abs(values[at + step + 1] - forecasts[at]["value"][step]) for at, step in pairs]
        naive = [abs(values[at + step + 1] - values[at]) for at, step in pairs]
        inside = [
            forecasts[at]["lower"][step] <= values[at + step + 1] <= forecasts[at]["upper"][step]
            for at, step in pairs
        ]
        scores = result["models"][0][span]
        assert scores["n"] == len(pairs)
        assert scores["ratio"] == pytest.approx(sum(errors) / sum(naive))
        assert scores["coverage"] == pytest.approx(sum(inside) / len(pairs))


def test_a_gap_in_time_is_not_held_against_the_forecast():
    rows = "".join(f"{1_700_000_000 + 60 * i},{value}\n" for i, value in enumerate(wave(600)) if i % 50 > 5)
    assert score("time,value\n" + rows, "--model", "auto")["models"][0]["horizon"]["ratio"] < 0.15


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([1], "too few readings"),
        ([4] * 20, "never change"),
        (wave(9), "take this as a hint"),
        ([sum(random.Random(j).gauss(0, 1) for j in range(i)) for i in range(200)], "next to nothing"),
    ],
    ids=["one", "constant", "short", "random walk"],
)
def test_the_verdict_is_honest_where_there_is_little_to_gain(values, words):
    assert words in score(column(values), "--model", "auto")["verdict"]


def test_only_the_latest_rows_are_used_and_it_says_so():
    result = run(
        "backtest", "-", "--last", 50, "--model", "rit2fis", "--json", input=column([0] * 99 + wave(50))
    )
    assert "latest 50 rows" in result.stderr
    assert score(column(wave(50)), "--model", "rit2fis")["models"][0]["one_step"]["mae"] == pytest.approx(
        json.loads(result.stdout)["series"][0]["models"][0]["one_step"]["mae"]
    )


def test_bad_rows_and_open_questions_name_the_line_and_the_flag():
    assert "Line 3: 'x' is not a number" in run("backtest", "-", input="value\n1\nx\n3\n").stderr
    assert "Set --date-order" in run("backtest", "-", input="1/2/2024,1\n1/3/2024,2\n", code=1).stderr
    assert "model: Input should be 'auto'" in run("backtest", "-", "--model", "x", input="1\n", code=2).stderr


def test_many_series_get_a_summary_first_and_seasonal_naive_beside_the_last_value():
    rows = [f"{site},{1_700_000_000 + 3600 * i},{i % 24 + i // 24}\n" for site in "ab" for i in range(240)]
    content = "site,time,value\n" + "".join(rows)
    output = run("backtest", "-", "--model", "auto", input=content).stdout
    assert output.index("median ratio") < output.index("mean error")
    naive = score(content, "--model", "auto")["seasonal_naive"]
    assert (naive["period"], naive["one_step"]["mae"], naive["horizon"]["mae"]) == (24, 1, 1)
