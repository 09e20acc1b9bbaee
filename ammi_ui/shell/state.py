"""One user's work. It lives in their session, and `kept` copies it to their browser."""

from dataclasses import dataclass, field, replace
from typing import Any, cast

import streamlit as st

from ammi_core._util.errors import AmmiError
from ammi_core._util.memo import Memo
from ammi_core._util.trial import Trial
from ammi_core.analysis.pipeline import Analysis, default_trait
from ammi_core.analysis.settings import Settings
from ammi_core.reading import Reading, ReadOptions, Upload
from ammi_ui.shell.background import forget_all, forget_outdated
from ammi_ui.shell.text import message


@dataclass(eq=False)
class Work:
    trial: Trial
    settings: Settings
    memo: Memo
    uploads: tuple[Upload, ...] = ()  # kept so that the file can be read again another way
    read_options: ReadOptions = field(default_factory=ReadOptions)  # only what the user chose
    reading: Reading | None = None  # None for a saved or a simulated trial
    analysis: Analysis | None = None  # the last that succeeded: pages use `current_analysis`
    advised: Analysis | None = None  # a series without its fit: pages use `early_advice`
    extras: dict[str, Any] = field(default_factory=dict)  # what a page keeps with this trial


def work() -> Work | None:
    """The open trial with its choices, or None."""
    return cast(Work | None, st.session_state.get("work"))


def open_trial(trial: Trial, settings: Settings | None = None, **origin: Any) -> Work:
    """Make this the trial that every page is about. `origin` fills the other fields of `Work`."""
    settings = settings or Settings()
    settings = replace(settings, trait=settings.trait or default_trait(trial, settings))
    close_trial()
    opened = st.session_state["work"] = Work(trial, settings, Memo(len(trial.plots)), **origin)
    return opened


def close_trial() -> None:
    """Drop the open trial, with its jobs and its widgets' choices."""
    forget_all(keeping="learn")
    for key in list(st.session_state):
        if key == "work" or str(key).startswith("trial "):
            del st.session_state[key]


def change(**changes: Any) -> None:
    """Change settings, from a widget's callback or before `st.rerun`."""
    current = work()
    if current is None:
        return
    before = current.settings
    try:
        switched = changes.get("trait", before.trait) != before.trait
        after = replace(before.for_trait(changes["trait"]) if switched else before, **changes)
    except AmmiError as error:
        st.toast(message(error), icon=":material/error:", duration="long")
        return
    if "tests" not in changes and after.for_comparing_tests != before.for_comparing_tests:
        after = replace(after, tests=(), samples=None)  # a long comparison restarts only on request
    current.settings = after
    forget_outdated([part for part in _job_inputs(before) if part not in _job_inputs(after)])


def bound(name: str, key: str | None = None) -> dict[str, Any]:
    """Keywords that tie a widget to a setting: `st.radio("Model", MODELS, **bound("model"))`."""
    current, widget = work(), key or f"setting {name}"
    assert current is not None
    value = getattr(current.settings, name)
    st.session_state[widget] = list(value) if isinstance(value, tuple) else value
    return {"key": widget, "on_change": lambda: change(**{name: st.session_state[widget]})}


def _job_inputs(settings: Settings) -> tuple[object, ...]:
    return settings, settings.for_table, settings.for_comparing_tests
