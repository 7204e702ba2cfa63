"""The fleet's page and the outlook of a stream, on the demo."""

import csv
import time

import pytest
from playwright.sync_api import expect

from tests.support.pages import MARKUP, headline, open_stream, send, wave
from tests.support.servers import Server
from tests.support.streams import get, key_of


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("demo"), "--demo") as server:
        server.client.put("/v1/streams/boiler", json={"unit": MARKUP[:20], "labels": {MARKUP: MARKUP}})
        send(server, "boiler", [*wave(200), 40])
        send(server, "dead-sensor", wave(50))
        with server.store() as store:
            store.hset(key_of("dead-sensor"), "arrived", time.time() - 3 * 86_400)
        yield server


def panel(page, title):
    return page.get_by_role("region", name=title, exact=True)


def test_the_page_opens_on_the_fleet(page, demo):
    page.goto(demo.url)
    expect(headline(page, "Streams")).to_have_text("4")
    expect(panel(page, "Firing")).to_contain_text("will be above 90 %")
    expect(panel(page, "Firing")).to_contain_text(f"40 {MARKUP[:20]}")
    expect(panel(page, "Crossing soonest").get_by_role("link")).to_have_text(["demo-disk"])
    expect(panel(page, "Gone silent")).to_contain_text("dead-sensorLast sample 3 days ago")
    expect(page.locator("tbody .sparkline")).to_have_count(4)
    page.get_by_label("Sort by").select_option("Most samples")
    expect(page.locator("tbody a")).to_have_text(["demo", "demo-disk", "boiler", "dead-sensor"])

    panel(page, "Gone silent").get_by_role("link").click()
    expect(page.locator(".stream-heading")).to_contain_text("SilentLast sample 3 days ago")
    open_stream(page, demo, "boiler")
    expect(panel(page, "Anomalies")).to_contain_text("sample 201outlier, up40")
    assert page.locator("main img").count() == 0


def test_a_stream_looks_ahead_to_its_threshold_and_can_be_downloaded(page, demo):
    open_stream(page, demo, "demo-disk")
    crossing = get(demo, "demo-disk", "/crossing", above=90, within="2d")["expected"]
    verdict = page.locator(".outlook [role=status]")
    expect(verdict).to_contain_text(
        f"Expected above 90 % at {crossing[:16].replace('T', ' ').removesuffix(' 00:00')}"
    )
    expect(page.locator(".why")).to_contain_text("The next value is forecast at 86")

    page.get_by_label("Threshold").fill("99")
    expect(verdict).to_contain_text("Not expected above 99 %")
    page.get_by_role("button", name="1 week").click()
    expect(verdict).to_contain_text("Expected above 99 %")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    week = get(demo, "demo-disk", "/forecast", ahead="7d")["forecast"]
    assert [float(row["forecast"]) for row in rows if not row["value"]] == week["value"]
    assert len(rows) == 672 + 336


def test_dragging_zooms(page, demo):
    open_stream(page, demo, "demo")
    chart = page.get_by_role("group", name="Chart of readings")
    expect(page.get_by_role("button", name="1 day")).to_have_attribute("aria-pressed", "true")

    def first_time():
        chart.press("Home")
        return chart.locator(".readout dd").first.inner_text()

    whole, box = first_time(), chart.bounding_box()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 100, steps=4)
    page.mouse.up()
    expect(page.get_by_role("button", name="Reset zoom")).to_be_visible()
    assert first_time() > whole
    page.get_by_role("button", name="Reset zoom").click()
    assert first_time() == whole


def test_times_are_local_until_utc_is_chosen(browser, demo):
    with browser.new_context(timezone_id="Asia/Tokyo") as context:
        page = context.new_page()
        open_stream(page, demo, "demo")
        last = get(demo, "demo")["last"]["time"]
        assert last == "2022-05-16T20:00:00Z"
        expect(page.get_by_text("Times in Asia/Tokyo")).to_be_visible()
        expect(page.locator(".tiles")).to_contain_text("2022-05-17 05:00")
        page.get_by_role("button", name="Local time").click()
        expect(page.locator(".tiles")).to_contain_text("2022-05-16 20:00")
