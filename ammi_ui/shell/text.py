"""Users' names stay text: nearly every Streamlit label and message is read as Markdown."""

import re
from collections.abc import Iterable

import streamlit as st

from ammi_core._util.errors import Note, without_flags
from ammi_core._util.methods import Method
from ammi_core.results.glossary import definitions_in

_MOST_EXPLAINED = 6  # terms in one help
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit finds arrows, links and :icons: after the backslashes are gone. An invisible word
# joiner after their first character hides them.
_STILL_MARKUP = re.compile(
    r"(?<!\S)(?:[-<>~](?=(?:[-=>]|->)(?!\S)))|:(?=[\w/+-]+:|//)|\bwww(?=\.)|(?<=\w)@(?=[\w-]+\.)",
    re.IGNORECASE,
)


def literal(text: object) -> str:
    """Markdown that shows `text` as it is. Selectbox and multiselect options do not need it."""
    joined = _STILL_MARKUP.sub("\\g<0>\u2060", str(text).strip())
    return re.sub(r"\s*\n\s*", "  \n", _PUNCTUATION.sub(r"\\\1", joined))


def message(text: object) -> str:
    """An error or a note from the core, less the flags that it names for the command's users."""
    return literal(without_flags(str(text)))


def term_help(*texts: str | None, own: str = "") -> str | None:
    """Markdown for a `help`: its `own` text, then the terms in `texts`, linked to the glossary."""
    entries = definitions_in(" ".join(filter(None, texts)))[:_MOST_EXPLAINED]
    # The link is relative, so it holds under a host's sub-path too.
    meanings = [f"**[{each.name}](glossary#{each.anchor}).** {each.meaning}" for each in entries]
    return "\n\n".join(filter(None, [own, *meanings])) or None


def show_answer(first: str, *rest: str | None) -> None:
    """A page's answer in words: the first sentence stands out."""
    with st.container(border=True, gap="xxsmall"):
        st.subheader(literal(first), anchor=False, help=term_help(first, *rest))
        if any(rest):
            st.markdown(literal(" ".join(filter(None, rest))))


def show_notes(notes: Iterable[Note]) -> None:
    for note in notes:
        if note.warning:
            st.warning(message(note.text), icon=":material/warning:")
        else:
            st.caption(message(note.text))


def show_sources(*methods: Method) -> None:
    for source in dict.fromkeys(source for method in methods for source in method.sources):
        st.caption(literal(source.full))
