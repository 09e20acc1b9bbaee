"""The session's side of keeping work in the browser, and what the user sees of it.

Each run tells storage.js what to do. The browser repeats a report until a run has heard it, since
Streamlit may drop a message that arrives while the page is being drawn.
"""

import hashlib
import logging
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Protocol, cast

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import get_session_state

from ammi_core._util.errors import AmmiError
from ammi_core.reading import ReadOptions, Upload
from ammi_ui.shell.background import note_interrupted, unfinished_jobs
from ammi_ui.shell.kept.channel import DAMAGED, Channel, unpacked
from ammi_ui.shell.kept.snapshot import Snapshot, is_plain_choice, read, written
from ammi_ui.shell.state import close_trial, work
from ammi_ui.shell.text import message

KEY = "kept"
_COMPONENT = "kept storage"
_SAVE_INSTEAD = "so a reload would lose this trial. To come back to it, save it on the Report page."
_NOT_KEPT = {
    "full": f"This browser's storage is full, {_SAVE_INSTEAD}",
    "blocked": f"This browser does not let this site store anything, {_SAVE_INSTEAD}",
    "unfetched": f"The copy for this browser has not arrived yet, {_SAVE_INSTEAD}",
}
_NOT_OPENED = {
    "found": "A trial was open in this tab before the tab was closed or left.",
    "unsent": "The trial that was open in this tab could not be sent to the server.",
}


class UnreadFiles(Protocol):
    @property
    def uploads(self) -> tuple[Upload, ...]: ...
    @property
    def options(self) -> ReadOptions: ...


@dataclass(eq=False)
class Keeper:
    channel: Channel = field(default_factory=Channel)
    heard: str = ""  # the browser's last report
    tries: int = 0  # how often the user has asked for the kept trial
    failure: str = ""  # why the kept trial did not open
    choices: set[str] = field(default_factory=set)  # the keys of the widgets that are kept

    def stop_asking(self) -> None:
        self.channel.received, self.channel.complete, self.heard = None, False, ""


def keep_work(
    unread: Callable[[], UnreadFiles | None],
    read_again: Callable[[tuple[Upload, ...], ReadOptions], None],
) -> None:
    """Run before every page: takes back what the browser kept, and has it keep what is new.

    `unread` gives the files that await an answer, and `read_again` asks their question again.
    """
    keeper = _keeper()
    channel = keeper.channel
    notices = st.container()
    if channel.received is not None and (work() or unread() or not _switched_on()):
        keeper.stop_asking()
    if channel.received is not None and (channel.complete or keeper.heard == "damaged"):
        _reopen(keeper, read_again)
        keeper.stop_asking()
    files = unread()
    waiting = (files.uploads, files.options) if files and files.uploads else None
    if not _switched_on():
        order: dict[str, Any] = {"do": "erase"}
    elif channel.received is not None:
        order = {"do": "send", "tries": keeper.tries}
    elif work() or waiting:
        snapshot = Snapshot(work(), waiting, _choices(keeper), unfinished_jobs())
        index, channel.offered = written(snapshot, channel.offered)
        order = {"do": "keep", "index": index, "parts": list(channel.offered)}
    else:
        order, channel.offered = {"do": "forget"}, {}
    _tell_browser(order | {"token": channel.token, "owner": _owner()})
    with notices:
        _show_notices(keeper, order["do"])


def erase_kept() -> None:
    """For a browser that is signed out: removes the trials of all its tabs."""
    _tell_browser({"do": "erase"})


def what_is_kept() -> str:
    """Says, for the first page, where a trial goes."""
    if not _switched_on():
        return "The file stays in this session's memory only, so a reload closes it."
    return (
        "Nothing is written to the server's disk. Your browser keeps a copy for this tab, so a "
        "reload loses nothing."
    )


def show_forget() -> None:
    """What is kept of the open trial, with the button that removes it."""
    if work() is None:
        return
    kept = _switched_on() and _keeper().heard not in _NOT_KEPT
    if kept:
        st.caption("Kept in this browser tab", width="content")
    with st.popover("Forget this trial", type="tertiary"), st.container(width=400):
        if kept:
            st.markdown(
                "This browser keeps your files, corrections, markers and settings, so that a "
                "reload or a lost connection loses nothing. They open by themselves only in this "
                "tab, and not after it has been closed. On a shared computer, forget the trial "
                "before you leave."
            )
        st.markdown("To come back to the trial later, save it on the Report page first.")
        st.button("Close it and remove my data", on_click=forget)


def forget() -> None:
    """Close the trial, and drop its files from the server's memory and from the browser."""
    close_trial()
    _keeper().stop_asking()
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def _switched_on() -> bool:
    value = os.environ.get("AMMI_KEEP_IN_BROWSER", "")
    return value.strip().lower() not in ("0", "false", "no", "off")


def _keeper() -> Keeper:
    if KEY not in st.session_state:
        st.session_state[KEY] = Keeper()
    return cast(Keeper, st.session_state[KEY])


def _owner() -> str:
    """Differs between people who sign in, so that none is given another's trial."""
    person = [st.user.get(claim) for claim in ("iss", "sub", "email")]
    return hashlib.sha256(repr(person).encode()).hexdigest()


def _choices(keeper: Keeper) -> dict[str, Any]:
    """The page's open tab, and the values of the widgets that outlast a change of page."""
    state = get_session_state()._state
    keys = state._key_id_mapper.id_key_mapping.copy()
    lasting = (key for widget, key in keys.items() if state._persist_tracker.scope_of(widget))
    keeper.choices.update(lasting, (key for key in keys.values() if key.endswith(" tab")))
    values = {
        key: st.session_state[key] for key in sorted(keeper.choices) if key in st.session_state
    }
    return {key: value for key, value in values.items() if is_plain_choice(value)}


def _reopen(keeper: Keeper, read_again: Callable[[tuple[Upload, ...], ReadOptions], None]) -> None:
    try:
        if not keeper.channel.complete:
            raise AmmiError(DAMAGED)
        snapshot, keeper.channel.offered = read(unpacked(keeper.channel.received or {}))
    except AmmiError as error:
        keeper.failure = str(error)
        return
    except Exception:  # every later run would fail in the same way
        logging.getLogger(__name__).exception("A kept trial did not open")
        keeper.failure = DAMAGED
        return
    note_interrupted(snapshot.jobs)
    for key, value in snapshot.choices.items():
        st.session_state.setdefault(key, value)
    keeper.choices.update(snapshot.choices)
    st.session_state["work"] = snapshot.work
    if snapshot.unread:
        read_again(*snapshot.unread)


def _show_notices(keeper: Keeper, order: str) -> None:
    if order == "keep":
        keeper.failure = ""
        if keeper.heard in _NOT_KEPT:
            st.warning(_NOT_KEPT[keeper.heard], icon=":material/warning:")
    elif keeper.failure:
        lost = f"The trial that was open in this tab could not be opened again. {keeper.failure}"
        st.warning(message(f"{lost} Open your file again."), icon=":material/warning:")
    elif order == "send" and keeper.heard in _NOT_OPENED:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(_NOT_OPENED[keeper.heard], width="content")
            st.button("Open it again", type="primary", on_click=_ask_again, args=(keeper,))
            st.button("Forget this trial", on_click=forget)


def _ask_again(keeper: Keeper) -> None:
    keeper.heard, keeper.tries = "", keeper.tries + 1


@cache
def _component() -> Callable[..., Any]:
    script = Path(__file__).with_name("storage.js").read_text(encoding="utf-8")
    return st.components.v2.component("ammi_kept", js=script, isolate_styles=False)


def _tell_browser(order: dict[str, Any]) -> None:
    with st.container(key="kept-storage"):
        _storage(order)


# A report to a fragment waits for the page's run instead of stopping it. And while a fragment has
# a timer, however long, the browser asks for a run as soon as it has connected again.
@st.fragment(run_every=24 * 3600)
def _storage(order: dict[str, Any]) -> None:
    keeper = _keeper()
    data = order | {"heard": keeper.heard}
    report = _component()(key=_COMPONENT, data=data, on_report_change=lambda: None).report
    if isinstance(report, str) and report != keeper.heard:
        keeper.heard = report
        st.rerun()
