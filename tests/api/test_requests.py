import json
import socket

import pytest

from fuzzycast.limits import MAX_FEATURES
from tests.support.streams import batch, get, learn, ok, refusal, wave

TOO_MANY_FEATURES = json.dumps({f"f{index}": 1 for index in range(MAX_FEATURES + 1)})
BAD_SAMPLES = [
    ('{"value": 1', 400, "body: is not valid JSON"),
    (b'{"value": 1, "id": "\xff"}', 400, "body: is not valid JSON"),
    ('{"value": 1, "id": "\\ud800"}', 400, "body: is not valid JSON"),
    ("[" * 50_000, 400, "body: is not valid JSON"),
    ("[1]", 422, "body: must be a JSON object"),
    ("", 422, "value: is required"),
    ('{"value": NaN}', 422, "value: must be finite"),
    ('{"value": -Infinity}', 422, "value: must be finite"),
    ('{"value": 1e999}', 422, "value: must be finite"),
    ('{"value": 1e200}', 422, "value: must be at most 1e+100"),
    ('{"value": 1' + "0" * 400 + "}", 422, "value: must be"),
    ('{"value": true}', 422, "value: must be a JSON number"),
    ('{"value": "7"}', 422, "value: must be a JSON number"),
    ('{"value": 1, "vlaue": 2}', 422, "vlaue: is not a known field"),
    ('{"value": 1, "time": "yesterday"}', 422, "time: must be ISO 8601"),
    ('{"value": 1, "features": {"wind": true}}', 422, "features.wind: must be a JSON number"),
    ('{"value": 1, "features": {"wind": NaN}}', 422, "features.wind: must be finite"),
    (json.dumps({"value": 1, "features": {"wind": "x" * 201}}), 422, "features.wind: must have at most 200"),
    ('{"value": 1, "features": [1]}', 422, "features: must be a JSON object"),
    (f'{{"value": 1, "features": {TOO_MANY_FEATURES}}}', 422, f"features: must have at most {MAX_FEATURES}"),
    (json.dumps(dict.fromkeys(map(str, range(2_000)))), 422, "body: has 2001 bad fields"),
    ('{"value": 1, "id": ""}', 422, "id: must have at least 1"),
    ('{"value": 1, "id": 7}', 422, "id: must be text"),
    ('{"value": 1}' + " " * 70_000, 413, "body: is over this route's limit"),
]


@pytest.mark.parametrize(("body", "status", "start"), BAD_SAMPLES, ids=[case[2] for case in BAD_SAMPLES])
def test_a_bad_sample_is_refused_by_field_and_makes_no_stream(server, name, body, status, start):
    assert refusal(server.client.post(f"/v1/streams/{name}/learn", content=body), status).startswith(start)
    assert server.client.get(f"/v1/streams/{name}").status_code == 404


@pytest.mark.parametrize("bad", ["-a", "a b", "a{b}", "é", "a%0A", "a" * 201])
def test_a_bad_name_is_refused(server, bad):
    detail = refusal(server.client.post(f"/v1/streams/{bad}/learn", json={"value": 1}), 422)
    assert detail.startswith("name: is not a valid stream name")


@pytest.mark.parametrize(
    ("config", "field"),
    [
        ({"horizon": 721}, "horizon"),
        ({"level": float("nan")}, "level"),
        ({"model": "arima"}, "model"),
        ({"model": "epl-krls", "params": {"measure": "none"}}, "params.measure"),
        ({"season": 10**9}, "season: must be 'auto', or must be at most 20160"),
        ({"min": 2, "max": 1}, "min"),
    ],
)
def test_a_bad_config_is_refused_by_field(server, name, config, field):
    assert field in refusal(server.client.put(f"/v1/streams/{name}", content=json.dumps(config)), 422)
    assert server.client.get(f"/v1/streams/{name}").status_code == 404


def test_one_bad_sample_refuses_its_whole_batch(server, name):
    path = f"/v1/streams/{name}/batch"
    learn(server, name, {"value": 1})
    samples = [{"value": 1}, {"value": 2}, {"value": "3"}]
    assert refusal(server.client.post(path, json={"samples": samples}), 422).startswith("samples[2].value:")
    assert "1000" in refusal(server.client.post(path, json={"samples": [{"value": 1}] * 1_001}), 422)
    assert get(server, name)["seq"] == 1


def test_horizon_asks_for_fewer_steps_but_not_for_more(server, name):
    too_far = {"url": f"/v1/streams/{name}/learn?horizon=13", "json": {"value": 1}}
    assert refusal(server.client.post(**too_far), 422).startswith("horizon:")
    assert server.client.get(f"/v1/streams/{name}").status_code == 404
    assert len(learn(server, name, {"value": 1}, horizon=2)["forecast"]["value"]) == 2
    assert batch(server, name, [{"value": 2}], horizon=0)[0]["forecast"] is None
    assert refusal(server.client.post(**too_far), 422).startswith("horizon:")
    assert refusal(server.client.get(f"/v1/streams/{name}/forecast?horizon=10081"), 422).startswith(
        "horizon:"
    )
    assert get(server, name)["seq"] == 2


def test_features_that_do_not_fit_a_prediction_are_refused(server, name):
    batch(server, name, wave(3))
    question = {"features": [{"wind": 3}]}
    assert "known_ahead" in refusal(server.client.post(f"/v1/streams/{name}/predict", json=question), 422)


def test_a_body_is_json_whatever_its_content_type(server, name):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert (
        ok(server.client.post(f"/v1/streams/{name}/learn", content='{"value": 4}', headers=headers))["seq"]
        == 1
    )
    assert ok(server.client.post(f"/v1/streams/{name}/predict"))["forecast"]["value"] == [4] * 12


def test_a_huge_body_is_refused_before_it_is_sent(server):
    with socket.create_connection(("127.0.0.1", server.port), timeout=10) as connection:
        connection.sendall(
            b"POST /v1/streams/a/batch HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999999999\r\n\r\n"
        )
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_a_chunked_body_has_the_same_limit(server, name):
    refusal(server.client.post(f"/v1/streams/{name}/learn", content=iter([b" " * 40_000] * 2)), 413)


def test_unknown_routes_and_methods_get_problem_documents(server):
    assert "/docs" in refusal(server.client.get("/v1/streams/a/b/c"), 404)
    response = server.client.patch("/v1/streams/a")
    assert "PATCH" in refusal(response, 405)
    assert response.headers["allow"] == "DELETE, GET, PUT"
