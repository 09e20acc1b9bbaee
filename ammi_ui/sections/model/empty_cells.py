"""How the empty cells were filled, and the way on from a table too sparse to fill."""

from itertools import compress

import numpy as np
import pandas as pd
import streamlit as st

from ammi_core._util.errors import AmmiError, counted, listing
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.table import TooSparseError
from ammi_core.imputation import IMPUTERS, imputer
from ammi_core.results.data import filled_table
from ammi_ui.sections.model.imputation_comparison import show_comparison
from ammi_ui.shell.state import bound, change
from ammi_ui.shell.text import literal, show_notes, show_sources
from ammi_ui.widgets.tables import show_result, show_table

MOST_TERMS = 5  # of EM-AMMI in the menu; the command line takes any number


def show_empty_cells(analysis: Analysis) -> None:
    if analysis.settings.well_covered:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Only the well-covered part of the trial is in use.", width="content")
            st.button("Use the whole trial", on_click=change, kwargs={"well_covered": False})
    if analysis.means.observed.all():
        st.markdown("**The table has no empty cells,** so nothing was filled in.")
    else:
        _show_filling(analysis)
    show_comparison(analysis, _menu(analysis))


def _menu(analysis: Analysis) -> list[str]:
    """The methods that a table of this shape allows, and the one in use."""
    most = min(MOST_TERMS, min(analysis.completed.shape) - 2)
    keys = [key for key in IMPUTERS if key != "em-ammi1" or most]
    more = [f"em-ammi{terms}" for terms in range(2, most + 1)]
    return list(dict.fromkeys([*keys, *more, analysis.settings.impute]))


def _show_filling(analysis: Analysis) -> None:
    words, numbers = st.columns([2, 3], gap="medium")
    with words:
        first, *warnings = analysis.imputation.notes
        st.markdown(literal(first.text))
        show_notes(warnings)
        st.selectbox(
            "Fill empty cells by",
            _menu(analysis),
            format_func=lambda key: imputer(key).label,
            help="Filled values feed the biplots and the winners. The term tests and the analysis "
            "of variance use observed cells only.",
            **bound("impute"),
        )
        method = imputer(analysis.settings.impute)
        st.caption(literal(method.summary))
        if thin := list(compress(analysis.means.genotypes, analysis.thin_genotypes)):
            st.caption(literal(f"Resting on few environments: {listing(thin, 10)}."))
        if method.sources:
            with st.expander("Source"):
                show_sources(method)
    with numbers:
        show_result(filled_table(analysis), room=740)


def show_sparse_remedy(error: AmmiError | None) -> None:
    if not isinstance(error, TooSparseError):
        return
    means = error.means
    rows, columns = (
        ~np.isin(means.genotypes, error.genotypes),
        ~np.isin(means.environments, error.environments),
    )
    kept = means.observed[np.ix_(rows, columns)]
    st.markdown(
        "AMMI and GGE compare genotypes across the environments that they share, and here most "
        "share few. That is usual in a series of years, where entries come and go. "
        f"The well-covered part is {kept.mean():.0%} full, and keeps "
        f"{kept.sum():,} of the {means.observed.sum():,} observed cells. To pick a part yourself, "
        "such as the latest years, open “Traits and exclusions” below."
    )
    st.button(
        "Analyse the well-covered part",
        type="primary",
        on_click=change,
        kwargs={"well_covered": True},
    )
    lost = (
        counted(len(error.genotypes), "genotype"),
        counted(len(error.environments), "environment"),
    )
    with st.expander(f"What that leaves out: {listing(lost)}"):
        sides = (
            ("Genotype", means.genotypes, rows, means.observed.sum(axis=1)),
            ("Environment", means.environments, columns, means.observed.sum(axis=0)),
        )
        for column, (kind, names, stays, cells) in zip(st.columns(2), sides, strict=True):
            with column:
                frame = pd.DataFrame({kind: names, "Observed cells": cells})[~stays]
                show_table(frame, f"{kind}s left out")
