"""Requests whose replies are far larger, or far slower, than they are."""

import json
import re
import socket
from pathlib import Path

import pytest
from websockets.client import ClientProtocol
from websockets.frames import Opcode
from websockets.uri import parse_uri

from tests.support.servers import Server
from tests.support.streams import batch, feed, get, ok, replay, unnamed, wave


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("backlogs"), feed_ping_seconds=0.05) as running:
        yield running


def peak_mb(server):
    status = Path(f"/proc/{server.process.pid}/status")
    if not status.exists():
        pytest.skip("it reads the peak memory from Linux's /proc")
    return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1_024


def test_the_feed_waits_for_no_pong(server, name):
    """With a timeout, the server would send one ping, and then only the close."""
    client = ClientProtocol(parse_uri(f"{server.ws_url}/v1/feed?stream={name}"))
    client.send_request(client.connect())
    with socket.create_connection(("127.0.0.1", server.port), timeout=10) as connection:

        def receive(opcode, count):
            frames = []
            while len(frames) < count:
                client.receive_data(connection.recv(2**16))
                frames += [
                    event for event in client.events_received() if getattr(event, "opcode", 0) == opcode
                ]
            client.data_to_send()  # the pongs
            return frames

        connection.sendall(b"".join(client.data_to_send()))
        receive(Opcode.PING, 4)
        client.send_text(b'{"value": 1}')
        connection.sendall(b"".join(client.data_to_send()))
        assert json.loads(receive(Opcode.TEXT, 1)[0].data)["seq"] == 1


def test_a_long_reply_to_a_batch_is_that_of_one_sample_at_a_time(server, name):
    samples = wave(60)
    ok(server.client.put(f"/v1/streams/{name}", json={"horizon": 720}))
    *replies, repeated = batch(server, name, [*samples, samples[3]])
    stream, expected = replay(samples, horizon=720)
    assert unnamed(replies) == expected
    assert (repeated["status"], repeated["seq"]) == ("duplicate", 4)
    assert get(server, name) == {"stream": name, **stream.info()}


@pytest.mark.parametrize("route", ["batch", "feed"])
def test_long_forecasts_take_little_memory(server, name, route):
    ok(server.client.put(f"/v1/streams/{name}", json={"horizon": 720}))
    samples = wave(700)
    batch(server, name, samples[:100], horizon=0)
    before = peak_mb(server)
    if route == "batch":
        replies = batch(server, name, samples[100:])
    else:
        replies = feed(server, f"stream={name}", samples[100:])
    assert [len(reply["forecast"]["value"]) for reply in replies] == [720] * 600  # 34 MB of JSON
    assert peak_mb(server) - before < 15
