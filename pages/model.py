"""Which fit suits these data: AMMI or GGE, missing cells, weights, outliers?"""

import streamlit as st

from ammi_core.analysis.settings import MODELS
from ammi_ui.sections.model import anova, empty_cells, fits
from ammi_ui.shell.frame import start_page
from ammi_ui.shell.state import bound
from ammi_ui.shell.text import term_help

analysis = start_page("Which model suits these data?")
st.radio(
    "Model",
    MODELS,
    format_func=MODELS.__getitem__,
    captions=[
        "Shows the interaction alone: which genotypes are stable, and which are adapted where.",
        "Shows genotype effects and interaction together: which genotype won where.",
    ],
    horizontal=True,
    help=term_help("AMMI, GGE, interaction"),
    **bound("model"),
)

variation, weighting, gaps = st.tabs(
    ["Sources of variation", "Weights and outliers", "Empty cells"],
    key="model tab",
    on_change="rerun",
)
if variation.open:
    with variation:
        anova.show_anova(analysis)
        fits.show_offer(analysis)
if weighting.open:
    with weighting:
        fits.show_fits(analysis)
if gaps.open:
    with gaps:
        empty_cells.show_empty_cells(analysis)
