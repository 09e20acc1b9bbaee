"""The number of terms that best predicts values which the fit has not seen."""

from functools import partial

import pandas as pd
import streamlit as st

from ammi_core._util.errors import counted
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.validation import (
    MOST_TERMS,
    TermValidation,
    cross_validation_obstacles,
    cross_validation_of,
)
from ammi_core.figures.cross_validation import error_by_terms, w_by_term
from ammi_core.results import terms
from ammi_core.terms.cross_validation import CROSS_VALIDATIONS, standardised_press
from ammi_ui.shell.background import finished, in_background
from ammi_ui.shell.state import change
from ammi_ui.shell.text import literal, show_sources
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_finding, show_result, show_table

_JOB, _METHOD = "cross-validation", "trial cross-validation"


def _inputs(analysis: Analysis) -> tuple[object, ...]:
    settings, method = analysis.settings, st.session_state.get(_METHOD)
    return settings.for_table, settings.model, settings.seed, settings.max_terms, method


def finished_validation(analysis: Analysis) -> TermValidation | None:
    """Return the cross-validation that this page has run for the analysis, if any."""
    validation: TermValidation | None = finished(_JOB, _inputs(analysis))
    return validation


def show_cross_validation(analysis: Analysis) -> None:
    obstacles = cross_validation_obstacles(analysis)
    default = next((key for key, obstacle in obstacles.items() if not obstacle), None)
    if default is None:
        st.info(literal(f"Nothing to cross-validate. {obstacles['cells']}"))
        return
    key = st.radio(
        "Cross-validation method",
        CROSS_VALIDATIONS,
        index=list(CROSS_VALIDATIONS).index(default),
        format_func=lambda key: CROSS_VALIDATIONS[key].label,
        horizontal=True,
        label_visibility="collapsed",
        key=_METHOD,
        persist_state="session",
    )
    if obstacles[key]:
        st.info(literal(f"{obstacles[key]} Try “{CROSS_VALIDATIONS[default].label}”."))
        return
    work = partial(cross_validation_of, analysis, key)
    validation = in_background(_JOB, _inputs(analysis), work, label="Cross-validating")
    if validation is None:
        return

    result, method = validation.result, validation.method
    show_finding(terms.cross_validation_finding(analysis, validation))
    if result.best != analysis.terms:
        label = f"Use {counted(result.best, 'term')}"
        st.button(label, on_click=change, kwargs={"terms": result.best})
    picture, numbers = st.columns([3, 2], gap="medium")
    with picture:
        show_chart(error_by_terms(result, analysis.means.trait, method.label), "errors", width=690)
        if result.w is not None:
            show_chart(w_by_term(result), "w by term", width=690)
    with numbers:
        show_result(terms.cross_validation_table(validation), room=490)
    with st.expander("Method and sources"):
        st.markdown(
            "Cross-validation asks how many terms **predict** best. The tests ask how many are "
            "**larger than noise**. A term that is weak, or that depends on one environment, can "
            "add more noise than signal to a prediction. So cross-validation often keeps fewer."
        )
        if key == "eigenvector":
            _show_published_form(analysis)
        show_sources(method)


def _show_published_form(analysis: Analysis) -> None:
    st.markdown(
        "Arciniegas-Alarcón et al. apply the method to the table standardised by environment. "
        "That counts components of the table, genotype effects among them, and not terms:"
    )
    press = standardised_press(analysis.means.values, MOST_TERMS)
    show_table(
        pd.DataFrame({"Components": range(1, len(press) + 1), "PRESS": press}),
        "PRESS of the standardised table",
        column_config={"PRESS": st.column_config.NumberColumn(format="%.4f")},
    )
