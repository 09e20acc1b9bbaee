"""Choose among the tables of several sheets or files, and stack those that belong together."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ammi_core._util.errors import AmmiError, Note
from ammi_core._util.trial import ColumnRole
from ammi_core.reading import words
from ammi_core.reading.book import Book
from ammi_core.reading.finding import find_tables
from ammi_core.reading.grid import check_cells
from ammi_core.reading.options import ReadOptions
from ammi_core.reading.summaries import SURE, summary_kind
from ammi_core.reading.table import LABELS, PART, PLACES, SheetColumn, Table, quoted

_OVERVIEWS = ("summary", "resumen", "resumo", "resume", "ubersicht", "riepilogo", "anova")


def whole_table(book: Book, options: ReadOptions) -> Table:
    """The likeliest table of the book, with those that belong to it stacked under it."""
    tables, failures = [], []
    sheets = _sheets(book, options.sheet)
    for sheet in sheets:
        try:
            tables += find_tables(book, sheet, options)
        except AmmiError as error:
            # A sheet of notes need not have the header's row, but a text file must be sound.
            if book.grids[sheet].separator or options.header_row is None:
                raise
            failures.append(error)
    if not tables:
        raise failures[0] if failures else _no_table(book)
    best = max(tables, key=lambda table: _promise(book, table, options))
    keys = _keys(tables)
    chosen = [t for t in tables if t is best or _belongs(book, t, best, keys)]
    notes = [note for table in chosen for note in table.notes if not note.warning]
    if len(notes) > 4:  # sheets that are laid out alike would each say the same
        notes[3:] = [Note(f"The same was done in {len(notes) - 3} more tables.", topic="reading")]
    notes += [note for table in chosen for note in table.notes if note.warning][:3]
    used = {table.sheets[0] for table in chosen}
    others = [table for table in tables if table not in chosen and _values(table)]
    unread = [sheet for sheet in sheets if sheet not in used]
    if overviews := [sheet for sheet in unread if _is_joint(book.labels[sheet])]:
        names = quoted(book.labels[sheet] for sheet in overviews)
        text = f"Not read, as a summary by its name: {names}. Choose a sheet to read it instead."
        notes.append(Note(text, topic="reading"))
    if unread := [sheet for sheet in unread if sheet not in overviews]:
        trials = any(t.sheets[0] in unread and t.with_role("genotype") for t in others)
        text = (
            f"Not read: {quoted(book.labels[sheet] for sheet in unread)}, where the columns are "
            f"not those of “{book.labels[best.sheets[0]]}”. Choose a sheet to read it instead."
        )
        notes.append(Note(text, warning=trials, topic="reading"))
    for table in [table for table in others if table.sheets[0] in used][:3]:
        text = (
            f"The table at {book.row(table.columns[0].at[0])} has other columns and was not "
            "read. To read it instead, give its header row."
        )
        notes.append(Note(text, warning=True, topic="reading"))
    whole = best if len(chosen) == 1 else _stacked(book, chosen, notes)
    roles = [_sheet_role(book, n, sheets, used, overviews) for n in range(len(book.grids))]
    return replace(whole, notes=tuple(notes), sheet_roles=tuple(roles) if roles[1:] else ())


def _sheet_role(
    book: Book, sheet: int, searched: list[int], used: set[int], overviews: list[int]
) -> ColumnRole:
    if sheet in used:
        return ColumnRole(book.labels[sheet], "data", "", is_sheet=True)
    if sheet not in searched:
        why = "It is hidden." if book.grids[sheet].hidden else "You chose another sheet."
    elif sheet in overviews:
        why = "Its name says that it is a summary."
    else:
        why = "It has no table with the columns of the trial."
    return ColumnRole(book.labels[sheet], "not used", why, is_sheet=True)


def _no_table(book: Book) -> AmmiError:
    return AmmiError(
        f"No rows of data were found in {book.grids[0].file}. It needs a header, and under it "
        "the genotypes, their environments and the numbers measured."
    )


def _sheets(book: Book, wanted: str | None) -> list[int]:
    numbers = range(len(book.grids))
    if wanted is None:
        return [n for n in numbers if not book.grids[n].hidden] or list(numbers)
    for same in (str, words.fold):
        name = same(wanted.strip())
        if found := [
            n for n in numbers if name in (same(book.labels[n]), same(book.grids[n].sheet))
        ]:
            return found
    raise AmmiError(f"There is no sheet “{wanted}” with data. Choose from {quoted(book.labels)}.")


def _values(table: Table) -> list[SheetColumn]:
    return [column for column in table.with_role("") if column.is_numeric]


def _is_overview(label: str) -> bool:
    return summary_kind(label) == SURE or any(word in _OVERVIEWS for word in words.tokens(label))


def _is_joint(label: str) -> bool:
    """A sheet that is no environment of its own, though it may hold the whole trial."""
    return _is_overview(label) or words.is_joint(label)


def _promise(book: Book, table: Table, options: ReadOptions) -> tuple[int, ...]:
    values, label = _values(table), book.labels[table.sheets[0]]
    names = [label, table.caption, *(column.name for column in values)]
    return (
        bool(values),
        options.header_row is not None and table.header_row == options.header_row,
        options.trait in names,
        bool(table.with_role("genotype", *PLACES)) or table.height * len(values) > 30,
        bool(table.with_role("replicate", "block"))
        or sum(words.is_replicate(column.name) for column in values) > 1,
        not _is_overview(label),
        bool(table.with_role("genotype")) and any(map(words.is_yield, names)),
        bool(table.with_role(*PLACES)) or len(values) > 1 or not _is_joint(label),
        sum(len(column.numbers) for column in values),
    )


def _belongs(book: Book, table: Table, best: Table, keys: dict[SheetColumn, str]) -> bool:
    labels = [book.labels[t.sheets[0]] for t in (table, best)]
    if table.sheets != best.sheets and _is_joint(labels[0]) and not _is_joint(labels[1]):
        return False
    texts = [
        {keys[c] for c in t.columns if c.is_text and c.levels and c.role.kind != PART}
        for t in (table, best)
    ]
    for kinds in (("genotype",), ("environment", "location")):
        if kinds == ("genotype",) and texts[0] and texts[0] == texts[1]:
            continue  # only the column of entry numbers is absent
        if bool(table.with_role(*kinds)) != bool(best.with_role(*kinds)):
            return False
    mine, theirs = ({keys[column] for column in _values(t)} for t in (table, best))
    if not mine or not theirs:
        return False
    if len(mine & theirs) >= min(len(mine), len(theirs)) / 2:
        return True
    if table.sheets == best.sheets:
        return False
    if mine & theirs and _same_entries_elsewhere(table, best):
        return True
    # A sheet for each year may have its own sites, and a sheet for each trait its own column.
    if any(words.is_trait(c.name) for t in (table, best) for c in _values(t)):
        return bool(best.with_role("environment", "location")) and all(map(words.is_trait, labels))
    return all(map(words.has_year, labels))


def _same_entries_elsewhere(table: Table, best: Table) -> bool:
    """Another trial of the same genotypes, though most of its traits may be its own."""

    def places(of: Table) -> set[str]:
        return {label for c in of.with_role("environment", "location") for label in c.labels}

    if bool(table.with_role("replicate", "block")) != bool(best.with_role("replicate", "block")):
        return False  # the means of those plots, most likely
    mine, theirs = (t.with_role("genotype") or t.columns[:1] for t in (table, best))
    shared = any(len(set(a.labels) & set(b.labels)) > 1 for a in mine for b in theirs)
    return shared and places(table).isdisjoint(places(best))


def _keys(tables: list[Table]) -> dict[SheetColumn, str]:
    """Headers without case or unit, unless some table has the same trait in two units."""
    keys = {column: words.trait_key(column.name) for table in tables for column in table.columns}
    counts = (Counter(keys[column] for column in table.columns) for table in tables)
    twice = {key for count in counts for key in count if count[key] > 1}
    return {c: "".join(words.tokens(c.name)) if key in twice else key for c, key in keys.items()}


def _check_units(book: Book, parts: list[SheetColumn], notes: list[Note]) -> None:
    """Columns that go under each other, though their headers differ."""
    headers = {"".join(words.tokens(c.name)): c for c in parts if len(c.numbers)}
    if len(headers) < 2:
        return
    low, *_, high = sorted(headers.values(), key=lambda c: float(np.median(np.abs(c.numbers))))
    if np.median(np.abs(high.numbers)) > 8 * np.median(np.abs(low.numbers)) > 0:
        first, second = (f"“{c.name}”{book.of(book.position(c.at[0])[0])}" for c in (low, high))
        raise AmmiError(
            f"{first} and {second} seem to be in different units. Convert them to one unit, "
            "under the same header."
        )
    names = quoted((column.name for column in headers.values()), 6)
    text = f"{names} were read as one trait. Check that they are in the same unit."
    notes.append(Note(text, warning=True, topic="reading"))


def _kind(column: SheetColumn, paired: set[str]) -> tuple[str, bool]:
    """Where some sheet has both a number and a name for a role, each goes under its own kind."""
    return column.role.kind, column.role.kind in paired and column.is_numeric


def _with_names(columns: list[SheetColumn], notes: list[Note]) -> list[SheetColumn]:
    """A sheet that has only the genotypes' numbers takes their names from the other sheets."""
    both = [column for column in columns if column.role.kind == "genotype"]
    names = next((c for c in both if c.is_text and not c.at.all()), None)
    numbers = next((c for c in both if c.is_numeric), None)
    if names is None or numbers is None:
        return columns
    known, wanted = ~names.blank & ~numbers.blank, names.at == 0
    cells = np.zeros(len(numbers.labels), dtype=np.int64)
    cells[numbers.codes[known]] = names.at[known]
    texts = names.book.texts
    if (texts(cells[numbers.codes[known]]) != texts(names.at[known])).any():
        return columns  # each sheet numbers its entries in its own way
    text = (
        f"Sheets without “{names.name}” took the names from the other sheets, by "
        f"“{numbers.name}”. Check that all sheets number the genotypes alike."
    )
    notes.append(Note(text, warning=True, topic="reading"))
    filled = replace(names, at=np.where(wanted, cells[numbers.codes], names.at))
    return [filled if column is names else column for column in columns]


def _stacked(book: Book, tables: list[Table], notes: list[Note]) -> Table:
    """Columns are matched by header, or by role, so that "Variety" goes under "Genotype"."""
    keys = _keys(tables)
    matched: dict[object, dict[int, SheetColumn]] = {}
    counts = [Counter(column.role.kind for column in table.columns) for table in tables]
    paired = {kind for count in counts for kind in count if count[kind] > 1}
    kinds = [Counter(_kind(column, paired) for column in table.columns) for table in tables]
    crowded = {kind for count in kinds for kind in count if count[kind] > 1}
    for number, table in enumerate(tables):
        for index, column in enumerate(table.columns):
            kind = _kind(column, paired)
            key: object = keys[column] if column.levels else index
            if kind[0] in LABELS and kind not in crowded:
                key = kind
            if number in matched.get(key, {}):
                key = (key, column.name)
            matched.setdefault(key, {})[number] = column
    heights = [table.height for table in tables]
    check_cells(sum(heights) * len(matched), "Put under each other, the sheets have")
    columns = []
    for parts in matched.values():
        _check_units(book, [c for c in parts.values() if c.levels and not c.role.kind], notes)
        cells = [
            parts[n].at if n in parts else np.zeros(height, dtype=np.int64)
            for n, height in enumerate(heights)
        ]
        columns.append(replace(next(iter(parts.values())), at=np.concatenate(cells)))
    columns, sheets = _with_names(columns, notes), [table.sheets[0] for table in tables]
    if len(set(sheets)) > 1:
        name = "Sheet" if len({grid.file for grid in book.grids}) == 1 else "File"
        name += " name" * any(column.name == name for column in columns)
        labels = np.repeat(book.add([book.labels[sheet] for sheet in sheets]), heights)
        columns.insert(0, SheetColumn(book, name, (name,), words.Role(PART), labels))
    captions = {table.caption for table in tables}
    caption = captions.pop() if len(captions) == 1 else ""
    return Table(columns, tuple(dict.fromkeys(sheets)), None, caption, ())
