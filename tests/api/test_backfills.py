import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from fuzzycast_service.client import Client, NotFound, Refused
from tests.support.commands import run_json
from tests.support.streams import batch, get, learn, ok, refusal, replay, wave


@pytest.fixture
def client(server):
    with Client(server.url) as connected:
        yield connected


def as_csv(samples):
    return "time,value\n" + "".join(f"{sample['time']:.0f},{sample['value']!r}\n" for sample in samples)


def test_history_goes_before_the_samples_that_come_meanwhile(server, client, name):
    samples = wave(2300)
    batch(server, name, samples[2000:2010])
    with ThreadPoolExecutor(1) as pool:
        backfill = pool.submit(
            client.backfill, name, samples[:2005], bookmark={"source": "s", "position": "p"}
        )
        assert {learn(server, name, sample, horizon=0)["status"] for sample in samples[2010:]} == {"learned"}
    assert backfill.result().items() >= {"learned": 2000, "missing": 0, "late": 5}.items()
    assert get(server, name, "/forecast")["forecast"] == replay(samples)[0].forecast()
    assert learn(server, name, samples[2003]).items() >= {"status": "duplicate", "seq": 2004}.items()
    assert client.bookmarks(name) == {"s": "p"}
    assert client.backfill(name, samples[:10]).items() >= {"seq": 2300, "learned": 0, "late": 10}.items()


def test_a_refusal_gives_the_reason_and_changes_nothing(server, client, name):
    with pytest.raises(NotFound):
        client.backfill(name, wave(1))
    batch(server, name, wave(10, first=100))
    before, good = client.export(name), json.dumps({"samples": wave(5)})
    for bad, status, cause in [
        ("{", 400, "line 2: is not valid JSON"),
        ('{"samples": [{"value": 1}]}', 422, "backfill: each sample needs a time"),
    ]:
        response = server.client.post(f"/v1/streams/{name}/backfill", content=f"{good}\n{bad}")
        assert refusal(response, status).startswith(cause)
    assert client.export(name) == before
    batch(server, name, wave(1000, first=110), horizon=0)
    with pytest.raises(Refused, match="has had 1,010 readings"):
        client.backfill(name, wave(5))


@pytest.mark.parametrize("rows", [600, 605, 650], ids=["older", "overlapping", "longer"])
def test_an_import_backfills_once(server, name, rows):
    samples, path = wave(max(rows, 610)), f"/v1/streams/{name}/import?backfill=true"
    batch(server, name, samples[600:610])
    report = ok(server.client.post(path, content=as_csv(samples[:rows])))
    assert (report["rows"], report["learned"]) == (rows, len(samples) - 10)
    assert get(server, name, "/forecast")["forecast"] == replay(samples)[0].forecast()
    again = ok(server.client.post(path, content=as_csv(samples[:rows])))
    assert (again["duplicate"], again["seq"]) == (rows, report["seq"])


def test_an_import_with_backfill_makes_a_stream_that_is_missing(server, name):
    assert (
        ok(server.client.post(f"/v1/streams/{name}/import?backfill=true", content=as_csv(wave(9))))["seq"]
        == 9
    )


def test_the_feed_command_backfills_once(server, name, tmp_path):
    samples, file = wave(650), tmp_path / f"{name}.csv"
    file.write_text(as_csv(samples))
    batch(server, name, samples[600:610])
    reports = [run_json("feed", file, "--backfill", "--url", server.url) for _ in range(2)]
    assert [(report["learned"], report["duplicate"]) for report in reports] == [(640, 10), (0, 650)]
    assert get(server, name, "/forecast")["forecast"] == replay(samples)[0].forecast()
