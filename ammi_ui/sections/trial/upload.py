"""Opening a trial, settling the reader's questions, and correcting how it was read."""

from collections.abc import Iterable

import streamlit as st

from ammi_core._util.errors import listing
from ammi_core._util.examples import EXAMPLES
from ammi_core.reading import Question, ReadOptions, Upload, templates
from ammi_ui.sections.trial.upload_mapping import show_form
from ammi_ui.sections.trial.upload_roles import show_account, show_preview, show_roles
from ammi_ui.sections.trial.upload_state import Refusal, dismiss, open_files, read_files, refusal
from ammi_ui.shell.faults import apologise
from ammi_ui.shell.frame import open_example
from ammi_ui.shell.kept.session import what_is_kept
from ammi_ui.shell.state import Work
from ammi_ui.shell.text import literal, show_notes

_UPLOADS = "uploads taken"  # part of each drop zone's key, so that it empties after use
_MOST_OFFERS = 8

_templates = st.cache_resource(show_spinner=False)(templates)


def show_opener(current: Work | None) -> None:
    """Draw the ways to open a trial, then the reader's refusal or its other readings."""
    with st.container():
        if current:
            # A new key for each trial closes it when one has opened.
            with st.expander("Open another trial", key=f"trial opener {id(current)}"):
                _show_sources(compact=True)
        else:
            _show_sources(compact=False, examples=refusal() is None)
    with st.container():
        if refused := refusal():
            _show_refusal(refused, current)
        elif current:
            _show_doubts(current)


def show_mapping(current: Work) -> None:
    """Draw how the file was read, with the means to read it another way."""
    reading, uploads, options = current.reading, current.uploads, current.read_options
    # The warnings stand beside the answer, if there is one.
    notes = [note for note in current.trial.notes if not (note.warning and current.analysis)]
    if reading is None:
        st.markdown("This trial came from a saved analysis. To read it another way, open its file.")
        show_account(current.trial.columns)
        show_notes(notes)
        return
    st.markdown(literal(reading.layout))
    if example := EXAMPLES.get(current.extras.get("example", "")):
        st.caption(literal(f"{example.description} {example.source}"))
    key, alternatives = f"trial mapping {id(current)}", dict(reading.alternatives)
    if uploads:
        show_roles(reading, uploads, options, key)
    else:
        show_account(current.trial.columns)
    for number, note in enumerate(notes):
        with st.container(horizontal=True, vertical_alignment="center"):
            show_notes([note])
            if uploads and not note.warning:
                _show_offers(uploads, alternatives.get(note, ()), f"{key} note {number}")
    if uploads:
        with st.expander("More ways to read the file", expanded=options != ReadOptions()):
            show_form(uploads, options, reading, key)
        _offer_more_files(uploads, options, "open")


def _show_offers(
    uploads: tuple[Upload, ...], offers: Iterable[tuple[str, ReadOptions]], key: str
) -> None:
    for number, (label, chosen) in enumerate(offers):
        st.button(literal(label), f"{key} {number}", on_click=read_files, args=(uploads, chosen))


def _show_sources(compact: bool, examples: bool = True) -> None:
    key = _zone_key("new")
    st.file_uploader(
        "Excel, OpenDocument, CSV or text, in any usual layout; a file for each environment; "
        "or a saved analysis",
        accept_multiple_files=True,
        key=key,
        on_change=lambda: open_files(files) if (files := _take(key)) else None,
    )
    with st.container(horizontal=True):
        with st.popover(
            "Paste from Excel", icon=":material/content_paste:", key=_zone_key("paste")
        ):
            _show_paste()
        with st.popover("Templates", icon=":material/table_view:"):
            st.caption("You need none: most files are read as they are.")
            for name, content in _templates().items():
                label = name.removesuffix(".xlsx").replace("_", " ").capitalize()
                st.download_button(label, content, name, on_click="ignore", width="stretch")
    if not compact:
        st.caption(what_is_kept())
    if not examples:
        return
    st.markdown("**Or try an example**")
    if compact:
        with st.container(horizontal=True):
            for name, example in EXAMPLES.items():
                st.button(example.label, on_click=open_example, args=(name,))
        return
    for cell, (name, example) in zip(st.columns(len(EXAMPLES)), EXAMPLES.items(), strict=True):
        cell.button(example.label, on_click=open_example, args=(name,), width="stretch", wrap=True)
        cell.caption(literal(example.description))


def _show_paste() -> None:
    key = _zone_key("pasted text")

    def read() -> None:
        content = st.session_state[key].encode(errors="replace")
        st.session_state[_UPLOADS] = st.session_state.get(_UPLOADS, 0) + 1
        open_files((Upload("Pasted table", content),))

    with st.form("paste", border=False, width=520):
        st.text_area("Copy the block with its headers, and paste it here", height=200, key=key)
        st.form_submit_button("Read the block", type="primary", on_click=read)


def _zone_key(name: str) -> str:
    return f"upload {name} {st.session_state.get(_UPLOADS, 0)}"


def _take(key: str) -> tuple[Upload, ...]:
    st.session_state[_UPLOADS] = st.session_state.get(_UPLOADS, 0) + 1
    return tuple(Upload(file.name, file.getvalue()) for file in st.session_state[key] or ())


def _offer_more_files(uploads: tuple[Upload, ...], options: ReadOptions, place: str) -> None:
    key = _zone_key(f"more {place}")
    st.file_uploader(
        "Add files with more environments of this trial",
        accept_multiple_files=True,
        key=key,
        on_change=lambda: read_files((*uploads, *_take(key)), options),
    )


def _show_refusal(refused: Refusal, current: Work | None) -> None:
    error, uploads, options = refused.error, refused.uploads, refused.options
    with st.container(border=True):
        if uploads:
            names = listing((upload.name for upload in uploads), 3)
            state = "One question about" if isinstance(error, Question) else "Could not open"
            st.markdown(f"**{literal(f'{state} {names}')}**")
        if isinstance(error, Question):
            st.warning(literal(error.finding), icon=":material/help:")
            _show_answers(error, uploads, options, refused.key)
        else:
            apologise(error)
        if refused.readable:
            st.button("Open it anyway", on_click=read_files, args=(uploads, options, True))
        if refused.outline:
            # Open at once where choosing the columns is the likely remedy.
            wanted = not isinstance(error, Question) and not refused.readable
            with st.expander("See the file and choose its columns", expanded=wanted):
                show_preview(refused.outline)
                show_form(uploads, options, refused.outline, f"trial refused {refused.key}")
                _offer_more_files(uploads, options, "refused")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Dismiss", on_click=dismiss)
            if current:
                st.caption(literal(f"{current.trial.name} is still open, as it was."))


def _show_answers(
    question: Question, uploads: tuple[Upload, ...], options: ReadOptions, key: str
) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        _show_offers(uploads, question.choices, f"{key} choice")
        if not question.cell:
            return
        typed = f"trial correction {key} {question.cell}"

        def correct() -> None:
            if text := st.session_state[typed].strip():
                read_files(uploads, options.corrected([question.cell], text))

        st.text_input(
            "What the cell should say",
            placeholder="Or type it, and press Enter",
            label_visibility="collapsed",
            width=240,
            key=typed,
            on_change=correct,
        )


def _show_doubts(current: Work) -> None:
    """What the reader went on with, but one click would change."""
    reading, uploads, options = current.reading, current.uploads, current.read_options
    if reading is None or not uploads:
        return
    offers = dict(each for note, own in reading.alternatives if note.warning for each in own)
    if offers:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(":orange[:material/help:] To read the file another way:", width="content")
            _show_offers(uploads, list(offers.items())[:_MOST_OFFERS], "trial offer")
    questions = {t: e for t, e in current.trial.unreadable.items() if isinstance(e, Question)}
    if questions:
        trait = current.settings.trait if current.settings.trait in questions else min(questions)
        label = f"Settle a doubt about {listing(questions, 3)}"
        with st.expander(literal(label), expanded=trait == current.settings.trait):
            st.markdown(literal(questions[trait].finding))
            _show_answers(questions[trait], uploads, options, "unreadable")
