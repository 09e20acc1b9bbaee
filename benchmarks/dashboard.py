"""Waiting times in Chromium on a warm server: `python -m benchmarks.dashboard`."""

import subprocess
import time

import numpy as np

from ammi_core.simulation.catalogue import STUDIES
from benchmarks.tables import print_table
from tests.browser.driving import go_to, new_page, running_chromium, running_server, settle, upload
from tests.shared import shared_file, trial_file
from tests.trials import one_term_trial

RUNS = 5
PICKING_A_FILE = 2  # seconds between the empty page and the upload
# The plot says this once Plotly has drawn it.
DRAWN = "text => document.querySelector('.js-plotly-plot')?.textContent.includes(text)"


def seconds_until(page, text, action):
    start = time.perf_counter()
    action()
    page.wait_for_function(DRAWN, arg=text)
    seconds = time.perf_counter() - start
    settle(page)
    return seconds


def change_view(page, option, title):
    page.get_by_label("View").first.click()
    choice = page.get_by_role("option", name=option).first
    choice.hover()
    return seconds_until(page, title, lambda: page.mouse.down() or page.mouse.up())


def visit(browser, url, file):
    """Each visit is a new browser context and session, so nothing is cached from the last."""
    page = new_page(browser)
    page.goto(url)
    settle(page)
    time.sleep(PICKING_A_FILE)
    seconds = [seconds_until(page, "", lambda: upload(page, file))]
    page.get_by_role("button", name="Cancel").wait_for(state="detached")
    go_to(page, "Biplots")
    first, other = ("AMMI2", "AMMI1") if page.evaluate(DRAWN, "AMMI2:") else ("AMMI1", "AMMI2")
    seconds += [change_view(page, view, f"{view}:") for view in (other, first)]
    page.context.close()
    return seconds


def medians(browser, url, file):
    seconds = np.array([visit(browser, url, file) for _ in range(RUNS + 1)])[1:]
    return [f"{np.median(part):.2f}" for part in (seconds[:, 0], seconds[:, 1:])]


def first_picture(page, url, study):
    start = time.perf_counter()
    page.goto(f"{url}/learn?study={study}")
    page.locator(".js-plotly-plot").first.wait_for()
    seconds = time.perf_counter() - start
    page.get_by_role("button", name="Cancel").wait_for(state="detached")
    return seconds


def main():
    large = one_term_trial(shape=(2000, 20), replicates=1).round(2).to_csv(index=False).encode()
    files = {
        "Wheat, 18 × 9": trial_file("wheat"),
        "Oats, 80 × 34, a series": shared_file("series/edwards_oats.csv"),
        "2,000 × 20": {"name": "large.csv", "mimeType": "text/csv", "buffer": large},
    }
    with running_server(stdout=subprocess.DEVNULL) as (url, _), running_chromium() as browser:
        rows = ([name, *medians(browser, url, file)] for name, file in files.items())
        print_table("", [f"Median of {RUNS}, seconds", "Upload to chart", "Change of view"], rows)
        page = new_page(browser)
        rows = ([study, f"{first_picture(page, url, study):.1f}"] for study in STUDIES)
        print_table("", ["Study", "Link to first picture, seconds"], rows)


if __name__ == "__main__":
    main()
