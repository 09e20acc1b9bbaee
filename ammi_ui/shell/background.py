"""Background jobs on a page: a progress bar, time left and Cancel. They survive a page change.

A session has one job to a name. Its `inputs` are whatever the result depends on, so a result that
the settings have outdated is never returned. The work must not call Streamlit.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import streamlit as st

from ammi_core._util.errors import AmmiError
from ammi_core._util.progress import Progress
from ammi_ui.shell.faults import apologise
from ammi_ui.shell.jobs import Job, shared_pool
from ammi_ui.shell.text import literal

Result = TypeVar("Result")

AWAY = "This was stopped because your browser was away or lost its connection."
_INTERRUPTED = "trial interrupted jobs"


@dataclass
class _Task:
    job: Job[Any]
    inputs: object
    label: str
    page: str
    then: Callable[[Any], None] | None


def _tasks() -> dict[str, _Task]:
    return cast(dict[str, _Task], st.session_state.setdefault("tasks", {}))


def _interrupted() -> set[str]:
    return cast(set[str], st.session_state.setdefault(_INTERRUPTED, set()))


def unfinished_jobs() -> list[str]:
    """The names of the jobs that would have to start again if this session ended now."""
    jobs = {name: task.job for name, task in _tasks().items()}
    running = {
        name
        for name, job in jobs.items()
        if job.abandoned or not (job.cancelled or job.ended.is_set())
    }
    return sorted(running | _interrupted())


def note_interrupted(names: Iterable[str]) -> None:
    """These jobs ended with an earlier session, which their pages will say."""
    _interrupted().update(names)


def cancel_jobs_of(state: Any) -> None:
    """End the jobs of a session that is over, given its state."""
    for task in list(state["tasks"].values()) if "tasks" in state else ():
        task.job.cancel()


def in_background(
    name: str,
    inputs: object,
    work: Callable[[Progress], Result],
    *,
    label: str,
    button: str | None = None,
    primary: bool = True,
    then: Callable[[Result], None] | None = None,
) -> Result | None:
    """The result if it is ready. Until then, draws the button or the progress and returns None.

    With no `button` the work starts by itself. `then` gets the result once, on whichever page the
    user is by then, and may change the session's state.
    """
    with st.container():  # one slot whatever it holds, so that the page below keeps its place
        job = current_job(name, inputs)
        if job and job.error:
            apologise(job.error)
            if isinstance(job.error, AmmiError):  # the same inputs would be refused again
                return None
        if job is None or job.cancelled or job.error:
            if job.abandoned if job else button and name in _interrupted():
                st.info(AWAY)
            elif job and job.cancelled:
                st.caption("Cancelled.")
            if (job or button) and not st.button(
                button or "Start again",
                key=f"start {name}",
                type="primary" if primary else "secondary",
            ):
                return None
            try:
                job = start_job(name, inputs, work, label=label, then=then, asked=bool(button))
            except AmmiError as error:
                apologise(error)
                return None
            if button or job.error:
                st.rerun()
        if not job.ended.is_set():
            show_progress(name)
        return cast(Result | None, job.result)


def current_job(name: str, inputs: object) -> Job[Any] | None:
    """The job of this name, unless it was for other inputs: that one is dropped."""
    task = _tasks().get(name)
    if task and task.inputs != inputs:
        forget(name)
        return None
    return task.job if task else None


def finished(name: str, inputs: object) -> Any:
    """The result of a job that another page may have run for these inputs, or None."""
    task = _tasks().get(name)
    return task.job.result if task and task.inputs == inputs else None


def start_job(
    name: str,
    inputs: object,
    work: Callable[[Progress], Result],
    *,
    label: str,
    then: Callable[[Result], None] | None = None,
    asked: bool = False,
    wait: float = 0.4,
) -> Job[Result]:
    """Waits a moment, since most work is done before a progress bar would be of use."""
    forget(name)
    _interrupted().discard(name)
    job = shared_pool().submit(work, asked)
    _tasks()[name] = _Task(job, inputs, label, st.session_state.get("page", ""), then)
    job.wait_unless_queued(wait)
    return job


def pooled(work: Callable[[Progress], bytes]) -> Callable[[], bytes]:
    """For a download button, whose own thread would escape the bound on the server's work."""

    def make() -> bytes:
        job = shared_pool().submit(work)
        while not job.ended.wait(1):
            job.keep_alive()
        if job.result is None:
            raise job.error or AmmiError("The file was not made. Try again.")
        return job.result

    return make


def forget(*names: str) -> None:
    """End these jobs, and drop their results."""
    for name in names:
        if task := _tasks().pop(name, None):
            task.job.cancel()


def forget_outdated(outdated: list[object]) -> None:
    """End the running jobs that have one of these among their inputs, whatever their page."""
    for name, task in list(_tasks().items()):
        inputs = task.inputs if isinstance(task.inputs, tuple) else (task.inputs,)
        if not task.job.ended.is_set() and any(each in outdated for each in inputs):
            forget(name)


def forget_all(keeping: str) -> None:
    """Forget every job but those whose names start with `keeping`."""
    forget(*(name for name in _tasks() if not name.startswith(keeping)))


def show_progress(name: str) -> None:
    """Draw the job's bar and Cancel button, and the whole page again when it ends."""
    # A queue means a busy server, which a class that polls often would slow further.
    queued = _tasks()[name].job.place > 0
    st.fragment(_progress_bar, run_every=1.2 if queued else 0.4)(name)


def _progress_bar(name: str) -> None:
    task = _tasks().get(name)
    if task is None or task.job.ended.is_set() or task.job.cancelled:
        st.rerun()
    task.job.keep_alive()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(task.job.done, literal(_status(task)))
        st.button("Cancel", key=f"cancel {name}", on_click=task.job.cancel)


def tend_jobs() -> None:
    """Run before every page: hands over finished results, and watches jobs of other pages."""
    for task in list(_tasks().values()):
        task.job.keep_alive()
        if task.then and task.job.ended.is_set() and task.job.result is not None:
            then, task.then = task.then, None
            then(task.job.result)
    running = [name for name, task in _tasks().items() if not task.job.ended.is_set()]
    with st.container():
        if running:
            _watch(running)


@st.fragment(run_every=2)
def _watch(names: list[str]) -> None:
    for task in filter(None, map(_tasks().get, names)):
        task.job.keep_alive()
        if task.job.ended.is_set():
            st.rerun()
        if task.page != st.session_state.get("page") and not task.job.cancelled:
            st.caption(literal(f"In the background. {_status(task)}"))


def _status(task: _Task) -> str:
    job = task.job
    if job.place and job.started is None:
        return f"{task.label}: waiting, number {job.place} in the queue"
    status, left = f"{task.label}: {job.done:.0%}", job.seconds_left
    if left is not None:
        status += f", about {left:.0f} s left" if left < 90 else f", about {left / 60:.0f} min left"
    return f"{status}, number {job.place} in the queue" if job.place else status
