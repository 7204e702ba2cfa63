import ipaddress
import json
import re
import tomllib
from importlib.resources import files
from pathlib import Path

import jsonschema
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from fuzzycast_service.settings import Settings

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]
REPLICAS = {name: service for name, service in SERVICES.items() if "build" in service}


def test_the_compose_file_follows_the_compose_schema():
    schema = files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json"
    jsonschema.validate(COMPOSE, json.loads(schema.read_text(encoding="utf-8")))


def test_only_nginx_is_published_and_only_on_loopback():
    published = [(name, port) for name, service in SERVICES.items() for port in service.get("ports", [])]
    assert [(name, port.split(":")[0]) for name, port in published] == [("nginx", "127.0.0.1")]


def test_nginx_knows_every_replica():
    config = (ROOT / "docker/nginx.conf").read_text()
    assert len(REPLICAS) == config.count(":8000 ") == 2
    for name in REPLICAS:
        assert f"server {name}:8000 " in config
        assert name in SERVICES["nginx"]["depends_on"]


def test_a_replica_keeps_the_address_that_nginx_looked_up():
    def default(text):
        return re.sub(r"\$\{\w+:-(.*?)}", r"\1", text)

    [pool] = COMPOSE["networks"]["front"]["ipam"]["config"]
    subnet, handed_out = (ipaddress.ip_network(default(pool[part])) for part in ("subnet", "ip_range"))
    fixed = {ipaddress.ip_address(default(r["networks"]["front"]["ipv4_address"])) for r in REPLICAS.values()}
    assert len(fixed) == len(REPLICAS)
    assert all(address in subnet and address not in handed_out for address in fixed)


def test_the_replicas_variables_are_settings():
    settings = {f"FUZZYCAST_{name.upper()}" for name in Settings.model_fields}
    for replica in REPLICAS.values():
        assert set(replica["environment"]) <= settings


def test_every_dependency_is_pinned_to_a_version_that_the_project_allows():
    lines = (ROOT / "docker/constraints.txt").read_text().splitlines()
    pins = [line.split("==") for line in lines if not line.startswith("#")]
    versions = {canonicalize_name(name): version for name, version in pins}
    for line in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        requirement = Requirement(line)
        version = versions.get(canonicalize_name(requirement.name))
        assert version and version in requirement.specifier, f"{line}: run docker/pin.sh"
