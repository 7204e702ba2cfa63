import json

import paho.mqtt.subscribe
import pytest
from paho.mqtt.client import MQTTMessage

from fuzzycast_service.ingest.mqtt.broker import Message
from fuzzycast_service.ingest.mqtt.journal import Journal
from tests.support.commands import run
from tests.support.relay import Relay
from tests.support.servers import wait_until
from tests.support.streams import START, get

END = -1  # published last, so that all before it has been dealt with once it is there


@pytest.fixture
def topic(name):
    return name.replace(".", "/")


def values_before_end(server, stream):
    def values():
        rows = server.client.get(f"/v1/streams/{stream}/history?limit=1000").json().get("samples", [])
        return [row["value"] for row in rows]

    wait_until(lambda: values()[-1:] == [END], what="the last message")
    return values()[:-1]


def test_numbers_and_json_go_in_and_forecasts_come_back(server, start_mosquitto, start_bridge, name, topic):
    broker = start_mosquitto()
    bridge = start_bridge(broker.port, server.url, "--topic", "#", "--publish", "forecasts")
    broker.publish(topic, json.dumps({"time": START, "climate": {"humidity": 40}, "action": None}))
    broker.publish(topic, 1.5, "ON", "unavailable", '{"value": 2.5}', "OFF", END)
    assert values_before_end(server, name) == [1.5, None, 2.5]
    info = get(server, f"{name}:climate.humidity")
    assert (info["last"]["value"], info["last"]["time"]) == (40, "2026-01-01T00:00:00Z")
    assert info["config"]["labels"] == {"topic": topic, "field": "climate.humidity"}

    published = paho.mqtt.subscribe.simple(f"forecasts/{name}", hostname="127.0.0.1", port=broker.port)
    assert len(json.loads(published.payload)["forecast"]["value"]) == 12
    broker.publish(topic, 3, END)
    wait_until(lambda: get(server, name)["seq"] == 6)
    assert len(server.client.get(f"/v1/streams?search={name}").json()["streams"]) == 2  # none of forecasts
    bridge.terminate()
    assert bridge.wait(30) == 0 and bridge.log().count("is not a number") == 1


def test_a_bridge_killed_between_storing_and_acknowledging_doubles_nothing(
    server, start_mosquitto, start_bridge, name, topic
):
    def kill_at_first_receipt(answer):
        if len(bridges) == 1:
            bridges[0].kill()
            bridges[0].wait()
        return answer

    broker, readings = start_mosquitto(), [7, 7, 7, 8] * 50  # equal readings are not repeats
    with Relay(server, kill_at_first_receipt) as relay:
        bridges = [start_bridge(broker.port, relay.url, "--topic", topic)]
        broker.publish(topic, *readings)
        assert bridges[0].wait(30) == -9 and get(server, name)["seq"] > 0
        bridges.append(None)
        start_bridge(broker.port, relay.url, "--topic", topic)
        broker.publish(topic, END)
        assert values_before_end(server, name) == readings


def test_a_retained_message_counts_once(server, start_mosquitto, start_bridge, name, topic):
    broker = start_mosquitto()
    broker.publish(topic, 1, retain=True)
    first = start_bridge(broker.port, server.url, "--topic", topic)
    assert "another bridge is running" in start_bridge(broker.port, server.url, "--topic", topic).log()
    wait_until(lambda: server.client.get(f"/v1/streams/{name}").is_success)
    first.kill()
    first.wait()

    second = start_bridge(broker.port, server.url, "--topic", topic, "--client-id", "other")
    broker.publish(topic, 2, retain=True)
    wait_until(lambda: get(server, name)["last"]["value"] == 2)
    broker.__exit__()
    broker.__enter__()  # it has forgotten the session
    wait_until(lambda: second.log().count("Subscribed") == 2)
    broker.publish(topic, END)
    assert values_before_end(server, name) == [1, 2]


def test_a_broker_that_refuses_ends_the_bridge(server, start_mosquitto, start_bridge):
    bridge = start_bridge(start_mosquitto("allow_anonymous false").port, server.url, "--topic", "a")
    assert bridge.wait(30) == 1 and "refused the connection: Not authorized" in bridge.log()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--broker", "http://a:hunter2@127.0.0.1", "--topic", "a"], "--broker must look like"),
        (["--broker", "127.0.0.1:1", "--topic", "a/#/b"], "# for the last"),
        (["--broker", "127.0.0.1:1", "--topic", "$share/g/a"], "out of order"),
        (["--broker", "127.0.0.1:1", "--topic", "a", "--publish", "#"], "--publish must be"),
    ],
)
def test_a_wrong_option_is_named(flags, words):
    output = run("mqtt", *flags, code=2).output
    assert words in output and "hunter2" not in output


def test_only_a_redelivery_in_the_same_session_gets_its_earlier_time():
    def message(arrived, *, dup=False, payload=b"7", starts_session=False):
        packet = MQTTMessage(mid=1, topic=b"a")
        packet.payload, packet.qos, packet.dup = payload, 1, dup
        return Message(packet, arrived, 0, starts_session)

    journal = Journal(None)
    messages = [message(1), message(2, dup=True), message(3), message(4, dup=True, payload=b"8")]
    messages += [message(5, dup=True, payload=b"8", starts_session=True), message(0)]
    assert journal.times(messages) == [1, 1, 3, 4, 5, pytest.approx(5.000001, abs=1e-9)]
    journal.close()
