"""Compare the ways of filling empty cells, by deleting cells of the user's own trial."""

from functools import partial

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.validation import imputation_comparison_of, usual_deletions, usual_imputers
from ammi_core.figures.imputation import comparison_boxes
from ammi_core.imputation import CRITERIA, Comparison, imputer
from ammi_core.results import comparisons
from ammi_ui.shell.background import finished, in_background
from ammi_ui.shell.state import change
from ammi_ui.shell.text import show_sources
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_finding, show_result

_JOB = "imputation comparison"
_CHOICES = "trial compared methods", "trial deleted share", "trial deletions"


def _inputs(analysis: Analysis) -> tuple[object, ...]:
    chosen = [str(st.session_state.get(key)) for key in _CHOICES]
    return analysis.settings.for_table, analysis.settings.seed, *chosen


def finished_comparison(analysis: Analysis) -> Comparison | None:
    """Return the comparison that this page has run for the analysis, if any."""
    comparison: Comparison | None = finished(_JOB, _inputs(analysis))
    return comparison


def show_comparison(analysis: Analysis, menu: list[str]) -> None:
    settings = analysis.settings
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Which method fills this trial best?", anchor=False, width="content")
        with st.popover("Options", type="tertiary", icon=":material/tune:"):
            methods = st.multiselect(
                "Methods",
                menu,
                usual_imputers(analysis),
                format_func=lambda key: imputer(key).label,
                key=_CHOICES[0],
                persist_state="session",
            )
            percent = st.select_slider(
                "Known cells to delete, %",
                (5, 10, 20, 30, 40),
                20,
                key=_CHOICES[1],
                persist_state="session",
            )
            runs = st.select_slider(
                "Deletions",
                (10, 30, 100, 300, 1000),
                usual_deletions(analysis),
                key=_CHOICES[2],
                persist_state="session",
            )
    st.caption(
        f"Deletes {percent}% of the known cells at random, {runs:,} times over, and checks how "
        "closely each method restores them. Your data stay as they are."
    )
    comparison = in_background(
        _JOB,
        _inputs(analysis),
        partial(imputation_comparison_of, analysis, methods, percent / 100, runs),
        label="Comparing methods",
        button="Compare methods on my trial",
    )
    if comparison is None:
        return

    show_finding(comparisons.imputation_finding(analysis, comparison))
    if not len(comparison.values("nrmse")):
        return
    if comparison.winner != settings.impute and not analysis.means.observed.all():
        label = f"Use {imputer(comparison.winner).label}"
        st.button(label, type="primary", on_click=change, kwargs={"impute": comparison.winner})
    for column, criterion in zip(st.columns(len(CRITERIA)), CRITERIA, strict=True):
        with column:
            show_chart(comparison_boxes(comparison, criterion), f"boxes {criterion}", width=385)
    show_result(comparisons.imputation_table(comparison))
    with st.expander("Friedman and Wilcoxon tests"):
        criterion = st.radio(
            "Test on", CRITERIA, format_func=CRITERIA.__getitem__, horizontal=True, key="tested on"
        )
        show_result(comparisons.wilcoxon_table(comparison, criterion))
        show_sources(*map(imputer, comparison.methods))
