"""Was my file understood, is anything wrong with it, and what is the short answer?"""

import streamlit as st

from ammi_core.figures import VIEWS, BiplotOptions
from ammi_core.figures.biplots.views import default_view
from ammi_core.figures.of_analysis import analysis_biplot, analysis_heat_map
from ammi_core.results.answer import short_answer
from ammi_core.results.data import means_table
from ammi_core.results.notes import notes_of
from ammi_ui.sections.model import empty_cells, fits
from ammi_ui.sections.trial import checks, traits, upload
from ammi_ui.shell.frame import NEXT, analysis_error, current_analysis
from ammi_ui.shell.places import page_script
from ammi_ui.shell.state import work
from ammi_ui.shell.text import literal, show_answer, show_notes
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_result

current = work()
st.title("Your trial" if current else "AMMI Workbench", anchor=False)
if current is None:
    st.markdown(
        "Drop in your multi-environment trial as it is. You get the biplot, how much of its "
        "pattern is real, and what to grow where. The file stays in this session's memory only."
    )
upload.show_opener(current)
if current is None:
    st.stop()

analysis = current_analysis(current)
with st.container():
    if analysis:
        words, picture = st.columns([2, 3], gap="medium")
        with words:
            traits.show_trait_choice(current)
            show_answer(*(s for finding in short_answer(analysis) for s in finding.sentences))
            if current.reading:
                st.caption(literal(current.reading.layout))
            checks.show_warnings(analysis)
            show_notes(
                note for note in notes_of(analysis, False) if note not in analysis.table.notes
            )
            fits.show_offer(analysis)
            reading = VIEWS[default_view(analysis.settings.model, analysis.terms)].reading
            st.caption("**How to read the plot.** " + literal(" ".join(reading)))
            with st.container(horizontal=True):
                st.page_link(page_script("selection"), label="What to grow where", icon=NEXT)
                st.page_link(page_script("report"), label="Get the report", icon=NEXT)
        with picture:
            biplot = analysis_biplot(analysis, options=BiplotOptions(height=400))
            show_chart(biplot, "biplot", width=700)
            fits.show_meaning(analysis)
    else:
        empty_cells.show_sparse_remedy(analysis_error(current))
        traits.show_trait_choice(current)

# The tabs keep one key: under a new one, the browser can stay on a tab that is not drawn.
if analysis_error(current) and not current.analysis and "trial steered" not in st.session_state:
    st.session_state.update({"trial tab": "How the file was read", "trial steered": True})
table, mapping, quality, editing = st.tabs(
    ["Table of means", "How the file was read", "Checks and field design", "Traits and exclusions"],
    key="trial tab",
    on_change="rerun",
)
if table.open and analysis:
    with table:
        show_chart(analysis_heat_map(analysis), "heat map")
        numbers = st.expander("The means as numbers", key="trial means", on_change="rerun")
        if numbers.open:
            with numbers:
                show_result(means_table(analysis))
elif table.open:
    table.caption("The table appears here once the trial has been analysed.")
if mapping.open:
    with mapping:
        upload.show_mapping(current)
if quality.open:
    with quality:
        checks.show_checks(current, analysis)
if editing.open:
    with editing:
        traits.show_trait_options(current)
