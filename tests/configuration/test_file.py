import pickle
from pathlib import Path

import pytest

from fuzzycast.stream import StreamConfig
from fuzzycast_service.configuration import Configuration, ConfigurationError, load

EXAMPLE = Path(__file__).parents[2] / "docker/fuzzycast.toml"
ALERT = '[[alerts]]\nname = "a"\n'


@pytest.fixture
def read(tmp_path):
    def write_and_load(text):
        (path := tmp_path / "fuzzycast.toml").write_text(text)
        return load(path)

    return write_and_load


def test_alerts_and_receivers(read, monkeypatch):
    monkeypatch.setenv("CHAT_SECRET", "s")
    configuration = read("""
        [receivers.chat]
        webhook = "https://chat.example/hook/password"
        secret_env = "CHAT_SECRET"
        [[alerts]]
        name = "empty"
        below = 0
        within = "6h"
        notify = "chat"
    """)
    [alert] = configuration.alerts
    assert (alert.below, alert.within, alert.notify) == (0, 6 * 3600, ["chat"])
    assert configuration.receivers["chat"].webhook.get_secret_value().endswith("/password")
    assert "password" not in repr(configuration)
    assert pickle.loads(pickle.dumps(configuration)) == configuration


def test_the_first_rule_that_matches_gives_the_config(read):
    configuration = read("""
        [[streams]]
        match = "disk_*"
        labels = { path = "/var*" }
        config = { horizon = 1, labels = { team = "ops" } }
        [[streams]]
        match = "disk_free"
        config = { horizon = 2, season = false }
    """)
    labels = {"path": "/var/log", "team": "x"}
    assert configuration.config_for("disk_free", labels) == StreamConfig(
        horizon=1, labels={"path": "/var/log", "team": "ops"}
    )
    assert configuration.config_for("disk_free", {}) == StreamConfig(horizon=2, season=None)
    assert configuration.config_for("disk_free.a.1f", {"__name__": "disk_free"}).horizon == 2
    assert configuration.config_for("Disk_free", {}) == StreamConfig()


@pytest.mark.parametrize(
    ("config", "aggregate"),
    [
        ({}, "rate"),
        ({"max": -1}, "rate"),
        ({"step": "5min"}, "rate"),
        ({"step": "5min", "aggregate": "mean"}, "rate"),
        ({"step": "5min", "aggregate": "last"}, "last"),
        ({"kind": "regression"}, None),
    ],
)
def test_a_counter_is_a_rate_unless_its_rule_says_otherwise(config, aggregate):
    made = Configuration(streams=[{"config": config}]).config_for("a", {"b": "c"}, counter=True)
    assert (made.aggregate, made.step) == (aggregate, config.get("step", made.step))
    assert StreamConfig.model_validate(made.model_dump(mode="json")) == made


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[streams]\n", "is not valid TOML: Expected ']]' at the end of an array declaration (at line 1"),
        ("[[stream]]", "stream: is not a known key: did you mean `streams`?"),
        ("port = 1", "port: is not a known key: remove it, or use one of streams, receivers, alerts"),
        ("[streams]", "streams: must be written under the heading [[streams]]"),
        ("[[receivers]]", "receivers: must be written under the heading [receivers.NAME]"),
        ("[receivers]\nwebhook = 'hunter2'", "receivers.webhook: must be written under the heading"),
        ("[[streams]]\nconfig = { stepp = 1 }", "streams[0].config.stepp: is not a known key: did you mean"),
        ("[[streams]]\nconfig = { step = 'soon' }", "streams[0].config.step: a step is auto"),
        ("[[streams]]\nconfig = { aggregate = 'sum' }", "streams[0].config: aggregate needs a step"),
        ("[[streams]]\nconfig = { lags = 0.5 }", "streams[0].config.lags: must be 'auto', or must"),
        ("[[streams]]\nconfig = { params = { x = 1 } }", "streams[0].config.params"),
        ("[[streams]]\nmatch = 'up{job=\"a\"}'", "streams[0].match: can match no stream"),
        ("[[streams]]\nlabels = { cpu = 0 }", "streams[0].labels.cpu: must be text, in quotes"),
        ("[receivers.a]", "receivers.a: needs one address"),
        ("[receivers.a]\nwebhook = 'ftp://hunter2'", "receivers.a.webhook: must be an http or https"),
        ("[receivers.a]\nwebhook = 'http://a:hunter2'", "receivers.a.webhook: must be an http or https"),
        ("[receivers.a]\nwebhook = 'http://a'\nsecret_env = 'hunter2'", "secret_env: names an environment"),
        ("[[alerts]]\nabove = 1", "alerts[0].name: is required"),
        (ALERT + "anomaly = false", "alerts[0]: needs a condition"),
        (ALERT + "above = 0\nbelow = 0", "alerts[0]: has both `above` and `below`"),
        (ALERT + "above = '1'", "alerts[0].above: must be a number, without quotes"),
        (ALERT + "above = nan", "alerts[0].above: must be a finite number"),
        (ALERT + "drift = true\nwithin = '1h'", "`within` goes with `above` or `below`"),
        (ALERT + "silent = true", "alerts[0].silent: must be a length of time"),
        (ALERT + "drift = true\nnotify = 'ops'", "notify: there is no receiver 'ops': add [receivers.ops]"),
        (2 * (ALERT + "drift = true\n"), "alerts[1].name: another alert is called 'a'"),
    ],
)
def test_a_mistake_is_named_with_its_key_and_cure(read, text, words):
    with pytest.raises(ConfigurationError) as refusal:
        read(text)
    assert words in str(refusal.value) and "hunter2" not in str(refusal.value)


def test_the_example_of_the_compose_file_is_valid():
    assert load(EXAMPLE).config_for("node_filesystem_avail_bytes.a", {}).step == "5min"
