"""Opening a trial, settling the reader's questions, and correcting how it was read."""

from dataclasses import replace

import streamlit as st

from ammi_core._util.errors import listing
from ammi_core._util.examples import EXAMPLES
from ammi_core.reading import Question, ReadOptions, Upload, templates
from ammi_ui.sections.trial.upload_mapping import show_form
from ammi_ui.sections.trial.upload_state import Refusal, dismiss, open_files, read_files, refusal
from ammi_ui.shell.faults import apologise
from ammi_ui.shell.frame import open_example
from ammi_ui.shell.state import Work
from ammi_ui.shell.text import literal, show_notes

_UPLOADS = "uploads taken"  # part of each drop zone's key, so that it empties after use


_templates = st.cache_resource(show_spinner=False)(templates)


def show_opener(current: Work | None) -> None:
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
    reading = current.reading
    if reading is None:
        st.markdown("This trial came from a saved analysis. To read it another way, open its file.")
        show_notes(current.trial.notes)
        return
    st.markdown(literal(reading.layout))
    st.markdown(literal(f"Traits: {listing(current.trial.traits, 20)}."))
    show_notes(current.trial.notes)
    if example := EXAMPLES.get(current.extras.get("example", "")):
        st.caption(literal(f"{example.description} {example.source}"))
    if current.uploads:
        show_form(current.uploads, current.read_options, reading, f"trial mapping {id(current)}")
        _offer_more_files(current.uploads, current.read_options, "open")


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
        for number, (label, chosen) in enumerate(question.choices):
            arguments = uploads, chosen
            st.button(literal(label), f"{key} choice {number}", on_click=read_files, args=arguments)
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
    offers = [
        (
            f"{code} means a lost plot",
            replace(options, missing_codes=(*options.missing_codes, code)),
        )
        for code in reading.suspected_codes
    ]
    if reading.direction_assumed:
        offers += [
            ("The rows are genotypes", replace(options, genotypes_in="rows")),
            ("The rows are environments", replace(options, genotypes_in="columns")),
        ]
    if offers:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(":orange[:material/help:] Please confirm:", width="content")
            for label, chosen in offers:
                st.button(literal(label), on_click=read_files, args=(uploads, chosen))
    questions = {t: e for t, e in current.trial.unreadable.items() if isinstance(e, Question)}
    if questions:
        trait = current.settings.trait if current.settings.trait in questions else min(questions)
        label = f"Settle a doubt about {listing(questions, 3)}"
        with st.expander(literal(label), expanded=trait == current.settings.trait):
            st.markdown(literal(questions[trait].finding))
            _show_answers(questions[trait], uploads, options, "unreadable")
