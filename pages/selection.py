"""What do I grow where?"""

import streamlit as st

from ammi_core.results.answer import short_answer
from ammi_ui.sections.model import fits
from ammi_ui.sections.selection import selection, stability
from ammi_ui.shell.frame import start_page
from ammi_ui.shell.text import show_answer

analysis = start_page("What do I grow where?")
show_answer(*short_answer(analysis)[0].sentences)
fits.show_meaning(analysis)

parts = {
    "Winners": selection.show_winners,
    "Stability": stability.show_stability,
    "All traits": selection.show_traits,
}
tabs = st.tabs(list(parts), key="selection tab", on_change="rerun")
for tab, show in zip(tabs, parts.values(), strict=True):
    if tab.open:
        with tab:
            show(analysis)
