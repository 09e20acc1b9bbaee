"""Reading what the user gave. Until that succeeds, the trial already open stays open."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast
from uuid import uuid4

import streamlit as st

from ammi_core._util.errors import AmmiError, LimitError
from ammi_core._util.trial import Trial
from ammi_core.analysis.settings import Settings
from ammi_core.export.saved import is_saved
from ammi_core.means import usable_plots
from ammi_core.reading import Outline, ReadOptions, Upload, outline, read_trial
from ammi_core.reading.covariates import add_covariates
from ammi_ui.shell.saved import open_saved
from ammi_ui.shell.state import Work, open_trial, work

_KEY = "trial refusal"  # forgotten, like every key that starts so, when a trial opens
_KEPT_EXTRAS = (
    "example",
    "markers",
    "marker files",
    "marker options",
    "qtl settings",
    "label moves",
    "covariate files",
)


@dataclass(frozen=True, eq=False)
class Refusal:
    """Files that were not opened, kept so that they can be read another way."""

    uploads: tuple[Upload, ...]
    options: ReadOptions
    error: AmmiError
    readable: bool = False  # the trial was read, but cannot be analysed as it stands
    key: str = field(default_factory=lambda: uuid4().hex)

    @cached_property
    def outline(self) -> Outline | None:
        try:
            return outline(self.uploads, self.options) if self.uploads else None
        except AmmiError:
            return None


def refusal() -> Refusal | None:
    """The files that were last refused, until they are dismissed or a trial opens."""
    return cast(Refusal | None, st.session_state.get(_KEY))


def dismiss() -> None:
    """Forget the refused files."""
    st.session_state.pop(_KEY, None)


def open_files(uploads: tuple[Upload, ...]) -> None:
    """Open a saved analysis, or read a trial with everything detected."""
    if not any(is_saved(upload.name, upload.content) for upload in uploads):
        read_files(uploads, ReadOptions())
        return
    try:
        if len(uploads) > 1:
            raise AmmiError("A saved analysis is a whole trial. Open it without other files.")
        open_saved(uploads[0].content)
    except AmmiError as error:
        st.session_state[_KEY] = Refusal((), ReadOptions(), error.with_traceback(None))


def read_files(uploads: tuple[Upload, ...], options: ReadOptions, anyway: bool = False) -> None:
    """Read and open a trial, or keep the refusal. `anyway` opens one that cannot be analysed."""
    current, reading = work(), None
    try:
        reading = read_trial(uploads, options)
        if current and not anyway:
            usable_plots(reading.trial, next(iter(reading.trial.traits)))
    except AmmiError as error:
        # No choice of columns helps a file that is too large to open.
        hopeless = isinstance(error, LimitError) and "genotype" not in str(error)
        error.__context__ = None  # tracebacks would keep every sheet in memory
        kept = () if hopeless else uploads
        st.session_state[_KEY] = Refusal(kept, options, error.with_traceback(None), bool(reading))
        return
    settings, extras, tab = None, {}, None
    if current and current.uploads and current.uploads == uploads[: len(current.uploads)]:
        extras = {key: current.extras[key] for key in _KEPT_EXTRAS if key in current.extras}
        settings = _kept_settings(current, reading.trial, options)
        tab = st.session_state.get("trial tab")
    trial = reading.trial
    for table in extras.get("covariate files", ()):
        with suppress(AmmiError):  # its names may be gone under the new roles
            trial = add_covariates(trial, table)
    open_trial(
        trial,
        settings,
        uploads=uploads,
        read_options=options,
        reading=reading,
        extras=extras,
    )
    if tab:  # the user may have more to correct
        st.session_state["trial tab"] = tab


def _kept_settings(current: Work, trial: Trial, options: ReadOptions) -> Settings | None:
    """A corrected cell leaves the user's choices valid. Other names or traits may not."""

    def names(of: Trial) -> list[set[str]]:
        labels = [set(of.plots[column].cat.categories) for column in ("genotype", "environment")]
        return [*labels, set(of.plots), {*of.traits, *of.unreadable}]

    same = names(trial) == names(current.trial) and options.trait == current.read_options.trait
    return current.settings if same else None
