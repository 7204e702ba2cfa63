import json
from datetime import timedelta

import pytest

from fuzzycast_service.client import Client
from tests.support.streams import START, batch, feed, get, learn, ok, refusal, replay, wave

SAMPLES = [sample | {"value": sample["value"] + 0.1 * index} for index, sample in enumerate(wave(300))]


@pytest.fixture(scope="module")
def stream(server):
    """The library's copy of the server's stream `rising`."""
    batch(server, "rising", SAMPLES, horizon=0)
    return replay(SAMPLES)[0]


@pytest.mark.parametrize(
    "asked",
    [{"horizon": 10_080}, {"horizon": 30, "level": 0.5}, {"ahead": "2d", "point": "mean"}, {"ahead": 7200}],
    ids=str,
)
def test_every_way_to_ask_gives_the_librarys_forecast(server, stream, asked):
    expected = {"stream": "rising", "seq": 300, "forecast": stream.forecast(**asked)}
    assert get(server, "rising", "/forecast", **asked) == expected
    for body in (asked, asked | {"id": "ignored"}):
        assert ok(server.client.post("/v1/streams/rising/predict", json=body)) == expected
    assert feed(server, "stream=rising&horizon=1", [asked | {"op": "predict"}]) == [expected]
    with Client(server.url) as client:
        assert client.predict("rising", **asked) == expected


def test_a_far_forecast_keeps_its_place_among_frames(server, name):
    frames = [*wave(20), {"op": "predict", "horizon": 5000}, *wave(1, first=20)]
    assert [reply["seq"] for reply in feed(server, f"stream={name}", frames)[-3:]] == [20, 20, 21]


def test_a_crossing(server, stream):
    expected = stream.crossing(above=85, within="7d")
    assert expected["expected"] is not None
    assert get(server, "rising", "/crossing", above=85, within="7d") == expected
    with Client(server.url) as client:
        assert client.crossing("rising", above=85, within=timedelta(7)) == expected
        assert client.predict("rising", ahead=timedelta(hours=2))["forecast"] == stream.forecast(2)
        assert set(client.crossing("rising", below=-1e9).values()) == {None}


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("forecast?ahead=soon", "ahead must be a length of time"),
        ("forecast?ahead=5y", "ahead is more than 10,080 steps of 1h"),
        ("forecast?ahead=1h&horizon=1", "give either horizon or ahead"),
        ("forecast?level=90", "level: must be at most 0.999"),
        ("forecast?point=mode", "point: must be 'median' or 'mean'"),
        ("crossing?within=1d", "give either above or below"),
        ("crossing?above=nan", "above: must be finite"),
        ("crossing?above=1&within=0", "within must be a length of time"),
    ],
)
def test_a_bad_question_says_why(server, stream, query, cause):
    assert refusal(server.client.get(f"/v1/streams/rising/{query}"), 422).startswith(cause)


@pytest.mark.parametrize("config", [{"known_ahead": ["sky"]}, {"kind": "regression"}], ids=str)
def test_text_features_survive_the_log_and_an_export(server, name, config):
    samples = [{"value": 10.0 * (t % 3), "features": {"sky": ["sun", "rain", "7"][t % 3]}} for t in range(90)]
    path, question = f"/v1/streams/{name}", {"features": {"sky": "rain"}, "id": "a"}
    ok(server.client.put(path, json=config))
    batch(server, name, samples)
    expected = replay(samples, **config)[0].forecast(features=question["features"])
    assert ok(server.client.post(f"{path}/predict", json=question))["forecast"] == expected
    ok(server.client.post(f"{path}/restore", content=server.client.get(f"{path}/export").content))
    assert ok(server.client.post(f"{path}/predict", json=question))["forecast"] == expected


def test_an_aggregate_times_a_sample_by_its_arrival_and_its_events_miss_nothing(server, name):
    config = {"step": "1h", "aggregate": "sum", "timezone": "Asia/Tokyo", "labels": {"a": "b"}, "unit": "kWh"}
    assert ok(server.client.put(f"/v1/streams/{name}", json=config))["config"].items() >= config.items()
    batch(server, name, [{"value": t, "time": START - 7200 + 1800 * t} for t in range(5)])
    with server.client.stream("GET", f"/v1/streams/{name}/events?after=0") as events:
        first = next(line for line in events.iter_lines() if line.startswith("data:"))
    assert json.loads(first[5:]).items() >= {"seq": 3, "value": 1}.items()

    ok(server.client.put(f"/v1/streams/{name}.now", json={"step": "1200mo", "aggregate": "sum"}))
    replies = [learn(server, f"{name}.now", {"value": 2}, horizon=1)["forecast"] for _ in range(2)]
    assert [(reply["value"], reply["time"]) for reply in replies] == [
        ([n], ["2070-01-01T00:00:00Z"]) for n in (2, 4)
    ]
