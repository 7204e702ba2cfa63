import subprocess
import sys
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from tests.support.streams import batch, ok, wave


@pytest.fixture(scope="module")
def document(server):
    return ok(server.client.get("/openapi.json"))


def assert_documented(document, path, method, reply):
    """Stricter than the document itself, which leaves room for new fields."""
    schemas = {
        name: schema | {"additionalProperties": False}
        for name, schema in document["components"]["schemas"].items()
    }
    schema = document["paths"][path][method]["responses"]["200"]["content"]["application/json"]["schema"]
    Draft202012Validator(schema | {"components": {"schemas": schemas}}).validate(reply)


@pytest.mark.parametrize("config", [{}, {"model": "it2fhs", "drift": "page-hinkley"}, {"kind": "regression"}])
def test_the_replies_of_a_mature_stream_are_as_documented(server, document, name, config):
    samples = [sample | {"features": {"x": index % 5}} for index, sample in enumerate(wave(700))]
    for index, sample in enumerate(samples[500:]):
        sample["value"] += 40 * (index * index % 7)
    samples[-2]["value"] = None
    ok(server.client.put(f"/v1/streams/{name}", json=config))
    assert_documented(
        document, "/v1/streams/{name}/batch", "post", {"results": batch(server, name, samples)[::20]}
    )

    for route in ("", "/history", "/rules", "/bookmarks"):
        reply = ok(server.client.get(f"/v1/streams/{name}{route}?limit=5"))
        assert_documented(document, "/v1/streams/{name}" + route, "get", reply)
    assert_documented(document, "/v1/streams", "get", ok(server.client.get(f"/v1/streams?prefix={name}")))
    assert ok(server.client.get(f"/v1/streams/{name}"))["drift"]["events"]


def test_schemathesis_finds_no_failure(server, tmp_path):
    batch(server, "meter-7", wave(50))
    command = [
        Path(sys.executable).with_name("schemathesis"),
        *("run", f"{server.url}/openapi.json", "--seed=1", "--max-examples=12", "--no-color"),
        "--phases=examples,coverage,fuzzing",
        "--checks=all",
        # A schema cannot say that a date exists, or that a request fits its stream's config.
        "--exclude-checks=positive_data_acceptance",
        "--exclude-operation-id=events",  # its reply never ends
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, "\n".join(line[:300] for line in result.stdout.splitlines()[-150:])
