"""The rows under a header: notes, summaries, section titles and labels written once."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import Note
from ammi_core.reading import words
from ammi_core.reading.book import Book
from ammi_core.reading.numerals import EMPTY, NUMBER, WORD
from ammi_core.reading.summaries import (
    DOUBTFUL,
    NO,
    SURE,
    find_summaries,
    holds_means,
    is_statistic,
    lies_among,
    may_be_name,
    summary_kinds,
)
from ammi_core.reading.table import LABELS, PLACES, groups

_DITTO = {'"', "''", "〃", "”", "idem", "Idem", "IDEM", "ditto", "Ditto", "DITTO"}
_GROUPING = (*PLACES, "replicate", "block")
_NAMING = {*LABELS, "plot"} - {"trait", "trial"}


def text_rows(book: Book, body: Integers, numeric: Flags) -> Flags:
    """Titles and notes. A row with a mistyped number is not one: it must be asked about."""
    kinds = book.kinds(body)
    filled, has_number = (kinds != EMPTY).sum(1), (kinds[:, numeric] == NUMBER).any(1)
    found: Flags = (filled == 1) & ~has_number
    opening = body[np.arange(len(body)), np.argmax(kinds != EMPTY, axis=1)]
    pairs = np.flatnonzero(filled == 2)
    found[pairs] |= np.array([t.endswith(":") for t in book.texts(opening[pairs])], dtype=bool)
    # A footnote with commas spreads over the columns, but has none of the table's labels.
    end = int(np.flatnonzero(has_number).max(initial=-1)) + 1
    below = end + np.flatnonzero(~found[end:] & (kinds[end:, numeric] == WORD).any(1))
    labels = set(book.distinct(body[:end, ~numeric].ravel())[1]) - {""} if len(below) else set()
    for row in below:
        texts = book.texts(body[row])
        short = [text for text in texts[numeric] if re.search(r"\d", text) and len(text) < 16]
        mistyped = len(short) == 1 or not all(map(words.is_date, short))
        found[row] = not mistyped and labels.isdisjoint(texts[~numeric])
    return found


def summary_rows(
    book: Book,
    body: Integers,
    roles: Sequence[words.Role],
    numeric: Flags,
    data: Flags,
    notes: list[Note],
) -> tuple[Flags, list[str]]:
    """Which rows are summaries, and what they are called."""
    columns = [c for c, role in enumerate(roles) if role.kind in _NAMING]
    if not any(roles[c].kind == "genotype" for c in columns):
        columns += [c for c, role in enumerate(roles) if not role.kind and not numeric[c]][:2]
    rows = body[data]
    blank = book.kinds(rows) == EMPTY
    kinds, named = np.zeros(len(rows), dtype=np.int64), np.zeros(len(rows), dtype=np.int64)
    always_filled = [c for c in columns if len(rows) and blank[:, c].mean() < 0.4]
    has_gap = blank[:, always_filled].any(1)
    for column in dict.fromkeys([*columns, 0]):
        codes, labels = book.distinct(rows[:, column])
        # With this many names the column counts plots, and only a row with gaps can be a summary.
        looked_at = np.unique(codes[has_gap]) if len(labels) > 20_000 else np.arange(len(labels))
        by_label = np.zeros(len(labels), dtype=np.int64)
        by_label[looked_at] = summary_kinds([labels[n] for n in looked_at])
        found = by_label[codes] * (has_gap | (column in columns))
        if roles[column].kind not in ("", "genotype", "name") and len(columns) > 1:
            found[(found == DOUBTFUL) & ~has_gap] = NO  # R2 is a replicate, and SD a state
        named = np.where(found > kinds, rows[:, column], named)
        kinds = np.maximum(kinds, found)
    kinds[(kinds == DOUBTFUL) & has_gap] = SURE
    summary = np.zeros(len(body), dtype=bool)
    if not kinds.any():
        return summary, []
    values = [c for c, role in enumerate(roles) if numeric[c] and not role.kind]
    numbers = book.rough(rows[:, values])
    for column in [c for c in columns if roles[c].kind in ("", "genotype", "name", "treatment")]:
        codes, labels = book.distinct(rows[:, column])
        others = [(roles[c], rows[:, c]) for c in columns if roles[c].kind in _GROUPING]
        for code in [n for n, label in enumerate(labels) if may_be_name(label)]:
            mine = (codes == code) & ~has_gap
            if mine.any() and _is_name(book, mine, kinds == NO, numbers, others, named, notes):
                kinds[mine] = NO
    kinds[_full_sets(book, rows, roles, columns, kinds, has_gap, named, numbers)] = NO
    chosen = find_summaries(kinds, numbers)
    named = np.where(named > 0, named, rows[:, columns[0] if columns else 0])
    # A name that labels a plot anywhere is a name everywhere.
    names = book.distinct(named)[0]
    chosen &= (kinds == SURE) | ~np.isin(names, names[~chosen])
    summary[data] = chosen
    return summary, list(dict.fromkeys(book.texts(named[chosen])))


def _full_sets(
    book: Book,
    rows: Integers,
    roles: Sequence[words.Role],
    columns: list[int],
    kinds: Integers,
    has_gap: Flags,
    named: Integers,
    values: Floats,
) -> Flags:
    """Rows under a name like a summary's that are plots all the same.

    A site is real if it has replicates of several genotypes that are not the other sites' means.
    """
    real = np.zeros(len(rows), dtype=bool)
    labelled = [c for c in columns if roles[c].kind != "plot"]
    names = book.distinct(named)[0]
    for name in np.unique(names[(kinds != NO) & ~has_gap])[:50] if values.size else ():
        mine = (names == name) & (kinds != NO) & ~has_gap
        own = int(np.argmax(rows[mine][0] == named[mine][0]))
        others = {c: book.distinct(rows[:, c])[0] for c in labelled if c != own}
        same_plot = groups(others.values(), len(rows))
        replicated = len(set(same_plot[mine])) <= mine.sum() / 2 or any(
            roles[c].kind in ("replicate", "block") and len(set(codes[mine])) > 1
            for c, codes in others.items()
        )
        if roles[own].kind not in ("", *PLACES, "treatment") or not replicated:
            continue
        data = pd.DataFrame(np.where((kinds == NO)[:, None], values, np.nan))
        grouped = data.groupby(same_plot)
        totals = (grouped.transform(how).to_numpy()[mine] for how in ("mean", "sum"))
        close = max(np.isclose(values[mine], total, rtol=0.005).mean() for total in totals)
        # Under an unknown header, Mean and LSD may as well stand in the column of genotypes.
        placed = roles[own].kind or not is_statistic(book.text(int(named[mine][0])))
        real |= mine & bool(close < 0.7 and placed and len(set(same_plot[mine])) > 1)
    return real


def _is_name(
    book: Book,
    rows: Flags,
    data: Flags,
    values: Floats,
    others: list[tuple[words.Role, Integers]],
    named: Integers,
    notes: list[Note],
) -> bool:
    """Whether rows headed Media are a variety. The mean of a larger trial may close a table."""
    keys, sites, in_replicate = [], [], False
    for role, cells in others:
        filled = book.kinds(cells) != EMPTY
        written = np.maximum.accumulate(np.where(filled, np.arange(len(cells)), 0))
        keys.append(book.distinct(cells[written])[0])
        if role.kind in PLACES:
            sites.append(keys[-1])
        else:
            in_replicate |= bool(filled[rows].all())
    site = groups(sites, len(rows))
    if holds_means(rows, data, values, [site, groups(keys, len(rows))]):
        return False
    is_name = in_replicate or lies_among(rows, data, site)
    cell = int(named[rows][0])
    outcome = "read as a genotype" if is_name else "set aside all the same"
    remedy = "If it is a summary, call it Overall" if is_name else "If it is a genotype, rename it"
    text = (
        f"“{book.text(cell)}” in {book.row(cell)} is not the mean of the other rows, and was "
        f"{outcome}. {remedy} (--corrections {book.address(cell)}=NAME)."
    )
    notes.append(Note(text, warning=True, topic="reading"))
    return is_name


def fill_down(
    book: Book,
    body: Integers,
    roles: Sequence[words.Role],
    numeric: Flags,
    data: Flags,
    text: Flags,
) -> None:
    """Complete merged cells and labels written once, in place.

    Most labels of such a column have a gap below them. Any other gap may be an oversight,
    and is left to be asked about.
    """
    rows = np.flatnonzero(data | text)  # a label may stand on a row of its own
    first_value = next((c for c, r in enumerate(roles) if numeric[c] and not r.kind), 0)
    for column, role in enumerate(roles):
        if role.kind not in LABELS and (role.kind or column >= first_value):
            continue
        cells = body[rows, column]
        if _may_be_values(book, cells, role, column > first_value):
            continue
        codes, labels = book.distinct(cells)
        ditto = np.fromiter(map(_DITTO.__contains__, labels), dtype=bool)[codes]
        gap = (book.kinds(cells) == EMPTY) | ditto
        if not gap.any():
            continue
        # A merged cell ends where the workbook says, whatever follows it.
        anchors = book.anchors(cells)
        merged = anchors > 0
        body[rows[merged], column] = anchors[merged]
        cells, gap = body[rows, column], gap & ~merged
        source = np.maximum.accumulate(np.where(gap, -1, np.arange(len(rows))))
        wanted = gap & data[rows] & ~merged[source]
        if not wanted.any() or (source[wanted] < 0).any():
            continue
        carried = np.unique(source[wanted])
        once = len(carried) >= 0.5 * len(np.union1d(carried, np.flatnonzero(~gap & data[rows])))
        filling = wanted if once else ditto
        body[rows[filling], column] = cells[source[filling]]


def _may_be_values(book: Book, cells: Integers, role: words.Role, among_values: bool) -> bool:
    """A sparse column of a table of means must never be filled, even if its site is "Farm"."""
    kinds = book.kinds(cells)
    if role.kind == "genotype" or (kinds == WORD).sum() >= (kinds == NUMBER).sum():
        return False
    numbers = book.rough(cells[kinds == NUMBER])
    counts = not (numbers % 1).any() and (role.kind == "year" or numbers.max() < 100)
    return not counts or not role.kind or (among_values and role.kind in PLACES[:2])


def sections(
    book: Book, above: Integers, body: Integers, text: Flags, data: Flags
) -> Integers | None:
    """For each row of data the title over its block, if every block has one."""
    numbers = np.flatnonzero(data)
    block = np.cumsum(text)[numbers]
    starts = numbers[np.flatnonzero(np.diff(block, prepend=-1))]
    if len(starts) > 5000 or (len(starts) == 1 and not len(above)):
        return None
    titles = []
    for start in starts:
        previous = numbers[np.searchsorted(numbers, start) - 1] + 1 if start > numbers[0] else 0
        rows = body[previous:start][text[previous:start]]
        rows = rows if len(rows) else above
        if not len(rows):
            return None
        titles.append(_title([" ".join(filter(None, row)) for row in book.texts(rows[-10:])]))
    return book.add(titles)[np.unique(block, return_inverse=True)[1]]


def _title(lines: list[str]) -> str:
    """ "Lindow 2023" from "Location: Lindow" and "Year: 2023"; otherwise the last line."""
    pairs = [line.partition(":") for line in lines]
    places = [rest.strip() for key, _, rest in pairs if rest and words.role_of(key).kind in PLACES]
    return " ".join(places) or lines[-1]
