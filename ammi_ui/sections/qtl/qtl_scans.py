"""Choosing QTL scans and running them in the background."""

from dataclasses import replace
from typing import Any

import streamlit as st

from ammi_core._util.errors import AmmiError
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.qtl import weighting_for_waq
from ammi_core.qtl import COVARIANCES, SCANS, THRESHOLDS, Markers, QtlScan, QtlSettings
from ammi_core.qtl.markers import CENTIMORGANS
from ammi_core.qtl.settings import LONGEST_STEP, MOST_COFACTORS
from ammi_core.results.qtl import scan_with_notes
from ammi_ui.sections.qtl.qtl_markers import current_markers
from ammi_ui.shell.background import finished, in_background
from ammi_ui.shell.state import Work, work
from ammi_ui.shell.text import message, term_help

_SETTINGS, _OVERLAYS = "qtl settings", "qtl overlays"
_BY_ENVIRONMENT = ("means", "aq", "waq", "fit")


def offered(analysis: Analysis) -> list[str]:
    """WAQ needs weights, and the current fit differs from AQ and WAQ only if it is robust."""
    if not analysis.has_fit:
        return [method for method in SCANS if not QtlSettings(method).uses_fit]
    absent = {"waq": not weighting_for_waq(analysis), "fit": analysis.settings.robust == "none"}
    return [method for method in SCANS if not absent.get(method)]


def current_settings(current: Work, analysis: Analysis) -> QtlSettings:
    """The scan that the user chose, or else the one that suits the analysis."""
    methods = offered(analysis)
    default = "means" if not analysis.terms else "waq" if "waq" in methods else "aq"
    settings: QtlSettings = current.extras.get(_SETTINGS) or QtlSettings(
        default, seed=analysis.settings.seed
    )
    if settings.method not in methods:
        settings = replace(settings, method=default)
    current.extras[_SETTINGS] = settings
    return settings


def show_method(current: Work, analysis: Analysis) -> None:
    """Draw the choice of what to scan."""
    methods = offered(analysis)
    about = [f"**{SCANS[method].label}.** {SCANS[method].summary}" for method in methods]
    if not analysis.has_fit:
        about.append("The other scans need a fitted model, which this sparse table does not have.")
    elif "waq" not in methods:
        about.append("**WAQ** needs replicates, standard errors or weights.")
    st.segmented_control(
        "Scan",
        methods,
        format_func=lambda method: SCANS[method].label,
        required=True,
        help=term_help("QTL, LOD", own="\n\n".join(about)),
        **_bound(current, "method"),
    )


def show_settings(current: Work, settings: QtlSettings, markers: Markers) -> None:
    """Draw the button behind which the scan's other settings lie."""
    with st.popover("Scan settings", icon=":material/tune:"):
        if settings.method == "mixed":
            _choose("Covariance between environments", COVARIANCES, _bound(current, "covariance"))
        else:
            st.number_input(
                "Cofactors",
                0,
                MOST_COFACTORS,
                help="0 is interval mapping. Composite interval mapping, usually with 3, allows "
                "for other QTL and can part two on one chromosome.",
                **_bound(current, "cofactors"),
            )
        _choose("Threshold", THRESHOLDS, _bound(current, "threshold"))
        left, middle, right = st.columns(3)
        left.number_input(
            "Permutations",
            0,
            step=500,
            disabled=not settings.shuffles,
            **_bound(current, "permutations"),
        )
        middle.number_input("Level", 0.0, 0.5, step=0.01, format="%g", **_bound(current, "alpha"))
        right.number_input(
            "Step (cM)" if markers.unit == CENTIMORGANS else "Step (estimated cM)",
            0.0,
            LONGEST_STEP,
            step=1.0,
            format="%g",
            **_bound(current, "step"),
        )


def _choose(label: str, table: dict[str, Any], binding: dict[str, Any]) -> None:
    st.radio(
        label,
        table,
        format_func=lambda name: table[name].label,
        captions=[method.summary for method in table.values()],
        **binding,
    )


def _bound(current: Work, name: str) -> dict[str, Any]:
    key = f"qtl {name}"
    st.session_state[key] = getattr(current.extras[_SETTINGS], name)

    def changed() -> None:
        try:
            chosen = {name: st.session_state[key]}
            current.extras[_SETTINGS] = replace(current.extras[_SETTINGS], **chosen)
        except AmmiError as error:
            st.toast(message(error), icon=":material/error:", duration="long")

    return {"key": key, "on_change": changed}


def choose_overlays(current: Work, analysis: Analysis, lead: str) -> list[str]:
    """The cell means start beside any smoothed scan, which may borrow its peaks."""
    methods = [
        method for method in offered(analysis) if method in _BY_ENVIRONMENT and method != lead
    ]
    key = "qtl overlay"
    st.session_state[key] = [m for m in current.extras.get(_OVERLAYS, ["means"]) if m in methods]
    return st.pills(
        "Compare with",
        methods,
        selection_mode="multi",
        format_func=lambda method: SCANS[method].label,
        key=key,
        on_change=lambda: current.extras.update({_OVERLAYS: st.session_state[key]}),
    )


def run(analysis: Analysis, markers: Markers, settings: QtlSettings, method: str) -> QtlScan | None:
    """The scan if it is ready. Until then, draws its progress."""
    own = settings.for_method(method)
    return in_background(
        f"qtl {method}",
        (analysis.settings, markers, own),
        lambda progress: scan_with_notes(analysis, markers, own, progress),
        label=f"QTL scan ({SCANS[method].label})",
    )


def report_scans(analysis: Analysis) -> tuple[QtlScan, ...]:
    """The chosen scan, which is run if need be, and any other that is up to date."""
    current = work()
    markers = current_markers(current) if current else None
    if current is None or markers is None:
        return ()
    settings = current_settings(current, analysis)
    lead = run(analysis, markers, settings, settings.method)
    if lead is None:
        return ()
    others = [
        finished(f"qtl {method}", (analysis.settings, markers, settings.for_method(method)))
        for method in offered(analysis)
        if method != settings.method
    ]
    return (lead, *filter(None, others))
