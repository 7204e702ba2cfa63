import gzip
import math

import cramjam
import pytest
from influxdb_client import InfluxDBClient, Point
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException

from fuzzycast_service.client import Client
from tests.support.remote_write import STALE, metadata, series
from tests.support.servers import Server
from tests.support.streams import START, batch, get, learn, metric, ok, refusal, wave

MAX_STREAMS = 6
CONFIG = '[[streams]]\nmatch = "ruled*"\nconfig = { horizon = 3 }'


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    (config := folder / "fuzzycast.toml").write_text(CONFIG)
    with Server(folder, config=config, api_keys="w:1", read_keys="r", max_streams=MAX_STREAMS) as server:
        server.client.headers["Authorization"] = "Bearer w:1"
        yield server


def remote_write(server, *entries):
    body = bytes(cramjam.snappy.compress_raw(b"".join(entries)))
    return server.client.post("/api/v1/write", content=body, headers={"Content-Encoding": "snappy"})


def scrapes(values, first=0):
    return [(value, int(START + 15 * index) * 1000) for index, value in enumerate(values, first)]


def only_stream(server, prefix):
    [summary] = ok(server.client.get("/v1/streams", params={"prefix": prefix}))["streams"]
    return summary["stream"]


def values(server, stream):
    return [row["value"] for row in get(server, stream, "/history")["samples"]]


def test_samples_are_learned_as_a_batch_is_and_only_once(server, name):
    samples = [{"value": each["value"], "time": each["time"]} for each in wave(60)]
    labelled = [each | {"stream": f"{name}.{n}", "labels": {"n": n}} for each in samples for n in "ab"]
    with Client(server.url) as client:
        for _ in range(2):
            receipt = client.samples(labelled)
            assert receipt == {"accepted": 120, "refused": 0, "streams": 2, "reasons": {}, "refusals": []}
    [*_, reply] = batch(server, name, samples)
    for label in "ab":
        predicted = get(server, f"{name}.{label}", "/forecast")
        assert (predicted["seq"], predicted["forecast"]) == (60, reply["forecast"])
        assert get(server, f"{name}.{label}")["config"]["labels"] == {"n": label}


def test_a_bad_sample_is_counted_and_costs_no_other(server, name):
    counted = 'fuzzycast_refused_samples_total{protocol="samples",reason="time"}'
    before = metric(server, counted)
    fields = [
        '"value": 1',
        '"value": 2, "time": "noon"',
        '"value": NaN',
        '"value": "unavailable"',
        '"value": 3',
    ]
    samples = [f'{{"stream": "{name}", {each}}}' for each in fields] + ['{"stream": "a b", "value": 1}', "7"]
    body = gzip.compress(f'{{"samples": [{",".join(samples)}]}}'.encode())
    receipt = ok(server.client.post("/v1/samples", content=body, headers={"Content-Encoding": "gzip"}))
    assert (receipt["accepted"], receipt["reasons"]) == (4, {"time": 1, "syntax": 2})
    assert receipt["refusals"][0]["stream"] == name
    assert receipt["refusals"][0]["detail"].startswith("samples[1]: time: must be ISO 8601")
    assert values(server, name) == [1, None, None, 3]
    assert metric(server, counted) == before + 1


def test_remote_write_stores_the_good_series_once(server, name):
    entries = (
        series(name, {"job": "node"}, *scrapes([1, 0, STALE, math.inf])),
        series("", {"é": "\n"}, (1, 1)),
    )
    for _ in range(2):
        response = remote_write(server, *entries)
        assert response.status_code == 204
        assert response.headers["x-fuzzycast-refused"].startswith("1 of 5 samples were refused")
    stream = only_stream(server, name)
    assert values(server, stream) == [1, 0, None, None]
    assert get(server, stream)["config"]["labels"] == {"__name__": name, "job": "node"}
    assert "has no __name__" in refusal(remote_write(server, entries[1]), 400)


@pytest.mark.parametrize("told", ["by name", "before", "after"])
def test_a_counter_becomes_a_rate(server, name, told):
    counter = f"{name}_total" if told == "by name" else name
    counts = [30 * (index % 150) for index in range(200)]  # 2 a second, and one restart
    if told == "before":
        remote_write(server, metadata(counter, "counter"))
    remote_write(server, series(counter, {"a": "b"}, *scrapes(counts[:100])))
    if told == "after":
        remote_write(server, metadata(counter, "counter"))
    remote_write(server, series(counter, {"a": "b"}, *scrapes(counts[100:], 100)))
    stream = only_stream(server, name)
    assert get(server, stream)["counts"]["learned"] == 200
    assert get(server, stream, "/forecast")["forecast"]["value"][0] == pytest.approx(2, rel=0.05)


def test_a_type_leaves_alone_a_stream_that_its_user_made(server, name):
    ok(server.client.put(f"/v1/streams/{name}", json={"horizon": 2, "labels": {"__name__": name}}))
    assert remote_write(server, metadata(name, "counter")).status_code == 204
    assert get(server, name)["config"]["aggregate"] is None


@pytest.mark.parametrize(
    ("path", "encoding", "body", "status", "words"),
    [
        ("/write", "gzip", gzip.compress(bytes(17 * 2**20), 1), 413, "unpacks to over"),
        ("/api/v1/write", "snappy", b"\xff\xff\xff\xff\x07a", 413, "unpacks to over"),
        ("/v1/samples", "identity", bytes(9 * 2**20), 413, "over this route's limit"),
        ("/v1/samples", "identity", b'{"samples": [%b1]}' % (b"1," * 10_000), 422, "at most 10000"),
        ("/write", "gzip", b"m v=1", 400, "is not valid gzip"),
        ("/write", "br", b"m v=1", 415, "use one of"),
        ("/write?precision=days", "", b"m v=1", 400, "precision"),
        ("/api/v1/write", "identity", b"\xff", 400, "is not a WriteRequest"),
        ("/query?q=SHOW+DATABASES", "", b"", 400, "not its queries"),
    ],
    ids=range(9),
)
def test_a_body_that_cannot_be_taken_is_refused(server, path, encoding, body, status, words):
    assert words in refusal(
        server.client.post(path, content=body, headers={"Content-Encoding": encoding}), status
    )


def test_influxdbs_client_writes(guarded):
    points = [
        Point("ruled").tag("host", "a b").field("v", n).field("note", "x").time(n, "s") for n in (3, 1, 2)
    ]
    with InfluxDBClient(guarded.url, token="w:1", org="any", enable_gzip=True) as client:
        assert client.ping()
        writer = client.write_api(SYNCHRONOUS)
        writer.write("any", record=b"")  # Home Assistant's test of the connection
        writer.write("any", record=points)
        with pytest.raises(ApiException) as refused:
            writer.write("any", record="nonsense")
    assert "line 1: is not line protocol" in refused.value.message
    stream = only_stream(guarded, "ruled_v.a_b.")
    assert (values(guarded, stream), get(guarded, stream)["config"]["horizon"]) == ([1, 2, 3], 3)


@pytest.mark.parametrize("path", ["/api/v1/write", "/api/v2/write", "/write"])
def test_a_write_needs_a_write_key_in_any_clients_form(guarded, path):
    def status(authorization="", **options):
        return guarded.client.post(path, headers={"Authorization": authorization}, **options).status_code

    assert [status(), status("Token x"), status("Basic !"), status(auth=("w:1", "x"))] == [401] * 4
    assert [status("Token r"), status(auth=("me", "r"))] == [403] * 2
    assert [status("Token w:1"), status(auth=("me", "w:1"))] == [204] * 2
    assert status(params={"u": "me", "p": "w:1"}) == (204 if path == "/write" else 401)


def test_telegraf_can_make_its_database(guarded):
    assert ok(guarded.client.post("/query", data={"q": 'CREATE DATABASE "telegraf"'}))["results"]


def test_the_file_also_configures_a_stream_that_a_learn_makes(guarded):
    assert len(learn(guarded, "ruled-by-learn", {"value": 1})["forecast"]["value"]) == 3


def test_a_flood_of_series_meets_the_limit_and_the_others_go_on(guarded):
    assert remote_write(guarded, series("kept", {}, (1, 1000))).status_code == 204
    flood = [series("flood", {"n": str(n)}, (1, 1000)) for n in range(20)]
    assert remote_write(guarded, *flood, series("kept", {}, (2, 2000))).status_code == 204
    names = [each["stream"] for each in ok(guarded.client.get("/v1/streams"))["streams"]]
    assert (len(names), values(guarded, "kept")) == (MAX_STREAMS, [1, 2])
    refused = metric(guarded, 'fuzzycast_refused_samples_total{protocol="prometheus",reason="max_streams"}')
    assert refused == 20 - sum(name.startswith("flood") for name in names)
    assert guarded.output.count("raise FUZZYCAST_MAX_STREAMS") == 1
    for name in names:
        guarded.client.delete(f"/v1/streams/{name}")
