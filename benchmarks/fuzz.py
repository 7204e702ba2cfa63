"""Feeds damaged input to each parser of the way in. Any error but a refusal stops it, and shows the input.

What a parser takes must be fit for the store. An input whose outcome is of a new kind joins those that are
damaged further, which leads the search past the first checks.
"""

import argparse
import gzip
import itertools
import json
import random
import re
import time
from collections import Counter

import cramjam

from fuzzycast.limits import MAX_MAGNITUDE, MAX_TIME, MIN_TIME
from fuzzycast.stream import StreamConfig
from fuzzycast_service.api import encodings
from fuzzycast_service.api.labelled_samples import parse_samples
from fuzzycast_service.api.problems import Problem
from fuzzycast_service.api.requests import NAME_PATTERN
from fuzzycast_service.ingest import influx, prometheus
from fuzzycast_service.ingest.errors import BadSample, TooLarge, Unreadable
from fuzzycast_service.ingest.mqtt import payloads
from tests.support.remote_write import STALE, field, metadata, series

MAX_INPUT = 300_000
MAX_CORPUS = 500
SLOW_SECONDS = 2.0  # of CPU, for one input: only a parser that is worse than linear comes near it
TOKENS = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,="\\#-.eiu{}[]:\x7f\x80\xff'),
    *(b"NaN", b"-Infinity", b"1e999", b"1e200", b"9" * 400, b"null", b"true", b"\\ud800", b"\xed\xa0\x80"),
    *(b"\xff" * 9 + b"\x01", b'"time":', b'"value":', b'"labels":', b'"features":', b"__name__", b'{"a":'),
]
SERIES = series("up_total", {"job": "node", "le": "é"}, (1.5, 1_800_000_000_000), (STALE, 1), (0, -1))
LINES = (
    b'disk,path=/a\\ b,host=h free=1i,used=2.5e3,ok=t,note="a\\"\nb" 1800000000\n# note\nm value="unknown"\n'
)
SAMPLES = [
    {"stream": "a", "value": 1.5, "time": "2026-03-01T10:00:00+01:00", "labels": {"b": "c"}, "id": "d"},
    {"stream": "b_total", "value": "unavailable", "time": 1_800_000_000, "features": {"x": 1}},
]


def check(write):
    """Returns the kind of outcome."""
    for name, readings in write.readings.items():
        assert re.fullmatch(NAME_PATTERN, name), name
        StreamConfig(labels=write.series[name].labels).model_dump_json()
        for value, when, *_ in readings:
            assert value is None or abs(value) <= MAX_MAGNITUDE
            assert when is None or MIN_TIME <= when <= MAX_TIME
    if write.refused:
        write.describe_refusals().encode()
    return min(len(write.readings), 4), *sorted({detail[-25:] for _, detail, _ in write.refusals[:2]})


def mqtt(data):
    topic, _, payload = data.partition(b" ")
    samples = payloads.parse(topic.decode(errors="replace"), payload)
    write = parse_samples(json.dumps({"samples": samples}).encode())
    assert not any(" stream:" in detail or " labels" in detail for _, detail, _ in write.refusals)
    return check(write)


def unpack(encoding):
    def run(data):
        size = len(encodings.unpack(data, encoding, MAX_INPUT))
        assert size <= MAX_INPUT
        return size.bit_length()

    return run


TARGETS = {
    "prometheus": (
        lambda data: check(prometheus.parse(data)),
        [SERIES + metadata("a", "summary") + series("b", {}, (2, 3)), field(1, field(4, "a"))],
    ),
    "influx": (lambda data: check(influx.parse(data, "s", 0.0)), [LINES]),
    "samples": (lambda data: check(parse_samples(data)), [json.dumps({"samples": SAMPLES}).encode()]),
    "mqtt": (
        mqtt,
        [b"a/b 21.5", b'a {"value":1,"time":5,"id":"a"}', b'a/ {"Time":"2026-03-01","b":{"c":"2","d":null}}'],
    ),
    "gzip": (unpack("gzip"), [gzip.compress(LINES * 9, mtime=0), gzip.compress(bytes(MAX_INPUT), mtime=0)]),
    "snappy": (unpack("snappy"), [bytes(cramjam.snappy.compress_raw(SERIES * 9))]),
}


def damage(data, corpus, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        start = rng.randint(0, len(data))
        end = start + rng.choice((0, 1, 1, 2, 8))
        other = rng.choice(corpus)
        at = rng.randint(0, len(other))
        repeats = rng.choice((2, 70, 1100)) if rng.random() < 0.99 else 30_000
        pieces = (
            b"",
            rng.choice(TOKENS),
            rng.randbytes(end - start),
            other[at : at + 30],
            data[start:end] * repeats,
        )
        data = data[:start] + rng.choice(pieces) + data[end:]
    return data[:MAX_INPUT]


def run(target, seed, runs=None, seconds=float("inf")):
    parse, seeds = TARGETS[target]
    rng, corpus, seen, outcomes = random.Random(seed), list(seeds), set(), Counter()
    stop_at = time.monotonic() + seconds
    for _ in itertools.islice(itertools.count(), runs):
        data = damage(rng.choice(rng.choice((seeds, corpus))), corpus, rng)
        started = time.process_time()
        try:
            kind = parse(data)
            outcomes["refused" if isinstance(kind, tuple) and kind[1:] else "taken"] += 1
        except (BadSample, Problem, TooLarge, Unreadable) as refusal:
            kind = str(refusal)[:30]
            outcomes["refused"] += 1
        except BaseException as error:
            error.add_note(f"{target} with seed {seed}, on {data[:2000]!r}")
            raise
        assert time.process_time() - started < SLOW_SECONDS, f"{target} is slow on {data[:2000]!r}"
        if kind not in seen and len(corpus) < MAX_CORPUS and len(data) < 3_000:
            seen.add(kind)
            corpus.append(data)
        if time.monotonic() > stop_at:
            break
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="for each parser")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--target", choices=TARGETS, action="append")
    given = parser.parse_args()
    for target in given.target or TARGETS:
        outcomes = run(target, given.seed, seconds=given.seconds)
        print(f"{target}: {outcomes['taken']:,} taken, {outcomes['refused']:,} refused, no crash", flush=True)


if __name__ == "__main__":
    main()
