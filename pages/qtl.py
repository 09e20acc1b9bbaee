"""Which parts of the genome affect the trait?"""

import streamlit as st

from ammi_core.results.qtl import scan_finding
from ammi_ui.sections.qtl import qtl_markers, qtl_results, qtl_scans
from ammi_ui.shell.frame import start_page
from ammi_ui.shell.state import work
from ammi_ui.shell.text import show_answer, show_notes

analysis = start_page("Which parts of the genome affect the trait?", needs_fit=False)
current = work()
assert current is not None
markers = qtl_markers.current_markers(current)
if markers is None:
    qtl_markers.show_welcome(current)
    st.stop()

settings = qtl_scans.current_settings(current, analysis)
with st.container(horizontal=True, vertical_alignment="bottom"):
    qtl_scans.show_method(current, analysis)
    qtl_scans.show_settings(current, settings, markers)
    qtl_markers.show_change(current, markers)

if scan := qtl_scans.run(analysis, markers, settings, settings.method):
    show_answer(*scan_finding(scan).sentences)
    show_notes(sorted(scan.notes, key=lambda note: not note.warning))
    qtl_results.show_results(current, analysis, settings, scan)
