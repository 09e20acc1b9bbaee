"""A simulated trial, to download or to open in the other pages."""

from collections.abc import Callable

import streamlit as st

from ammi_core.reading import Upload, read_trial
from ammi_core.simulation.study import ExampleTrial
from ammi_ui.shell.places import page_script
from ammi_ui.shell.state import open_trial, work
from ammi_ui.shell.text import literal


def offer_example_trial(
    make: Callable[[], ExampleTrial], name: str, with_markers: bool = False
) -> None:
    """Buttons to open or download a simulated trial. `make` runs only on a click."""
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Open in the other pages", icon=":material/open_in_new:"):
            example_trial = make()
            upload = Upload(f"simulated-{name}.csv", example_trial.to_csv().encode())
            reading = read_trial(upload)
            extras = {"markers": example_trial.markers} if example_trial.markers else {}
            open_trial(reading.trial, uploads=(upload,), reading=reading, extras=extras)
            st.switch_page(page_script("trial"))
        _offer_file("Download trial", f"simulated-{name}.csv", lambda: make().to_csv())
        if with_markers:
            file_name = f"simulated-{name}-markers.csv"
            _offer_file("Download markers", file_name, lambda: make().markers_csv())
    if current := work():
        st.caption(literal(f"Opening it closes {current.trial.name}."))


def _offer_file(label: str, file_name: str, text: Callable[[], str]) -> None:
    st.download_button(
        label, text, file_name, "text/csv", on_click="ignore", icon=":material/download:"
    )
