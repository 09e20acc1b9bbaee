"""Rows and columns of a table of means whose numbers show that they are no genotype or site."""

import re

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import Note
from ammi_core.reading import words
from ammi_core.reading.contents import as_table
from ammi_core.reading.notes import column_note, set_aside
from ammi_core.reading.roles import Roles
from ammi_core.reading.structure import departure_from_mean, scale_ratio, sizes_of
from ammi_core.reading.table import SheetColumn, quoted

_LAST = 4  # summaries stand among this many rows or columns at the end


def without_strays(
    columns: list[SheetColumn], roles: Roles, asked: set[SheetColumn | None], notes: list[Note]
) -> list[SheetColumn]:
    """The columns without those that summarise the others, or that fit neither names nor scale."""
    if len(columns) < 3 or any(len(column.levels) > 1 for column in columns):
        return columns
    table, names = as_table(columns), [column.name for column in columns]
    odd = _break_the_pattern(names)
    sizes = sizes_of(table)
    far = (sizes > 3 * sizes[~odd].max()) | (3 * sizes < sizes[~odd].min())
    unlike = odd & far & np.array([column not in asked for column in columns])
    overall = np.zeros(len(columns), dtype=bool)
    last = range(len(columns) - 1, max(len(columns) - _LAST, 2) - 1, -1)
    for n in [*last, 0]:
        # Summaries that stand further right must not count as data.
        others = (
            ~unlike & ~overall & (np.arange(len(columns)) < n if n else np.arange(len(columns)) > 0)
        )
        at_edge = n == 0 or (unlike | overall)[n + 1 :].all()
        if columns[n] not in asked and not unlike[n]:
            follows = _summarises(table[:, n], table[:, others], names[n], odd[n], at_edge)
            overall[n] = follows and scale_ratio(table[:, others]) < 10
    for flags, why in ((overall, "summaries of the other columns"), (unlike, "unlike the others")):
        set_aside([columns[n] for n in np.flatnonzero(flags)], why, notes, True, roles.options)
    return [columns[n] for n in np.flatnonzero(~overall & ~unlike)]


def _break_the_pattern(names: list[str]) -> Flags:
    """The few headers that lack what the others share: a year, or one word and a number."""
    stems = [re.sub(r"\d+", "0", words.fold(name)) for name in names]
    usual = max(set(stems), key=stems.count)
    numbered = [stem == usual and "0" in stem for stem in stems]
    for alike in (list(map(words.has_year, names)), numbered):
        if sum(alike) >= max(2, 0.6 * len(names)):
            return ~np.array(alike)
    return np.zeros(len(names), dtype=bool)


def _summarises(column: Floats, others: Floats, name: str, odd: bool, at_edge: bool) -> bool:
    """The more a header stands out, the less exactly its column has to follow the others' mean."""
    rows, width = int((~np.isnan(column)).sum()), others.shape[1]
    exact = _is_rounded_mean(column, others)
    if not (at_edge or (exact and rows >= 6)):
        return False
    direct, linear = departure_from_mean(column, others)
    named = words.is_yield(name) or words.may_be_yield(name) or words.is_joint(name)
    if exact and direct < 0.2:
        return True
    if width < 3 and not odd:
        return named and direct < 1
    if named or (odd and words.is_trait(name)):
        return direct < 1.5 or linear < 0.7
    if odd:
        return direct < 0.7 or linear < 0.3
    return (rows >= 6 and direct < 0.4) or (rows >= 8 and linear < 0.06)


def _is_rounded_mean(values: Floats, others: Floats) -> bool:
    """Whether `values` are the row means of `others`, but for rounding."""
    rows = ~np.isnan(values) & ~np.isnan(others).all(1)
    if rows.sum() < 3:
        return False
    values = values[rows]
    furthest = np.abs(values - np.nanmean(others[rows], axis=1)).max()
    return bool(furthest <= 1.01) and all(
        furthest <= 1.01 * 0.1**n or (np.abs(values - values.round(n - 1)) < 1e-9).all()
        for n in range(1, 5)
    )


def summary_genotypes(
    table: Floats, names: list[str], roles: Roles, notes: list[Note]
) -> list[int]:
    """Rows at the end of a genotypes × environments table that are the mean of those above them.

    The rows after such a mean are summaries too, if they are on another scale: LSD, CV.
    """
    kept = {words.fold(name) for name in roles.options.keep}
    for row in range(max(len(table) - _LAST - 1, 4), len(table)):
        above = table[:row].T
        if words.fold(names[row]) in kept or not _is_rounded_mean(table[row], above):
            continue
        if departure_from_mean(table[row], above)[0] < 0.2:
            sizes = sizes_of(table.T)
            small = row + np.flatnonzero(sizes[row:] < 0.5 * sizes[:row].min())
            far = row + np.flatnonzero(sizes[row:] > 2 * sizes[:row].max())
            rows = sorted({row, *small.tolist(), *far.tolist()})
            found = [names[n] for n in rows]
            text = (
                f"Set aside as summaries: {quoted(found)}, since “{names[row]}” is the mean of the "
                "genotypes above it. If it is a genotype, keep it (--keep)."
            )
            offer = f"Keep {names[row]}", roles.options.adding("keep", names[row])
            notes.append(column_note([], text, "", [offer]))
            return rows
    return []
