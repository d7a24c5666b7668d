import pytest


@pytest.fixture
def visit(browser):
    """Opens a page from disk. An error in it fails the test; so does a request, which is never sent."""
    contexts, complaints = [], []

    def open_page(path, width=1280, height=800):
        viewport = {"width": width, "height": height}
        contexts.append(browser.new_context(viewport=viewport, offline=True, reduced_motion="reduce"))
        page = contexts[-1].new_page()
        page.route("http*://**", lambda route: route.abort())
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", lambda request: is_own(request.url, path) or complaints.append(request.url))
        page.goto(path.as_uri())
        return page

    def is_own(url, path):
        return url == path.as_uri() or url.startswith("data:")

    yield open_page
    for context in contexts:
        context.close()
    assert complaints == []
