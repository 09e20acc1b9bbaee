"""Find the tables in a sheet, and set aside what is not data."""

from collections import Counter

import numpy as np

from ammi_core._util.arrays import Flags, Integers
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core.reading import words
from ammi_core.reading.book import Book
from ammi_core.reading.grid import letters
from ammi_core.reading.headers import SEARCHED_ROWS, Header, column_headers, find_header
from ammi_core.reading.numerals import EMPTY, NUMBER, WORD
from ammi_core.reading.options import ReadOptions
from ammi_core.reading.rows import fill_down, sections, summary_rows, text_rows
from ammi_core.reading.table import PART, SET_ASIDE, SheetColumn, Table, checked_roles, quoted

_MOST_TABLES = 200


def find_tables(book: Book, sheet: int, options: ReadOptions) -> list[Table]:
    """Usually one. A different header further down starts another."""
    filled = book.sheet_kinds(sheet) != EMPTY
    lines = np.flatnonzero(filled.any(1))
    given, header_row = None, options.header_row
    if header_row is not None:
        if header_row - 1 not in lines:
            raise AmmiError(f"Row {header_row}{book.of(sheet)} is empty. Choose the header's row.")
        given = int(np.searchsorted(lines, header_row - 1))
    tables: list[Table] = []
    while len(lines):
        at = book.cells(sheet, lines, np.flatnonzero(filled[lines].any(0)))
        searched = SEARCHED_ROWS + (given or 0)
        header = find_header(book, at[:searched], lines, given)
        repeats, end = _later_headers(book, at, header)
        if len(tables) == _MOST_TABLES:
            raise AmmiError(
                f"There are over {_MOST_TABLES} tables with different headers{book.of(sheet)}. "
                "Put the plots under one header."
            )
        if table := _table(book, sheet, at[:end], lines[:end], header, repeats[:end], options):
            tables.append(table)
        lines, given = lines[end:], None
    return tables


def _later_headers(book: Book, at: Integers, header: Header) -> tuple[Flags, int]:
    """Rows that repeat the header, and the row at which another table begins."""
    repeats = np.zeros(len(at), dtype=bool)
    kinds, body = book.kinds(at), header.rows.stop
    for row in header.rows:
        texts = book.texts(at[row])
        first = np.argmax(kinds[row] != EMPTY)
        same = body + np.flatnonzero(book.texts(at[body:, first]) == texts[first])
        repeats[same[(book.texts(at[same]) == texts).all(1)]] = True
    # Another header has words over the numbers, and a known word or nothing over the names.
    wordy = (kinds[:, header.numeric] == WORD).sum(1) > (kinds[:, header.numeric] == NUMBER).sum(1)
    has_numbers = (kinds == NUMBER).any(1)
    starts = wordy & ~repeats & ((kinds != EMPTY).sum(1) > 1)
    for row in body + 1 + np.flatnonzero(starts[body + 1 :])[:1000]:
        names = [text for text in book.texts(at[row]) if text][:200]
        known = any(words.role_of(name).kind == "genotype" and name[1:] for name in names)
        anova = words.fold(names[0]).startswith(("source", "fuente", "fonte"))
        before = np.flatnonzero(has_numbers[body:row] & ~repeats[body:row])
        if (known or anova) and len(before) and has_numbers[row + 1 :].any():
            return repeats, body + int(before[-1]) + 1
    return repeats, len(at)


def _table(
    book: Book,
    sheet: int,
    at: Integers,
    lines: Integers,
    header: Header,
    repeats: Flags,
    options: ReadOptions,
) -> Table | None:
    start = header.rows.stop
    if start >= len(at):
        return None
    rows = [list(book.texts(at[row])) for row in header.rows]
    if rows and _lacks_corner(book, sheet, at, lines, header):
        rows = [["", *row[:-1]] for row in rows]
    elif rows:
        _check_widths(book, sheet, at, lines, header)
    levels: list[tuple[str, ...]] = [(f"Column {_letter(book, cell)}",) for cell in at[0]]
    caption, idle = "", list[int]()
    if rows:
        levels, caption, idle = column_headers(rows, header.main - header.rows[0], header.numeric)
    roles = [words.role_of(own[0]) if rows and len(own) == 1 else words.Role() for own in levels]

    body, repeats = at[start:].copy(), repeats[start:]
    text = text_rows(book, body, header.numeric) & ~repeats
    notes: list[Note] = []
    data = ~(text | repeats)
    summary, summary_names = summary_rows(book, body, roles, header.numeric, data, notes)
    summary, summary_names = _without_kept(book, body, summary, summary_names, options)
    data &= ~summary
    if not data.any():
        return None
    titles = sections(book, at[: header.rows.start], body, text, data)
    fill_down(book, body, roles, header.numeric, data, text)

    columns = [
        SheetColumn(book, name, own, role, cells)
        for name, own, role, cells in zip(
            _names(book, levels, at[0]), levels, roles, body[data].T.copy(), strict=True
        )
    ]
    columns = checked_roles([c for c in columns if c.levels or not c.blank.all()])
    if titles is not None:
        columns.append(SheetColumn(book, "Section", ("Section",), words.Role(PART), titles))

    above = lines[: header.rows.start]
    aside = {
        "titles and notes": np.concatenate([above, lines[start:][text]]),
        "units or group names in the header": lines[[header.rows[n] for n in idle]],
        "repeated headers": lines[start:][repeats],
        f"the summaries {quoted(summary_names, 8)}": lines[start:][summary],
    }
    said = [f"{what} ({_rows(numbers)})" for what, numbers in aside.items() if len(numbers)]
    if said:
        notes.append(Note(f"Set aside{book.of(sheet, 'in')}: {'; '.join(said)}.", topic=SET_ASIDE))
    if not rows:
        text_of_note = f"No header was found{book.of(sheet)}, so columns go by their letters."
        notes.append(Note(text_of_note, warning=True, topic="reading"))
    header_row = int(lines[header.main]) + 1 if rows else None
    return Table(columns, (sheet,), header_row, caption, tuple(notes))


def _without_kept(
    book: Book, body: Integers, summary: Flags, names: list[str], options: ReadOptions
) -> tuple[Flags, list[str]]:
    """The summary rows and their names, less those that the user said are data."""
    asked = {words.fold(name) for name in options.keep}
    if kept := [name for name in names if words.fold(name) in asked]:
        summary[summary.copy()] = ~np.isin(book.texts(body[summary]), kept).any(1)
    return summary, [name for name in names if name not in kept]


def _names(book: Book, levels: list[tuple[str, ...]], cells: Integers) -> list[str]:
    names, seen = [], Counter[str]()
    for own, cell in zip(levels, cells, strict=True):
        name = " ".join(filter(None, own)) or f"Column {_letter(book, cell)}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def _letter(book: Book, cell: int) -> str:
    return letters(book.position(cell)[2])


def _rows(lines: Integers) -> str:
    return f"row{'s' * (len(lines) > 1)} {listing(lines + 1)}"


def _lacks_corner(book: Book, sheet: int, at: Integers, lines: Integers, header: Header) -> bool:
    """R writes no header over the row names, so that its header is one field short."""
    grid, body = book.grids[sheet], at[header.rows.stop :]
    widths = grid.widths[lines]
    if not grid.separator or (widths[header.rows.stop :] != widths[header.main] + 1).any():
        return False
    if book.text(at[header.main, -1]) or (book.kinds(body[:, -1]) == EMPTY).mean() > 0.5:
        return False
    if grid.separator == "," and all(text.isdecimal() for text in book.texts(body[:50, -1])):
        return False  # more likely decimal commas without quotes
    counts = all(text.isdecimal() for text in book.texts(body[:50, 0]))
    unnamed = not words.role_of(book.text(at[header.main, 0])).kind
    return (counts or unnamed) and len(book.distinct(body[:, 0])[1]) == len(body)


def _check_widths(book: Book, sheet: int, at: Integers, lines: Integers, header: Header) -> None:
    """A separator inside a number or a name pushes the rest of its row into the wrong columns."""
    grid, start = book.grids[sheet], header.rows.stop
    width = int(grid.widths[lines[header.rows]].max())
    longer = start + np.flatnonzero(grid.widths[lines[start:]] > width)
    if not grid.separator or not len(longer):
        return
    first = book.position(at[0, 0])[2]
    places = first + (at[0] - at[0, 0])
    without_numbers = (book.kinds(at[start:]) == NUMBER).mean(0) < 0.5
    suspect = (places >= width) | ((places == width - 1) & without_numbers)
    if len(longer) == len(at) - start:
        suspect = places >= width
    pushed = longer[(book.kinds(at[longer][:, suspect]) == NUMBER).any(1)]
    if len(pushed):
        mark = {",": "comma", ";": "semicolon", " ": "space"}.get(grid.separator, "separator")
        raise AmmiError(
            f"There are {grid.widths[lines[pushed[0]]]} fields in {book.row(at[pushed[0], 0])}, "
            f"but {width} in the header: a number or a name probably has a {mark} in it. "
            "Put it in double quotes, or save the trial as a workbook."
        )
