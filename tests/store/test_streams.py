"""The store in this process, on a real Valkey."""

import asyncio
import functools

import pytest
import redis

from fuzzycast.stream import Stream
from fuzzycast_service import metrics
from fuzzycast_service.server.embedded import embedded_store
from fuzzycast_service.settings import MEGABYTE, Settings
from fuzzycast_service.store import Reading, Store, snapshot
from fuzzycast_service.store.errors import NoSuchStream, TooManyStreams
from fuzzycast_service.store.link import Link, RedisUrl
from fuzzycast_service.store.records import NOWHERE, Records
from tests.support.streams import key_of, wave


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with embedded_store(tmp_path_factory.mktemp("valkey")) as url:
        yield url


@pytest.fixture
def client(url):
    with redis.Redis.from_url(url) as client:
        client.flushall()
        yield client


@pytest.fixture
def open_store(url, client):
    return lambda **settings: Store(RedisUrl.parse(url), Settings(**settings))


def in_a_loop(test):
    return functools.wraps(test)(lambda **fixtures: asyncio.run(test(**fixtures)))


def readings(count):
    return [Reading(sample["value"], sample["time"], None, sample["id"]) for sample in wave(count)]


def value_of(metric):
    return metric.collect()[0].samples[0].value


@in_a_loop
async def test_all_that_arrives_together_shares_a_round_trip_and_an_entry(open_store, client):
    async with open_store() as store:
        for name in "abc":
            await store.learn(name, [Reading(1.0)])
        await store.summaries.finish()
        before = value_of(metrics.ROUND_TRIPS)
        await asyncio.gather(*(store.learn(name, [Reading(2.0)]) for name in "abc" * 10))
        assert value_of(metrics.ROUND_TRIPS) == before + 1
        assert client.hget(key_of("a"), "head") == b"2"


@in_a_loop
async def test_a_cancelled_learn_leaves_the_stream_whole(open_store):
    async with open_store() as store, open_store() as other:
        store.learn_json("a", readings(500), 0).cancel()
        assert await store.export("a") == await other.export("a")
        assert await other.read("a", lambda stream: stream.seq) == 500


@in_a_loop
async def test_other_streams_are_served_during_a_long_batch(open_store):
    async with open_store() as store:
        for name in ("long", "short"):
            await store.learn(name, [Reading(1.0)])
        batch, served = store.learn_json("long", readings(5_000), None), 0
        while not batch.done():
            await store.predict_json("short", None, 1)
            served += 1
        assert served > 3


@in_a_loop
async def test_the_log_is_trimmed_behind_a_snapshot(open_store, client):
    async with open_store() as store:
        for reading in readings(230):
            await store.learn("a", [reading], 0)
        expected = await store.export("a")
    assert client.hlen(key_of("a")) < 60
    async with open_store() as store:
        assert await store.export("a") == expected


@in_a_loop
async def test_a_snapshot_replaces_neither_a_newer_one_nor_another_history(open_store, url):
    link = Link(RedisUrl.parse(url), 5, 0)
    records = Records(link, "fuzzycast:", 0)
    async with open_store() as store:
        taken = []
        for reading in readings(2):
            await store.learn("a", [reading])
            taken.append(await store.read_copy("a", lambda c: (c.position, c.work, snapshot.pack(c.ledger))))
        assert [await records.save("a", *taken[1]), await records.save("a", *taken[0])] == [True, False]

        await store.delete("a")
        for reading in readings(2):
            await store.learn("a", [reading])
        assert not await records.save("a", *taken[1])
        assert len((await records.sync("a", NOWHERE)).entries) == 2
    await link.close()


@in_a_loop
async def test_the_cache_stays_within_its_limit(open_store):
    limit = 3.9 * Stream().nbytes  # three fit, with their headroom
    async with open_store(cache_mb=limit / MEGABYTE) as store:
        for seq in (1, 2):
            assert [(await store.learn(name, [Reading(1.0)]))[0]["seq"] for name in "abcdef"] == [seq] * 6
        store.report_cache()
    assert (value_of(metrics.CACHE_STREAMS), value_of(metrics.CACHE_BYTES) <= limit) == (3, True)


@in_a_loop
async def test_the_number_of_streams_is_limited(open_store):
    async with open_store(max_streams=2) as store:
        for name in "aba":
            await store.learn(name, [Reading(1.0)])
        with pytest.raises(TooManyStreams, match="FUZZYCAST_MAX_STREAMS"):
            await store.learn("c", [Reading(1.0)])
        await store.delete("a")
        await store.learn("c", [Reading(1.0)])
        assert [summary["stream"] for summary in (await store.page("", "", "", 10))[0]] == ["b", "c"]


@in_a_loop
async def test_an_idle_stream_expires_and_leaves_the_index(open_store, client):
    async with open_store(expire_idle_seconds=600) as store, open_store() as never_expiring:
        for name in ("idle", "rescued"):
            await store.learn(name, [Reading(1.0)])
            assert 0 < client.ttl(key_of(name)) <= 600
        await never_expiring.learn("rescued", [Reading(1.0)])
        assert client.ttl(key_of("rescued")) == -1

        client.pexpire(key_of("idle"), 1)
        async with asyncio.timeout(30):
            while client.zrange("fuzzycast:streams", 0, -1) != [b"rescued"]:
                await asyncio.sleep(0.05)
        with pytest.raises(NoSuchStream):
            await store.predict_json("idle", None, None)
