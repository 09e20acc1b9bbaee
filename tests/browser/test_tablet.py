"""At a tablet's width, no chart is narrower than its text."""

from tests.browser.driving import go_to, settle

_CLIPPED = """() => [...document.querySelectorAll('.js-plotly-plot')].flatMap(plot =>
    [...plot.querySelectorAll('.annotation-text, .gtitle')]
        .filter(text => text.getBoundingClientRect().right > plot.getBoundingClientRect().right)
        .map(text => text.textContent))"""


def test_no_caption_is_clipped(page, server):
    page.set_viewport_size({"width": 820, "height": 1100})
    page.goto(server)
    page.get_by_role("button", name="Empty cells").click()
    page.get_by_text("How to read the plot").wait_for()
    for title in ("Trial", "Model", "Biplots", "Selection"):
        go_to(page, title)
        page.locator(".gtitle").first.wait_for()
        settle(page)
        assert page.evaluate(_CLIPPED) == []
