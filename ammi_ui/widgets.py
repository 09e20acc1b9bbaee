"""Tables and charts as every page shows them, each with its download."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ammi_core.export.csv import csv_bytes
from ammi_core.figures import FORMATS, JOURNAL_WIDTHS, Chart, to_file, to_plotly
from ammi_core.figures.screen import WIDTH
from ammi_core.methods import Method
from ammi_core.progress import Progress
from ammi_ui.background import pooled
from ammi_ui.text import literal


def file_name(title: str, extension: str) -> str:
    """Safe on every system, whatever names the title holds."""
    stem = re.sub(r"[\W_]+", "-", title).strip("-")[:80]
    return f"{stem or 'ammi'}.{extension}"


def show_table(
    frame: pd.DataFrame,
    title: str,
    *,
    exact: pd.DataFrame | None = None,
    **options: Any,
) -> None:
    """Sortable, with numbers rounded only for display. `options` go to `st.dataframe`.

    Where `frame` has numbers written as text, `exact` is the table to download.
    """
    formats = {
        name: st.column_config.NumberColumn(format=_number_format(column))
        for name, column in frame.items()
        if column.dtype.kind == "f"
    }
    if frame.index.name is not None:  # Streamlit can measure this column too narrow
        letters = max(len(str(name)) for name in [frame.index.name, *frame.index])
        formats["_index"] = st.column_config.Column(width=min(24 + 8 * letters, 300))
    # Stretched, a column's numbers would stand nearer to the next heading than to their own.
    usual: dict[str, Any] = {"width": "content", "alt": title, "key": f"table {title}"}
    usual |= {"hide_index": frame.index.name is None, "placeholder": ""}
    options = usual | options
    options["column_config"] = formats | options.get("column_config", {})
    st.dataframe(frame, **options)
    # Streamlit's own CSV button is hidden in style.css: it would let a name run as a formula.
    st.download_button(
        "CSV",
        lambda: csv_bytes(frame if exact is None else exact),
        file_name(title, "csv"),
        "text/csv",
        key=f"csv {title}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def _number_format(column: "pd.Series[float]") -> str:
    """About four figures for a typical value, and the same decimals down the column."""
    sizes = column.abs()
    sizes = sizes[(sizes > 1e-12 * sizes.max()) & (sizes < float("inf"))]
    if (column.dropna() % 1 == 0).all():
        return "%.0f"
    typical = sizes.median()
    if not 1e-4 <= typical < 1e12:
        return "%.3e"
    return f"%.{sum(typical < 10.0**power for power in (3, 2, 1, -1, -2, -3))}f"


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


def show_sources(*methods: Method) -> None:
    for source in dict.fromkeys(source for method in methods for source in method.sources):
        st.caption(literal(source.full))
