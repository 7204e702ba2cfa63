import json

import pytest
from websockets.exceptions import InvalidStatus

from tests.support.servers import Server
from tests.support.streams import feed, learn, ok, open_feed, refusal

WRITER, READER = {"Authorization": "Bearer write-secret"}, {"Authorization": "bearer read-secret"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    settings = {"api_keys": "other-secret, write-secret", "read_keys": "read-secret", "log_level": "debug"}
    with Server(
        tmp_path_factory.mktemp("guarded"), **settings, access_log=True, allowed_origins="https://app.example"
    ) as server:
        ok(server.client.post("/v1/streams/kept/learn", json={"value": 1, "time": 1.7e9}, headers=WRITER))
        yield server


def data_routes(server):
    paths = ok(server.client.get("/openapi.json"))["paths"]
    routes = [(method.upper(), path.format(name="kept")) for path in paths for method in paths[path]]
    return [(method, path) for method, path in routes if path.startswith(("/v1/", "/metrics/"))]


@pytest.mark.parametrize(
    "authorization", [None, "Bearer", "Bearer write-secre", "Basic write-secret", b"Bearer \xe9"]
)
def test_every_data_route_needs_a_key(guarded, authorization):
    headers = {"Authorization": authorization} if authorization else {}
    routes = data_routes(guarded)
    assert len(routes) >= 14
    for method, path in routes:
        response = guarded.client.request(method, path, headers=headers)
        assert refusal(response, 401).startswith("Authorization:")
        assert response.headers["www-authenticate"] == "Bearer"


def test_a_read_key_reads_and_changes_nothing(guarded):
    for method, path in data_routes(guarded):
        query = {"above": 1} if path.endswith("/crossing") else {}
        with guarded.client.stream(method, path, headers=READER, params=query) as response:
            assert response.status_code == (200 if method == "GET" or path.endswith("/predict") else 403), (
                path
            )
    refusal(guarded.client.post("/v1/streams/kept/predict", json={"id": "a"}, headers=READER), 403)
    refusal(guarded.client.put("/v1/streams/predict", headers=READER), 403)


def test_the_feed_follows_the_same_keys(guarded, name):
    with pytest.raises(InvalidStatus, match="401"):
        open_feed(guarded, f"stream={name}")
    assert feed(guarded, f"stream={name}", [{"value": 1}], additional_headers=WRITER)[0]["seq"] == 1
    frames = [{"value": 2}, {"op": "predict", "id": "a"}, {"op": "predict"}]
    learned, kept, predicted = feed(guarded, f"stream={name}", frames, additional_headers=READER)
    assert (learned["code"], kept["code"], predicted["seq"]) == (403, 403, 1)


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics", "/docs", "/"])
def test_routes_without_data_need_no_key(guarded, path):
    assert guarded.client.get(path).status_code == 200


def test_logs_are_json_and_hold_no_key(guarded):
    guarded.client.get(
        "/v1/streams/logged?key=write-secret", headers={"Authorization": "Bearer wrong-secret"}
    )
    lines = [json.loads(line) for line in guarded.output.splitlines() if line.startswith("{")]
    assert [line["status"] for line in lines if line.get("path") == "/v1/streams/logged"] == [401]
    assert "secret" not in guarded.output


def test_only_listed_origins_may_read_replies(guarded):
    def allowed(origin):
        headers = {"Origin": origin, "Access-Control-Request-Method": "POST"}
        return guarded.client.options("/v1/streams/a/learn", headers=headers).headers.get(
            "access-control-allow-origin"
        )

    assert (allowed("https://app.example"), allowed("https://other.example")) == ("https://app.example", None)


@pytest.mark.parametrize("origin", ["https://other.example", "null", "http://127.0.0.1:1"])
def test_without_keys_another_sites_page_is_refused(server, name, origin):
    response = server.client.post(f"/v1/streams/{name}/learn", json={"value": 1}, headers={"Origin": origin})
    assert refusal(response, 403).startswith("Origin:")
    with pytest.raises(InvalidStatus, match="403"):
        open_feed(server, f"stream={name}", origin=origin)
    assert learn(server, name, {"value": 1})["seq"] == 1


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example:8000", "127.0.0.1.other.example", "["]
)
def test_without_keys_another_name_for_this_machine_is_refused(server, host):
    assert refusal(server.client.get("/v1/streams", headers={"Host": host}), 403).startswith("Host:")
    for path in ("/healthz", "/readyz", "/metrics"):
        assert server.client.get(path, headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("host", ["localhost:9", "127.0.0.1", "[::1]:8000", "app.localhost"])
def test_without_keys_its_own_page_is_served(server, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert server.client.get("/v1/streams?prefix=none", headers=headers).status_code == 200
