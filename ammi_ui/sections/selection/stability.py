"""The stability indices: one plot, one table, and what each index means."""

import streamlit as st

from ammi_core._util.errors import listing
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import stability_of, stability_sentence
from ammi_core.export.selection_tables import stability_table
from ammi_core.figures.selection import stability_chart
from ammi_core.selection.stability import STABILITY_INDICES, SYMBOLS, Stability
from ammi_ui.shell.text import literal
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.results import show_titled


def show_stability(analysis: Analysis) -> None:
    result = stability_of(analysis)
    st.markdown(literal(stability_sentence(analysis)))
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

    show_titled(stability_table(analysis))
    _show_absent(result)
    with st.expander("What each index means, with its formula"):
        for index in STABILITY_INDICES.values():
            st.markdown(
                f"**{index.label}.** {literal(index.explanation)} "
                f"{index.direction}.  \n:gray[{literal(index.formula)}]"
            )
        st.caption(literal(SYMBOLS))


def _show_absent(result: Stability) -> None:
    for reason in dict.fromkeys(result.absent.values()):
        labels = [
            STABILITY_INDICES[key].label for key, why in result.absent.items() if why == reason
        ]
        st.caption(literal(f"Not given: {listing(labels, len(labels))}. {reason}"))
