"""The classical, weighted and robust fits side by side."""

from functools import partial

import streamlit as st

from ammi_core.analysis.fit_choice import alternatives
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.fit_comparison import comparison_charts
from ammi_core.results import comparisons
from ammi_ui.shell.background import in_background
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_finding, show_result

PAGE_WIDTH = 1170
JOB = "fit comparison"


def show_comparison(analysis: Analysis) -> None:
    st.subheader("Does the choice matter?", anchor=False)
    work = partial(alternatives, analysis)
    others = in_background(JOB, analysis.settings, work, label="Comparing fits")
    if others is None:
        return
    show_finding(comparisons.fits_finding(analysis, others))
    charts = comparison_charts(others, analysis.means, analysis.lower_is_better)
    for index, (column, chart) in enumerate(zip(st.columns(len(charts)), charts, strict=True)):
        with column:
            show_chart(chart, f"compared fit {index}", width=PAGE_WIDTH // len(charts))
    with st.expander("Winners and moves, in full"):
        winners, moves = st.columns(2, gap="medium")
        with winners:
            show_result(comparisons.fit_winners_table(analysis, others), room=600)
        with moves:
            show_result(comparisons.fit_moves_table(analysis, others), room=600)
