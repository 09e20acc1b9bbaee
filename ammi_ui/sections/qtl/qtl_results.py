"""A finished QTL scan: its figures, tables and methods."""

import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.qtl import curve_chart, effect_chart
from ammi_core.qtl import QtlScan, QtlSettings
from ammi_core.results.qtl import (
    curve_table,
    methods_text,
    peaks_tables,
    qtl_sources,
    threshold_table,
    truth_table,
    unmatched_table,
)
from ammi_core.simulation.pepper import true_qtl_of
from ammi_ui.sections.qtl import qtl_scans
from ammi_ui.shell.state import Work
from ammi_ui.shell.text import literal
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_result


def show_results(current: Work, analysis: Analysis, settings: QtlSettings, scan: QtlScan) -> None:
    """Draw the curves, the heat map of effects, the tables and the methods."""
    truth = true_qtl_of(scan.markers)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        curve = _choose_curve(scan)
        chromosome = st.selectbox(
            "Chromosome",
            scan.markers.chromosome_names,
            index=None,
            placeholder="All",
            key="trial qtl chromosome",
            persist_state="session",
            width=130,
        )
        overlays = []
        if scan.by_environment:
            overlays = qtl_scans.choose_overlays(current, analysis, settings.method)
        if truth and not st.toggle(
            "Show the true QTL", key="trial qtl truth", persist_state="session"
        ):
            truth = ()
    with st.container(gap=None):
        others = [qtl_scans.run(analysis, scan.markers, settings, method) for method in overlays]
    scans = [scan, *filter(None, others)]
    show_chart(curve_chart(scans, curve, chromosome, truth), "qtl curves")
    show_chart(effect_chart(scan, chromosome, truth), "qtl effects")
    for table in peaks_tables([scan]):
        show_result(table)
    if truth:
        show_result(truth_table(truth))
    _show_details(scans)


def _choose_curve(scan: QtlScan) -> int:
    """It starts at the curve with the highest peak."""
    if scan.mixed:
        return 0
    name = st.selectbox(
        "Environment" if scan.by_environment else "Scanned",
        scan.curve_names,
        index=int(scan.curves.max(axis=0).argmax()),
        key=f"trial qtl curve {scan.by_environment}",
        persist_state="session",
        width=220,
    )
    return scan.curve_names.index(name)


def _show_details(scans: list[QtlScan]) -> None:
    scan = scans[0]
    if unmatched := unmatched_table(scans):
        with st.expander(f"Lines that did not match ({len(unmatched.frame):,})"):
            show_result(unmatched, titled=False)
    numbers = st.expander("Thresholds and curves", key="qtl numbers", on_change="rerun")
    if numbers.open:
        with numbers:
            show_result(threshold_table(scans))
            show_result(curve_table(scan))
    with st.expander("How it works"):
        st.markdown(literal(methods_text(scans)))
        if scan.mixed:
            st.latex(r"y_{ij} = \mu_j + \sum_q x_{iq}\,\alpha_{qj} + \varepsilon_{ij}")
            st.markdown(
                "$x_{iq}$ is the probability that line $i$ has the second genotype at QTL $q$, and "
                r"$\alpha_{qj}$ its effect in environment $j$. A line's residuals $\varepsilon$ "
                "are correlated between environments."
            )
        else:
            st.latex(r"\mathrm{LOD} = -\tfrac{n}{2}\,\log_{10}(1 - r^2)")
            st.markdown(
                "$r$ is the correlation, over $n$ lines, between the scanned values and the "
                "probability of the second genotype at that position. Peaks of predictions in "
                "several environments do not confirm each other: they come from the same data."
            )
        for source in qtl_sources(scans):
            st.caption(literal(source.full))
