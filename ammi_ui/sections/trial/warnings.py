"""Each warning once, the gravest first, with buttons for its remedies."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import streamlit as st

from ammi_core._util.arrays import Flags
from ammi_core._util.errors import Note, counted
from ammi_core.analysis.fit_choice import suspects_of, unavailable_weights
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.table import PreparedTable
from ammi_core.imputation import usable_part
from ammi_core.means import thinly_tested, unequal_precision
from ammi_core.means.checks import EMPTY_SHARE
from ammi_core.models import conflict
from ammi_core.results.notes import notes_of
from ammi_ui.shell.background import in_background
from ammi_ui.shell.state import change
from ammi_ui.shell.text import literal, message, show_notes

_SHOWN = 2  # the other warnings are one click away
Remedies = dict[str, dict[str, Any]]  # a button's label -> the settings that it changes


def show_warnings(analysis: Analysis) -> None:
    """Draw the warnings, and the other notes behind one line."""
    screened = None
    if analysis.has_fit:
        work, label = partial(suspects_of, analysis), "Looking for outliers"
        screened = in_background("trial outliers", analysis.settings, work, label=label)
    notes = notes_of(analysis, outliers=bool(screened) and not _same_cells(analysis))
    warnings = [note for note in notes if note.warning]
    offered: set[str] = set()
    show_with_remedies(analysis, warnings[:_SHOWN], offered)
    if rest := warnings[_SHOWN:]:
        with st.expander(counted(len(rest), "more warning"), icon=":material/warning:"):
            show_with_remedies(analysis, rest, offered)
    # How the file was read has a tab of its own.
    if others := [n for n in notes if not n.warning and n not in analysis.trial.notes]:
        with st.expander(f"{counted(len(others), 'note')} on the analysis"):
            show_notes(others)


def show_with_remedies(analysis: Analysis, notes: Iterable[Note], offered: set[str]) -> None:
    """Draw notes with their buttons, less those in `offered`, which receives the new ones."""
    for note in notes:
        if not note.warning:
            show_notes([note])
            continue
        with st.container(gap="xsmall"):
            st.warning(message(note.text), icon=":material/warning:")
            remedies = _remedies(analysis, note)
            with st.container(horizontal=True, gap="xsmall"):
                for label in [label for label in remedies if label not in offered]:
                    key, changes = f"remedy {label}", remedies[label]
                    st.button(literal(label), key=key, on_click=change, kwargs=changes)
            offered.update(remedies)


def _same_cells(analysis: Analysis) -> bool:
    """Whether the suspect cells are only those whose plots have a warning already."""
    of_plots = {f"{plot.genotype} in {plot.environment}" for plot in analysis.whole.suspect_plots}
    return set(analysis.means.named(suspects_of(analysis).flags)) <= of_plots


def _remedies(analysis: Analysis, note: Note) -> Remedies:
    settings, remedies = analysis.settings, Remedies()
    if note.topic == "scale":
        remedies["Use the logarithm"] = {"transform": "log"}
    if note.topic == "plots" and settings.trait in analysis.trial.traits:
        suspects = analysis.whole.suspect_plots
        plots = [(p.genotype, p.environment, p.plot, settings.trait) for p in suspects]
        aside = {"without_plots": (*settings.without_plots, *plots)}
        remedies[f"Set aside {counted(len(plots), 'value')}"] = aside
    if not analysis.has_fit:
        return remedies
    if note.topic in ("plots", "outliers") and settings.robust == "none":
        remedies["Use a robust fit"] = {"robust": "cellwise"}
    if note.topic == "coverage" and _has_fuller_part(analysis):
        remedies["Draw only the well-covered part"] = {"well_covered": True}
    # In a series, the entries with few trials are the new ones, which the advice is most about.
    if note.topic == "coverage" and not analysis.advice.series:
        for noun, names in zip(
            ("genotype", "environment"), thinly_tested(analysis.means), strict=True
        ):
            if names:
                left_out = (*getattr(settings, f"without_{noun}s"), *names)
                remedies[f"Leave out {counted(len(names), noun)}"] = {f"without_{noun}s": left_out}
    if note.topic in ("variances", "hidden pattern"):
        remedies |= _weights(analysis)
    if note.topic in ("unconfirmed", "hidden pattern") and (found := analysis.confirmation):
        columns = [found.hiding_environment, *(axis.environment for axis in found.unconfirmed)]
        for name in (analysis.means.environments[at] for at in columns if at is not None):
            if f"without {name}." in note.text:
                left_out = (*settings.without_environments, name)
                remedies[f"Leave out {name}"] = {"without_environments": left_out}
    return remedies


def _has_fuller_part(analysis: Analysis) -> bool:
    observed = analysis.means.observed
    if analysis.table is not analysis.whole or observed.mean() > 1 - EMPTY_SHARE:
        return False
    part = analysis.memo.call(_usable_part, analysis.whole)
    return part is not None and not (part[0].all() and part[1].all())


def _usable_part(table: PreparedTable) -> tuple[Flags, Flags] | None:
    return usable_part(table.means.observed)


def _weights(analysis: Analysis) -> Remedies:
    settings, found = analysis.settings, unequal_precision(analysis.whole.stage)
    lacking = unavailable_weights(analysis.means)
    for weights in [found.weights] if found else ["error-variance", "given"]:
        possible = weights not in lacking and not conflict(weights, settings.robust, settings.joint)
        if possible and settings.weights == "none":
            return {"Weight the fit": {"weights": weights}}
    return {}
