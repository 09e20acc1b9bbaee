import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driving import go_to, settle


def test_a_long_study_shows_a_picture_while_it_runs_and_keeps_it_on_cancel(page, server):
    page.goto(f"{server}/learn?study=fr-vs-bootstrap&runs=100000&genotypes=6")
    title = page.locator(".gtitle").first  # the last picture can linger for a moment below it
    expect(title).to_have_text(re.compile(r"F_R or bootstrap: \d+ runs"))
    page.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Start again").wait_for()
    expect(title).to_have_text(re.compile(r"F_R or bootstrap: [\d,]+ runs"))


def test_the_walkthrough_keeps_its_link_and_hands_on_its_trial(page, server):
    page.goto(f"{server}/learn?true=1")
    page.get_by_text("This table has 1 true term").wait_for()
    page.get_by_text("What is left", exact=True).click()
    page.wait_for_url(re.compile("step=what-is-left"))
    settle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download trial").click()
    assert len(Path(download.value.path()).read_text(encoding="utf-8").splitlines()) == 1 + 12 * 8
    expect(page.get_by_text("True terms", exact=True)).to_be_in_viewport()

    page.get_by_role("button", name="Open in the other pages").click()
    page.get_by_text(re.compile("simulated-walk-through ·")).wait_for()
    assert "true=" not in page.url
    go_to(page, "Learn")
    page.wait_for_url(re.compile("true=1"))
