"""The number of terms that best predicts values which the fit has not seen."""

import numpy as np
import pandas as pd
import streamlit as st

from ammi_core._util.errors import counted
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.cross_validation import error_by_terms, w_by_term
from ammi_core.terms.cross_validation import (
    CROSS_VALIDATIONS,
    CrossValidation,
    cross_validate,
    default_method,
    replicates_of,
    standardised_press,
)
from ammi_ui.shell.background import in_background
from ammi_ui.shell.state import change
from ammi_ui.shell.text import literal, show_notes, show_sources
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_table

MOST_TERMS = 8


def show_cross_validation(analysis: Analysis) -> None:
    settings = analysis.settings
    trial = analysis.means.values, settings.model, replicates_of(analysis.stage)
    default = default_method(*trial)
    if default is None:
        st.info(
            literal(f"Nothing to cross-validate. {CROSS_VALIDATIONS['cells'].obstacle(*trial)}")
        )
        return
    key = st.radio(
        "Cross-validation method",
        CROSS_VALIDATIONS,
        index=list(CROSS_VALIDATIONS).index(default),
        format_func=lambda key: CROSS_VALIDATIONS[key].label,
        horizontal=True,
        label_visibility="collapsed",
        key="trial cross-validation",
        persist_state="session",
    )
    method = CROSS_VALIDATIONS[key]
    st.caption(literal(method.summary))
    if obstacle := method.obstacle(*trial):
        st.info(literal(f"{obstacle} Try “{CROSS_VALIDATIONS[default].label}”."))
        return
    most = max(MOST_TERMS, settings.max_terms)
    result = in_background(
        "cross-validation",
        (settings.for_table, settings.model, settings.seed, key, most),
        lambda progress: cross_validate(
            key, *trial, max_terms=most, seed=settings.seed, progress=progress
        ),
        label="Cross-validating",
    )
    if result is None:
        return

    _show_verdict(analysis, result)
    picture, numbers = st.columns([3, 2], gap="medium")
    with picture:
        show_chart(error_by_terms(result, analysis.means.trait, method.label), "errors", width=690)
        if result.w is not None:
            show_chart(w_by_term(result), "w by term", width=690)
    with numbers:
        show_table(_errors(result), "Prediction error by number of terms")
    with st.expander("Method and sources"):
        st.markdown(
            "Cross-validation asks how many terms **predict** best; the tests ask how many are "
            "**real**. A real term that is weak, or that rests on a single environment, can add "
            "more noise than signal to a prediction, so cross-validation often keeps fewer."
        )
        if key == "eigenvector":
            _show_published_form(analysis)
        show_sources(method)


def _show_verdict(analysis: Analysis, result: CrossValidation) -> None:
    best, errors = result.best, result.errors
    terms = counted(best, "term")
    if result.w is not None:
        verdict = f"W keeps {terms}." if best else "No term has a W above 1."
    elif best:
        gain = 1 - errors[best] / errors[0]
        verdict = f"Prediction is best with {terms}: {gain:.1%} less error than with none."
    else:
        verdict = "No term improves the predictions."
    with st.container(horizontal=True, vertical_alignment="center"):
        if best == analysis.terms:
            st.markdown(f"**{verdict}** That agrees with the model in use.")
        else:
            st.markdown(
                f"**{verdict}** The model in use has {counted(analysis.terms, 'term')}.",
                width="content",
            )
            st.button(f"Use {terms}", on_click=change, kwargs={"terms": best})
    show_notes(result.notes)
    if analysis.weights is not None or analysis.settings.robust != "none":
        st.caption("This checks the classical fit, without your weights or outlier handling.")


def _errors(result: CrossValidation) -> pd.DataFrame:
    errors = result.errors
    frame = pd.DataFrame({"Terms": range(len(errors)), "Prediction error": errors})
    frame["Mean square"] = errors**2
    if result.w is not None:
        frame["W"] = np.r_[np.nan, result.w]
    frame["Chosen"] = frame["Terms"] == result.best
    return frame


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
