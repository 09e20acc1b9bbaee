"""A chart as every page shows it, with its downloads."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import streamlit as st

from ammi_core._util.progress import Progress
from ammi_core.figures import FORMATS, JOURNAL_WIDTHS, Axis, Chart, to_file
from ammi_core.figures.drawing.fonts import chart_texts, missing_font_note
from ammi_core.figures.drawing.labels import wanted_labels
from ammi_core.figures.drawing.palette import DARK, LIGHT
from ammi_core.figures.drawing.plotly_figure import WIDTH, page_figure
from ammi_ui.shell.background import pooled
from ammi_ui.shell.text import literal
from ammi_ui.widgets.chart_labels import label_moves, offer_undo, show_labels
from ammi_ui.widgets.downloads import file_name

_CONFIG = {"displaylogo": False, "modeBarButtonsToRemove": ["toImage", "select2d", "lasso2d"]}
# Streamlit's names for what the Trial page shows first. One that it no longer has is skipped.
_FIRST_ELEMENTS = ("PlotlyChart", "axios", "Selectbox", "Checkbox", "PageLink", "DownloadButton")


def show_chart(
    chart: Chart, key: str, *, width: int = WIDTH, clickable: bool = False
) -> str | None:
    """The plot, its warnings and caption, and a menu to save it.

    Ticks and legend are laid out for `width` pixels, by default a tablet's. If `clickable`,
    returns the id of the point that was just clicked.
    """
    chart = label_moves().applied_to(chart)
    palette = DARK if st.context.theme.type == "dark" else LIGHT
    figure, labels, clicked = page_figure(chart, palette, width), wanted_labels(chart), None
    with st.container(gap="xxsmall"):
        alt = chart.finding or chart.title
        st.plotly_chart(figure, key=key, config=_CONFIG, alt=alt, theme=None)
        if chart.warnings:
            st.markdown(f":small[:red[**{literal(' '.join(chart.warnings))}**]]")
        if labels:
            # Streamlit refuses a component's key that holds two underscores in a row.
            name = f"labels {key}".replace("__", "_ _")
            clicked = show_labels(chart, labels, palette, name, clickable)
        if chart.caption:
            st.caption(literal(chart.caption))
        with st.container(horizontal=True, vertical_alignment="center"):
            _offer_file(chart, key)
            offer_undo(chart, key)
    return clicked


def load_chart_scripts() -> None:
    """Make the browser fetch and compile Plotly now, so that the first chart comes sooner."""
    script = Path(__file__).with_name("chart_scripts.js").read_text(encoding="utf-8")
    st.components.v2.component("chart_scripts", js=script)(data=_prepare(), height=1)


@cache
def _prepare() -> list[str]:
    """Import Plotly on the server, and return the files of the scripts that a result needs."""
    page_figure(Chart("", Axis(), Axis(), []), LIGHT, WIDTH).to_json()
    folder = Path(st.__file__).parent / "static" / "static" / "js"
    return [file.name for name in _FIRST_ELEMENTS for file in folder.glob(f"{name}.*.js")]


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

        if note := missing_font_note(chart_texts(chart)):
            st.warning(literal(note), icon=":material/font_download:")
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
