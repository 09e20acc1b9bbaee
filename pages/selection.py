"""What do I grow where?"""

import streamlit as st

from ammi_core.results.advice import advice_finding
from ammi_ui.sections.selection import advice, selection, series, stability
from ammi_ui.shell.frame import start_page
from ammi_ui.shell.text import literal, show_answer

analysis = start_page("What do I grow where?", needs_fit=False)
show_answer(*advice_finding(analysis).sentences)

parts = {
    "Ranking": advice.show_ranking,
    "Shortlists": advice.show_shortlists,
    "Compare two": advice.show_comparison,
    "Locations and years": series.show_series,
    "Winners in these trials": selection.show_winners,
    "Stability": stability.show_stability,
    "All traits": selection.show_traits,
}
needing_fit = selection.show_winners, stability.show_stability
tabs = st.tabs(list(parts), key="selection tab", on_change="rerun")
for tab, show in zip(tabs, parts.values(), strict=True):
    if tab.open and show in needing_fit and not analysis.has_fit:
        tab.info(literal(analysis.why_no_fit))
    elif tab.open:
        with tab:
            show(analysis)
