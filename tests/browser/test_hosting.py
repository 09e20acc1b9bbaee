"""The server as an institute runs it: behind nginx, under a sub-path, with sign-in."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest
from playwright.sync_api import expect

from ammi_core._util.examples import EXAMPLES
from tests.browser.driving import free_port, go_to, kept_parts, running_server, upload
from tests.browser.nginx import running_nginx
from tests.shared import unavailable

SUB_PATH = {"STREAMLIT_SERVER_BASE_URL_PATH": "ammi"}


@pytest.fixture(scope="module")
def hosted(browser, tmp_path_factory):
    """The public address, and the server's own port."""
    if not find_spec("authlib"):
        unavailable("the extra 'auth' is not installed")
    from tests.browser.oidc_provider import running_provider

    folder, port = tmp_path_factory.mktemp("hosted"), free_port()
    public = f"http://127.0.0.1:{port}/ammi"
    (folder / ".streamlit").mkdir()
    with running_provider() as provider:
        (folder / ".streamlit/secrets.toml").write_text(
            f'[auth]\nredirect_uri = "{public}/oauth2callback"\ncookie_secret = "{"x" * 40}"\n'
            f'client_id = "ammi"\nclient_secret = "test"\nserver_metadata_url = "{provider}"\n',
            encoding="utf-8",
        )
        with running_server(SUB_PATH, path="/ammi", cwd=folder) as (url, _):
            upstream = url.split("/")[2]
            with running_nginx(folder, port, upstream):
                yield public, upstream.split(":")[1]


def test_no_page_opens_without_signing_in(hosted, page):
    for address in (
        "learn",
        "trial",
        "model",
        "terms",
        "biplots",
        "selection",
        "qtl",
        "report",
        "glossary",
        "",
    ):
        page.goto(f"{hosted[0]}/{address}")
        expect(page.get_by_role("button", name="Sign in")).to_be_visible()
        expect(page.get_by_test_id("stMain").locator("h1")).to_have_text(["AMMI Workbench"])
        expect(page.locator("input[type=file]")).to_have_count(0)


def test_signing_in_uploading_and_downloading_through_the_proxy(hosted, page):
    page.goto(hosted[0].removesuffix("ammi"))
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    upload(page, EXAMPLES["replicated"].path)
    expect(page.get_by_text("2 interaction terms are")).to_be_visible()
    go_to(page, "Model")
    assert page.url == f"{hosted[0]}/model"
    expect(page.get_by_test_id("stDataFrame").first).to_be_visible()
    expect(page.get_by_role("button", name="Download as CSV")).to_have_count(0)  # Streamlit's own
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").first.click()
    assert b"Interaction" in download.value.path().read_bytes()
    page.reload()
    expect(page.get_by_text("simulated_replicated · yield")).to_be_visible()
    assert kept_parts(page) == 1
    page.get_by_role("button", name="Sign out").click()
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_text("Or try an example")).to_be_visible()
    assert kept_parts(page) == 0


def test_the_health_check_follows_the_sub_path(hosted):
    def healthy(port):
        command = [sys.executable, "-m", "ammi_ui.shell.health", str(port)]
        return not subprocess.run(
            command, env=os.environ | SUB_PATH, capture_output=True
        ).returncode

    assert healthy(hosted[1])
    assert not healthy(free_port())


def test_unreadable_secrets_close_the_site(page, tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/secrets.toml").write_text("[auth\n", encoding="utf-8")
    with running_server(cwd=tmp_path) as (url, _):
        page.goto(f"{url}/learn")
        expect(page.get_by_text("This site is closed")).to_be_visible()
        expect(page.get_by_test_id("stMain").locator("h1")).to_have_text(["AMMI Workbench"])
