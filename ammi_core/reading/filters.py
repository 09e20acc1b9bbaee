"""Leave out columns and rows: as the user asks, and plants, discarded plots and fillers."""

from dataclasses import replace

import numpy as np

from ammi_core._util.arrays import Flags
from ammi_core._util.errors import AmmiError, Note, counted
from ammi_core.reading import words
from ammi_core.reading.names import counter
from ammi_core.reading.notes import column_note
from ammi_core.reading.numerals import NUMBER
from ammi_core.reading.options import NO_COLUMN, ROW_NUMBER, ReadOptions
from ammi_core.reading.roles import Roles
from ammi_core.reading.table import PART, SheetColumn, Table, determines, quoted

FILTER, DISCARD = "filter", "discard"  # the roles of the columns that choose rows


def as_asked(table: Table, options: ReadOptions, notes: list[Note]) -> Table:
    """The table without the columns to `ignore`, and with `only` the rows that were asked for."""
    if ROW_NUMBER in (options.genotype, *options.environment) and not table.find(ROW_NUMBER):
        table = replace(table, columns=[table.row_numbers(), *table.columns])
    wanted: dict[str, list[str]] = {}
    for condition in options.only:
        name, label = _condition(table, condition)
        wanted.setdefault(name, []).append(label)
    for name, labels in wanted.items():
        column = table.named(name, "rows")
        own = [words.fold(counter(label)) for label in column.labels]
        asked = [words.fold(counter(label.strip())) for label in labels]
        if absent := [label for label, key in zip(labels, asked, strict=True) if key not in own]:
            raise AmmiError(
                f"No row has {quoted(absent)} under “{name}”. Choose from {quoted(column.labels)}."
            )
        rows = np.isin(own, asked)[column.codes]
        text = f"Only the {counted(int(rows.sum()), 'row')} with {quoted(labels)} under “{name}”"
        reason = f"Only rows with {quoted(labels, 4)} are read."
        notes.append(column_note([column], f"{text} were read.", reason, warning=False))
        if len(labels) == 1 and column.role.kind not in ("environment", "location", "year", PART):
            table = table.recast(column, FILTER)
        table = table.rows(rows)

    ignored = [table.named(name, "numbers to ignore") for name in options.ignore]
    if len(set(ignored)) == len(table.columns):
        raise AmmiError("Every column is to be ignored. Put some back (--ignore).")
    table = replace(table, columns=[column for column in table.columns if column not in ignored])
    if options.plot:
        for column in table.with_role("plot"):
            table = table.recast(column, "other")
        if options.plot != NO_COLUMN:
            table = table.recast(table.named(options.plot, "plot numbers"), "plot")
    for name in options.keep:
        if (kept := table.find(name)) and kept.is_numeric and kept.role.kind != PART:
            table = table.recast(kept, "")
    return table


def _condition(table: Table, condition: str) -> tuple[str, str]:
    """The column's name and the label. Either may hold an equals sign."""
    for at in (n for n, sign in enumerate(condition) if sign == "="):
        if column := table.find(condition[:at]):
            return column.name, condition[at + 1 :]
    raise AmmiError(
        f"“{condition}” names no column and entry. Write it as COLUMN=ENTRY, with one of "
        f"{quoted(column.name for column in table.columns)} (--only)."
    )


def whole_plots(table: Table, options: ReadOptions, notes: list[Note]) -> Table:
    """The table without rows of single plants, where a column says which rows are plots."""
    for column in table.with_role("", "other", "plot"):
        if column.is_text and 1 < len(column.labels) <= 5:
            levels = [words.observation_level(label) for label in column.labels]
            if levels.count("plot") == 1 and "part" in levels:
                return only_level(
                    table, column, column.labels[levels.index("plot")], options, notes
                )
    return table


def only_level(
    table: Table, column: SheetColumn, label: str, options: ReadOptions, notes: list[Note]
) -> Table:
    """The rows that have `label`; or the others, if those rows hold no measurement."""
    rows = column.codes == column.labels.index(label)
    measured = [c for c in table.with_role("") if c.is_numeric and c is not column]
    if not any((c.book.kinds(c.at[rows]) == NUMBER).any() for c in measured):
        return table.recast(column, FILTER).rows(~rows)
    others = [other for other in column.labels if other != label]
    text = (
        f"Only the {counted(int(rows.sum()), 'row')} with {f'“{label}”' if label else 'nothing'} "
        f"under “{column.name}” were read, as whole plots. The other {int((~rows).sum()):,} seem "
        f"to be parts of those plots. You can read them instead "
        f"(--only “{column.name}={others[0]}”)."
    )
    parts = options.adding("only", *(f"{column.name}={other}" for other in others))
    offer = f"Read the rows with {quoted(others, 3)}", parts
    notes.append(column_note([column], text, "Only the rows of whole plots are read.", [offer]))
    return table.recast(column, FILTER).rows(rows)


def flagged_rows(column: SheetColumn) -> Flags | None:
    """The rows where a flag is set, or None if the column holds more than yes and no."""
    if len(column.labels) > 8:
        return None
    unset = np.array([words.is_no(counter(label)) for label in column.labels])
    marks = {words.fold(counter(label)) for label in np.array(column.labels)[~unset]}
    if column.is_numeric and marks - {"1"}:
        return None
    flags: Flags = ~unset[column.codes]
    return flags if unset.any() or all(map(words.is_yes, marks)) else None


def _discarded(column: SheetColumn) -> Flags | None:
    """The rows that a column marks as not to be used: by its header, or by its entries."""
    meaning = words.flag_meaning(column.name)
    if not meaning and (column.is_numeric or len(column.labels) > 30):
        return None
    said = np.array([words.says_discarded(label) for label in column.labels])
    flags = flagged_rows(column) if meaning else None
    if meaning == "use" and flags is not None:
        unused: Flags = ~flags & (~column.blank | (len(column.labels) == 2 and flags.mean() > 0.5))
        return unused
    if flags is not None:
        return flags
    return said[column.codes] if said.any() else None


def without_discarded(table: Table, options: ReadOptions, notes: list[Note]) -> Table:
    """The table without the plots that a column flags as discarded."""
    if options.discard == NO_COLUMN:
        return table
    if options.discard:
        column = table.named(options.discard, "discarded plots")
        rows = _discarded(column)
        if rows is None:
            rows = ~np.array([words.is_no(counter(label)) for label in column.labels])[column.codes]
        if rows.all():
            raise AmmiError(
                f"“{column.name}” flags every row as discarded. Leave its cells empty, or write "
                "0 or no, for the plots that count."
            )
    else:
        spared = {table.find(name) for name in (options.trait or "", *options.keep)}
        found = [(c, _discarded(c)) for c in table.with_role("", "other") if c not in spared]
        flags = [(c, rows) for c, rows in found if rows is not None and rows.mean() < 0.5]
        # A breeder's decision to drop a line is no reason to leave out its plots.
        lines = table.with_role("genotype")[:1]
        flags = [(c, r) for c, r in flags if not (r.any() and lines and determines(lines, c))]
        if not flags:
            return table
        column, rows = max(flags, key=lambda flag: flag[1].any())
    if rows.any():
        text = (
            f"Left out {counted(int(rows.sum()), 'row')} that “{column.name}” flags as discarded, "
            f"such as {column.book.row(int(table.any_cell()[rows][0]))}. You can keep them "
            "(--discard none)."
        )
        offer = "Keep the discarded plots", replace(options, discard=NO_COLUMN)
        reason = f"{counted(int(rows.sum()), 'flagged row')} left out."
        notes.append(column_note([column], text, reason, [offer], options.discard is None))
    return table.recast(column, DISCARD).rows(~rows)


def filler_rows(roles: Roles, notes: list[Note]) -> Flags | None:
    """The rows of filler and border plots, by their name or their entry type. None if none."""
    genotype, options = roles.genotype, roles.options
    if genotype is None:
        return None
    kept = {words.fold(name) for name in options.keep}
    rows, names = np.zeros(roles.table.height, dtype=bool), []
    types = [c for c in roles.free("", "other") if c.is_text and len(c.labels) <= 8]
    for column in [genotype, *(c for c in types if determines([genotype], c))]:
        codes = [n for n, label in enumerate(column.labels) if words.is_filler(label)]
        codes = [n for n in codes if words.fold(column.labels[n]) not in kept]
        if codes:
            rows |= np.isin(column.codes, codes)
            names += [column.labels[n] for n in codes]
    doubtful = [name for name in genotype.labels if words.may_be_filler(name)]
    if doubtful := [
        name for name in doubtful if name not in names and words.fold(name) not in kept
    ]:
        text = (
            f"{quoted(doubtful, 5)} may stand for filler or border plots, but was read as a "
            "genotype. If it is none, leave it out (--without-genotypes)."
        )
        notes.append(Note(text, warning=True, topic="reading"))
    if not names or rows.all():
        return None
    text = (
        f"Left out {counted(int(rows.sum()), 'row')} of {quoted(names, 5)}, as filler or border "
        "plots. If that is an entry of the trial, keep it (--keep)."
    )
    offer = f"Keep {quoted(names, 2)}", options.adding("keep", *names)
    notes.append(column_note([], text, "", [offer]))
    return rows
