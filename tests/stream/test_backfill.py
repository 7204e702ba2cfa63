import numpy as np
import pytest

from fuzzycast.stream import Sample, Stream
from tests.support.series import HOUR, new_stream, wave

START = 1_704_067_200.0


def samples(count, step=HOUR):
    values = wave(count).tolist()
    return [
        Sample(None if t % 41 == 7 else values[t], START + step * t, {"x": t % 5, "sky": "ab"[t % 3 > 0]})
        for t in range(count)
    ]


def learned(some, **config):
    stream = new_stream(**config)
    for sample in some:
        stream.learn(sample, 0)
    return stream


@pytest.mark.parametrize(
    ("config", "step"),
    [({}, HOUR), ({"known_ahead": ["x", "sky"]}, HOUR), ({"step": "1h", "aggregate": "mean"}, HOUR / 4)],
    ids=str,
)
@pytest.mark.parametrize("live", [1, 102])
def test_it_is_as_if_the_history_had_come_first(config, step, live):
    all_ = samples(400 + live, step)
    stream, in_order = Stream.from_bytes(learned(all_[400:], **config).to_bytes()), learned(all_, **config)
    assert stream.backfill(all_[:400]) == 400
    assert (stream.info(), stream.forecast()) == (in_order.info(), in_order.forecast())
    assert stream.history() == in_order.history()
    later = Sample(10.0, all_[-1].time + HOUR)
    assert Stream.from_bytes(stream.to_bytes()).learn(later) == stream.learn(later) == in_order.learn(later)


def test_samples_that_are_not_older_are_learned_as_usual():
    all_ = samples(100)
    stream = learned(all_[50:60])
    assert stream.backfill(all_) == 50
    assert stream.info()["counts"]["late"] == 10
    assert stream.forecast() == learned(all_).forecast()
    assert stream.backfill(all_[:50]) == new_stream().backfill(all_) == 0


@pytest.mark.parametrize(
    ("live", "reason"),
    [
        (samples(1011)[10:], "has had 1,001 readings"),
        ([Sample(1.0)], "samples without times"),
        (
            [Sample(1.0, START + HOUR * t, {"n" * 200 + c: t for c in "abcde"}) for t in range(10, 300)],
            "features",
        ),
    ],
    ids=["old", "untimed", "wide"],
)
def test_a_refusal_gives_the_reason_and_changes_nothing(live, reason):
    stream = learned(live)
    before = stream.to_bytes()
    with pytest.raises(ValueError, match=reason):
        stream.backfill(samples(10))
    assert stream.to_bytes() == before


def test_an_aggregating_stream_is_young_for_a_thousand_steps():
    stream = learned(
        [Sample(1.0, time) for time in START + 15 * np.arange(3000)], step="5min", aggregate="sum"
    )
    assert stream.backfill(Sample(1.0, time) for time in START + 15 * np.arange(-200, 0)) == 200
    assert [row["value"] for row in stream.history()] == [20.0] * 159
