"""Was my file understood, is anything wrong with it, and what is the short answer?"""

import streamlit as st

from ammi_ui.sections.trial import answer, checks, plots, traits, upload
from ammi_ui.shell.frame import analysis_error
from ammi_ui.shell.state import work
from ammi_ui.widgets.charts import load_chart_scripts

current = work()
st.title("Your trial" if current else "AMMI Workbench", anchor=False)
if current is None:
    st.markdown(
        "Upload your multi-environment trial as it is. You get advice on what to grow where, how "
        "sure that advice is, and a biplot."
    )
upload.show_opener(current)
if current is None:
    load_chart_scripts()
    st.stop()

analysis = answer.show_answer_and_warnings(current)

# The tabs keep one key: under a new one, the browser can stay on a tab that is not drawn.
if analysis_error(current) and not current.analysis and "trial steered" not in st.session_state:
    st.session_state.update({"trial tab": "How the file was read", "trial steered": True})
shortlists, table, mapping, quality, single, editing = st.tabs(
    [
        "Shortlists",
        "Table of means",
        "How the file was read",
        "Data quality and design",
        "Single plots",
        "Traits and exclusions",
    ],
    key="trial tab",
    on_change="rerun",
)
for tab, show in ((shortlists, answer.show_shortlists), (table, answer.show_means)):
    if tab.open and analysis:
        with tab:
            show(analysis)
    elif tab.open:
        tab.caption("This appears once the trial has been analysed.")
if mapping.open:
    with mapping:
        upload.show_mapping(current)
if quality.open:
    with quality:
        checks.show_checks(current, analysis)
if single.open:
    with single:
        plots.show_plots(current, analysis)
if editing.open:
    with editing:
        traits.show_trait_options(current)
