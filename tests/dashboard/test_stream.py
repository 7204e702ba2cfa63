import re

from playwright.sync_api import expect

from tests.support.pages import MARKUP, headline, open_stream, send, wave

# How many of the chart's rows have a pixel in the colour of the readings, as a share of all its rows.
HEIGHT_OF_READINGS = """(canvas, [from, to]) => {
    const [left, width] = [Math.round(from * canvas.width), Math.round((to - from) * canvas.width)];
    const { data } = canvas.getContext("2d").getImageData(left, 0, width, canvas.height);
    const rows = new Set();
    for (let i = 0; i < data.length; i += 4) {
        if (data[i + 3] > 128 && data[i + 2] < 70) rows.add(Math.floor(i / 4 / width));
    }
    return rows.size / canvas.height;
}"""


def test_a_new_sample_appears_with_its_forecast(page, server, name):
    send(server, name, wave(100))
    open_stream(page, server, name)
    expect(page.get_by_text("sample 100", exact=True)).to_be_visible()
    assert page.locator("canvas").count() == 2

    forecast = send(server, name, [11.25])["forecast"]["value"]
    expect(headline(page, "Last reading")).to_have_text("11.25")
    assert abs(float(headline(page, "Next forecast").inner_text()) - forecast[0]) < 0.01
    expect(page.locator("dt:text-is('Learned') + dd")).to_have_text("101")
    members = server.client.get(f"/v1/streams/{name}").json()["model"]["members"]
    expect(page.locator(".members td:first-child")).to_have_text(
        [member["name"] for member in members if member["weight"] >= 0.005]
    )


def test_the_view_follows_a_deletion_and_a_new_stream_of_the_same_name(page, server, name):
    send(server, name, [1, 2, 3])
    open_stream(page, server, name)
    expect(headline(page, "Last reading")).to_have_text("3")
    server.client.delete(f"/v1/streams/{name}")
    expect(page.get_by_text("No such stream")).to_be_visible()
    send(server, name, [7])
    expect(headline(page, "Last reading")).to_have_text("7")


def test_markup_in_a_feature_name_stays_text(page, server, name):
    server.client.put(f"/v1/streams/{name}", json={"kind": "regression", "model": "rit2fis"})
    send(server, name, [{"value": 3 * x, "features": {MARKUP: x}} for x in wave(200)])
    open_stream(page, server, name)

    expect(page.locator("dt:text-is('Features') + dd")).to_have_text(MARKUP)
    rule = page.locator(".rule").first
    expect(rule.locator("summary")).to_contain_text(f"If {MARKUP} is")
    expect(rule.locator("figcaption")).to_contain_text(MARKUP)
    upper, lower = (rule.locator(f"polyline.{curve}").get_attribute("points") for curve in ("upper", "lower"))
    assert upper != lower
    assert page.locator("main img").count() == 0


def test_a_wild_reading_does_not_flatten_the_chart_and_the_keyboard_reads_it(page, server, name):
    send(server, name, [*wave(200), None, 1e12, 10.5])
    open_stream(page, server, name)
    chart = page.get_by_role("group", name="Chart of readings")
    readout = chart.locator(".readout")

    chart.press("End")
    expect(readout).to_contain_text("Sample215")
    for key in ("PageUp", "ArrowLeft", "ArrowLeft", "ArrowLeft"):
        chart.press(key)
    expect(readout).to_have_text(re.compile("Sample202Reading1e12.*anomaly"))
    chart.press("ArrowLeft")
    expect(readout).to_contain_text("Readingmissing")
    assert chart.locator("canvas").evaluate(HEIGHT_OF_READINGS, [0.1, 0.7]) > 0.4


def test_the_axis_is_time_until_a_wrong_year_would_squash_it(page, server, name):
    hours = [{"value": value, "time": 1_700_000_000 + 3600 * hour} for hour, value in enumerate(wave(60))]
    send(server, name, [*hours, hours[3]])
    open_stream(page, server, name)
    expect(page.get_by_text("Late sample")).to_be_visible()
    expect(page.get_by_text("Times in UTC")).to_be_visible()
    send(server, name, [{"value": 10, "time": "2203-11-17T11:00:00Z"}])
    expect(page.get_by_text("By sample number")).to_be_visible()


def test_a_phone_in_the_dark_needs_no_sideways_scrolling(page, server, name):
    send(server, name, [1e9 + value / 1000 for value in wave(200)])
    page.set_viewport_size({"width": 340, "height": 700})
    open_stream(page, server, name)
    expect(page.locator(".membership").first).to_be_visible()
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(14, 17, 27)")
    assert page.evaluate("document.documentElement.scrollWidth") == 340

    page.get_by_role("link", name="Streams").click()
    expect(page.locator("tbody tr").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 340
