"""Results for reading in a terminal."""

from collections.abc import Iterable
from itertools import chain

from rich import box
from rich.cells import cell_len
from rich.console import JustifyMethod
from rich.table import Table

from ammi_core._util.errors import Note
from ammi_core.analysis.pipeline import Analysis
from ammi_core.cli.terminal import printable, text_console
from ammi_core.results import data
from ammi_core.results.answer import short_answer
from ammi_core.results.catalogue import TERMINAL, Item, results_of
from ammi_core.results.contents import Contents
from ammi_core.results.description import Finding
from ammi_core.results.notes import notes_of

MOST_ROWS = 40
_LONGEST_NAME = 30


def print_summary(analysis: Analysis) -> None:
    """Print the answer, the warnings, the main tables and the other notes."""
    console, notes = text_console(), notes_of(analysis)
    console.print(printable(data.title(analysis)), style="bold", soft_wrap=True)
    console.print(printable(" · ".join(data.about(analysis))), end="\n\n", soft_wrap=True)
    print_results(short_answer(analysis))
    print_notes(note for note in notes if note.warning)
    for items in results_of(Contents(analysis), TERMINAL).values():
        print_results(items.values())
    print_notes(note for note in notes if not note.warning)


def print_results(items: Iterable[Item], most_rows: int | None = MOST_ROWS) -> None:
    """Print findings and tables, with an empty line after each."""
    console = text_console()
    for item in items:
        if isinstance(item, Finding):
            console.print(printable(item.text), end="\n\n", soft_wrap=True)
            continue
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        columns = item.main.texts(most_rows)
        for column, texts in columns:
            # Names and numbers stay whole, even if the table is then wider than the window.
            parts = [text.split() if len(text) > _LONGEST_NAME else [text] for text in texts]
            least = max(map(cell_len, chain(column.name.split(), *parts)), default=1)
            side: JustifyMethod = "left" if column.kind == "text" else "right"
            table.add_column(printable(column.name), justify=side, min_width=least)
        for row in zip(*(texts for _, texts in columns), strict=True):
            table.add_row(*map(printable, row))
        rest = len(item.frame) - table.row_count
        more = f" The workbook (--workbook) has all {len(item.frame):,} rows." * bool(rest)
        console.print(printable(item.title), style="bold", soft_wrap=True)
        console.print(table, crop=False)
        console.print(printable(item.explanation + more), soft_wrap=True)
        if item.explanation or more:
            console.print()


def print_notes(notes: Iterable[Note]) -> None:
    """Print each note on a line that says whether it is a warning."""
    console, notes = text_console(), list(notes)
    for note in notes:
        kind = "Warning" if note.warning else "Note"
        console.print(printable(f"{kind}: {note.text}"), soft_wrap=True)
    if notes:
        console.print()
