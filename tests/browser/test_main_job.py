"""From upload to tested terms and a biplot, in Chromium."""

import re
import sys

from playwright.sync_api import expect

from ammi_core._util.examples import EXAMPLES
from ammi_ui.shell.places import APP
from tests.browser.driving import as_file, go_to, running_server, settle, upload
from tests.shared import trial_file
from tests.trials import AWKWARD_NAMES, one_term_trial


def test_wheat_gives_its_answer_and_biplot_and_outlives_a_bad_file(server, page):
    page.goto(server)
    upload(page, trial_file("wheat"))
    expect(page.get_by_text("2 interaction terms are significant")).to_be_visible()
    biplot = page.locator(".js-plotly-plot").first
    expect(biplot).to_contain_text("Kat")
    settle(page)
    units = biplot.evaluate("plot => [plot._fullLayout.xaxis._m, -plot._fullLayout.yaxis._m]")
    assert abs(units[0] / units[1] - 1) < 0.01

    upload(
        page, as_file("bad.csv", "genotype,environment,yield\nA,E1,4\nA,E2,5..1\nB,E1,3\nB,E2,2\n")
    )
    expect(page.get_by_text("5..1").first).to_be_visible()
    go_to(page, "Biplots")
    expect(page.locator(".js-plotly-plot").first).to_contain_text("Kat")


def test_a_run_shows_progress_survives_a_page_change_and_can_be_cancelled(server, page):
    page.goto(server)
    upload(page, EXAMPLES["gaps"].path)
    expect(page.get_by_text("terms are significant (")).to_be_visible()
    go_to(page, "Terms")

    def run_with(samples):
        page.get_by_label("Samples per term").first.click()
        page.get_by_role("option", name=samples, exact=True).click()
        settle(page)
        page.get_by_role("button", name="Run the tests").click()

    run_with("1,000,000")
    expect(page.get_by_text(re.compile(r"Testing terms: \d+%, about .* left"))).to_be_visible()
    page.get_by_test_id("stTopNavLink").filter(has_text="Model").first.click()
    expect(page.get_by_text("In the background. Testing terms")).to_be_visible()
    page.get_by_test_id("stTopNavLink").filter(has_text="Terms").first.click()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Cancelled.")).to_be_visible()

    run_with("1,000")
    expect(page.locator(".js-plotly-plot")).to_have_count(6)
    expect(page.get_by_text("of 1,000 samples reached it")).to_have_count(6)


def test_names_appear_as_typed(server, page):
    odd = [
        ":smile:",
        "a -> b",
        "www.x.org",
        "a@b.org",
        ":material/home:",
        "`x`",
        "1. _x_",
        ":red[x]",
    ]
    page.goto(server)
    for names in (AWKWARD_NAMES[:4], AWKWARD_NAMES[4:], odd[:4], odd[4:]):
        trial = one_term_trial(shape=(4, 4), genotypes=names)
        trial["yield"] += 50 * (
            trial["genotype"].factorize()[0] == trial["environment"].factorize()[0]
        )
        upload(page, as_file("names.csv", trial.to_csv(index=False)))
        expect(page.locator(".js-plotly-plot").first).to_contain_text(names[0])
        settle(page)
        sentence = page.get_by_text("With a chance of 90% or more, the best is")
        assert all(name in sentence.inner_text().replace("\u2060", "") for name in names)
        assert sentence.locator("a, b, em, code, img").count() == 0


def test_a_term_has_help_that_leads_to_its_place_in_the_glossary(server, page):
    page.goto(server)
    page.get_by_role("button", name=EXAMPLES["barley"].label).click()
    settle(page)
    page.get_by_test_id("stHeading").get_by_test_id("stTooltipHoverTarget").first.hover()
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Shortlist", exact=True).click()
    heading = opened.value.get_by_role("heading", name="Shortlist")
    heading.wait_for()
    settle(opened.value)  # the page gets shorter after Streamlit's own scroll
    expect(heading).to_be_in_viewport()
    opened.value.mouse.move(400, 400)
    opened.value.mouse.wheel(0, -2000)
    expect(heading).not_to_be_in_viewport()


def test_a_cold_deep_link_runs_the_main_script(page):
    """On a fresh server, and started by `streamlit run app.py`."""
    code = (
        "import sys; from streamlit.web.cli import main;"
        "main(['run', 'app.py', sys.argv[1].replace('--', '--server.')])"
    )
    with running_server(command=[sys.executable, "-c", code], cwd=APP.parent) as (url, _):
        page.goto(f"{url}/terms")
        expect(page.get_by_role("heading", name="How many terms should be kept?")).to_be_visible()
        expect(
            page.get_by_test_id("stTopNavLink").filter(has_text="Selection").first
        ).to_be_visible()
        page.get_by_role("button", name="Try an example").click()
        expect(page.get_by_text("2 interaction terms are significant")).to_be_visible()
