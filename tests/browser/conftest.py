import pytest
from reader import SCREENS
from servers import chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def new_page(browser):
    """Return a function that opens a page with no network beyond this machine's loopback.

    A script's error, or a request for anything else, fails the test.
    """
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def note_missing_file(request):
        if "FILE_NOT_FOUND" in request.failure:
            faults.append(request.url)

    def open_page(screen="desktop", scheme="light", *, strict=True):
        context = browser.new_context(**SCREENS[screen], color_scheme=scheme)
        context.route(lambda url: not url.startswith(("http://127.0.0.1:", "file:")), refuse)
        page = context.new_page()
        if strict:
            page.on("pageerror", faults.append)
            page.on("requestfailed", note_missing_file)
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert not faults
