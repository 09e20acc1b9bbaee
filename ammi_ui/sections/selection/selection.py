"""Winners, how sure they are, and all the traits at once."""

from functools import partial
from typing import cast

import streamlit as st

from ammi_core.analysis import selection as decisions
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import Overview
from ammi_core.export import selection_tables as tables
from ammi_core.figures.selection import chances_chart, gains_chart, leaders_chart
from ammi_core.selection.bootstrap import Bootstrap
from ammi_ui.shell.background import finished, in_background
from ammi_ui.shell.places import page_script
from ammi_ui.shell.text import literal, message
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.results import show_titled

HALF_WIDTH = 520
_CHANCES, _OVERVIEW = "chances", "overview"


def finished_bootstrap(analysis: Analysis) -> Bootstrap | None:
    return cast(Bootstrap | None, finished(_CHANCES, analysis.settings))


def finished_overview(analysis: Analysis) -> Overview | None:
    return cast(Overview | None, finished(_OVERVIEW, analysis.settings))


def run_bootstrap(analysis: Analysis, button: str | None = None) -> Bootstrap | None:
    work = partial(decisions.bootstrap_of, analysis)
    label = f"Refitting {decisions.bootstrap_samples(analysis):,} samples"
    return in_background(
        _CHANCES, analysis.settings, work, label=label, button=button, primary=False
    )


def run_overview(analysis: Analysis, button: str | None = None) -> Overview | None:
    work = partial(decisions.overview_of, analysis)
    label = "Analysing every trait"
    return in_background(
        _OVERVIEW, analysis.settings, work, label=label, button=button, primary=False
    )


def show_winners(analysis: Analysis) -> None:
    choice = analysis.selection
    if choice.undecided:
        _point_to_model()
        return
    if choice.gain:
        left, right = st.columns(2, gap="large")
        with left:
            show_chart(gains_chart(analysis), "gains", width=HALF_WIDTH)
        with right:
            show_titled(tables.mega_environments_table(analysis))
    else:
        show_chart(leaders_chart(analysis), "leaders")
    show_titled(tables.winners_table(analysis, finished_bootstrap(analysis)))


def show_certainty(analysis: Analysis) -> None:
    if analysis.selection.undecided:
        _point_to_model()
    elif bootstrap := run_bootstrap(analysis):
        st.markdown(literal(decisions.certainty_sentence(analysis, bootstrap)))
        show_chart(chances_chart(analysis, bootstrap), "chances")
        with st.expander("All the chances, and how they are found"):
            st.markdown(
                "Each sample is the model's table plus fresh noise, as large as what the model "
                "leaves unexplained and no smaller than the plot error. It is filled and fitted "
                "just as your trial was, and its winners are counted."
            )
            show_titled(tables.chances_table(analysis, bootstrap))
    wins = in_background(
        "wins",
        analysis.settings,
        partial(tables.wins_table, analysis),
        label="Fitting other numbers of terms",
    )
    show_titled(wins)
    if wins:  # its job has made the one-term fit
        show_titled(tables.ranges_table(analysis))


def show_traits(analysis: Analysis) -> None:
    if len(decisions.trait_names(analysis)) == 1:
        st.info("This trial has one trait. With several, this tab sets them side by side.")
    elif overview := run_overview(analysis):
        for trait, reason in overview.failures.items():
            st.warning(message(f"{trait} could not be analysed. {reason}"))
        show_titled(tables.traits_table(overview))
        st.caption("To say that lower is better for a trait, choose it on the Trial page.")
        show_titled(tables.trait_ranks_table(overview))


def _point_to_model() -> None:
    st.info("There are no winners to show: the model predicts the same for every genotype.")
    st.page_link(page_script("model"), label="Choose another model", icon=":material/tune:")
