"""The Covariates tab: what the axes are correlated with, and a place to add a table."""

from dataclasses import replace

import streamlit as st

from ammi_core._util.errors import AmmiError
from ammi_core._util.trial import Trial
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures import VIEWS, BiplotOptions
from ammi_core.figures.biplots.biplot import drawn_axes
from ammi_core.figures.of_analysis import drawn_fit
from ammi_core.reading import Upload
from ammi_core.reading.covariates import TOPIC, add_covariates, without_covariates
from ammi_core.results.covariates import covariates_finding, covariates_table
from ammi_ui.shell.background import forget
from ammi_ui.shell.state import Work, work
from ammi_ui.shell.text import message, show_notes
from ammi_ui.widgets.tables import show_finding, show_result

FILES = "covariate files"  # in `Work.extras`, to add again when the trial's file is read again
_ERROR, _UPLOADS = "trial covariate error", "covariate uploads"


def show_covariates(analysis: Analysis, view: str, options: BiplotOptions) -> None:
    """The correlations with the axes of the fit that the view draws, and the uploader."""
    fit = drawn_fit(analysis, view, options)
    axes = max(drawn_axes(VIEWS[view], options, analysis.completed.shape))
    results, adding = st.columns([3, 2], gap="large")
    with results:
        table = covariates_table(analysis, fit, axes)
        show_finding(covariates_finding(analysis, fit, axes))
        show_result(table, room=720)
        if table is None:
            st.markdown(
                "A covariate describes each environment or each genotype: for example rainfall, "
                "soil type, latitude or days to flowering. Covariates can help to explain an "
                "axis. This trial has none yet."
            )
    with adding:
        _show_uploader(analysis.trial)


def _show_uploader(trial: Trial) -> None:
    # A new key empties the uploader once its file has been read.
    key = f"covariate file {st.session_state.get(_UPLOADS, 0)}"
    st.file_uploader("Add a table of covariates", key=key, on_change=_add_file, args=(key,))
    places = "environment, location or genotype" if trial.locations else "environment or genotype"
    st.caption(
        f"Excel or CSV, with one row for each {places}. Put the names in the first column, as "
        "they are written in the trial. Put each covariate in its own column."
    )
    if error := st.session_state.get(_ERROR):
        st.error(message(error), icon=":material/error:")
    show_notes(note for note in trial.notes if note.topic == TOPIC)
    if (current := work()) and current.extras.get(FILES):
        st.button("Remove the added covariates", on_click=_remove_added, args=(current,))


def _add_file(key: str) -> None:
    current, file = work(), st.session_state[key]
    if current is None or file is None:
        return
    st.session_state[_UPLOADS] = st.session_state.get(_UPLOADS, 0) + 1
    upload = Upload(file.name, file.getvalue())
    try:
        trial = add_covariates(current.trial, upload)
    except AmmiError as error:
        st.session_state[_ERROR] = str(error)
        return
    current.extras[FILES] = (*current.extras.get(FILES, ()), upload)
    _use(current, trial)


def _remove_added(current: Work) -> None:
    files, reading = current.extras.pop(FILES, ()), current.reading
    _use(current, reading.trial if reading else without_covariates(current.trial, files))


def _use(current: Work, trial: Trial) -> None:
    """Covariates change no step of the analysis, so it is kept."""
    st.session_state.pop(_ERROR, None)
    current.trial = trial
    current.analysis = current.analysis and replace(current.analysis, trial=trial)
    forget("biplot fit")
