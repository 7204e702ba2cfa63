import json

from fuzzycast.stream import Stream, StreamConfig
from fuzzycast_service.store import Bookmark, Reading, memory, operations, snapshot
from fuzzycast_service.store.errors import Refused
from fuzzycast_service.store.ledger import MAX_BOOKMARKS, Ledger
from fuzzycast_service.store.replies import Replies


def fold(ledger, serial, *requests, now=0.0):
    entry = operations.unpack_entry(operations.pack_entry(operations.Stamp(1, serial), requests))
    steps = ledger.fold(entry._replace(time=now), Replies("a"))
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return [each if isinstance(each, Refused) else list(map(json.loads, each)) for each in end.value]


def learn(*readings, bookmark=None):
    return operations.learn(readings, 0, bookmark)


def new_ledger(**config):
    return Ledger(Stream(StreamConfig(**config)))


def test_the_last_two_thousand_ids_outlast_a_snapshot_and_samples_without_ids():
    ledger = new_ledger()
    fold(ledger, 0, learn(*(Reading(None, id=str(n)) for n in range(2_500))), learn(*[Reading(None)] * 500))
    ledger = snapshot.unpack(snapshot.pack(ledger))
    [replies] = fold(ledger, 1, learn(*(Reading(None, id=str(n)) for n in range(500, 2_500))))
    assert [(reply["status"], reply["seq"]) for reply in replies] == [
        ("duplicate", n + 1) for n in range(500, 2_500)
    ]
    assert len(ledger.ids) == memory.MAX_IDS


def test_ids_keep_their_seqs_past_four_billion_samples():
    added, shifted = memory.RecentIds(), memory.RecentIds()
    added.add(1, 7)
    added.add(2, 2**32 + 1)
    shifted.add(1, 7)
    shifted.shift(2**32)
    loaded = memory.RecentIds(added.ids, added.seqs)
    assert (loaded.get(1), loaded.get(2), shifted.get(1)) == (7, 2**32 + 1, 2**32 + 7)


def test_an_entry_that_comes_again_or_after_a_later_one_is_skipped():
    ledger = new_ledger()
    fold(ledger, 5, learn(Reading(1.0)))
    ledger = snapshot.unpack(snapshot.pack(ledger))
    assert fold(ledger, 5, learn(Reading(1.0))) == fold(ledger, 4, learn(Reading(1.0))) == []
    assert ledger.stream.seq == 1


def test_a_refused_request_does_not_affect_the_others_in_its_entry():
    ledger = new_ledger(kind="regression")
    good = learn(Reading(1.0, features={"x": 1.0}))
    first, refused, last = fold(
        ledger, 0, good, learn(Reading(1.0, id="unknown"), bookmark=Bookmark("a", "1")), good
    )
    assert isinstance(refused, Refused)
    assert (first[0]["seq"], last[0]["seq"], ledger.bookmarks.values) == (1, 2, {})


def test_kept_features_are_learned_as_if_sent_with_the_value():
    late, prompt = new_ledger(kind="regression"), new_ledger(kind="regression")
    for n in range(40):
        fold(late, 2 * n, operations.keep(str(n), {"x": n % 7}, None, 60))
        late = snapshot.unpack(snapshot.pack(late)) if n % 10 == 0 else late
        fold(late, 2 * n + 1, learn(Reading(n % 7 * 2.0, id=str(n))))
        fold(prompt, n, learn(Reading(n % 7 * 2.0, features={"x": n % 7})))
    assert late.stream.forecast(None, {"x": 3}) == prompt.stream.forecast(None, {"x": 3})
    assert (late.kept.by_id, late.kept.size) == ({}, 0)


def test_kept_features_expire():
    ledger = new_ledger(kind="regression")
    fold(
        ledger, 0, operations.keep("a", {"x": 1}, None, 60), operations.keep("b", {"x": 1}, None, 60), now=100
    )
    assert fold(ledger, 1, learn(Reading(1.0, id="a")), now=159)[0][0]["status"] == "learned"
    assert "expired" in str(fold(ledger, 2, learn(Reading(1.0, id="b")), now=161)[0])
    assert not ledger.kept.by_id


def test_kept_features_are_bounded_in_number_and_in_bytes():
    kept = memory.KeptPredictions()
    for id in range(memory.MAX_KEPT + 5):
        kept.put(id, memory.Prediction("{}", None, 1.0))
    assert list(kept.by_id) == list(range(5, memory.MAX_KEPT + 5))
    for id in range(3):
        kept.put(id, memory.Prediction(" " * (memory.MAX_KEPT_BYTES // 2), None, 1.0))
    assert list(kept.by_id) == [1, 2]


def test_a_series_keeps_no_features():
    ledger = new_ledger()
    fold(ledger, 0, learn(Reading(1.0)))
    before = snapshot.export(ledger)
    fold(ledger, 1, operations.keep("a", None, None, 60))
    assert snapshot.export(ledger) == before


def test_only_the_latest_bookmarks_are_kept():
    ledger = new_ledger()
    sources = [*map(str, range(MAX_BOOKMARKS)), "0", "new"]
    fold(ledger, 0, *(learn(bookmark=Bookmark(source, "here")) for source in sources))
    assert set(ledger.bookmarks.values) == set(sources) - {"1"}
