"""How do I share or save the results?"""

import streamlit as st

from ammi_ui.sections.model.fits import show_meaning
from ammi_ui.sections.report import report
from ammi_ui.shell.frame import start_page
from ammi_ui.shell.state import work

analysis = start_page("How do I share or save the results?", needs_fit=False)
current = work()
assert current is not None
contents = report.gather(analysis)
report.show_files(current, contents)
report.show_additions(contents)
show_meaning(analysis)

parts = {
    "Methods text": report.show_methods,
    "Any figure": report.show_figures,
    "Any table": report.show_tables,
    "Command": report.show_command,
}
tabs = st.tabs(list(parts), key="report tab", on_change="rerun")
for tab, show in zip(tabs, parts.values(), strict=True):
    if tab.open:
        with tab:
            show(current, contents)
