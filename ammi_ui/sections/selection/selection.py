"""The fit's winners, and all the traits at once."""

from functools import partial
from typing import cast

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import (
    Overview,
    bootstrap_of,
    bootstrap_samples,
    overview_of,
    trait_names,
)
from ammi_core.results import stability, winners
from ammi_core.results.fit import fit_kind_finding
from ammi_core.selection.bootstrap import Bootstrap
from ammi_ui.shell.background import finished, in_background
from ammi_ui.shell.text import message
from ammi_ui.widgets.tables import show_finding, show_result

_BOOTSTRAP, _OVERVIEW = "bootstrap", "overview"


def finished_bootstrap(analysis: Analysis) -> Bootstrap | None:
    return cast(Bootstrap | None, finished(_BOOTSTRAP, analysis.settings))


def finished_overview(analysis: Analysis) -> Overview | None:
    return cast(Overview | None, finished(_OVERVIEW, analysis.settings))


def run_bootstrap(analysis: Analysis, button: str | None = None) -> Bootstrap | None:
    """Return the bootstrap if it is ready. Until then, draws its button or its progress."""
    work = partial(bootstrap_of, analysis)
    label = f"Refitting {bootstrap_samples(analysis):,} samples"
    return in_background(
        _BOOTSTRAP, analysis.settings, work, label=label, button=button, primary=False
    )


def run_overview(analysis: Analysis, button: str | None = None) -> Overview | None:
    """Return every trait's summary if it is ready. Until then, draws its button or progress."""
    work = partial(overview_of, analysis)
    label = "Analysing every trait"
    return in_background(
        _OVERVIEW, analysis.settings, work, label=label, button=button, primary=False
    )


def show_winners(analysis: Analysis) -> None:
    show_finding(winners.winners_finding(analysis))
    show_finding(fit_kind_finding(analysis), small=True)
    show_result(winners.winners_table(analysis))
    show_result(winners.winner_groups_table(analysis))
    work = partial(winners.wins_table, analysis)
    wins = in_background("wins", analysis.settings, work, label="Fitting other numbers of terms")
    show_result(wins)
    if wins:  # its job has made the one-term fit
        show_result(winners.ranges_table(analysis))


def show_traits(analysis: Analysis) -> None:
    if len(trait_names(analysis)) == 1:
        st.info("This trial has one trait. With several, this tab shows them side by side.")
    elif overview := run_overview(analysis):
        for trait, reason in overview.failures.items():
            st.warning(message(f"{trait} could not be analysed. {reason}"))
        show_result(stability.traits_table(overview))
        st.caption("To say that lower is better for a trait, choose it on the Trial page.")
        show_result(stability.trait_ranks_table(overview))
