"""What every page starts with: its question, and the analysis that it is about."""

import time

import streamlit as st

from ammi_core._util.errors import AmmiError
from ammi_core._util.examples import EXAMPLES
from ammi_core._util.progress import Progress, span
from ammi_core.analysis.pipeline import Analysis, run_analysis, series_advice
from ammi_core.reading import Upload, read_trial
from ammi_core.results.data import about
from ammi_ui.shell.background import AWAY, current_job, forget, show_progress, start_job
from ammi_ui.shell.faults import apologise
from ammi_ui.shell.jobs import Job
from ammi_ui.shell.places import page_script
from ammi_ui.shell.state import Work, change, open_trial, work
from ammi_ui.shell.text import literal

NEXT = ":material/arrow_forward:"
_JOB = "analysis"
_WAIT = 2.5  # seconds before a progress bar is of use


def start_page(question: str, needs_fit: bool = True) -> Analysis:
    """Draw the heading and return the current analysis. Without one, the page ends here."""
    st.title(question, anchor=False)
    current = work()
    if current is None:
        st.info("No trial is open yet.")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.page_link(page_script("trial"), label="Open your trial", icon=":material/upload:")
            st.button("Try an example", on_click=open_example, args=("replicated",))
        st.stop()
    analysis = current_analysis(current)
    if analysis is None:
        st.stop()
    if needs_fit and not analysis.has_fit:
        st.info(literal(analysis.why_no_fit))
        st.page_link(page_script("selection"), label="What to grow where", icon=NEXT)
        st.stop()
    return analysis


def open_example(key: str) -> None:
    example = EXAMPLES[key]
    upload = Upload(example.file_name, example.content())
    reading = read_trial(upload)
    open_trial(reading.trial, uploads=(upload,), reading=reading, extras={"example": key})


def current_analysis(current: Work) -> Analysis | None:
    """The analysis of the present settings, under a line naming it; else its progress or error."""
    trial, settings = current.trial, current.settings
    with st.container():
        if current.analysis is None or current.analysis.settings != settings:
            job = current_job(_JOB, settings) or _start_analysis(current, _WAIT)
            if job.result is None:
                st.caption(literal(f"{trial.name} · {settings.trait}"))
                if job.error or job.cancelled:
                    _offer_way_on(current, job.error, job.abandoned)
                else:
                    show_progress(_JOB)
                return None
            current.analysis = job.result
        analysis = current.analysis
        st.caption(literal(" · ".join([trial.name, analysis.means.trait, *about(analysis)])))
    return analysis


def early_advice(current: Work) -> Analysis | None:
    """A series' advice alone, while its slower fit is running. Otherwise None."""
    settings = current.settings
    if not current.trial.years or (current.analysis and current.analysis.settings == settings):
        return None
    job, deadline = current_job(_JOB, settings), time.monotonic()
    if job is None:
        job, deadline = _start_analysis(current, wait=0), deadline + _WAIT
    while not job.cancelled and not job.ended.wait(0.02):
        if current.advised and current.advised.settings == settings:
            return None if job.ended.wait(0.1) else current.advised
        if time.monotonic() > deadline:
            break
    return None


def show_analysis_progress() -> None:
    """Draw the progress of the fit that `early_advice` left running."""
    show_progress(_JOB)


def _start_analysis(current: Work, wait: float) -> Job[Analysis]:
    trial, settings, memo = current.trial, current.settings, current.memo

    def analyse(progress: Progress) -> Analysis:
        share = 0.2 if trial.years else 0
        if share:
            current.advised = series_advice(trial, settings, memo, span(progress, 0, share))
        return run_analysis(trial, settings, span(progress, share, 1), memo)

    return start_job(_JOB, settings, analyse, label="Analysing", wait=wait)


def analysis_error(current: Work) -> AmmiError | None:
    """Why the present settings give no analysis, for a page that has a remedy to offer."""
    job = current_job(_JOB, current.settings)
    return job.error if job and isinstance(job.error, AmmiError) else None


def _offer_way_on(current: Work, error: Exception | None, abandoned: bool) -> None:
    if error:
        apologise(error)
    else:
        st.info(AWAY if abandoned else "The analysis was cancelled.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if current.analysis:
            st.button("Undo that change", on_click=_undo, args=(current,), type="primary")
        if not error:
            st.button("Start again", on_click=forget, args=(_JOB,))
            st.button("Keep one term, untested", on_click=change, kwargs={"terms": 1, "tests": ()})
        if st.session_state.get("page") != "trial":
            st.page_link(page_script("trial"), label="Go to the Trial page", icon=NEXT)


def _undo(current: Work) -> None:
    if current.analysis:
        current.settings = current.analysis.settings
