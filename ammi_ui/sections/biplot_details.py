"""What goes with a biplot: confidence regions, profiles, scores and heat maps."""

from dataclasses import replace

import streamlit as st

from ammi_core.analysis import Analysis
from ammi_core.decisions import bootstrap_of
from ammi_core.figures import BiplotOptions, Chart
from ammi_core.figures.of_analysis import (
    HEAT_MAPS,
    analysis_biplot,
    analysis_heat_map,
    analysis_profile,
    fit_to_resample,
    own_fit,
    scores_table,
)
from ammi_core.figures.scene import parse_point_id
from ammi_core.models.fit import Fit
from ammi_core.selection.bootstrap import MOST_AXES
from ammi_ui.background import in_background
from ammi_ui.sections.biplot_options import SIDES, pick, point_ids, point_name, remembered
from ammi_ui.widgets import show_chart, show_table

WIDTH = 840
_CHART, _CLICKED = "biplot page", "trial biplot clicked"


def chart_with_regions(analysis: Analysis, view: str, options: BiplotOptions) -> Chart:
    """Draws the controls of the confidence regions. Until they are ready, the plot has none."""
    resampled = fit_to_resample(analysis, view, options)
    wanted = st.toggle(
        "95% confidence regions",
        disabled=resampled is None,
        help="From a bootstrap of the fit; highlight points to see only theirs. There are none "
        f"for nominal lines, for scaled environments or beyond axis {MOST_AXES}.",
        **remembered("regions"),
    )
    if not wanted or resampled is None:
        return analysis_biplot(analysis, view, options)
    terms, model = resampled
    bootstrap = in_background(
        "bootstrap" if resampled == own_fit(analysis) else f"bootstrap {model} {terms}",
        analysis.settings,
        lambda progress: bootstrap_of(analysis, progress, terms=terms, model=model),
        label="Bootstrap",
    )
    sides = pick(
        "Regions for",
        [SIDES, SIDES[:1], SIDES[1:]],
        "region sides",
        lambda chosen: " and ".join(f"{side}s" for side in chosen).capitalize(),
    )
    return analysis_biplot(analysis, view, replace(options, regions=sides), bootstrap, resampled)


def show_biplot(analysis: Analysis, chart: Chart) -> None:
    show_chart(chart, _CHART, width=WIDTH, on_select=_note_click, selection_mode="points")
    clicked = st.session_state.pop(_CLICKED, None)
    if clicked in point_ids(analysis):
        _profile_dialog(analysis, clicked)


def _note_click() -> None:
    for point in st.session_state[_CHART].selection.points:
        if isinstance(point.get("customdata"), str):
            st.session_state[_CLICKED] = point["customdata"]


@st.dialog("Profile", width="large")
def _profile_dialog(analysis: Analysis, point: str) -> None:
    show_chart(analysis_profile(analysis, *parse_point_id(point)), "clicked profile")


def show_profile(analysis: Analysis) -> None:
    point = pick("Genotype or environment", point_ids(analysis), "profile", point_name)
    show_chart(analysis_profile(analysis, *parse_point_id(point)), "profile", width=WIDTH)


def show_scores(analysis: Analysis, fit: Fit, options: BiplotOptions) -> None:
    st.caption(
        "Each score is the square root of the singular value times the singular vector, whatever "
        "the scaling, flips or direction of the plot. A genotype's score times an environment's, "
        "summed over the terms, is what the model adds to the main effects."
    )
    table = scores_table(analysis, fit, max(analysis.terms, *options.axes))
    show_table(table, f"{fit.model.upper()} scores of {analysis.means.trait}", key="scores")


def show_heat_map(analysis: Analysis) -> None:
    kinds = [key for key in HEAT_MAPS if key != "weights" or analysis.weights is not None]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = pick("Show", kinds, "heat map", HEAT_MAPS.__getitem__, kinds.index("interaction"))
        ordered = st.toggle("Sort by mean", True, **remembered("sorted"))
    show_chart(analysis_heat_map(analysis, kind, ordered), "pattern heat map", width=WIDTH)
