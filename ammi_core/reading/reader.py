"""From a source to a trial: the reader's steps, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.trial import Trial
from ammi_core.reading import words
from ammi_core.reading.book import Book
from ammi_core.reading.descriptions import find_checks, find_covariates, find_groups
from ammi_core.reading.duplicates import settle_duplicates
from ammi_core.reading.grid import letters
from ammi_core.reading.measures import Measures, find_measures
from ammi_core.reading.options import NO_COLUMN, ReadOptions
from ammi_core.reading.plots import UNNAMED_TRAIT, PlotRows, reshape
from ammi_core.reading.roles import Roles, assign_roles
from ammi_core.reading.scales import off_scale
from ammi_core.reading.sources import Source, source_grids
from ammi_core.reading.stacking import whole_table
from ammi_core.reading.table import PART, SET_ASIDE, Column, Table, quoted
from ammi_core.reading.traits import Traits, read_traits
from ammi_core.reading.values import Values
from ammi_core.reading.years import find_years

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 12, 40
_DETECT = ReadOptions()


@dataclass(frozen=True, eq=False)
class Outline:
    """What a file holds, before any column has been given a meaning."""

    columns: tuple[str, ...]
    sheets: tuple[str, ...]  # empty where there is only one
    preview: pd.DataFrame  # the top of the sheet as text, under its own letters and row numbers


@dataclass(frozen=True, eq=False)
class Reading(Outline):
    trial: Trial
    layout: str  # says how the file was read
    options: ReadOptions  # as given, with what was detected filled in
    suspected_codes: tuple[str, ...]  # such as -99: read as values, but perhaps lost plots
    direction_assumed: bool  # nothing showed whether the rows are genotypes


def outline(source: Source, options: ReadOptions = _DETECT) -> Outline:
    """The columns to choose from, for a file that opens but that `read_trial` refuses."""
    book = Book(source_grids(source, options.encoding))
    try:
        return _outline(book, whole_table(book, options))
    except AmmiError:
        return _outline(book, None)


def read_trial(source: Source, options: ReadOptions = _DETECT) -> Reading:
    """Read a trial as it is. Raises `Question` where only the user can say what was meant."""
    book = Book(source_grids(source, options.encoding))
    changes = book.correct(options.corrections)
    table = whole_table(book, options)
    roles = assign_roles(table, options)
    measures = find_measures(table, roles, options)
    notes = _file_notes(book, changes, guessed=not options.encoding)
    notes += [*table.notes, *roles.notes, *measures.notes]
    everything = reshape(table, roles, measures, options, notes)

    cells = {name or _unnamed(book, table, options): at for name, at in everything.cells.items()}
    everything = replace(everything, cells=cells)
    reader = Values(book, list(cells.values()), options)
    traits = read_traits(cells, reader, options)
    notes += reader.notes

    # A lost plot is dropped here, so that it gives the same result as an absent row.
    present = np.logical_or.reduce([~np.isnan(traits.values[name]) for name in traits.names])
    values = {name: column[present] for name, column in traits.values.items()}
    wide = "environments" in measures.labels or "genotypes" in measures.labels
    plots, values = settle_duplicates(book, everything[present], values, options, wide, notes)
    notes += _check_names(everything, plots)
    if wide:
        notes += off_scale(plots, values[traits.names[0]])
    assumed = roles.direction_assumed and "environments" in measures.labels
    if assumed:
        notes.append(_direction_note(plots))

    series = find_years(table, roles, plots, options, notes)
    comma = "," in reader.marks or options.decimal == ","
    frame = {
        n: pd.Categorical.from_codes(v.codes, pd.Index(v.names)) for n, v in plots.labels.items()
    }
    trial = Trial(
        _trial_name(book),
        pd.DataFrame(frame),
        {name: values[name] for name in traits.names},
        {trait: values[name] for trait, name in traits.standard_errors.items()},
        {trait: values[name] for trait, name in traits.weights.items()},
        find_groups(table, roles, plots, "genotype"),
        find_groups(table, roles, plots, "environment"),
        traits.unreadable,
        tuple(notes),
        series.locations,
        series.years,
        tuple(find_checks(table, roles, plots)[1]),
        find_covariates(table, roles, measures, plots, "genotype", comma),
        find_covariates(table, roles, measures, plots, "environment", comma),
    )
    shape = _outline(book, table)
    return Reading(
        shape.columns,
        shape.sheets,
        shape.preview,
        trial,
        " ".join(
            [_origins(roles, measures, traits), *_details(book, table, reader, notes, present)]
        ),
        _resolved(options, roles, measures, traits),
        tuple(dict.fromkeys(reader.suspected)),
        assumed,
    )


def _outline(book: Book, table: Table | None) -> Outline:
    grid = book.grids[table.sheets[0] if table else 0]
    height = _PREVIEW_ROWS + min((table and table.header_row) or 0, 100)
    top = grid.texts[grid.codes[:height, :_PREVIEW_COLUMNS]]
    preview = pd.DataFrame(top, range(1, len(top) + 1), [letters(c) for c in range(top.shape[1])])
    columns = [c for c in table.columns if c.role.kind != PART or c.labels[1:]] if table else []
    sheets = tuple(book.labels) if len(book.labels) > 1 else ()
    return Outline(tuple(column.name for column in columns), sheets, preview)


def _trial_name(book: Book) -> str:
    return listing(dict.fromkeys(PurePath(grid.file).stem for grid in book.grids), 3)


def _unnamed(book: Book, table: Table, options: ReadOptions) -> str:
    """A name for the one trait of a table whose headers name something else."""
    titles = [c.labels[0] for c in table.with_role(PART) if len(c.labels) == 1]
    titles += [book.grids[table.sheets[0]].sheet] * (len(table.sheets) == 1)
    named = [title for title in titles if words.is_trait(title) and len(title) <= 30]
    return options.trait or table.caption or next(iter(named), UNNAMED_TRAIT)


def _file_notes(book: Book, changes: list[str], guessed: bool) -> list[Note]:
    notes = [Note(f"Corrected: {listing(changes)}.", topic="reading")] if changes else []
    for grid in book.grids:
        if guessed and grid.encoding and not grid.encoding.startswith(("utf", "cp1252")):
            example = next((text for text in grid.texts if not text.isascii()), "")
            text = (
                f"{grid.file} was read in the encoding {grid.encoding}, which gives "
                f"{quoted([example])}. If that looks wrong, give another (--encoding)."
            )
            return [*notes, Note(text, warning=True, topic="reading")]
    return notes


def _check_names(everything: PlotRows, plots: PlotRows) -> list[Note]:
    notes = []
    for name in ("environment", "genotype"):
        names = plots.labels[name].names
        if len(names) < 2:
            raise AmmiError(
                f"Only one {name} has data: “{names[0]}”. At least two are needed. Add the "
                f"others, or choose the column that holds them (--{name})."
            )
        kept = set(names)
        if gone := [label for label in everything.labels[name].names if label not in kept]:
            text = f"Left out for having no values: {counted(len(gone), name)} ({quoted(gone, 6)})."
            notes.append(Note(text, topic="reading"))
    return notes


def _direction_note(plots: PlotRows) -> Note:
    return Note(
        "Nothing shows which way round the table is, so its rows "
        f"({quoted(plots.labels['genotype'].names, 3)}) were taken for genotypes. "
        "If they are environments, switch it (--genotypes-in columns).",
        warning=True,
        topic="direction",
    )


def _origins(roles: Roles, measures: Measures, traits: Traits) -> str:
    named: dict[str, Sequence[Column | None]] = {
        "genotypes": [roles.genotype],
        "environments": roles.environment,
        "replicates": [roles.replicate],
        "blocks": [roles.block],
        "traits": [roles.trait],
    }
    parts = []
    for meaning, columns in named.items():
        names = [
            f"the {c.name.lower().removesuffix(' name')} names"
            if c.role.kind == PART
            else f"“{c.name}”"
            for c in columns
            if c
        ]
        if meaning in measures.labels and meaning != "traits":
            names.insert(0, "the column headers")
        if names:
            parts.append(f"{meaning} from {' × '.join(names)}")
    for what, column in (("standard errors", traits.standard_errors), ("weights", traits.weights)):
        if traits.names[0] in column:
            parts.append(f"{what} from “{column[traits.names[0]]}”")
    sentence = listing(parts, len(parts))
    return f"{sentence[0].upper()}{sentence[1:]}."


def _details(
    book: Book, table: Table, reader: Values, notes: list[Note], present: Flags
) -> list[str]:
    details = []
    if len(book.grids) > 1:
        details.append(f"Read from {quoted((book.labels[sheet] for sheet in table.sheets), 6)}.")
    if "," in reader.marks or reader.options.decimal == ",":
        details.append("Numbers have a decimal comma.")
    if any(grid.encoding == "cp1252" for grid in book.grids):
        details.append("The text is in the Western Windows encoding.")
    if lost := int((~present).sum()):
        details.append(f"No value was given for {counted(lost, 'plot')}.")
    if any(note.topic == SET_ASIDE for note in notes):
        details.append("Some rows or columns were set aside.")
    return details


def _resolved(
    options: ReadOptions, roles: Roles, measures: Measures, traits: Traits
) -> ReadOptions:
    trait = traits.names[0]
    return replace(
        options,
        trait=trait,
        genotype=roles.genotype.name if roles.genotype else None,
        environment=tuple(column.name for column in roles.environment),
        replicate=roles.replicate.name if roles.replicate else NO_COLUMN,
        block=roles.block.name if roles.block else NO_COLUMN,
        genotypes_in="rows" if roles.genotype else "columns",
        columns_are=options.columns_are
        or (measures.lowest if roles.genotype and measures.lowest else None),
    )
