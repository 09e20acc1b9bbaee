"""The stability indices: one plot, one table, and what each index means."""

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import stability_of
from ammi_core.figures.stability import stability_chart
from ammi_core.results.stability import indices_table, stability_finding, stability_table
from ammi_core.selection.stability import STABILITY_INDICES
from ammi_ui.shell.text import literal
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_finding, show_result


def show_stability(analysis: Analysis) -> None:
    result = stability_of(analysis)
    show_finding(stability_finding(analysis))
    picture, beside = st.columns([2, 1], gap="large")
    with beside:
        key = st.selectbox(
            "Index to plot",
            list(dict.fromkeys([result.usual, *result.values])),
            format_func=lambda key: STABILITY_INDICES[key].label,
            key="stability index",
            persist_state="session",
        )
        index = STABILITY_INDICES[key]
        st.markdown(f"{literal(index.explanation)} **{index.direction}.**")
        st.caption("Stable is not the same as good: a genotype can be reliably poor.")
    with picture:
        show_chart(stability_chart(analysis, result, key), "stability")

    show_result(stability_table(analysis))
    with st.expander("What each index means, and why some are not given"):
        show_result(indices_table(analysis), titled=False)
