"""Find the column of genotypes: by its header, or else by how it crosses the other columns."""

from itertools import combinations

import numpy as np

from ammi_core._util.errors import AmmiError
from ammi_core.reading import words
from ammi_core.reading.contents import (
    as_table,
    genotype_clue,
    holds_years,
    is_code,
    is_factor,
    names_replicates,
)
from ammi_core.reading.notes import column_note
from ammi_core.reading.options import ROW_NUMBER, Question
from ammi_core.reading.roles import Roles
from ammi_core.reading.structure import explained, f_ratio, is_planned, scale_ratio
from ammi_core.reading.table import SheetColumn, determines, groups, quoted

_MOST_COMPARED = 12  # columns, each with every other
_MOST_REPLICATES = 6  # more numbers than this are likelier to count genotypes


def genotype_by_header(roles: Roles) -> None:
    """Set `roles.genotype` where a header names it, and the structure does not contradict that."""
    best = next(iter(roles.free("genotype")), None)
    if best is None:
        loose = [c for c in roles.texts() if words.mentions(c.name, "genotype")]
        found = [*roles.free("name"), *loose, *roles.free("treatment")]
        best = roles.genotype = max(found, key=lambda c: len(c.labels), default=None)
        if best and best.role.kind == "treatment":
            _prefer_crossed(roles, best)
        return
    roles.genotype = best
    if best.role.is_id or not best.has_words:
        for column in [*roles.free("name"), *roles.texts()]:
            if _are_aliases(best, column) and not column.blank.any():
                roles.genotype = column
                return


def _are_aliases(one: SheetColumn, other: SheetColumn) -> bool:
    """Whether each label of `one` goes with one of `other`, in the rows that have both."""
    rows = ~one.blank
    mine, theirs = one.codes[rows], other.codes[rows]
    pairs = groups([mine, theirs], len(mine)).max(initial=-1) + 1
    return bool(len(np.unique(mine)) == len(np.unique(theirs)) == pairs)


def _prefer_crossed(roles: Roles, treatment: SheetColumn) -> None:
    """A few treatments that are each given to many entries are managements, not genotypes."""
    placed = roles.free("environment", "location", "year", "trial")
    if len(treatment.labels) > (8 if placed else 4):
        return
    more = [
        c
        for c in _candidates(roles)
        if len(c.labels) > max(len(treatment.labels), 0 if c.is_text else _MOST_REPLICATES)
        and genotype_clue(c.labels) >= genotype_clue(treatment.labels)
        and not names_replicates(c)
        and not holds_years(c)
        and _cross(treatment, c)
    ]
    if more:
        _guess(roles, _ranked(roles, more)[0], treatment)


def find_genotypes(roles: Roles) -> None:
    """Where no header names the genotypes, look for them in the columns or along the headers."""
    options, direction = roles.options, roles.options.genotypes_in
    if direction == "columns" and not roles.environment and _is_bare_matrix(roles):
        roles.environment = [roles.table.row_numbers()]
        return
    if direction == "columns" or options.genotype is not None:
        if not roles.environment and not options.environment:
            roles.environment = [*roles.free("genotype", "name"), *_row_names(roles)][:1]
        return
    candidates = _candidates(roles)
    values = [column for column in roles.values() if column not in candidates] or roles.values()
    across = len(values) > 1 and not any(words.is_trait(column.name) for column in values)
    if roles.environment:
        crossed = [c for c in candidates if not determines(roles.environment, c)]
        if not any(c.is_text for c in crossed) and roles.repeated() <= 0.25:
            crossed = []
        if across and all(map(_may_count_replicates, crossed)) and not roles.replicate:
            crossed = [] if scale_ratio(as_table(values)) < 3 else crossed
        if crossed:
            _guess(roles, _ranked(roles, crossed)[0])
        elif direction == "rows" and across and not options.environment:
            roles.genotype = roles.environment.pop(0)
        elif not across:
            raise _no_genotype(roles)
        return
    if _is_bare_matrix(roles):
        _number_the_rows(roles)
        return
    names = _ranked(roles, candidates) or _row_names(roles)
    if not names:
        raise _no_genotype(roles)
    first = names[0]
    crossed = [c for c in names[1:] if not determines([c], first) and not determines([first], c)]
    crossed = [c for c in crossed if c.is_text or first.is_numeric or _cross(first, c)]
    rivals = [c for c in crossed if not _may_count_replicates(c) and not holds_years(c)]
    if rivals:
        _choose_between(roles, first, rivals[0])
    elif not across:
        _guess(roles, first)
    else:
        clue = genotype_clue(first.labels) - genotype_clue([column.name for column in values])
        if direction is None and clue < 0:
            roles.environment = [first]
        else:
            roles.genotype = first
            roles.direction_assumed = direction is None and clue == 0


def _candidates(roles: Roles) -> list[SheetColumn]:
    """Columns without a known header that could hold names: text, or numbers used as labels."""
    coded = [c for c in roles.free("other") if c.role.is_id and c.is_text and c.labels[1:]]
    texts = [*roles.texts(), *(c for c in coded if not c.blank.any())][:_MOST_COMPARED]
    known, main = [*texts, *roles.environment], roles.measured()
    codes = [c for c in roles.free("", "other") if c is not main and (is_factor(c) or is_code(c))]
    codes = [c for c in codes if c.blank.mean() < 0.1][: 2 * _MOST_COMPARED]
    numbers = [
        c for c in codes if is_factor(c) or holds_years(c) or any(_cross(c, k) for k in known)
    ]
    # Where entries come and go, their numbers cross nothing evenly. They do complete the key.
    if codes and roles.repeated(*texts, *numbers) > 0.5:
        numbers += [c for c in codes if roles.repeated(*texts, *numbers, c) < 0.005][:1]
    return [*texts, *numbers][:_MOST_COMPARED]


def _cross(one: SheetColumn, other: SheetColumn) -> bool:
    return is_planned(one.codes, other.codes, np.zeros_like(one.codes))


def _may_count_replicates(column: SheetColumn) -> bool:
    return names_replicates(column) or (
        column.is_numeric and len(column.labels) <= _MOST_REPLICATES
    )


def _ranked(roles: Roles, columns: list[SheetColumn]) -> list[SheetColumn]:
    """The likeliest column of genotypes first.

    Genotypes cross another column by design, or at least bear on the measurement. Remarks do
    neither. Plot numbers cross the environments too, but never repeat within one.
    """
    height, others = roles.table.height, [*columns, *roles.key]
    pairs = [pair for pair in combinations(others, 2) if _cross(*pair)]
    pairs += [(second, first) for first, second in pairs]
    measured = roles.measurement(columns)

    def numbers_plots(column: SheetColumn) -> bool:
        named = [(a, b) for a, b in pairs if column not in (a, b) and not _may_count_replicates(a)]
        if len(column.labels) > 0.9 * height:  # in a table of means nothing else crosses
            return any(len(a.labels) * len(b.labels) > 8 for a, b in named) or _is_long(roles)
        if column.is_numeric and f_ratio(measured, column.codes) < 2:
            # Randomisation leaves plots and genotypes neither crossed nor nested.
            for other in {a for a, _ in named if a.labels[4:] and (a, column) not in pairs}:
                nested = determines([column], other) or determines([other], column)
                stronger = f_ratio(measured, other.codes) > f_ratio(measured, column.codes)
                if other in columns and not nested and (stronger or other.is_text):
                    return True
        return any(
            len(a.labels) < len(column.labels)
            and (column, b) in pairs
            and roles.count([column, b]) > 0.98 * height
            and (not determines([column], a) or (column.is_numeric and _names_entries(a)))
            for a, b in named
        )

    def rank(column: SheetColumn) -> tuple[int, ...]:
        in_design = any(column is first for first, _ in pairs) or len(column.labels) == height
        return (
            not numbers_plots(column),
            max(genotype_clue(column.labels), 0),
            not names_replicates(column) and not holds_years(column),
            in_design or f_ratio(measured, column.codes) > 3,
            genotype_clue(column.labels) >= 0,
            column.is_text or len(column.labels) > _MOST_REPLICATES,
            len(column.labels),
            column.is_text,
        )

    return sorted(columns, key=rank, reverse=True)


def _names_entries(column: SheetColumn) -> bool:
    """Several names, each about as often as the others. Families and groups differ in size."""
    counts = np.bincount(column.codes)
    return column.is_text and len(counts) > 4 and bool(counts.max() <= 1.5 * counts.min())


def _is_long(roles: Roles) -> bool:
    """With one column of measurements, a genotype must have several rows."""
    return sum(not (is_factor(column) or holds_years(column)) for column in roles.values()) == 1


def _choose_between(roles: Roles, first: SheetColumn, second: SheetColumn) -> None:
    """Trials mostly have more genotypes than environments, and their environments differ more."""
    if genotype_clue(first.labels) == genotype_clue(second.labels):
        measured = roles.measurement([first, second])
        mine, theirs = (explained(measured, column.codes) for column in (first, second))
        if len(first.labels) == len(second.labels) and first.is_text == second.is_text:
            if max(mine, theirs) < 1.5 * min(mine, theirs) + 1e-9:
                raise _which_column(roles, first, second)
            first, second = (second, first) if mine > theirs else (first, second)
        elif len(second.labels) >= 5 and mine > 10 * theirs and second.is_text:
            first, second = second, first
    _guess(roles, first, second)


def _which_column(roles: Roles, *columns: SheetColumn) -> Question:
    first, second = (f"“{c.name}” ({quoted(c.labels, 3)})" for c in columns)
    return Question(
        f"Which column holds the genotypes: {first} or {second}? The table does not show it.",
        "Name the column (--genotype).",
        [roles.instead(f"{c.name} holds the genotypes", genotype=c.name) for c in columns],
    )


def _guess(roles: Roles, column: SheetColumn, rival: SheetColumn | None = None) -> None:
    roles.genotype = column
    if column.role.is_id and rival is None and len(column.labels) == roles.table.height:
        return  # one row for each id: nothing else can be meant
    if rival is None:
        roles.guessed(column, "the genotypes", "If not, choose their column (--genotype).")
        return
    other = roles.instead(f"{rival.name} holds the genotypes", genotype=rival.name)
    remedy = f"If “{rival.name}” holds them, say so (--genotype)."
    roles.guessed(column, "the genotypes", remedy, other)


def _row_names(roles: Roles) -> list[SheetColumn]:
    if texts := roles.texts():
        return sorted(texts, key=lambda c: -len(c.labels))
    unknown = [c for c in roles.table.with_role("", "other") if c not in roles.reserved]
    factors = [c for c in unknown if is_factor(c)]
    return factors or [c for c in unknown[:1] if c.is_whole or c.has_words]


def _is_bare_matrix(roles: Roles) -> bool:
    """Nothing but measurements on one scale, the first column included."""
    values = roles.values()
    if len(values) < 2 or len(values) < len([c for c in roles.table.columns if not c.role.kind]):
        return False
    first, table = values[0], as_table(values)
    if roles.table.columns[0] is not first or any(words.is_trait(c.name) for c in values):
        return False
    if first.is_whole:  # it may number the genotypes
        rest = table[:, 1:][~np.isnan(table[:, 1:])]
        among = rest.min() <= np.median(first.numbers) <= rest.max() and not (rest % 1).any()
        if not (among and first.levels) or (np.diff(first.numbers) >= 0).all() or is_factor(first):
            return False
    return scale_ratio(table) < 10


def _number_the_rows(roles: Roles) -> None:
    first = roles.table.columns[0]
    roles.genotype = roles.table.row_numbers()
    roles.direction_assumed = roles.options.genotypes_in is None
    text = (
        "No column holds names, so the genotypes are numbered by their rows, from 1. "
        f"If “{first.name}” names them, say so (--genotype)."
    )
    other = roles.instead(f"{first.name} names the genotypes", genotype=first.name)
    roles.notes.append(column_note([roles.genotype], text, "No column holds names.", [other]))


def _no_genotype(roles: Roles) -> AmmiError:
    columns = roles.table.columns
    empty = [c for c in columns if words.role_of(c.name).kind == "genotype"]
    if empty and empty[0].blank.all():
        return AmmiError(f"The column “{empty[0].name}” is empty. Fill in the genotypes.")
    return AmmiError(
        f"No column of genotypes was found among {quoted(c.name for c in columns)}. Head it "
        f"“Genotype”, or choose it (--genotype). If each row is a genotype, choose “{ROW_NUMBER}”."
    )
