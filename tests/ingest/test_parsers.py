import json
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from influxdb_client import Point

from benchmarks import fuzz
from fuzzycast.stream import StreamConfig
from fuzzycast_service.api.requests import NAME_PATTERN
from fuzzycast_service.ingest import influx, prometheus
from fuzzycast_service.ingest.errors import BadSample, TooLarge
from fuzzycast_service.ingest.mqtt import payloads
from fuzzycast_service.ingest.series import SeriesCache, labelled_series
from tests.support.remote_write import STALE, field, metadata, series

NOW = 1_800_000_000.0
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
texts = st.text(st.sampled_from('ab_.:/ ,="\\#é°😀'), min_size=1, max_size=6)
numbers = st.floats(-1e100, 1e100)


def contents(write):
    """Each series' labels and (value, time)s, once its stream is known to be one that the store can make."""
    for name, each in write.series.items():
        assert re.fullmatch(NAME_PATTERN, name) and StreamConfig(labels=each.labels)
    return [(write.series[name].labels, [row[:2] for row in rows]) for name, rows in write.readings.items()]


def lines(text, precision="s"):
    return influx.parse(text if isinstance(text, bytes) else text.encode(), precision, NOW)


@seeded
@given(
    st.lists(
        st.tuples(texts, st.dictionaries(texts, texts, max_size=3), numbers, st.integers(-(10**12), 10**13)),
        unique_by=lambda row: (row[0], frozenset(row[1].items())),
    )
)
def test_remote_write_gives_back_what_was_encoded_in_a_stream_for_each_series(rows):
    body = b"".join(series(metric, labels, (value, time)) for metric, labels, value, time in rows)
    assert contents(prometheus.parse(body)) == [
        (labels | {"__name__": metric}, [(value, time / 1000)]) for metric, labels, value, time in rows
    ]


def test_a_series_is_the_same_in_any_order_of_labels_and_samples():
    body = series("up", {"job": "a/b", "zone": "", "dc": "x"}, (0, 2000), (STALE, 3000), (math.inf, 4000))
    write = prometheus.parse(body + series("up", {"dc": "x", "job": "a/b"}, (1, 1000)))
    assert list(write.readings) == ["up.x.a_b.9cb5a09d3c5d"]  # stored streams go by this
    assert contents(write)[0][1] == [(1, 1), (0, 2), (None, 3), (None, 4)]


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (series("", {"a": "b"}, (1, 1)), "labels"),
        (series("m", [("a", "b"), ("a", "c")], (1, 1)), "labels"),
        (series("m", {"a": b"\xff"}, (1, 1)), "labels"),
        (series("m", {"a": "b" * 1025}, (1, 1)), "labels"),
        (series("m", {f"a{n}": "b" for n in range(64)}, (1, 1)), "labels"),
        (series("m", {}, (1e200, 1)), "value"),
        (series("m", {}, (1, 2**62)), "time"),
        (field(1, field(1, field(1, "__name__") + field(2, "m")) + field(4, "")), "value"),
        (field(1, b"\x0a\x7f"), "syntax"),
    ],
    ids=range(9),
)
def test_a_bad_series_costs_no_other(bad, reason):
    write = prometheus.parse(series("a", {}, (1, 1)) + bad + series("b", {}, (1, 1)))
    assert (list(write.readings), write.refused) == (["a", "b"], {reason: 1})


def test_counters_are_known_by_name_or_by_type():
    named = [("a_total", {}), ("a_bucket", {"le": "1"}), ("a_bucket", {}), ("a_count", {})]
    types = metadata("b", "counter") + metadata("c", "gauge") + metadata("d", "summary")
    write = prometheus.parse(b"".join(series(*each, (1, 1)) for each in named) + types)
    assert [each.counter for each in write.series.values()] == [True, True, False, False]
    assert write.counter_metrics == {"b", "d_sum", "d_count"}


def test_forecasts_that_were_scraped_are_not_taken_back():
    write = prometheus.parse(series("fuzzycast_forecast", {"stream": "a"}, (1, 1)))
    assert not write.readings and not write.refused


# Line protocol has no way to write a backslash that comes last.
words = texts.filter(lambda text: not text.endswith("\\"))


@seeded
@given(
    words.filter(lambda text: not text.startswith("#") and "\\=" not in text),
    st.dictionaries(words, words, max_size=3),
    st.dictionaries(
        words, numbers | st.integers(-(2**53), 2**53) | st.booleans() | st.text('a\n",= \\'), min_size=1
    ),
    st.integers(1, 2 * 10**18),
)
def test_line_protocol_gives_back_what_influxdbs_client_wrote(measurement, tags, fields, time):
    point = Point.from_dict({"measurement": measurement, "tags": tags, "fields": fields, "time": time})
    write = lines(point.to_line_protocol(), "ns")
    assert not write.refused
    assert contents(write) == [
        (tags | {"__name__": f"{measurement}_{name}"}, [(value, time / 10**9)])
        for name, value in sorted(fields.items())
        if type(value) in (int, float)
    ]


@pytest.mark.parametrize(
    ("line", "precision", "readings"),
    [
        ("m v=1", "s", [(1, NOW)]),
        ("\ufeff# note v=1\r\n\r\n  m v=-1.5e3 2\r\n", "h", [(-1500, 7200)]),
        ("m v=7u 3000\nm v=.5 -1500", "ms", [(0.5, -1.5), (7, 3)]),
        ('m v=NaN 1\nm v=-Inf 2\nm v=1e999 3\nm v="unavailable" 4', "s", [(None, t) for t in (1, 2, 3, 4)]),
        ('m state="unknown",on=t,v=1 1000000', "u", [(1, 1)]),
    ],
)
def test_lines(line, precision, readings):
    write = lines(line, precision)
    assert (contents(write), write.refused) == ([({"__name__": "m_v"}, readings)], {})


@pytest.mark.parametrize(
    "bad",
    [
        *(b"m", b"m v=", b"m v=1 soon", b"m,t v=1", b",t=a v=1", b'm v="open', b"m v=1,w=1_0", b"m v=1,"),
        *(b"m,t=\xff v=1", b"m,t=a,t=b v=1", b"m v=1e200", b"m v=1 1800000000000000000", b"m v=1\\"),
        pytest.param(b"m" * 300_000 + b" v=1", id="long"),
    ],
)
def test_a_bad_line_costs_no_other(bad):
    write = lines(b'a v=1\n%b\nb v=1,note="b"' % bad)
    assert [labels["__name__"] for labels, _ in contents(write)] == ["a_v", "b_v"]
    assert [refusal.detail[:7] for refusal in write.refusals] == ["line 2:"]


def test_names_that_join_alike_stay_apart():
    assert len(lines("a_b c=1\na b_c=1\na,t=x/y b_c=1\na,t=x_y b_c=1\na,u=x_y b_c=1").readings) == 5


def test_telegrafs_counters_are_known():
    write = lines(
        "net bytes_recv=1i,speed=1i\nmem total=1i,swap_total=1i\ndiskio reads=1i,iops_in_progress=1i\n"
        "prometheus jobs_total=1\njobs_total value=1\njobs counter=1\nshop total=1"
    )
    counters = [each.labels["__name__"] for each in write.series.values() if each.counter]
    assert counters == [
        "net_bytes_recv",
        "diskio_reads",
        "prometheus_jobs_total",
        "jobs_total_value",
        "jobs_counter",
    ]


def test_too_much_is_refused():
    for parse, body in [(lines, b"\n" * 500_001), (prometheus.parse, field(1, "") * 500_001)]:
        with pytest.raises(TooLarge, match="500,000"):
            parse(body)


def test_the_cache_of_series_is_bounded():
    cache = SeriesCache(lambda key: labelled_series(key[0].decode(), {}, counter=False), max_bytes=10_000)
    for number in range(100):
        assert cache[b"m%d" % number,].stream == f"m{number}"
    assert 0 < len(cache) < 20


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        (b" 21.5\n", [("a.b", 21.5, None)]),
        (b"+.5", [("a.b", 0.5, None)]),
        (b"unavailable", [("a.b", None, None)]),
        (b"NaN", [("a.b", None, None)]),
        (b"", []),
        (b'{"value": "3", "timestamp": 1800000000}', [("a.b", 3, NOW)]),
        (
            b'{"Time": "2026-03-01T10:00:00", "ENERGY": {"Power": 4}}',
            [("a.b:ENERGY.Power", 4, "2026-03-01T10:00:00")],
        ),
        (b'{"id": 7, "time": "noon", "t": 1, "on": true, "mode": "eco"}', [("a.b:t", 1, None)]),
    ],
)
def test_payloads(payload, expected):
    samples = payloads.parse("a/b", payload)
    assert [(each["stream"], each["value"], each.get("time")) for each in samples] == expected


def test_an_id_counts_only_in_the_form_of_a_sample():
    assert payloads.parse("a", b'{"value": 1, "id": "x"}')[0]["id"] == "x"
    assert "id" not in payloads.parse("a", b'{"value": 1, "battery": 9, "id": "x"}')[0]


@pytest.mark.parametrize(
    "payload", [b"ON", b"true", b"[1]", b"\xff", b"1e200", b"{}", b"1" * 70_000], ids=range(7)
)
def test_a_payload_without_a_number_is_refused(payload):
    with pytest.raises(BadSample):
        payloads.parse("a", payload)


@seeded
@given(st.dictionaries(texts, st.dictionaries(texts, numbers, min_size=1, max_size=3), max_size=5))
def test_each_field_of_each_topic_has_a_stream_of_its_own(messages):
    samples = [
        each
        for topic, fields in messages.items()
        for each in payloads.parse(topic, json.dumps(fields).encode())
    ]
    assert [each["value"] for each in samples] == [v for fields in messages.values() for v in fields.values()]
    names = {each["stream"] for each in samples if re.fullmatch(NAME_PATTERN, each["stream"])}
    assert len(names) == len(samples)


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_damaged_input_is_taken_or_refused(target):
    outcomes = fuzz.run(target, seed=1, runs=1_000)
    assert outcomes["taken"] and outcomes["refused"]
