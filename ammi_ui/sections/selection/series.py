"""What several years show: what repeats, how to plan the next trials, and the genetic trend."""

import streamlit as st

from ammi_core.analysis.advice import Series
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.advice import location_biplot, precision_chart, variances_chart
from ammi_core.results import series as described
from ammi_core.results.wording import amount
from ammi_ui.shell.background import in_background
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_finding, show_result


def show_series(analysis: Analysis) -> None:
    series = analysis.advice.series
    if series is None:
        st.info(
            "These data are treated as one season. With two or more years, this tab shows how "
            "much of the interaction repeats. If your file has years, name their column on the "
            "Trial page, under “How the file was read”."
        )
        return
    words, picture = _part("How much repeats?")
    with words:
        show_finding(described.repeating_finding(analysis, series))
        show_result(described.variances_table(analysis, series), titled=False, room=520)
    with picture:
        show_chart(variances_chart(analysis, series), "variances", width=700)

    if repeating := described.location_terms_finding(analysis, series):
        words, picture = _part("Which locations are alike?")
        with words:
            show_finding(repeating)
            show_result(described.mega_environments_table(analysis, series), room=520)
            show_result(described.location_terms_table(series), room=520)
        if chart := location_biplot(analysis, series):
            with picture:
                show_chart(chart, "location biplot", width=700)

    words, picture = _part("More locations, years or replicates?")
    with words:
        show_finding(described.precision_finding(analysis, series))
        _show_plan(analysis, series)
        if chart := precision_chart(analysis, series):
            show_chart(chart, "precision", width=520)
    with picture:
        show_result(described.precision_table(analysis, series), room=720)

    st.subheader("Are newer entries better?", anchor=False)
    trend = in_background(
        "trend",
        analysis.settings,
        lambda progress: described.trend_finding(analysis, series),
        label="Estimating the trend",
    )
    show_finding(trend)


def _part(question: str) -> list["st.delta_generator.DeltaGenerator"]:
    st.subheader(question, anchor=False)
    return list(st.columns([5, 7], gap="medium"))


def _show_plan(analysis: Analysis, series: Series) -> None:
    locations, replicates = described.present_plan(analysis, series)
    fixed = series.fit.variances.genotype_location is None
    with st.container(horizontal=True):
        locations = st.number_input("Locations", 1, 10_000, locations, disabled=fixed, width=140)
        years = st.number_input("Years", 1, 100, 2, width=140)
        if replicates:
            replicates = st.number_input("Replicates", 1, 10_000, replicates, width=140)
    lsd = described.precision_of(analysis, series, locations, years, replicates)["LSD"]
    st.markdown(f"This plan gives a least significant difference of **{amount(lsd)}**.")
