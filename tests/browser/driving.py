"""A real server on loopback, and Chromium to drive it."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

from tests.shared import unavailable

AMMI = [sys.executable, "-c", "from ammi_ui.shell.launcher import main; main()"]
LAPTOP = {"width": 1366, "height": 768}
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until_healthy(url, process):
    deadline = time.monotonic() + 120
    while True:
        assert process.poll() is None, "the server stopped"
        try:
            return _DIRECT.open(f"{url}/_stcore/health", timeout=5).close()
        except OSError:
            assert time.monotonic() < deadline, "the server did not start"
            time.sleep(0.2)


@contextmanager
def running_server(env=None, command=AMMI, path="", **popen):
    """Yields the address and the process. `path` is the sub-path that `env` sets, if any."""
    port = free_port()
    env = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true"} | (env or {})
    process = subprocess.Popen([*command, f"--port={port}"], env=env, **popen)
    url = f"http://127.0.0.1:{port}{path}"
    try:
        wait_until_healthy(url, process)
        yield url, process
    finally:
        process.kill()
        process.wait()


@contextmanager
def running_chromium():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        unavailable("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )
        yield browser
        browser.close()


def new_page(browser, **options):
    page = browser.new_context(**{"viewport": LAPTOP} | options).new_page()
    page.set_default_timeout(60_000)
    return page


def settle(page):
    """Wait until the script has run, and nothing on the page is stale or still loading."""
    quiet = """() => {
        const app = document.querySelector('[data-testid="stApp"]');
        const busy = !app || app.dataset.testScriptState !== 'notRunning'
            || !app.querySelector('h1')
            || app.querySelector('[data-stale="true"], [data-testid="stSkeleton"]');
        window.quietSince = busy ? null : window.quietSince ?? performance.now();
        return !busy && performance.now() - window.quietSince > 250;
    }"""
    page.evaluate("window.quietSince = null")
    page.wait_for_function(quiet)


def as_file(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def choose(page, label, option):
    page.get_by_role("combobox", name=label).first.click()
    page.get_by_role("option", name=option).first.click()
    settle(page)


def kept_parts(page):
    """How many parts the browser's storage holds, for all its tabs."""
    return page.evaluate("""async () => {
        if (!(await indexedDB.databases()).length) return 0;
        const result = (asked) => new Promise((done) => asked.onsuccess = () => done(asked.result));
        const database = await result(indexedDB.open("ammi"));
        const count = await result(database.transaction("parts").objectStore("parts").count());
        database.close();
        return count;
    }""")


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def upload(page, *files):
    page.locator("input[type=file]").first.set_input_files(list(files))


def go_to(page, title):
    page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
    settle(page)
