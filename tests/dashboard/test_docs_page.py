from playwright.sync_api import expect


def test_the_api_page_needs_no_internet(server, page):
    elsewhere = []
    page.route(
        lambda url: not url.startswith(server.url),
        lambda route: (elsewhere.append(route.request.url), route.abort()),
    )
    page.goto(f"{server.url}/docs")
    expect(page.get_by_text("/v1/streams/{name}/learn")).to_be_visible()
    assert elsewhere == []
