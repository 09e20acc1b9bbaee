"""What goes with a biplot: confidence regions, profiles, scores and heat maps."""

from dataclasses import replace
from functools import partial

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import bootstrap_of
from ammi_core.figures import BiplotOptions, Chart
from ammi_core.figures.biplots.inputs import REGIONS, parse_point_id
from ammi_core.figures.of_analysis import (
    HEAT_MAPS,
    analysis_biplot,
    analysis_heat_map,
    analysis_profile,
    drawn_fit,
    fit_to_resample,
    own_fit,
)
from ammi_core.results.fit import environment_scores_table, genotype_scores_table
from ammi_core.results.wording import axis_name
from ammi_core.selection.bootstrap import MOST_AXES
from ammi_ui.sections.biplots.biplot_options import pick, point_ids, point_name, remembered
from ammi_ui.sections.selection.selection import run_bootstrap
from ammi_ui.shell.background import in_background
from ammi_ui.shell.text import term_help
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import PAGE_WIDTH, show_result


def chart_with_regions(analysis: Analysis, view: str, options: BiplotOptions, own: bool) -> Chart:
    """Draws the controls of the confidence regions. Until they are ready, the plot has none.

    `own` tells the user's analysis, whose bootstrap other pages share, from the other model's.
    """
    resampled = fit_to_resample(analysis, view, options)
    wanted = st.toggle(
        "95% confidence regions",
        disabled=resampled is None,
        help=term_help(
            "confidence region, bootstrap",
            own="If you highlight points, only those get a region. There is none for nominal "
            f"lines, for scaled environments or after axis {MOST_AXES}.",
        ),
        **remembered("regions"),
    )
    if not wanted or resampled is None:
        return analysis_biplot(analysis, view, options)
    if own and resampled == own_fit(analysis):
        bootstrap = run_bootstrap(analysis)
    else:
        work = partial(bootstrap_of, analysis, terms=resampled[0], model=resampled[1])
        inputs = analysis.settings, resampled
        bootstrap = in_background("biplot bootstrap", inputs, work, label="Refitting samples")
    which = pick("Regions for", list(REGIONS), "which regions", REGIONS.__getitem__)
    return analysis_biplot(analysis, view, replace(options, regions=which), bootstrap, resampled)


def show_biplot(analysis: Analysis, chart: Chart) -> None:
    """The biplot. A click on a point or its label opens that point's profile."""
    clicked = show_chart(chart, "biplot page", clickable=True)
    if clicked and clicked in point_ids(analysis):
        _profile_dialog(analysis, clicked)


@st.dialog("Profile", width="large")
def _profile_dialog(analysis: Analysis, point: str) -> None:
    show_chart(analysis_profile(analysis, *parse_point_id(point)), "clicked profile")


def show_profile(analysis: Analysis) -> None:
    """A menu of genotypes and environments, and the chosen one's profile."""
    point = pick("Genotype or environment", point_ids(analysis), "profile", point_name)
    show_chart(analysis_profile(analysis, *parse_point_id(point)), "profile")


def show_scores(analysis: Analysis, view: str, options: BiplotOptions) -> None:
    """The scores of the fit that the view draws, for the kept axes and the drawn ones."""
    fit = drawn_fit(analysis, view, options)
    st.caption("These scores do not change with the scaling or the flips of the plot.")
    shown = range(1, max(analysis.terms, *options.axes) + 1)
    axes = tuple(axis_name(fit.model, axis) for axis in shown)
    for column, make in zip(
        st.columns(2), (genotype_scores_table, environment_scores_table), strict=True
    ):
        if table := make(analysis, fit):
            with column:
                show_result(replace(table, main_columns=axes), room=PAGE_WIDTH // 2)


def show_heat_map(analysis: Analysis) -> None:
    """A menu of heat maps, and the chosen one."""
    kinds = [key for key in HEAT_MAPS if key != "weights" or analysis.weights is not None]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = pick("Show", kinds, "heat map", HEAT_MAPS.__getitem__)
        ordered = st.toggle("Sort rows and columns", True, **remembered("sorted"))
    show_chart(analysis_heat_map(analysis, kind, ordered), "pattern heat map")
