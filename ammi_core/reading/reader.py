"""From a source to a trial: the reader's steps, in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.trial import Trial
from ammi_core.reading import words
from ammi_core.reading.account import account, unused_notes
from ammi_core.reading.assignment import assign_roles
from ammi_core.reading.book import Book
from ammi_core.reading.contents import is_dose
from ammi_core.reading.cross import without_markers
from ammi_core.reading.decoding import ENCODINGS
from ammi_core.reading.descriptions import find_checks, find_covariates, find_groups
from ammi_core.reading.duplicates import settle_duplicates
from ammi_core.reading.filters import (
    as_asked,
    filler_rows,
    only_level,
    whole_plots,
    without_discarded,
)
from ammi_core.reading.grid import Grid, letters
from ammi_core.reading.measures import Measures, find_measures
from ammi_core.reading.notes import Alternative, ColumnNote, column_note, sets_aside
from ammi_core.reading.numerals import UNSAVED
from ammi_core.reading.options import NO_COLUMN, ReadOptions
from ammi_core.reading.plots import UNNAMED_TRAIT, PlotRows, reshape
from ammi_core.reading.roles import Roles
from ammi_core.reading.scales import off_scale
from ammi_core.reading.sources import Source, source_grids
from ammi_core.reading.stacking import whole_table
from ammi_core.reading.strays import summary_genotypes
from ammi_core.reading.table import PART, SET_ASIDE, SheetColumn, Table, quoted
from ammi_core.reading.traits import Traits, read_traits
from ammi_core.reading.values import Values
from ammi_core.reading.years import find_years

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 12, 40
_DETECT = ReadOptions()
_UNSAVED_REMEDY = (
    "The workbook has formulas that were saved without their values: open it in a spreadsheet, "
    "and save it again."
)


@dataclass(frozen=True, eq=False)
class Outline:
    """What a file holds, before any column has been given a meaning."""

    columns: tuple[str, ...]
    sheets: tuple[str, ...]  # empty where there is only one
    preview: pd.DataFrame  # the top of the sheet as text, under its own letters and row numbers
    conditions: tuple[str, ...]  # for `ReadOptions.only`, from the columns with few labels


@dataclass(frozen=True, eq=False)
class Reading(Outline):
    trial: Trial
    layout: str  # says how the file was read
    options: ReadOptions  # as given, with what was detected filled in
    suspected_codes: tuple[str, ...]  # such as -99: read as values, but perhaps lost plots
    direction_assumed: bool  # nothing showed whether the rows are genotypes
    alternatives: tuple[tuple[Note, tuple[Alternative, ...]], ...]  # other readings, by note


def outline(source: Source, options: ReadOptions = _DETECT) -> Outline:
    """The columns to choose from, for a file that opens but that `read_trial` refuses."""
    book, _ = _open(source, options)
    try:
        return _outline(book, whole_table(book, options))
    except AmmiError:
        return _outline(book, None)


def read_trial(source: Source, options: ReadOptions = _DETECT) -> Reading:
    """Read a trial as it is. Raises `Question` where only the user can say what was meant."""
    book, notes = _open(source, options)
    if changes := book.correct(options.corrections):
        notes.append(Note(f"Corrected: {listing(changes)}.", topic="reading"))
    try:
        return _read(book, options, notes)
    except AmmiError as error:
        if type(error) is AmmiError and any(UNSAVED in grid.texts for grid in book.grids):
            raise AmmiError(f"{error} {_UNSAVED_REMEDY}") from None
        raise


def _read(book: Book, options: ReadOptions, notes: list[Note]) -> Reading:
    whole = whole_table(book, options)
    notes += whole.notes
    roles = _roles(whole, options, notes)
    table, measures = roles.table, find_measures(roles.table, roles, options)
    notes += [*roles.notes, *measures.notes]
    everything = reshape(table, roles, measures, options, notes)

    cells = {name or _unnamed(book, table, options): at for name, at in everything.cells.items()}
    everything = replace(everything, cells=cells)
    reader = Values(book, list(cells.values()), options)
    traits = read_traits(cells, reader, replicated="replicate" in everything.labels)
    notes += reader.notes

    # A lost plot is dropped here, so that it gives the same result as an absent row.
    present = np.logical_or.reduce([~np.isnan(traits.values[name]) for name in traits.names])
    values = {name: column[present] for name, column in traits.values.items()}
    wide = "environments" in measures.labels or "genotypes" in measures.labels
    plots = everything if present.all() else everything[present]
    plots, values = settle_duplicates(book, plots, values, roles, wide, notes)
    notes += _check_names(everything, plots)
    plots, values = _without_summaries(plots, values, traits.names[0], roles, notes)
    if wide:
        notes += off_scale(plots, values[traits.names[0]])
    assumed = roles.direction_assumed and "environments" in measures.labels
    if assumed:
        notes.append(_direction_note(plots, roles))

    series = find_years(table, roles, plots, options, notes)
    entry_type, checks = find_checks(table, roles, plots)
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
        locations=series.locations,
        years=series.years,
        checks=tuple(checks),
        genotype_covariates=find_covariates(table, roles, measures, plots, "genotype", comma),
        environment_covariates=find_covariates(table, roles, measures, plots, "environment", comma),
    )
    if not wide:  # where no column can be an environment, a covariate is no guess
        described = {*trial.genotype_covariates, *trial.environment_covariates}
        notes = [note for note in notes if not sets_aside(note, described)]
    columns = account(whole, roles, measures, traits, series, entry_type, trial, notes)
    notes += unused_notes(roles, columns, notes)
    plain = [Note(note.text, bool(note.warning), note.topic) for note in notes]
    shape = _outline(book, whole)
    return Reading(
        shape.columns,
        shape.sheets,
        shape.preview,
        shape.conditions,
        replace(trial, notes=tuple(plain), columns=columns),
        " ".join(
            [_origins(roles, measures, traits), *_details(book, table, reader, notes, present)]
        ),
        _resolved(options, roles, measures, traits),
        tuple(dict.fromkeys(reader.suspected)),
        assumed,
        tuple(
            (said, note.alternatives)
            for said, note in zip(plain, notes, strict=True)
            if isinstance(note, ColumnNote) and note.alternatives
        ),
    )


def _open(source: Source, options: ReadOptions) -> tuple[Book, list[Note]]:
    opened = [without_markers(grid) for grid in source_grids(source, options.encoding)]
    grids = [grid for grid, _ in opened]
    notes = [note for _, said in opened for note in said]
    return Book(grids), notes + ([] if options.encoding else _encoding_notes(grids, options))


def _roles(whole: Table, options: ReadOptions, notes: list[Note]) -> Roles:
    """The roles of the columns, in the table that is left without the rows that are no plots."""
    table = whole_plots(as_asked(whole, options, notes), options, notes)
    roles = assign_roles(without_discarded(table, options, notes), options)
    if roles.level:
        roles = assign_roles(only_level(roles.table, *roles.level, options, notes), options)
    if (fillers := filler_rows(roles, notes)) is not None:
        roles = assign_roles(roles.table.rows(~fillers), options)
    return roles


def _without_summaries(
    plots: PlotRows, values: dict[str, Floats], trait: str, roles: Roles, notes: list[Note]
) -> tuple[PlotRows, dict[str, Floats]]:
    """A table of means may end in a mean under a name that no list holds."""
    genotypes, environments = plots.labels["genotype"], plots.labels["environment"]
    shape = len(genotypes.names), len(environments.names)
    if "replicate" in plots.labels or not 0.5 < len(plots.rows) / (shape[0] * shape[1]) <= 1:
        return plots, values
    table = np.full(shape, np.nan)
    table[genotypes.codes, environments.codes] = np.clip(values[trait], -1e150, 1e150)
    if not (found := summary_genotypes(table, genotypes.names, roles, notes)):
        return plots, values
    kept = ~np.isin(genotypes.codes, found)
    return plots[kept], {name: column[kept] for name, column in values.items()}


def _outline(book: Book, table: Table | None) -> Outline:
    grid = book.grids[table.sheets[0] if table else 0]
    height = _PREVIEW_ROWS + min((table and table.header_row) or 0, 100)
    top = grid.texts[grid.codes[:height, :_PREVIEW_COLUMNS]]
    preview = pd.DataFrame(top, range(1, len(top) + 1), [letters(c) for c in range(top.shape[1])])
    columns = [c for c in table.columns if c.role.kind != PART or c.labels[1:]] if table else []
    sheets = tuple(book.labels) if len(book.labels) > 1 else ()
    few = [
        c for c in columns if (c.is_text or c.role.kind or is_dose(c)) and 1 < len(c.labels) <= 30
    ]
    few = [c for c in few if c.role.kind not in ("genotype", "plot", "position", "block")]
    conditions = tuple(f"{c.name}={label}" for c in few[:20] for label in c.labels if label)
    return Outline(tuple(column.name for column in columns), sheets, preview, conditions)


def _trial_name(book: Book) -> str:
    return listing(dict.fromkeys(PurePath(grid.file).stem for grid in book.grids), 3)


def _unnamed(book: Book, table: Table, options: ReadOptions) -> str:
    """A name for the one trait of a table whose headers name something else."""
    titles = [c.labels[0] for c in table.with_role(PART) if len(c.labels) == 1]
    titles += [book.grids[table.sheets[0]].sheet] * (len(table.sheets) == 1)
    named = [title for title in titles if words.is_trait(title) and len(title) <= 30]
    name = table.caption or next(iter(named), UNNAMED_TRAIT)
    if options.trait and words.is_only_trait(name) and not words.is_value(name):
        same = {words.trait_key(word) for word in words.tokens(name)}
        fused = words.is_yield(name) and words.may_be_yield(options.trait)
        if not fused and same.isdisjoint(map(words.trait_key, words.tokens(options.trait))):
            raise AmmiError(f"There is no trait “{options.trait}”. The file holds “{name}”.")
    return options.trait or name


def _encoding_notes(grids: list[Grid], options: ReadOptions) -> list[Note]:
    for grid in grids:
        usual = grid.encoding.startswith(("utf", "cp1252"))
        if grid.encoding and (grid.other_encodings or not usual):
            examples = [text for text in grid.texts if not text.isascii()][:3]
            text = (
                f"{grid.file} was read in the encoding {grid.encoding} "
                f"({ENCODINGS[grid.encoding]}), which gives {quoted(examples)}. If that looks "
                "wrong, give another (--encoding)."
            )
            raw = "".join(examples[:1])[:30].encode(grid.encoding, "replace")
            offers = [
                (
                    f"{raw.decode(page, 'replace')} ({ENCODINGS[page]})",
                    replace(options, encoding=page),
                )
                for page in grid.other_encodings
            ]
            return [column_note([], text, "", offers, warning=not usual)]
    return []


def _check_names(everything: PlotRows, plots: PlotRows) -> list[Note]:
    notes = []
    for name in ("environment", "genotype"):
        names = plots.labels[name].names
        if len(names) < 2:
            raise AmmiError(
                f"Only one {name} has data: “{names[0]}”. A trial with only one {name} has no "
                f"interaction. Add the others, or choose the column that holds them (--{name})."
            )
        kept = set(names)
        if gone := [label for label in everything.labels[name].names if label not in kept]:
            text = f"Left out for having no values: {counted(len(gone), name)} ({quoted(gone, 6)})."
            notes.append(Note(text, topic="reading"))
    return notes


def _direction_note(plots: PlotRows, roles: Roles) -> Note:
    text = (
        "Nothing shows which way round the table is, so its rows "
        f"({quoted(plots.labels['genotype'].names, 3)}) were taken for genotypes. "
        "If they are environments, switch it (--genotypes-in columns)."
    )
    offers = [
        roles.instead("The rows are genotypes", genotypes_in="rows"),
        roles.instead("The rows are environments", genotypes_in="columns"),
    ]
    return column_note([], text, "", offers, topic="direction")


def _origins(roles: Roles, measures: Measures, traits: Traits) -> str:
    named: dict[str, Sequence[SheetColumn | None]] = {
        "genotypes": [roles.genotype],
        "environments": roles.environment,
        "experiments": [roles.experiment],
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
        treatment=tuple(column.name for column in roles.treatments) or options.treatment,
        experiment=roles.experiment.name if roles.experiment else options.experiment,
        replicate=roles.replicate.name if roles.replicate else NO_COLUMN,
        block=roles.block.name if roles.block else NO_COLUMN,
        genotypes_in="rows" if roles.genotype else "columns",
        columns_are=options.columns_are
        or (measures.lowest if roles.genotype and measures.lowest else None),
    )
