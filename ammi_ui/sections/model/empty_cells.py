"""How the empty cells were filled."""

from itertools import compress

import streamlit as st

from ammi_core._util.errors import listing
from ammi_core.analysis.pipeline import Analysis
from ammi_core.imputation import IMPUTERS, imputer
from ammi_core.results.data import filled_table
from ammi_ui.sections.model.imputation_comparison import show_comparison
from ammi_ui.shell.state import bound
from ammi_ui.shell.text import literal, show_notes, show_sources, term_help
from ammi_ui.widgets.tables import show_result

MOST_TERMS = 5  # of EM-AMMI in the menu; the command line takes any number


def show_empty_cells(analysis: Analysis) -> None:
    show_notes(note for note in analysis.notes if note.topic in ("sparse", "left out"))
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
            help=term_help("empty cell"),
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
