"""Runs the samples in the README and docs/, each page in its own folder, against a real server."""

import doctest
import json
import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from markdown_it import MarkdownIt

from fuzzycast_service import configuration
from tests.support import stand_ins
from tests.support.servers import Server, wait_until

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DOCUMENTED_ADDRESS = re.compile(r"(127\.0\.0\.1|localhost):8000")


@pytest.fixture(scope="module")
def demo_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), "--demo") as server:
        wait_until(lambda: server.client.get("/v1/streams/demo/forecast").is_success, what="the demo stream")
        yield server


@pytest.fixture(scope="module")
def programs(tmp_path_factory, system_program):
    system_program("curl")
    folder = tmp_path_factory.mktemp("bin")
    stand_ins.install(folder)
    return folder


def run_shell(code, place, namespace):
    env = os.environ | {"PATH": namespace["__programs__"], "FULL_PATH": os.environ["PATH"]}
    command = [shutil.which("bash"), "-euo", "pipefail", "-c", code]
    result = subprocess.run(command, env=env, stdin=subprocess.DEVNULL, capture_output=True, timeout=300)
    assert result.returncode == 0, (
        f"{place}\n{code}\n{(result.stdout + result.stderr)[-2000:].decode(errors='replace')}"
    )


def run_python(code, place, namespace):
    exec(compile(code, place, "exec"), namespace)


def run_doctest(code, place, namespace):
    test = doctest.DocTestParser().get_doctest(code, namespace, place, place, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(test, clear_globs=False).failed == 0, place
    namespace.update(test.globs)


RUNNERS = {"sh": run_shell, "python": run_python, "pycon": run_doctest}
PARSERS = {"json": json.loads, "yaml": yaml.safe_load, "toml": tomllib.loads, "text": str, "": str}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_samples_work(page, demo_server, programs, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FUZZYCAST_URL", demo_server.url)
    namespace = {"__name__": "__main__", "__programs__": str(programs)}
    for block in MarkdownIt().parse(page.read_text(encoding="utf-8")):
        if block.type != "fence":
            continue
        language, place = block.info.strip(), f"{page.name}:{block.map[0] + 1}"
        assert language in RUNNERS | PARSERS, f"{place}: nothing checks a block of {language}"
        code = DOCUMENTED_ADDRESS.sub(f"127.0.0.1:{demo_server.port}", block.content)
        if language in RUNNERS:
            RUNNERS[language](code, place, namespace)
        else:
            PARSERS[language](code)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_within_the_project_lead_somewhere(page):
    tokens = (
        child
        for token in MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))
        for child in token.children or ()
    )
    for link in filter(None, (token.attrGet("href") or token.attrGet("src") for token in tokens)):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), link


def test_each_alert_of_the_integrations_is_a_right_configuration(tmp_path):
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/integrations.md").read_text(), re.DOTALL)
    with_alerts = [block for block in blocks if "[[alerts]]" in block]
    assert len(with_alerts) == 4
    for block in with_alerts:
        (tmp_path / "pasted.toml").write_text(blocks[0] + block)
        assert [alert.within for alert in configuration.load(tmp_path / "pasted.toml").alerts] == [6 * 3600]
