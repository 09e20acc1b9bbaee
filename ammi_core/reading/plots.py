"""Reshape a table, whatever its layout, to one row per plot and one column per trait."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ammi_core._util import limits
from ammi_core._util.arrays import Flags, Integers
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core.reading import words
from ammi_core.reading.book import Book
from ammi_core.reading.measures import Measures
from ammi_core.reading.names import Labels, combined, counter, labels_of, merge_spellings, spelling
from ammi_core.reading.numerals import NUMBER, UNSAVED, WORD, is_error
from ammi_core.reading.options import NO_COLUMN, Question, ReadOptions
from ammi_core.reading.roles import Roles
from ammi_core.reading.table import (
    PART,
    SheetColumn,
    Table,
    count_groups,
    first_rows,
    groups,
    quoted,
)

UNNAMED_TRAIT = "value"


@dataclass(frozen=True, eq=False)
class PlotRows:
    labels: dict[str, Labels]  # genotype and environment; replicate and block where known
    places: dict[str, Labels]  # the columns that the environment is composed of
    position: Integers | None  # tells plots apart by their number or their place in the field
    rows: Integers  # of the table
    cells: dict[str, Integers]  # by trait

    def __getitem__(self, rows: Integers | Flags) -> "PlotRows":
        return PlotRows(
            {name: labels[rows] for name, labels in self.labels.items()},
            {name: labels[rows] for name, labels in self.places.items()},
            None if self.position is None else self.position[rows],
            self.rows[rows],
            {trait: at[rows] for trait, at in self.cells.items()},
        )

    def key(self, *names: str) -> Integers:
        keys = (self.labels[name].codes for name in names if name in self.labels)
        return groups(keys, len(self.rows))


def reshape(
    table: Table, roles: Roles, measures: Measures, options: ReadOptions, notes: list[Note]
) -> PlotRows:
    """The labels of each plot, and for each trait the cells that hold its values."""
    book = table.columns[0].book
    _check_table(roles, measures)
    kept = _labelled_rows(book, roles, measures, options, notes)
    across = {name: labels_of(labels) for name, labels in measures.labels.items()}
    traits = across.pop("traits", labels_of([""] * len(measures.columns)))

    # Columns that differ only in their trait are one plot; each other column is another plot.
    slot = groups((labels.codes for labels in across.values()), len(measures.columns))
    slot = groups([slot, _occurrence(groups([slot, traits.codes], len(slot)))], len(slot))
    slots = first_rows(slot)
    _check_size(len(kept) * len(slots), len(traits.names))
    rows, columns = np.repeat(kept, len(slots)), np.tile(slots, len(kept))
    cells = np.zeros((len(traits.names), len(kept), len(slots)), dtype=np.int64)
    for column, trait, place in zip(measures.columns, traits.codes, slot, strict=True):
        cells[trait, :, place] = column.at[kept]

    def down(column: SheetColumn) -> Labels:
        labels = Labels(column.codes, column.labels)[rows]
        return labels if column is roles.genotype else labels.renamed(counter)

    places = {column.name: down(column) for column in roles.environment}
    if "environments" in across:
        places = {"": across["environments"][columns], **places}
    if not places:
        headers = quoted(c.name for c in table.columns if c.role.kind != PART)
        raise AmmiError(
            f"No environments were found among the columns {headers}"
            ", so the trial seems to have only one environment. At least two are needed: add the "
            "others, or choose the environment's column (--environment). If the columns of numbers "
            "are the environments, say so (--columns-are environments)."
        )
    labels = {"genotype": down(roles.genotype) if roles.genotype else across["genotypes"][columns]}
    for name, part in places.items():
        others = [labels["genotype"], *(p for p in places.values() if p is not part)]
        places[name] = merge_spellings(part, groups((o.codes for o in others), len(rows)), notes)
    labels["environment"] = combined(list(places.values()))
    replicates = [down(roles.replicate)] if roles.replicate else []
    replicates += [across["replicates"][columns]] if "replicates" in across else []
    if replicates:
        labels["replicate"] = _counted(combined(replicates))
    blocks = [roles.block] if roles.block else []
    if roles.experiment and (options.block != NO_COLUMN or options.experiment):
        blocks.insert(0, roles.experiment)
    if blocks:
        labels["block"] = _counted(combined([down(column) for column in blocks]))
    others_key = groups((v.codes for k, v in labels.items() if k != "genotype"), len(rows))
    labels["genotype"] = merge_spellings(labels["genotype"], others_key, notes)

    marks = [c for c in table.with_role("plot", "position") if c.blank.mean() < 0.5]
    marks = [column for column in marks if column not in measures.columns]
    if roles.sample:  # each sample may have an id of its own
        marks = [column for column in marks if len(column.labels) < table.height]
    elif roles.experiment and "block" not in labels:
        marks.append(roles.experiment)
    position = groups((c.codes[rows] for c in marks), len(rows)) if marks else None
    by_trait = dict(zip(traits.names, cells.reshape(len(cells), -1), strict=True))
    plots = PlotRows(labels, places, position, rows, by_trait)
    return _spread_traits(book, plots, down(roles.trait), notes) if roles.trait else plots


def _check_table(roles: Roles, measures: Measures) -> None:
    down = len(roles.genotype.labels if roles.genotype else set(measures.labels["genotypes"]))
    across = count_groups(roles.environment) * len(set(measures.labels.get("environments", [""])))
    what = f"With these columns, {down:,} genotypes in {across:,} environments would make"
    limits.TABLE_CELLS.check(down * across, what)


def _check_size(plots: int, traits: int) -> None:
    limits.SHEET_CELLS.check(plots * traits, f"{plots:,} plots with {traits:,} traits would fill")


def _occurrence(key: Integers) -> Integers:
    return np.array(pd.Series(key).groupby(key).cumcount(), dtype=np.int64)


def _counted(labels: Labels) -> Labels:
    """Replicates and blocks, with "r1" as "R1". Where a whole environment has none, it is one."""
    first = {spelling(name): name for name in reversed(labels.names)}
    return labels.renamed(lambda name: first[spelling(name)] or "1")


def _labelled_rows(
    book: Book, roles: Roles, measures: Measures, options: ReadOptions, notes: list[Note]
) -> Integers:
    """The rows that say which plot they are. A value without its labels is asked about."""
    values = np.array([column.at for column in measures.columns])
    measured: Flags = np.logical_or.reduce(np.isin(book.kinds(values), (NUMBER, WORD)))
    own = [column for column in roles.key if column.in_file]
    nameless = np.logical_and.reduce([c.blank for c in own]) if own else ~measured
    # With a single column of labels, only a last row is likely to be a total.
    nameless[: -1 if len(own) == 1 else 0] = False
    if (nameless & measured).any():
        rows = listing(book.row(at) for at in values.max(0)[nameless & measured][:100])
        notes.append(Note(f"Set aside for having numbers but no names: {rows}.", True, "reading"))
    measured &= ~nameless
    place = groups((column.codes for column in roles.environment), len(measured))
    for column in own:
        gaps = (column.blank | _errors(column)) & measured
        if column in (roles.replicate, roles.block):
            gaps &= np.isin(place, place[~column.blank])
        elif column in roles.environment[1:] and column.role.kind not in ("year", "location"):
            continue
        if gaps.any():
            raise _gap(book, column, np.flatnonzero(gaps), values, options)
    if not measured.any():
        raise AmmiError("No plot has a value. Fill in the measurements.")
    unnamed = np.logical_or.reduce([nameless, *(c.blank & ~measured for c in own)])
    return np.flatnonzero(~unnamed)


def _errors(column: SheetColumn) -> Flags:
    """Rows where a spreadsheet's error stands in place of a name."""
    errors: Flags = np.array([is_error(label) for label in column.labels])[column.codes]
    return errors


def _gap(
    book: Book, column: SheetColumn, rows: Integers, values: Integers, options: ReadOptions
) -> AmmiError:
    row, cell = int(rows[0]), int(column.at[rows[0]])
    more = f", nor in {len(rows) - 1:,} more" * (len(rows) > 1)
    finding = f"“{column.name}” has no entry in {book.row(values[:, row].max())}{more}."
    if error := book.text(cell):
        what = (
            "a formula that was saved without its value"
            if error == UNSAVED
            else f"the error {error}"
        )
        finding = f"“{column.name}” has {what} in {book.row(cell)}, in place of a name."
    if not cell:
        return AmmiError(f"{finding} Give every sheet that column.")
    address, choices = book.address(cell), []
    if row and not error and (above := book.text(column.at[row - 1])):
        run = rows[rows - row == np.arange(len(rows))][:2000]
        filled = options.corrected((book.address(at) for at in column.at[run] if at), above)
        choices.append((f"It is {above}, as in the row above", filled))
    own = rows[column.at[rows] == cell]  # several, where the cell is merged
    emptied = options.corrected((book.address(int(at)) for at in values[:, own].flat if at), "")
    choices.append((f"Leave {'that row' if len(own) == 1 else 'its rows'} out", emptied))
    remedy = f"Fill it in, in the file or with --corrections {address}=NAME."
    return Question(finding, remedy, choices, address)


def _spread_traits(book: Book, plots: PlotRows, names: Labels, notes: list[Note]) -> PlotRows:
    """From a row per measurement to a column per trait."""
    key = plots.key(*plots.labels)
    names = merge_spellings(names, key, notes)
    if plots.position is not None:
        key = groups([key, plots.position], len(key))
    key = groups([key, _occurrence(groups([key, names.codes], len(key)))], len(key))
    firsts = first_rows(key)
    _check_size(len(firsts), len(names.names) * len(plots.cells))
    cells, text = {}, []
    for header, at in plots.cells.items():
        spread = np.zeros((len(names.names), len(firsts)), dtype=np.int64)
        spread[names.codes, key] = at
        for name, own in zip(names.names, spread, strict=True):
            kinds = book.kinds(own)
            if (kinds == WORD).sum() > (kinds == NUMBER).sum() and not words.is_yield(name):
                text.append(name)
            else:
                cells[f"{name} {header}" if len(plots.cells) > 1 else name] = own
    if not cells:
        raise AmmiError(f"None of the traits {quoted(text)} holds numbers. Check their values.")
    if text:
        notes.append(Note(f"Traits set aside as text: {quoted(text)}.", topic="reading"))
    first = plots[firsts]
    return PlotRows(first.labels, first.places, first.position, first.rows, cells)
