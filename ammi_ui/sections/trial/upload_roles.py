"""The role of each column, beside the first rows of the file. Any role can be changed."""

import pandas as pd
import streamlit as st

from ammi_core._util.errors import without_flags
from ammi_core._util.trial import ColumnRole
from ammi_core.reading import ROLE_OPTIONS, Outline, Reading, ReadOptions, Upload, with_role
from ammi_ui.sections.trial.upload_state import read_files
from ammi_ui.shell.text import literal
from ammi_ui.widgets.tables import fitted_columns

_ROW_HEIGHT, _MOST_ROWS = 32, 12


def show_preview(shape: Outline, rows: int = 6) -> None:
    """Draw the top of the file, under its own column letters and row numbers."""
    st.dataframe(
        shape.preview,
        height=_height(rows),
        row_height=_ROW_HEIGHT,
        column_config=fitted_columns(shape.preview),
        alt="The top of the file",
    )


def show_roles(
    reading: Reading, uploads: tuple[Upload, ...], options: ReadOptions, key: str
) -> None:
    """Draw the file and its account. A changed role reads the file again."""
    account = reading.trial.columns
    columns = [row for row in account if not row.is_sheet]

    def change() -> None:
        chosen = options
        for number, edit in st.session_state[key]["edited_rows"].items():
            row, role = columns[int(number)], (edit.get("Role") or "").lower()
            if role in ROLE_OPTIONS:
                chosen = with_role(chosen, row.name, role, account)
            elif role != row.role:
                st.toast("That role is found from the values. Choose another, or Not used.")
        st.session_state["trial role edits"] = st.session_state.get("trial role edits", 0) + 1
        if chosen != options:
            read_files(uploads, chosen)

    key = f"{key} roles {st.session_state.get('trial role edits', 0)}"
    rows = min(max(len(columns), 6), _MOST_ROWS)
    roles, file = st.columns([11, 10], gap="medium")
    with roles:
        st.markdown("**What each column is.** Double-click a role to change it.")
        offered = dict.fromkeys([*ROLE_OPTIONS, *(row.role for row in columns)])
        st.data_editor(
            _frame(columns),
            hide_index=True,
            height=_height(min(len(columns), rows)),
            disabled=["Column", "Details"],
            row_height=_ROW_HEIGHT,
            column_config=fitted_columns(_frame(columns))
            | {
                "Role": st.column_config.SelectboxColumn(
                    options=[role.capitalize() for role in offered], required=True, width=170
                )
            },
            key=key,
            on_change=change,
        )
        show_sheets(account)
    with file:
        st.markdown("**The top of the file**")
        show_preview(reading, rows)


def show_account(account: tuple[ColumnRole, ...]) -> None:
    """Draw the account of a file that is no longer at hand."""
    if columns := [row for row in account if not row.is_sheet]:
        st.dataframe(
            _frame(columns),
            hide_index=True,
            column_config=fitted_columns(_frame(columns)),
            alt="What each column is",
        )
    show_sheets(account)


def show_sheets(account: tuple[ColumnRole, ...]) -> None:
    if read := [f"“{row.name}”" for row in account if row.is_sheet and row.role == "data"]:
        st.caption(literal(f"Sheets read: {', '.join(read)}."))
    for row in [row for row in account if row.is_sheet and row.role != "data"][:20]:
        st.caption(literal(f"The sheet “{row.name}” was not used. {row.detail}"))


def _frame(columns: list[ColumnRole]) -> pd.DataFrame:
    rows = [(row.name, row.role.capitalize(), without_flags(row.detail)) for row in columns]
    return pd.DataFrame(rows, columns=["Column", "Role", "Details"])


def _height(rows: int) -> int:
    return _ROW_HEIGHT * (rows + 1) + 4
