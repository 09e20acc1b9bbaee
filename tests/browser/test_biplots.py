"""Labels, zooming, dragging and clicking in the dashboard's biplots."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driving import go_to, settle, upload
from tests.browser.test_labels import boxes_of, overlaps
from tests.figures.samples import AWKWARD
from tests.trials import analysis_of

LABELS = ".chart-labels text"


def made_up_trial(path, genotypes, environments=10):
    rng = np.random.default_rng(0)
    table = 20 + rng.normal(size=(genotypes, 2)) @ rng.normal(size=(2, environments))
    table += rng.normal(size=(genotypes, 1)) + 0.3 * rng.normal(size=table.shape)
    names = [*AWKWARD, *(f"Line {at}" for at in range(len(AWKWARD), genotypes))]
    rows = [(names[row], f"Site {column}", y) for (row, column), y in np.ndenumerate(table)]
    pd.DataFrame(rows, columns=["genotype", "environment", "yield"]).to_csv(path, index=False)
    return path


def open_trial(page, server, path):
    page.goto(server)
    settle(page)
    page.wait_for_function("window.Plotly")  # loaded while the user picks a file
    assert page.locator(".js-plotly-plot").count() == 0
    upload(page, path)
    page.wait_for_selector(LABELS)
    settle(page)


def open_biplots(page):
    go_to(page, "Biplots")
    page.wait_for_selector("text=How to read this")
    page.wait_for_selector(LABELS)
    settle(page)


def tidy_labels(page):
    """The labels on show, having checked that none overlaps a text or leaves the frame."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    frame, boxes = boxes_of(page, ".nsewdrag")[0], boxes_of(page, LABELS)
    assert overlaps(page, '[role="figure"]:has(.chart-labels)') == []
    for box in boxes:
        assert frame["left"] <= box["left"] < box["right"] <= frame["right"], box
        assert frame["top"] <= box["top"] < box["bottom"] <= frame["bottom"], box
    return {box["text"] for box in boxes}


def resize(page, width):
    page.set_viewport_size({"width": width, "height": 768})
    page.wait_for_function(
        """() => {
            const plot = document.querySelector('.js-plotly-plot');
            return Math.abs(plot._fullLayout.width - plot.parentNode.offsetWidth) < 2;
        }"""
    )
    settle(page)


def shift_of(page, name):
    """Pixels right and down from a genotype's point to the middle of its label."""
    return page.evaluate(
        """id => {
            const plot = document.querySelector('.js-plotly-plot');
            const trace = plot.data.find(each => each.customdata?.includes(id));
            const at = trace.customdata.indexOf(id), {xaxis, yaxis} = plot._fullLayout;
            const labels = [...plot.querySelectorAll('.chart-labels text')];
            const {x, y, width, height} = labels.find(node => node.dataset.id === id).getBBox();
            const point = [xaxis.l2p(trace.x[at]), yaxis.l2p(trace.y[at])];
            return [x + width / 2 - point[0], y + height / 2 - point[1]];
        }""",
        f"genotype:{name}",
    )


def drag(page, name, right, down):
    box = next(box for box in boxes_of(page, LABELS) if box["text"] == name)
    x, y = (box["left"] + box["right"]) / 2, (box["top"] + box["bottom"]) / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=3)
    page.mouse.up()


def saved_svg_place(page, name):
    page.get_by_role("button", name="Save figure").first.click()
    with page.expect_download() as download:
        page.get_by_role("button", name="SVG").click()
    page.keyboard.press("Escape")
    settle(page)
    texts = ElementTree.parse(download.value.path()).iterfind(".//{*}text")
    (text,) = (node for node in texts if node.text == name)
    return np.array([float(text.get("x")), float(text.get("y"))])


def test_labels_stay_apart_and_inside_at_any_width_zoom_and_pan(page, server, tmp_path):
    path = made_up_trial(tmp_path / "large.csv", 2000)
    winners = set(analysis_of(path).winners.values())
    open_trial(page, server, path)
    assert winners <= tidy_labels(page)
    open_biplots(page)
    page.get_by_role("combobox", name="Search and highlight").fill("Line 1234")
    page.get_by_role("option", name="Line 1234 (genotype)").click()
    page.keyboard.press("Escape")
    page.wait_for_selector(f"{LABELS} >> text=Line 1234")
    for width in (390, 800, 1366):
        resize(page, width)
        whole = tidy_labels(page)
        assert {"Line 1234", *winners} <= whole, width
    units = page.evaluate(
        """() => ['xaxis', 'yaxis'].map(
            name => Math.abs(document.querySelector('.js-plotly-plot')._fullLayout[name]._m))"""
    )
    assert units[0] == pytest.approx(units[1], rel=1e-3)

    page.locator('[data-title="Zoom in"]').first.click()
    settle(page)
    assert len(tidy_labels(page)) > 1.5 * len(whole)
    frame = boxes_of(page, ".nsewdrag")[0]
    before = boxes_of(page, LABELS)
    page.mouse.move(frame["left"] + 15, frame["bottom"] - 15)
    page.mouse.down()
    page.mouse.move(frame["left"] + 380, frame["bottom"] - 130, steps=4)
    assert 0 < len(tidy_labels(page)) < len(before)
    page.mouse.up()
    settle(page)
    assert tidy_labels(page) - {box["text"] for box in before}
    page.locator('[data-title="Reset axes"]').first.click()
    settle(page)
    assert tidy_labels(page) == whole


def test_a_dragged_label_stays_is_saved_and_can_be_put_back(page, server, tmp_path):
    name = "<b>x</b>"
    open_trial(page, server, made_up_trial(tmp_path / "small.csv", 12))
    assert set(AWKWARD) <= tidy_labels(page)
    first = np.array(shift_of(page, name))
    undo = page.get_by_role("button", name="Undo label move")
    drag(page, name, 60, -30)
    expect(undo).to_be_visible()
    open_biplots(page)
    assert shift_of(page, name) == pytest.approx(np.add(first, (60, -30)), abs=1.5)
    in_file = saved_svg_place(page, name)

    page.locator(".js-plotly-plot").first.scroll_into_view_if_needed()
    drag(page, name, 30, 0)
    settle(page)
    assert saved_svg_place(page, name) - in_file == pytest.approx([30 * 8 / 12, 0], abs=1)
    undo.click()
    settle(page)
    assert shift_of(page, name) == pytest.approx(np.add(first, (60, -30)), abs=1.5)
    page.get_by_role("button", name="Reset all labels").click()
    expect(undo).to_be_hidden()
    settle(page)
    assert np.hypot(*shift_of(page, name)) < np.hypot(*first) + 25

    dialog = page.get_by_role("dialog")
    point = page.locator(".scatterlayer .point").first
    for _ in range(2):  # the same point opens again
        point.scroll_into_view_if_needed()
        box = point.bounding_box()
        middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(*middle)
        expect(page.locator(".hovertext")).to_contain_text("(genotype)")
        page.mouse.click(*middle)
        expect(dialog).to_contain_text("across environments")
        page.keyboard.press("Escape")
        expect(dialog).to_be_hidden()
        settle(page)
    page.locator(LABELS, has_text="Site 3").click()
    expect(dialog).to_contain_text("Genotypes in Site 3")
    dialog.get_by_role("button", name="Save figure").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
