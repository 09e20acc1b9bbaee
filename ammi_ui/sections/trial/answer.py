"""The short answer, its picture, and the first tables."""

from dataclasses import replace

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures import VIEWS
from ammi_core.figures.advice import location_biplot, ranking_chart
from ammi_core.figures.biplots.views import default_view
from ammi_core.figures.of_analysis import analysis_biplot, analysis_heat_map
from ammi_core.results import advice, data
from ammi_core.results.answer import short_answer
from ammi_core.results.fit import fit_kind_finding
from ammi_ui.sections.trial.traits import show_trait_choice
from ammi_ui.sections.trial.warnings import show_warnings
from ammi_ui.shell.frame import NEXT, current_analysis, early_advice, show_analysis_progress
from ammi_ui.shell.places import page_script
from ammi_ui.shell.state import Work
from ammi_ui.shell.text import literal, show_answer, term_help
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_finding, show_result

_MOST_SHOWN_CELLS = 200_000


def show_answer_and_warnings(current: Work) -> Analysis | None:
    """Draw the answer and its picture first, then the slower details. Returns the analysis."""
    analysis = None
    if early := early_advice(current):
        st.container().caption(literal(f"{current.trial.name} · {current.settings.trait}"))
    else:
        analysis = current_analysis(current)
    with st.container():
        if (shown := analysis or early) is None:
            show_trait_choice(current)
            return None
        words, picture = st.columns([9, 11], gap="medium")
    with words:
        _show_short_answer(current, shown)
    with picture:
        _show_picture(shown)
        _show_interaction(shown)
    with words:  # last, since looking for outliers can take a moment
        if analysis:
            show_warnings(analysis)
        else:
            show_analysis_progress()
    return analysis


def _show_short_answer(current: Work, analysis: Analysis) -> None:
    show_answer(*short_answer(analysis)[0].sentences)
    with st.container(horizontal=True, vertical_alignment="center"):
        show_trait_choice(current)
        st.page_link(page_script("selection"), label="Full ranking", icon=NEXT)
        st.page_link(page_script("report"), label="Report", icon=NEXT)
    if current.reading:
        st.caption(literal(current.reading.layout))


def _show_picture(analysis: Analysis) -> None:
    """A series is drawn as it is advised: by location, and only where a term repeats."""
    series, chart, view = analysis.advice.series, None, ""
    if series and series.fit.terms:
        chart, view = location_biplot(analysis, series), default_view("ammi", series.fit.terms)
    elif not series and analysis.has_fit:
        chart = analysis_biplot(analysis)
        view = default_view(analysis.settings.model, analysis.terms)
    if chart is None:
        show_chart(ranking_chart(analysis), "ranking", width=660)
        return
    show_chart(replace(chart, height=380), "biplot", width=660)
    reading = " ".join(VIEWS[view].reading)
    if series:
        reading = reading.replace("environment", "location")
    st.caption(f"**How to read the plot.** {literal(reading)}", help=term_help("biplot", reading))


def _show_interaction(analysis: Analysis) -> None:
    for finding in short_answer(analysis)[1:]:
        show_finding(finding)
    if analysis.has_fit:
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
