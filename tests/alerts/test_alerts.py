"""A server with a file of alerts, a webhook and a real Alertmanager."""

import random
import time
from types import SimpleNamespace

import httpx
import pytest
import standardwebhooks

from tests.support.peers import Peer
from tests.support.servers import Server, free_port, wait_until
from tests.support.streams import START, batch, get, learn, ok, wave
from tests.support.webhooks import Webhook

SECRET = "whsec_c2lnbmluZy1rZXktZm9yLXRoZS10ZXN0cw=="
FILE = """
receivers.ops.alertmanager = "{alertmanager}"
receivers.chat = {{ webhook = "{webhook}", secret_env = "CHAT_SECRET" }}
alerts = [
    {{ name = "disk-full", match = "disk.*", below = 1e9, within = "6h", notify = ["ops", "chat"] }},
    {{ name = "hot", match = "heat.*", above = 90, notify = "chat" }},
    {{ name = "odd", match = "odd.*", anomaly = true, notify = "chat" }},
    {{ name = "changed", match = "changed.*", drift = true, notify = "chat" }},
    {{ name = "quiet", match = "quiet.*", silent = "2s", notify = "chat" }},
]
"""
PROMISED_SECONDS = 15


@pytest.fixture(scope="module")
def site(tmp_path_factory, system_program):
    folder, port = tmp_path_factory.mktemp("alerts"), free_port()
    with Webhook() as hook, Webhook() as pager:
        route = "route: {receiver: all, group_wait: 0s, group_interval: 1s, group_by: [stream]}"
        receivers = f"receivers: [{{name: all, webhook_configs: [{{url: '{pager.url}'}}]}}]"
        (folder / "alertmanager.yml").write_text(f"{route}\n{receivers}\n")
        flags = ["--config.file=alertmanager.yml", "--storage.path=.", "--cluster.listen-address="]
        program = system_program("prometheus-alertmanager")
        with Peer(folder, port, program, f"--web.listen-address=127.0.0.1:{port}", *flags) as manager:
            (folder / "fuzzycast.toml").write_text(FILE.format(alertmanager=manager.url, webhook=hook.url))
            options = {"env": {"CHAT_SECRET": SECRET}, "log_level": "debug"}
            with Server(folder / "server", "--config", folder / "fuzzycast.toml", **options) as server:
                yield SimpleNamespace(server=server, hook=hook, pager=pager, manager=manager)


def expect(site, stream, *states):
    wait_until(lambda: len(site.hook.taken(stream)) >= len(states), PROMISED_SECONDS, f"{states} of {stream}")
    assert [state for _, state in site.hook.taken(stream)] == list(states)


def settle(site):
    """Returns once the watcher has looked at all that was sent before."""
    marker = f"heat.marker-{time.time_ns()}"
    time.sleep(0.6)  # for the summaries
    learn(site.server, marker, {"value": 100})
    expect(site, marker, "firing")


def values(numbers):
    return [{"value": number} for number in numbers]


def test_a_filling_disk_fires_once_hours_ahead_and_resolves_after_a_clean_up(site):
    server, noise = site.server, random.Random(1)
    labels = {"mount.point": '/var/"lög"\n{{ .Secret }}', "stream": "theirs"}
    ok(server.client.put("/v1/streams/disk.filling", json={"labels": labels, "unit": "B"}))

    def send(name, steps, free):
        batch(
            server,
            name,
            [{"value": free(t) + noise.gauss(0, 2e7), "time": START + 300 * t} for t in steps],
            horizon=0,
        )

    def paged():
        return [alert for post in site.pager.posts for alert in post.json["alerts"]]

    def filling(t):  # it reaches the threshold at step 500
        return 1e9 + 4e7 * (500 - t)

    send("disk.steady", range(500), lambda _: 1.5e9)
    send("disk.filling", range(400), filling)
    settle(site)
    assert site.hook.taken("disk.filling") == []
    for steps in (range(400, 429), range(429, 431), range(431, 440)):
        send("disk.filling", steps, filling)
        time.sleep(0.6)
    expect(site, "disk.filling", "firing")
    [listed] = ok(server.client.get("/v1/alerts?stream=disk.filling"))["firing"]
    assert (listed["labels"], listed["expected"][:13]) == (labels, "2026-01-02T17")
    assert "hours" in listed["summary"]
    assert (
        'fuzzycast_stream_crossing_seconds{stream="disk.filling"'
        in server.client.get("/metrics/streams").text
    )
    [alert] = wait_until(paged)
    assert alert["labels"] == {
        "alertname": "disk-full",
        "stream": "disk.filling",
        "mount_point": labels["mount.point"],
        "label_stream": "theirs",
    }

    send("disk.filling", range(440, 443), lambda t: filling(t) + 3e10)
    expect(site, "disk.filling", "firing", "resolved")
    wait_until(lambda: [alert["status"] for alert in paged()] == ["firing", "resolved"])
    assert httpx.get(f"{site.manager.url}/api/v2/alerts", trust_env=False).json() == []
    assert site.hook.taken("disk.steady") == []
    assert (
        ok(server.client.get("/v1/alerts?stream=disk.filling"))["recent"][0]["started"] == listed["started"]
    )


def test_a_reading_fires_once_around_its_threshold_and_is_signed(site):
    noise = random.Random(2)
    batch(site.server, "heat.a", values([88] * 5 + [91]))
    expect(site, "heat.a", "firing")
    for _ in range(8):
        batch(site.server, "heat.a", values([90.5, 89.5 + noise.gauss(0, 0.2)]))
        time.sleep(0.3)
    settle(site)
    learn(site.server, "heat.a", {"value": 40})
    expect(site, "heat.a", "firing", "resolved")

    posts = [post for post in site.hook.posts if post.json["data"]["stream"] == "heat.a"]
    notices = [standardwebhooks.Webhook(SECRET).verify(post.body, post.headers) for post in posts]
    assert [notice["type"] for notice in notices] == ["alert.firing", "alert.resolved"]
    assert notices[0]["data"]["summary"] == "heat.a is at 91, above 90"
    assert notices[0]["id"] != notices[1]["id"]


def test_one_reading_between_two_looks_fires_and_a_deleted_stream_resolves(site):
    batch(site.server, "heat.brief", values([50] * 30))
    learn(site.server, "heat.deleted", {"value": 95})
    settle(site)
    batch(site.server, "heat.brief", values([50, 99, 50, 50]))
    site.server.client.delete("/v1/streams/heat.deleted")
    for name in ("heat.brief", "heat.deleted"):
        expect(site, name, "firing", "resolved")


def test_an_anomaly_and_a_drift_fire_once_each_and_resolve(site):
    calm, noise = wave(900), random.Random(3)
    batch(site.server, "odd.a", [*calm[:500], calm[500] | {"value": 500}], horizon=0)
    batch(
        site.server, "changed.a", values(noise.gauss(0, 1 if t < 500 else 8) for t in range(560)), horizon=0
    )
    assert get(site.server, "changed.a")["drift"]["count"] == 1
    for name in ("odd.a", "changed.a"):
        expect(site, name, "firing")
    batch(site.server, "odd.a", calm[501:], horizon=0)
    batch(site.server, "changed.a", values(noise.gauss(0, 8) for _ in range(400)), horizon=0)
    for name in ("odd.a", "changed.a"):
        expect(site, name, "firing", "resolved")


def test_silence_goes_by_arrival_even_within_an_open_step(site):
    ok(site.server.client.put("/v1/streams/quiet.a", json={"step": "1h", "aggregate": "mean"}))

    def send(second):
        sample = {"stream": "quiet.a", "value": 1, "time": START + second}
        ok(site.server.client.post("/v1/samples", json={"samples": [sample]}))

    for second in range(6):
        send(second)
        time.sleep(0.5)
    assert site.hook.taken("quiet.a") == []
    expect(site, "quiet.a", "firing")
    send(9)
    wait_until(lambda: site.hook.taken("quiet.a")[1:2] == [("quiet", "resolved")], PROMISED_SECONDS)


def test_a_receiver_that_fails_is_logged_without_its_secrets(site):
    site.hook.status = 500
    learn(site.server, "heat.refused", {"value": 95})
    wait_until(lambda: "it answered 500" in site.server.output)
    site.hook.status = 204
    expect(site, "heat.refused", "firing")
    shown = site.server.output + site.server.client.get("/v1/alerts").text
    assert "path-secret" not in shown and SECRET[6:20] not in shown


def test_with_no_file_anomalies_are_listed(server, name):
    batch(server, name, [*wave(300), wave(1, first=300)[0] | {"value": 500}], horizon=0)
    [alert] = wait_until(
        lambda: ok(server.client.get(f"/v1/alerts?stream={name}"))["firing"], PROMISED_SECONDS
    )
    assert (alert["alert"], alert["seq"], alert["direction"], alert["notify"]) == ("anomaly", 301, "up", [])
