"""Complete Plotly figures, as Chromium draws them outside the dashboard."""

import itertools

import pytest
from playwright.sync_api import expect
from plotly.offline import get_plotlyjs

from ammi_core import figures as f
from ammi_core.figures.drawing.plotly_figure import WIDTH
from tests.figures.samples import AWKWARD, every_layer, layers, view_of
from tests.shared import trial_table

_BOXES = """selector => [...document.querySelectorAll(selector)].map(node => {
    const {left, right, top, bottom} = node.getBoundingClientRect();
    return {text: node.textContent, left, right, top, bottom};
})"""
_TEXTS = ".chart-labels text, .annotation-text, .gtitle, .xtitle, .ytitle, .legendtext, .xtick text"
_TEXTS += ", .ytick text"


def boxes_of(page, selector):
    return [box for box in page.evaluate(_BOXES, selector) if box["right"] > box["left"]]


def open_plotly(page):
    page.set_content(f'<body style="margin: 0"><div id="plot" style="width: {WIDTH}px"></div>')
    page.add_script_tag(content=get_plotlyjs())


def draw(page, chart):
    script = """async text => {
        const figure = JSON.parse(text), plot = document.getElementById('plot');
        plot.style.height = figure.layout.height + 'px';
        await Plotly.newPlot(plot, figure);
    }"""
    page.evaluate(script, f.to_plotly(chart).to_json())


def overlaps(page, within=""):
    """Pairs of texts that touch: labels, and also ticks, titles, legend and caption."""
    return [
        (a["text"], b["text"])
        for a, b in itertools.combinations(boxes_of(page, f"{within} :is({_TEXTS})"), 2)
        if min(a["right"], b["right"]) > max(a["left"], b["left"])
        and min(a["bottom"], b["bottom"]) > max(a["top"], b["top"])
    ]


@pytest.mark.parametrize("trial", ["wheat", "maize", "soybean"])
def test_no_label_overlaps_another_or_is_left_out(page, trial):
    open_plotly(page)
    for view in f.VIEWS:
        chart = view_of(trial_table(trial), view)
        draw(page, chart)
        assert overlaps(page) == [], view
        boxes = page.evaluate(_BOXES, _TEXTS)
        wanted = {text for points in layers(chart, f.Points) for text in points.labels if text}
        assert wanted
        assert wanted <= {box["text"] for box in boxes}, view
        assert all(box["left"] >= 0 and box["right"] <= WIDTH for box in boxes), view


def test_names_appear_as_typed_and_a_heat_map_names_its_cells(page):
    open_plotly(page)
    points, bars, _, heat_map = every_layer()
    for chart in (points, bars, heat_map):
        draw(page, chart)
        assert set(AWKWARD) <= {box["text"] for box in page.evaluate(_BOXES, _TEXTS)}
    area = page.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 0.9 * area["width"], area["y"] + 0.2 * area["height"])
    expect(page.locator(".hovertext")).to_contain_text(
        f"<b>x</b>10{heat_map.layers[0].values[1, 2]:.5g}"
    )
