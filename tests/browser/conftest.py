import pytest
from playwright.sync_api import expect

from tests.browser.driving import new_page, running_chromium, running_server

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    with running_chromium() as chromium:
        yield chromium


@pytest.fixture(scope="package")
def server(browser):
    with running_server() as (url, _):
        yield url


@pytest.fixture
def page(browser):
    """Fails the test if the page asked anything of another host."""
    page, outside = new_page(browser), []
    local = ("http://127.0.0.1:", "data:", "blob:", "file:", "about:")
    page.on("request", lambda asked: asked.url.startswith(local) or outside.append(asked.url))
    yield page
    page.context.close()
    assert outside == []
