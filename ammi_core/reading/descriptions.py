"""Columns that describe a genotype or an environment: groups, covariates and checks."""

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats
from ammi_core.reading import words
from ammi_core.reading.contents import marks_checks
from ammi_core.reading.measures import Measures
from ammi_core.reading.names import Labels
from ammi_core.reading.options import NO_COLUMN
from ammi_core.reading.plots import PlotRows
from ammi_core.reading.roles import Roles
from ammi_core.reading.summaries import SURE, is_condition, summary_kind
from ammi_core.reading.table import PART, SheetColumn, Table, first_rows, groups


def find_groups(
    table: Table, roles: Roles, plots: PlotRows, kind: str
) -> dict[str, dict[str, str]]:
    """Columns that sort the genotypes or the environments into groups: column -> name -> group."""
    owner = plots.labels[kind]
    candidates = {n: v for n, v in plots.places.items() if kind == "environment"}
    for column in table.columns:
        grouping = column.is_text or column.role.kind in ("year", "season", "management")
        unused = column not in roles.key and not column.role.is_id
        if grouping and unused and len(column.labels) <= len(owner.names):
            candidates[column.name] = Labels(column.codes, column.labels)[plots.rows]
    found, firsts = {}, first_rows(owner.codes)
    for title, labels in candidates.items():
        several = 1 < len(labels.names) < len(owner.names)
        if several and groups([owner.codes, labels.codes], len(plots.rows)).max() < len(firsts):
            found[title or "Location"] = {
                owner.name(row): labels.name(row) or "(none)" for row in firsts
            }
    return found


def find_covariates(
    table: Table, roles: Roles, measures: Measures, plots: PlotRows, kind: str, comma: bool
) -> dict[str, dict[str, float]]:
    """Numbers that are constant within each genotype, or each environment: column -> name -> value.

    A name whose cells are all empty is left out. `comma` says that the traits have decimal commas.
    """
    owner, found = plots.labels[kind], {}
    across = {column.name for column in measures.columns if set(measures.labels) != {"traits"}}
    for column in table.with_role("", "other", *["year"] * (kind == "genotype")):
        if column in roles.taken or column.name in across or not _may_be_covariate(column):
            continue
        if len(column.labels) > 2 * len(owner.names) + 10:
            continue
        both = column.book.numbers(column.at[plots.rows])
        known = (~np.isnan(both)).sum(0)
        values = both[:, int(known[1] + 0.5 * comma > known[0])]
        codes, values = owner.codes[~np.isnan(values)], values[~np.isnan(values)]
        each = np.full(len(owner.names), np.nan)
        each[codes] = values
        if (each[codes] != values).any() or len(np.unique(values)) < 2:
            continue
        if len(np.unique(codes)) > len(each) / 2 and not _counts(each):
            found[column.name] = {
                name: float(value)
                for name, value in zip(owner.names, each, strict=True)
                if not np.isnan(value)
            }
    return found


def _may_be_covariate(column: SheetColumn) -> bool:
    name = column.name
    if not column.levels or not column.is_numeric or column.role.is_id or words.is_check(name):
        return False
    summary = summary_kind(name) == SURE and not is_condition(name)
    return not (summary or words.standard_error_of(name) is not None or words.is_weight(name))


def _counts(values: Floats) -> bool:
    """Entry numbers and site numbers."""
    return bool(np.array_equal(np.sort(values), np.arange(1, len(values) + 1)))


def _given_checks(column: SheetColumn, plots: PlotRows) -> tuple[SheetColumn, list[str]]:
    """Under unknown labels, the checks are the entries that lack the commonest label."""
    genotypes, marked = plots.labels["genotype"], marks_checks(column)
    if marked is None:
        usual = np.bincount(column.codes[plots.rows[first_rows(genotypes.codes)]]).argmax()
        marked = (column.codes != usual) & ~column.blank
    return column, [
        genotypes.names[code] for code in np.unique(genotypes.codes[marked[plots.rows]])
    ]


def find_checks(
    table: Table, roles: Roles, plots: PlotRows
) -> tuple[SheetColumn | None, list[str]]:
    """The entry-type column and the genotypes that it marks as checks."""
    genotypes = plots.labels["genotype"]
    if (name := roles.options.entry_type) == NO_COLUMN:
        return None, []
    if name:
        return _given_checks(table.named(name, "entry types"), plots)
    for column in table.columns:
        if column in roles.key or column.role.kind in (PART, "genotype", "name"):
            continue
        marked = marks_checks(column)
        if marked is None:
            continue
        share = pd.Series(marked[plots.rows]).groupby(genotypes.codes).mean().to_numpy()
        # A control treatment is given to every genotype. An entry may become a check later on.
        if 0 < (share > 0).sum() < len(share) and ((share > 0) & (share < 1)).mean() <= 0.25:
            return column, [genotypes.names[code] for code in np.flatnonzero(share > 0)]
    return None, []
