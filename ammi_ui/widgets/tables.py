"""A table as every page shows it, with its download."""

from typing import Any

import pandas as pd
import streamlit as st

from ammi_core.export.csv import csv_bytes
from ammi_ui.widgets.downloads import file_name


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
