import json
import socket
import time

import pytest
from websockets.exceptions import ConnectionClosedError, InvalidStatus
from websockets.frames import Frame, Opcode

from tests.support.servers import wait_until
from tests.support.streams import feed, get, learn, ok, open_feed, wave


def test_a_bad_frame_gets_an_error_in_its_turn(server, name):
    frames = [
        {"value": 1},
        "{",
        {"value": "x"},
        {"op": "forget", "value": 1},
        {"op": "predict", "horizon": 10_081},
        " " * 70_000,
    ]
    replies = feed(server, f"stream={name}", [*frames, b'{"value": 2}'])
    assert [reply["status"] for reply in replies] == ["learned", *["error"] * 5, "learned"]
    assert [(reply["code"], reply["detail"].split(":")[0]) for reply in replies[1:-1]] == [
        (400, "frame"),
        (422, "value"),
        (422, "op"),
        (422, "horizon"),
        (413, "frame"),
    ]
    assert replies[-1]["seq"] == 2


def test_a_frame_names_its_stream(server, name):
    frames = [{"op": "predict", "stream": name}, {"value": 1, "stream": name}, {"value": 1}]
    missing, learned, unnamed = feed(server, "horizon=2", frames)
    assert missing["code"] == 404
    assert (learned["stream"], len(learned["forecast"]["value"])) == (name, 2)
    assert unnamed["detail"].startswith("stream: is required")


def test_replies_keep_their_order_across_streams(server, name):
    frames = [{"value": index, "stream": f"{name}.{index % 3}"} for index in range(600)]
    replies = feed(server, f"stream={name}&horizon=0", frames)
    assert [(reply["stream"], reply["seq"]) for reply in replies] == [
        (frame["stream"], index // 3 + 1) for index, frame in enumerate(frames)
    ]


def test_a_value_can_follow_its_prediction_without_waiting(server, name):
    ok(server.client.put(f"/v1/streams/{name}", json={"kind": "regression"}))
    frames = [{"value": 3, "features": {"x": 1}}, {"op": "predict", "id": "a", "features": {"x": 2}}]
    _, answered, learned = feed(server, f"stream={name}", [*frames, {"id": "a", "value": 5}])
    assert learned["predicted"] == answered["forecast"]["value"][0]


def test_a_bad_query_refuses_the_handshake_with_the_reason(server):
    with pytest.raises(InvalidStatus) as refused:
        open_feed(server, "stream=-a")
    assert json.loads(refused.value.response.body)["detail"].startswith("stream: is not a valid stream name")


def test_a_frame_beyond_all_limits_closes_the_connection(server, name):
    with pytest.raises(ConnectionClosedError) as closed:
        feed(server, f"stream={name}", [" " * 2**21])
    assert closed.value.rcvd is None or closed.value.rcvd.code == 1009


def test_a_client_that_leaves_early_does_no_harm(server, name):
    samples = wave(600)
    with open_feed(server, f"stream={name}") as connection:
        for sample in samples:
            connection.send(json.dumps(sample))
    replies = feed(server, f"stream={name}&horizon=0", samples)
    assert [reply["seq"] for reply in replies] == list(range(1, 601))
    assert get(server, name)["counts"]["learned"] == 600


def test_a_client_that_never_reads_is_held_back_while_others_are_served(server, name):
    ok(server.client.put(f"/v1/streams/{name}", json={"horizon": 100}))
    handshake = (
        f"GET /v1/feed?stream={name} HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\n"
        "Connection: Upgrade\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
        "Sec-WebSocket-Version: 13\r\n\r\n"
    )
    frame = Frame(Opcode.TEXT, b'{"value": 1.2345678912345}'.ljust(1_000)).serialize(mask=True)
    with socket.create_connection(("127.0.0.1", server.port), timeout=1) as flooder:
        flooder.sendall(handshake.encode())
        wait_until(lambda: b" 101 " in flooder.recv(1_000))
        with pytest.raises(TimeoutError):
            flooder.sendall(frame * 100_000)

        def has_stalled():
            before = get(server, name)["seq"]
            time.sleep(0.3)
            return get(server, name)["seq"] == before

        wait_until(has_stalled)
        assert get(server, name)["seq"] < 20_000
        assert learn(server, f"{name}.other", {"value": 1})["seq"] == 1
