"""Notes that also say which columns they are about, and how else the file could be read."""

from collections.abc import Iterable
from dataclasses import dataclass

from ammi_core._util.errors import Note
from ammi_core.reading.options import ReadOptions
from ammi_core.reading.table import SET_ASIDE, SheetColumn, quoted

Alternative = tuple[str, ReadOptions]  # a button's label, and the options to read with


@dataclass(frozen=True)
class ColumnNote(Note):
    columns: tuple[str, ...] = ()
    reason: str = ""  # for the account of the columns
    alternatives: tuple[Alternative, ...] = ()


def column_note(
    columns: Iterable[SheetColumn],
    text: str,
    reason: str = "",
    alternatives: Iterable[Alternative] = (),
    warning: bool = True,
    topic: str = "reading",
) -> Note:
    """A note about a guess, which is a warning unless said otherwise."""
    names = tuple(column.name for column in columns)
    return ColumnNote(text, warning, topic, names, reason, tuple(alternatives))


def sets_aside(note: Note, names: set[str]) -> bool:
    """Whether `note` says no more than that some of these columns hold no measurements."""
    return isinstance(note, ColumnNote) and note.topic == SET_ASIDE and set(note.columns) <= names


def set_aside(
    columns: list[SheetColumn],
    why: str,
    notes: list[Note],
    warning: bool = False,
    options: ReadOptions | None = None,
) -> None:
    """Note that `columns` are not read. With `options`, the note offers to read them after all."""
    if not columns:
        return
    names = [column.name for column in columns]
    text, offers = f"Columns set aside as {why}: {quoted(names)}.", []
    if options:
        text += " If such a column holds data, keep it (--keep)."
        offers = [(f"Keep {name}", options.adding("keep", name)) for name in names[:3]]
    notes.append(column_note(columns, text, f"Set aside as {why}.", offers, warning, SET_ASIDE))
