"""The short answer, its picture, and the first tables."""

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures import VIEWS, BiplotOptions
from ammi_core.figures.advice import ranking_chart
from ammi_core.figures.biplots.views import default_view
from ammi_core.figures.of_analysis import analysis_biplot, analysis_heat_map
from ammi_core.results import advice, data
from ammi_core.results.answer import short_answer
from ammi_core.results.fit import fit_kind_finding
from ammi_ui.sections.trial.traits import show_trait_choice
from ammi_ui.shell.frame import NEXT
from ammi_ui.shell.places import page_script
from ammi_ui.shell.state import Work
from ammi_ui.shell.text import literal, show_answer
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_finding, show_result

_MOST_SHOWN_CELLS = 200_000


def show_short_answer(current: Work, analysis: Analysis) -> None:
    show_answer(*short_answer(analysis)[0].sentences)
    with st.container(horizontal=True, vertical_alignment="center"):
        show_trait_choice(current)
        st.page_link(page_script("selection"), label="Full ranking", icon=NEXT)
        st.page_link(page_script("report"), label="Report", icon=NEXT)
    if current.reading:
        st.caption(literal(current.reading.layout))


def show_picture(analysis: Analysis) -> None:
    """Draw the biplot with what its terms mean, or the ranking where there is no fit."""
    if not analysis.has_fit:
        show_chart(ranking_chart(analysis), "ranking", width=660)
        return
    show_chart(analysis_biplot(analysis, options=BiplotOptions(height=380)), "biplot", width=660)
    for finding in short_answer(analysis)[1:]:
        show_finding(finding)
    reading = VIEWS[default_view(analysis.settings.model, analysis.terms)].reading
    st.caption("**How to read the plot.** " + literal(" ".join(reading)))
    show_finding(fit_kind_finding(analysis), small=True)


def show_shortlists(analysis: Analysis) -> None:
    show_result(advice.shortlists_table(analysis) or advice.ranking_table(analysis))


def show_means(analysis: Analysis) -> None:
    if analysis.has_fit:
        show_chart(analysis_heat_map(analysis), "heat map")
    if analysis.means.values.size > _MOST_SHOWN_CELLS:
        st.caption("The table of means is too large for a page. It is in the workbook.")
        return
    numbers = st.expander("The means as numbers", key="trial means", on_change="rerun")
    if numbers.open:
        with numbers:
            show_result(data.means_table(analysis), titled=False)
