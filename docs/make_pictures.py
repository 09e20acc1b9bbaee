"""Takes the manual's pictures in Chromium: `uv run --group dev python -m docs.make_pictures`."""

import io
import subprocess
from pathlib import Path

import pandas as pd
from PIL import Image

from ammi_core._util.examples import EXAMPLES
from tests.browser.driving import go_to, new_page, running_chromium, running_server, settle, upload

DOCS = Path(__file__).parent
SERIES = EXAMPLES["series"].path
WIDTH = 1366
SHEET_STYLE = """<style>
table { border-collapse: collapse; font: 15px sans-serif }
th, td { border: 1px solid #ccc; padding: 4px 14px; text-align: left }
th { background: #eee }
</style>"""


def save(png, name):
    """A palette of 256 colours makes the file a third of the size."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(DOCS / name)


def finish(page):
    settle(page)
    page.get_by_role("button", name="Cancel").wait_for(state="detached")
    settle(page)
    page.mouse.move(0, 0)
    page.wait_for_timeout(800)  # labels are placed after the chart is drawn


def photograph(page, name, height, below=None):
    """Saves `height` pixels of the page, from its top or from the element `below`."""
    finish(page)
    top = below.bounding_box()["y"] - 8 if below else 0
    save(page.screenshot(clip={"x": 0, "y": top, "width": WIDTH, "height": height}), name)


def open_tab(page, name):
    tab = page.get_by_role("tab", name=name)
    tab.click()
    return tab


def main():
    with running_server(stdout=subprocess.DEVNULL) as (url, _), running_chromium() as browser:
        page = new_page(browser, viewport={"width": WIDTH, "height": 2200})
        page.set_content(SHEET_STYLE + pd.read_csv(SERIES).head(6).to_html(index=False))
        save(page.locator("table").screenshot(), "tutorial/spreadsheet.png")

        page.goto(url)
        photograph(page, "tutorial/upload.png", 530)
        upload(page, SERIES)
        page.locator(".js-plotly-plot").wait_for()
        photograph(page, "screenshot.png", 780)
        photograph(page, "tutorial/columns.png", 450, open_tab(page, "How the file was read"))

        go_to(page, "Selection")
        photograph(page, "tutorial/ranking.png", 735, open_tab(page, "Ranking"))
        photograph(page, "tutorial/shortlists.png", 400, open_tab(page, "Shortlists"))
        photograph(page, "tutorial/series.png", 1075, open_tab(page, "Locations and years"))

        go_to(page, "Biplots")
        open_tab(page, "Covariates")
        photograph(page, "tutorial/covariates.png", 980)

        go_to(page, "Report")
        photograph(page, "tutorial/report.png", 330)


if __name__ == "__main__":
    main()
