"""The ranking, the shortlists, and two genotypes compared."""

import zlib

import streamlit as st

from ammi_core.analysis.advice import OVERALL
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.advice import ranking_chart
from ammi_core.reading import NO_COLUMN
from ammi_core.results import advice as described
from ammi_ui.shell.state import change
from ammi_ui.shell.text import show_notes, term_help
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_finding, show_result

_CHECKS = "chosen checks"
_MOST_SHOWN_CELLS = 200_000


def _choose_place(analysis: Analysis) -> int:
    advice = analysis.advice
    if len(advice.places) == 1:
        return OVERALL
    name = st.selectbox(
        advice.noun.capitalize(),
        advice.places,
        index=None,
        placeholder=f"All {advice.noun}s",
        key=f"trial place {zlib.crc32(repr(advice.places).encode())}",  # the same on any server
        persist_state="session",
        width=260,
    )
    return OVERALL if name is None else advice.places.index(name)


def show_ranking(analysis: Analysis) -> None:
    st.session_state[_CHECKS] = list(analysis.checks)
    with st.container(horizontal=True):
        place = _choose_place(analysis)
        st.multiselect(
            "Checks",
            analysis.advice.genotypes,
            placeholder="None: leads are over the trial mean",
            help=term_help("checks, lead"),
            key=_CHECKS,
            on_change=lambda: change(check=st.session_state[_CHECKS] or NO_COLUMN),
            width=520,
        )
    show_chart(ranking_chart(analysis, place), "ranking")
    show_result(described.ranking_table(analysis, place))
    show_notes(described.advice_notes(analysis))


def show_shortlists(analysis: Analysis) -> None:
    show_result(described.shortlists_table(analysis))
    if analysis.advice.predicted.size > _MOST_SHOWN_CELLS:
        st.caption("The predictions and chances are too many for a page. They are in the workbook.")
        return
    show_result(described.chances_table(analysis))
    show_result(described.predictions_table(analysis))


def show_comparison(analysis: Analysis) -> None:
    advice = analysis.advice
    names = [advice.genotypes[row] for row in advice.at(OVERALL).order]
    with st.container(horizontal=True):
        first = st.selectbox(
            "Genotype", names, key="trial first", persist_state="session", width=260
        )
        others = [name for name in names if name != first]
        rival = next((others.index(name) for name in advice.checks if name in others), 0)
        second = st.selectbox(
            "Compared with", others, rival, key="trial second", persist_state="session", width=260
        )
        place = _choose_place(analysis)
    show_finding(described.pair_finding(analysis, first, second, place))
    show_result(described.comparison_table(analysis, first, second))
