"""A finished QTL scan: its figures, tables and methods."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.qtl import curve_chart, effect_chart
from ammi_core.qtl import SCANS, THRESHOLDS, QtlScan, QtlSettings
from ammi_core.results.description import P_VALUE, ResultTable
from ammi_core.results.qtl import (
    curve_table,
    methods_text,
    peak_tables,
    threshold_table,
    unmatched_table,
)
from ammi_core.simulation.pepper import PARAMETERS, TrueQtl, true_qtl_of
from ammi_ui.sections.qtl import qtl_scans
from ammi_ui.shell.state import Work
from ammi_ui.shell.text import literal, show_sources
from ammi_ui.widgets.charts import show_chart
from ammi_ui.widgets.tables import show_table


def show_results(current: Work, analysis: Analysis, settings: QtlSettings, scan: QtlScan) -> None:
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
    for table in peak_tables(scan):
        if len(table.frame):
            st.subheader(literal(table.title), anchor=False)
            _show(table)
    if truth:
        _show_truth(truth)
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


def _show(table: ResultTable) -> None:
    if table.explanation:
        st.caption(literal(table.explanation))
    figures = {P_VALUE: st.column_config.NumberColumn(format="%.2g")}  # a p is never shown as 0
    show_table(table.frame, table.title, column_config=figures)


def _show_truth(truth: Sequence[TrueQtl]) -> None:
    st.subheader("The true QTL", anchor=False)
    rows = [
        [
            qtl.chromosome,
            qtl.position,
            qtl.parameter,
            PARAMETERS[qtl.parameter].meaning,
            qtl.expected_in,
        ]
        for qtl in truth
    ]
    headers = ["Chromosome", "Position (cM)", "Parameter", "Which is", "Expected to show in"]
    caption = "Each acts on one parameter of a crop-growth model, and on yield only through that."
    _show(ResultTable("True QTL", pd.DataFrame(rows, columns=headers), caption))


def _show_details(scans: list[QtlScan]) -> None:
    scan = scans[0]
    if unmatched := unmatched_table(scans):
        with st.expander(f"Lines that did not match ({len(unmatched.frame):,})"):
            _show(unmatched)
    numbers = st.expander("Thresholds and curves", key="qtl numbers", on_change="rerun")
    if numbers.open:
        with numbers:
            _show(threshold_table(scans))
            _show(curve_table(scan))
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
        methods = [SCANS[each.settings.method] for each in scans]
        show_sources(*methods, THRESHOLDS[scan.settings.threshold])
