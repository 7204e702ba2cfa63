"""Prometheus, an MQTT bridge and InfluxDB's client write to one server, which is killed under them."""

import contextlib
import json
import threading
from datetime import datetime
from pathlib import Path

import httpx
import pytest
import yaml
from influxdb_client import InfluxDBClient
from influxdb_client.client.write_api import SYNCHRONOUS
from urllib3 import Retry

from tests.support.peers import Peer
from tests.support.servers import free_port, wait_until
from tests.support.streams import START, get, ok

COMPOSE_CONFIG = Path(__file__).parents[2] / "docker/prometheus.yml"
GRAFANA = json.loads(COMPOSE_CONFIG.with_name("grafana.json").read_text())
KEY = "secret"
SUMMARY_COUNT = "go_gc_duration_seconds_count"  # only its type says that it is a counter


@pytest.fixture
def fleet_server(start_server):
    server = start_server(api_keys=KEY)
    server.client.headers["Authorization"] = f"Bearer {KEY}"
    return server


@pytest.fixture
def prometheus(fleet_server, system_program, tmp_path):
    """With the compose profile's config, but quicker, and sending the forecasts that it scrapes back too."""
    exporter_port, port = free_port(), free_port()
    (tmp_path / "key").write_text(KEY)
    text = COMPOSE_CONFIG.read_text().replace("/tmp/key", str(tmp_path / "key"))
    text = text.replace("nginx:8080", f"127.0.0.1:{fleet_server.port}")
    config = yaml.safe_load(text.replace("node-exporter:9100", f"127.0.0.1:{exporter_port}"))
    config["global"]["scrape_interval"] = "500ms"
    [remote] = config["remote_write"]
    remote["write_relabel_configs"][0]["regex"] += f"|{SUMMARY_COUNT}|process_cpu_seconds_total|fuzzycast_.*"
    remote["queue_config"] = {"batch_send_deadline": "100ms", "max_backoff": "200ms"}
    remote["metadata_config"] = {"send_interval": "1s"}
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(config))
    collectors = ["--collector.disable-defaults", "--collector.loadavg", "--collector.meminfo"]
    with contextlib.ExitStack() as stack:
        for program, own_port, flags in [
            ("prometheus-node-exporter", exporter_port, collectors),
            ("prometheus", port, ["--config.file", tmp_path / "prometheus.yml", "--storage.tsdb.path=data"]),
        ]:
            command = system_program(program), f"--web.listen-address=127.0.0.1:{own_port}", *flags
            peer = stack.enter_context(Peer(tmp_path / program, own_port, *command))
        yield peer


def query(prometheus, expression):
    response = httpx.get(f"{prometheus.url}/api/v1/query", params={"query": expression}, trust_env=False)
    return response.json()["data"]["result"] if response.is_success else []


def streams(server, prefix=""):
    return [each["stream"] for each in ok(server.client.get(f"/v1/streams?prefix={prefix}"))["streams"]]


def history(server, prefix):
    rows = [
        row
        for name in streams(server, prefix)
        for row in get(server, name, "/history", limit=1000)["samples"]
    ]
    return [(datetime.fromisoformat(row["time"]).timestamp(), row["value"]) for row in rows]


def test_no_sample_is_lost_or_doubled_when_the_server_is_killed(
    fleet_server, prometheus, start_mosquitto, start_bridge
):
    server, broker, sent, stop = fleet_server, start_mosquitto(), [], threading.Event()
    start_bridge(broker.port, server.url, "--topic", "meter", "--api-key", KEY)

    def publish_and_write():
        retries = Retry(total=1_000, allowed_methods=None, backoff_factor=0.1, backoff_max=0.2)
        with InfluxDBClient(server.url, token=KEY, org="any", retries=retries) as client:
            while not stop.wait(0.02):
                sent.append(number := len(sent) // 3)
                broker.publish("meter", number)
                line = f"lines v={number} {int(START) + len(sent)}"
                client.write_api(SYNCHRONOUS).write("any", record=line, write_precision="s")

    wait_until(lambda: len(history(server, "node_load1")) >= 2, 60, "Prometheus's samples")
    (writer := threading.Thread(target=publish_and_write)).start()
    try:
        wait_until(lambda: len(sent) >= 20)
        server.kill()
        broker.publish("meter", *(while_down := [0.5] * 30))
        server.start()
        before = len(sent)
        wait_until(lambda: len(sent) >= before + 20)
    finally:
        stop.set()
        writer.join()

    assert [value for _, value in history(server, "lines_v")] == sent
    wait_until(lambda: len(history(server, "meter")) >= len(sent + while_down), what="the bridge")
    assert [value for _, value in history(server, "meter") if value != 0.5] == sent
    assert len(history(server, "meter")) == len(sent + while_down)

    [scraped] = query(prometheus, "node_memory_MemAvailable_bytes[1h]")
    scraped = [(time, float(value)) for time, value in scraped["values"]]
    wait_until(lambda: history(server, "node_memory")[-1][0] >= scraped[-1][0], what="Prometheus's retries")
    assert history(server, "node_memory")[: len(scraped)] == scraped

    for metric in ("process_cpu_seconds_total", SUMMARY_COUNT):
        [counter] = streams(server, metric)
        wait_until(lambda name=counter: get(server, name)["config"]["aggregate"] == "rate", what="a rate")

    [load] = streams(server, "node_load1")
    wait_until(
        lambda: query(prometheus, f'fuzzycast_stream_forecast_upper{{stream="{load}"}}'), what="a scrape"
    )
    [forecast] = query(prometheus, 'fuzzycast_stream_forecast{metric="node_load1"}')
    assert (forecast["metric"]["stream"], forecast["metric"]["job"]) == (load, "node")
    assert streams(server, "fuzzycast") == []
    for target in (target for panel in GRAFANA["panels"] for target in panel["targets"]):
        expression = (
            target["expr"].replace("$stream", load).replace("crossing_seconds", "value")
        )  # no alert is set
        assert query(prometheus, expression), expression
