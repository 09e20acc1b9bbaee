"""Is anything wrong with the trial? The findings, each environment, and the field design."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from ammi_core._util.errors import Note, counted, listing
from ammi_core.analysis.pipeline import Analysis
from ammi_core.means import (
    DESIGNS,
    SuspectPlot,
    suspect_plots,
    thinly_tested,
)
from ammi_core.models import conflict
from ammi_core.results import data
from ammi_ui.shell.state import Work, bound, change
from ammi_ui.shell.text import message, show_answer, show_notes
from ammi_ui.widgets.tables import show_result

_HEADLINES = {
    "coverage": "thin coverage",
    "names": "names that look alike",
    "plots": "values out of place",
    "variances": "unequal precision",
    "residuals": "errors that are not normal",
    "design": "the replicates",
}
_ERROR_FIELDS = {
    "error_mean_square": ("Error mean square", 0.0, "Of single plots, pooled over environments."),
    "error_df": ("Error df", 1.0, "The degrees of freedom of that mean square."),
    "replicate_count": ("Replicates", 1.0, "Plots behind each mean; the harmonic mean if unequal."),
}
_FORMULAS = r"""
- **CV** is the plots' error standard deviation as a percentage of the environment's mean.
- **Repeatability** is the share of the variance among the environment's genotype means that is not
  plot error: $1 - \mathrm{MS}_{error}/\mathrm{MS}_{genotype}$ in a balanced trial. Near 0, the
  environment cannot tell the genotypes apart.
- **A suspect plot** lies so far from what the other plots suggest that only 1 clean trial in 50
  has one. A value with no replicate is suspect when it is 10 robust standard deviations from its
  genotype and environment effects.
- **Error variances** are compared by Bartlett's test, and **normality** is judged by the skewness
  and kurtosis of the residuals. Both leave the suspect plots aside.
"""


def show_warnings(analysis: Analysis) -> None:
    """Beside the biplot: the checks in a line, and any other warning about the table in full."""
    warnings = [note for note in analysis.table.notes if note.warning]
    show_notes(note for note in warnings if note.topic not in _HEADLINES)
    settled = _weighted(analysis)
    if findings := [n for n in _findings(analysis) if not (settled and n.topic == "variances")]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":orange[:material/warning:] {_headline(findings)}", width="stretch")
            with st.popover("What to do"):
                _show_findings(analysis, findings, "brief")


def show_checks(current: Work, analysis: Analysis | None) -> None:
    if analysis:
        findings = _findings(analysis)
        show_answer(
            _headline(findings) if findings else "The checks found nothing to worry about.",
            "Coverage, names, outlying plots, error variances and normality were checked."
            if analysis.means.error
            else "Coverage, names and gross errors were checked. The other checks need replicates.",
        )
        _show_findings(analysis, findings, "full")
        show_result(data.environments_table(analysis))
        with st.expander("How these are computed"):
            st.markdown(_FORMULAS)
        show_result(data.suspect_plots_table(analysis))
    _show_design(current, analysis)
    if current.settings.typed_error or (analysis and not analysis.means.error):
        _show_typed_error(current)


def _findings(analysis: Analysis) -> list[Note]:
    return [note for note in analysis.table.notes if note.warning and note.topic in _HEADLINES]


def _weighted(analysis: Analysis) -> bool:
    return analysis.settings.weights in ("error-variance", "given")


def _headline(findings: Sequence[Note]) -> str:
    return f"Worth a look: {listing(dict.fromkeys(_HEADLINES[note.topic] for note in findings))}."


def _show_findings(analysis: Analysis, findings: Sequence[Note], place: str) -> None:
    last = {note.topic: note for note in findings}
    for note in findings:
        st.warning(message(note.text))
        if note.topic == "variances" and _weighted(analysis):
            st.caption("The fit is now weighted by precision.")
        if note is last[note.topic] and (remedies := _remedies(analysis, note.topic)):
            with st.container(horizontal=True):
                for label, changes in remedies.items():
                    st.button(label, key=f"{place} {label}", on_click=change, kwargs=changes)


def _remedies(analysis: Analysis, topic: str) -> dict[str, dict[str, Any]]:
    """Each button's label, and the settings that it changes."""
    settings, means = analysis.settings, analysis.means
    remedies: dict[str, dict[str, Any]] = {}
    if topic == "coverage":
        for noun, names in zip(("genotype", "environment"), thinly_tested(means), strict=True):
            if names:
                setting = f"without_{noun}s"
                left_out = (*getattr(settings, setting), *names)
                remedies[f"Leave out {counted(len(names), noun)}"] = {setting: left_out}
    if topic == "plots":
        cells = dict.fromkeys((plot.genotype, plot.environment) for plot in _suspects(analysis))
        left_out = (*settings.without_cells, *cells)
        remedies[f"Leave out {counted(len(cells), 'cell')}"] = {"without_cells": left_out}
        if settings.robust == "none":
            remedies["Use a robust fit"] = {"robust": "cellwise"}
    if topic == "variances" and settings.weights == "none":
        weights = "error-variance" if means.error_df.all() else "given"
        possible = means.error_df.all() or means.given_weights is not None
        if possible and not conflict(weights, settings.robust, settings.joint):
            remedies["Weight the fit"] = {"weights": weights}
    return remedies


def _suspects(analysis: Analysis) -> tuple[SuspectPlot, ...]:
    return analysis.memo.call(suspect_plots, analysis.stage)


def _show_design(current: Work, analysis: Analysis | None) -> None:
    labelled = any(column in current.trial.plots for column in ("replicate", "block"))
    st.subheader("Field design", anchor=False)
    if labelled:
        st.radio(
            "How were the plots laid out?",
            DESIGNS,
            format_func=lambda key: DESIGNS[key].label,
            captions=[method.summary for method in DESIGNS.values()],
            **bound("design"),
        )
    if analysis:
        st.markdown(f"The data were analysed as {analysis.stage.phrase}.")
        show_notes(note for note in analysis.means.notes if not note.warning)


def _show_typed_error(current: Work) -> None:
    settings = current.settings
    st.subheader("Plot error from the original analysis", anchor=False)
    st.markdown(
        "If these are means of replicates, copy three figures from their combined ANOVA. They "
        "give the F tests, and split the interaction into signal and noise."
    )
    with st.form("typed error", border=False):
        with st.container(horizontal=True):
            typed = {
                name: st.number_input(
                    label,
                    min_value=least,
                    value=getattr(settings, name),
                    step=1.0,
                    format="%g",
                    help=about,
                    key=f"trial {name} {settings.trait} {settings.typed_error}",
                    width=200,
                )
                for name, (label, least, about) in _ERROR_FIELDS.items()
            }
        if st.form_submit_button("Use this error"):
            if all(typed.values()):
                change(**typed)
                st.rerun()
            st.error("Fill in all three, each with a number above 0.")
    if settings.typed_error:
        st.button("Stop using it", on_click=change, kwargs=dict.fromkeys(_ERROR_FIELDS))
