import subprocess

import pytest
from playwright.sync_api import expect

from tests.support.pages import drop, headline, open_stream, send
from tests.support.servers import Server


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("locked"), api_keys="writer", read_keys="reader") as server:
        server.client.headers["Authorization"] = "Bearer writer"
        yield server


def enter_key(page, question, key):
    dialog = page.get_by_role("dialog", name="API key")
    expect(dialog).to_contain_text(question)
    dialog.get_by_label("Key").fill(key)
    dialog.get_by_label("Key").press("Enter")


@pytest.fixture(autouse=True)
def no_streams(locked):
    for entry in locked.client.get("/v1/streams").json()["streams"]:
        locked.client.delete(f"/v1/streams/{entry['stream']}")


def test_the_command_on_the_empty_page_makes_the_first_stream(page, locked, system_program):
    system_program("curl")
    page.goto(locked.url)
    enter_key(page, "needs a key", "reader")
    command = page.locator("pre").inner_text()
    subprocess.run(f"KEY=writer; export no_proxy='*'; {command}", shell=True, check=True, capture_output=True)
    expect(page.get_by_role("row", name="my-stream")).to_contain_text("21.5")


def test_keys_are_asked_for_when_needed_and_stay_out_of_addresses(page, locked):
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    send(locked, "meter", [5])
    open_stream(page, locked, "meter")
    enter_key(page, "needs a key", "wrong")
    expect(page.get_by_role("dialog")).to_contain_text("not accepted")
    page.keyboard.press("Escape")
    expect(page.get_by_text("This stream can't be shown")).to_be_visible()

    page.get_by_role("button", name="Key").click()
    enter_key(page, "Enter a key", "reader")
    expect(headline(page, "Last reading")).to_have_text("5")
    page.reload()
    expect(headline(page, "Last reading")).to_have_text("5")
    send(locked, "meter", [6])
    expect(headline(page, "Last reading")).to_have_text("6")

    drop(page, "more.csv", "value\n1\n2\n")
    enter_key(page, "may only read", "writer")
    expect(headline(page, "Last reading")).to_have_text("2")
    assert not [address for address in addresses if "reader" in address or "writer" in address]


def test_the_view_reconnects_after_the_server_is_killed(page, locked):
    send(locked, "meter", [1, 2, 3])
    open_stream(page, locked, "meter")
    enter_key(page, "needs a key", "reader")
    expect(page.locator(".link")).to_have_text("Live")

    locked.kill()
    expect(page.locator(".link")).to_have_text("Reconnecting…")
    expect(headline(page, "Last reading")).to_have_text("3")

    locked.start()
    send(locked, "meter", [4])
    expect(headline(page, "Last reading")).to_have_text("4")
    expect(page.locator(".link")).to_have_text("Live")
    send(locked, "meter", [5])
    expect(headline(page, "Last reading")).to_have_text("5")
