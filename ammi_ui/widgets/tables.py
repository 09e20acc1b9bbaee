"""Results as every page shows them. A table has its download, and none of its text is cut."""

from typing import Any

import pandas as pd
import streamlit as st

from ammi_core.export.csv import csv_bytes
from ammi_core.export.html import html_table
from ammi_core.results.description import Finding, ResultTable
from ammi_ui.shell.text import literal, message, term_help
from ammi_ui.widgets.downloads import file_name

PAGE_WIDTH = 1280  # pixels, on a laptop
_LONG_TEXT = 40  # letters; a longer cell must wrap, which a sortable grid cannot do
_MOST_WRAPPED_ROWS = 60
_MEASURED_ROWS = 300


def show_finding(finding: Finding | None, small: bool = False) -> None:
    """Draw a finding as a paragraph."""
    if finding:
        (st.caption if small else st.markdown)(literal(finding.text), help=term_help(finding.text))
        for warning in finding.warnings:
            st.warning(message(warning), icon=":material/warning:")


def show_result(
    table: ResultTable | None, *, titled: bool = True, room: int = PAGE_WIDTH, **options: Any
) -> None:
    """Draw a table under its title and explanation, in `room` pixels."""
    if table is None:
        return
    with st.container(gap="xsmall"):
        headings = [column.name for column in table.main.columns]
        terms = term_help(table.title, *headings, table.explanation)
        if titled:
            st.markdown(f"**{literal(table.title)}**", help=terms)
        if table.explanation:
            st.caption(literal(table.explanation), help=None if titled else terms)
        _draw(table.main.listing_filled, room, options)
        # Streamlit's own CSV button is hidden in style.css: it would let a name run as a formula.
        st.download_button(
            "CSV",
            lambda: csv_bytes(table.listing_filled.frame),
            file_name(table.title, "csv"),
            "text/csv",
            key=f"csv {table.title}",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )


def show_table(frame: pd.DataFrame, title: str, **options: Any) -> None:
    """Draw a table that is no result, such as a preview. `options` go to `st.dataframe`."""
    show_result(ResultTable(title, frame), titled=False, **options)


def fitted_columns(frame: pd.DataFrame) -> dict[str, Any]:
    """A `column_config` in which each column of text is wide enough for its cells."""
    return {
        str(name): st.column_config.Column(width=_width(str(name), [*map(str, cells)]))
        for name, cells in frame.head(_MEASURED_ROWS).items()
    }


def _draw(table: ResultTable, room: int, options: dict[str, Any]) -> None:
    texts = table.texts(_MEASURED_ROWS)
    widths = [_width(column.name, cells) for column, cells in texts]
    longest = max((len(cell) for _, cells in texts for cell in cells), default=0)
    cramped = longest > _LONG_TEXT or (sum(widths) > room and len(texts) <= 12)
    if cramped and not options.get("column_config") and 0 < len(table.frame) <= _MOST_WRAPPED_ROWS:
        st.html(f'<div class="wrapped-table">{html_table(table, len(texts))}</div>')
        return
    frame, named = table.frame.copy(), table.frame.index.name is not None
    formats = {"_index": st.column_config.Column(width=widths[0])} if named else {}
    for place, (column, width) in enumerate(zip(table.columns, widths[named:], strict=True)):
        values = frame.iloc[:, place]
        if column.kind == "p" or values.dtype.kind == "b":  # "<0.0001" is no number format
            frame.isetitem(place, [column.text(value) for value in values])
        if column.kind in ("text", "p"):
            side: Any = "left" if column.kind == "text" else "right"
            formats[column.name] = st.column_config.Column(width=width, alignment=side)
        else:
            pattern = "%.3e" if column.decimals is None else f"%.{column.decimals}f"
            formats[column.name] = st.column_config.NumberColumn(format=pattern, width=width)
    # Stretched, a column's numbers would stand nearer to the next heading than to their own.
    usual: dict[str, Any] = {"width": "content", "alt": table.title, "key": f"table {table.title}"}
    usual |= {"hide_index": not named, "placeholder": ""}
    if len(frame) <= 20:
        usual["height"] = "content"
    config = formats | options.get("column_config", {})
    st.dataframe(frame, **usual | options | {"column_config": config})


def _width(name: str, cells: list[str]) -> int:
    """In pixels. Streamlit measures too narrow while its font is still loading."""

    def pixels(text: str) -> float:
        return sum(15 if ord(c) > 0x2E7F else 9.6 if c.isupper() else 7.4 for c in text)

    return round(min(max(pixels(name) * 0.92, *map(pixels, cells), 20) + 24, 700))
