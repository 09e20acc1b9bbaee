"""A chart as every page shows it, with its downloads."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ammi_core._util.progress import Progress
from ammi_core.figures import FORMATS, JOURNAL_WIDTHS, Chart, to_file, to_plotly
from ammi_core.figures.drawing.plotly_figure import WIDTH
from ammi_ui.shell.background import pooled
from ammi_ui.widgets.downloads import file_name


def show_chart(chart: Chart, key: str, *, width: int = WIDTH, **options: Any) -> None:
    """Text is laid out for `width` pixels, by default a tablet's. `options` go to Streamlit."""
    figure = to_plotly(chart, st.context.theme.type == "dark", width)
    config = {"displaylogo": False, "modeBarButtonsToRemove": ["toImage", "select2d", "lasso2d"]}
    options = {"config": config, "alt": chart.finding or chart.title, "theme": None} | options
    st.plotly_chart(figure, key=key, **options)
    _offer_file(chart, key)


def _offer_file(chart: Chart, key: str) -> None:
    menu = st.popover(
        "Save figure",
        type="tertiary",
        icon=":material/download:",
        key=f"menu {key}",
        on_change="rerun",
    )
    if not menu.open:
        return
    with menu:
        size = st.radio("Width", JOURNAL_WIDTHS, index=2, key=f"size {key}")
        plain = st.toggle("Black and white", key=f"plain {key}")
        titled = st.toggle("With its title", True, key=f"titled {key}")
        drawn = chart if titled else replace(chart, title="")

        def draw(kind: str, progress: Progress) -> bytes:
            return to_file(drawn, kind, JOURNAL_WIDTHS[size], plain)

        with st.container(horizontal=True):
            for kind, mime in FORMATS.items():
                st.download_button(
                    kind.upper(),
                    pooled(partial(draw, kind)),
                    file_name(chart.title, kind),
                    mime,
                    key=f"{kind} {key}",
                    on_click="ignore",
                )
