"""A table of the report, as the pages show it."""

import streamlit as st

from ammi_core.export.parts import TitledTable
from ammi_ui.shell.text import literal
from ammi_ui.widgets.tables import show_table


def show_titled(table: TitledTable | None) -> None:
    if table:
        st.markdown(f"**{literal(table.title)}**")
        st.caption(literal(table.caption))
        show_table(table.marked_frame, table.title)
