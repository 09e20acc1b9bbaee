"""Opening a trial, and correcting how it was read."""

import streamlit as st

from ammi_core.errors import AmmiError
from ammi_core.examples import EXAMPLES
from ammi_core.reading import Upload, read_trial
from ammi_ui.frame import open_example
from ammi_ui.state import Work, open_trial
from ammi_ui.text import literal


def show_opener(current: Work | None) -> None:
    with st.expander("Open another trial") if current else st.container():
        st.file_uploader("Your trial", key="upload", on_change=_open_upload)
        with st.container(horizontal=True):
            for key, example in EXAMPLES.items():
                st.button(example.label, on_click=open_example, args=(key,))
    if problem := st.session_state.pop("problem", None):
        st.error(literal(problem))


def _open_upload() -> None:
    if file := st.session_state["upload"]:
        upload = Upload(file.name, file.getvalue())
        try:
            reading = read_trial(upload)
        except AmmiError as error:
            st.session_state["problem"] = str(error)
        else:
            open_trial(reading.trial, uploads=(upload,), reading=reading)


def show_mapping(current: Work) -> None:
    if current.reading:
        st.dataframe(current.reading.preview)
