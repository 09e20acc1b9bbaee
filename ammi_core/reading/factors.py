"""Columns whose role shows in the structure: treatments, replicates, experiments and blocks."""

import numpy as np
import pandas as pd

from ammi_core.reading import words
from ammi_core.reading.contents import (
    as_table,
    counts_up,
    holds_years,
    is_code,
    is_dose,
    is_factor,
    names_replicates,
    names_traits,
)
from ammi_core.reading.notes import Alternative, column_note
from ammi_core.reading.options import NO_COLUMN, Question
from ammi_core.reading.roles import Roles
from ammi_core.reading.structure import are_equal_groups, is_planned, scale_ratio
from ammi_core.reading.table import SheetColumn, determines, first_rows, quoted

_MOST_CANDIDATES = 30
_LARGE_EFFECT = 25  # an F statistic that replicates and samples seldom reach


def add_factors(roles: Roles) -> None:
    """While rows still look alike, look for the columns that tell them apart by design."""
    if not roles.repeated():
        return
    # A single letter says little: R may be a regime.
    lettered = [c for c in roles.free("genotype", "replicate") if len(c.name) == 1 and c.is_text]
    candidates = [c for c in (*roles.free("", "other"), *lettered) if _may_be_factor(c)]
    del candidates[_MOST_CANDIDATES:]
    if _find_level(roles, candidates):
        return
    added = []
    while roles.repeated() >= 0.1:
        fitting = [c for c in candidates if _tells_apart(roles, c)]
        if not fitting:
            break
        column = _next_factor(roles, fitting)
        candidates.remove(column)
        if _place(roles, column, [c for c in fitting if c is not column]):
            added.append(column)
    # A region says nothing more, once the sites are known.
    for column in [c for c in added if c in roles.environment]:
        others = [c for c in roles.environment if c is not column]
        if others and determines(others, column):
            roles.withdraw(column)
    if roles.environment and not roles.options.environment:
        for column in candidates:
            if roles.told_apart(column) > roles.repeated() / 2 and holds_experiments(roles, column):
                add_experiment(roles, column)


def _may_be_factor(column: SheetColumn) -> bool:
    if not 1 < len(column.labels) <= len(column.at) / 2:
        return False
    if column.is_text or words.is_sample(column.name):
        return True
    measured = words.is_trait(column.name) or words.standard_error_of(column.name) is not None
    return not measured and column.is_numeric and (is_dose(column) or is_code(column))


def _tells_apart(roles: Roles, column: SheetColumn) -> bool:
    growth = roles.count([*roles.key, column]) / roles.count(roles.key)
    if growth < 1.05 or column.blank.mean() >= 0.1 or roles.values() == [column]:
        return False
    if roles.is_planned(column) or (column.is_numeric and holds_years(column)):
        return True
    # Where entries come and go, nothing is even. Some column must still hold the environments.
    if roles.environment or growth < 1.25 or column.role.kind:
        return False
    return column.is_text or (is_factor(column) and roles.repeated(column) < 0.02)


def _next_factor(roles: Roles, columns: list[SheetColumn]) -> SheetColumn:
    """Replicates by their labels, then what bears most on the measurement, then mere counters."""

    def rank(column: SheetColumn) -> tuple[float, ...]:
        named = names_replicates(column) and not roles.replicate
        counter = counts_up(column) and not holds_years(column)
        if roles.environment and (named or counter):
            full = _share_of_entries(roles, column) > 0.85  # unlike incomplete blocks
            return 3 * (named and full), full, -(len(column.labels) // 8), -roles.effect(column)
        return 1 + roles.is_planned(column), column.is_text and not named, roles.effect(column)

    return max(columns, key=rank)


def _place(roles: Roles, column: SheetColumn, others: list[SheetColumn]) -> bool:
    """Give `column` the role that fits it. False if the user's options leave it none."""
    options = roles.options
    values = [c for c in roles.values() if c is not column and c not in others]
    counter = counts_up(column) and not holds_years(column)
    may_replicate = not roles.replicate and options.replicate is None
    if words.is_sample(column.name):
        if roles.replicate and options.sample is None and not options.duplicates:
            roles.sample = column
        return False
    if names_replicates(column) and not roles.replicate:
        roles.replicate = column if may_replicate else None
    elif options.trait_column is None and not roles.trait and _names_traits(roles, column, others):
        roles.trait = column
        other = roles.instead(f"{column.name} is part of the environment", trait_column=NO_COLUMN)
        remedy = "If these are not traits, say so (--trait-column none)."
        roles.guessed(column, "the name of each row's trait", remedy, other)
    elif options.environment:
        return False
    elif roles.environment and roles.replicate and holds_experiments(roles, column):
        add_experiment(roles, column)
    elif counter and may_replicate and _replicates(roles, column, values):
        roles.replicate = column
        remedy = "If these are treatments, years or sites, say so (--treatment)."
        roles.guessed(column, "the replicates", remedy, _as_treatment(roles, column))
    elif column.role.kind and counter:
        return False
    elif not roles.environment or (_may_be_sites(roles, column) and not holds_years(column)):
        roles.environment.insert(0, column)
        roles.guessed(column, "the environments", "If not, choose their column (--environment).")
    elif holds_years(column):
        roles.environment.append(column)
        roles.guessed(column, "the years", "If not, leave the column out (--ignore).")
    elif counter and column.is_numeric and roles.effect(column) < _LARGE_EFFECT:
        if options.duplicates or not roles.replicate:
            return False
        if not words.mentions(column.name, "treatment", "management", "year", "season"):
            raise _which_factor(roles, column)
        add_treatment(roles, column)
    elif not options.treatment:
        add_treatment(roles, column, guessed=True)
    return column in roles.key


def _may_be_sites(roles: Roles, column: SheetColumn) -> bool:
    """Names, where the environment has only years, trials or treatments so far."""
    placed = [c for c in roles.environment if c not in roles.treatments and not holds_years(c)]
    placed = [c for c in placed if c.role.kind != "trial"]
    return column.is_text and not placed and not all(map(words.is_level, column.labels))


def _replicates(roles: Roles, column: SheetColumn, values: list[SheetColumn]) -> bool:
    """Whether a counter numbers replicates. With no other environment, the headers must be."""
    if roles.environment:
        from_one = column.is_numeric and column.numbers.min() > 0  # doses start at 0
        return roles.effect(column) < _LARGE_EFFECT * (4 if from_one else 1)
    if not roles.genotype:
        return False
    across = len(values) > 1 and not any(words.is_trait(c.name) for c in values)
    return across and len(column.labels) <= 8 and scale_ratio(as_table(values)) < 3


def _names_traits(roles: Roles, column: SheetColumn, others: list[SheetColumn]) -> bool:
    """Whether one column of numbers holds other things, on other scales, under each label."""
    values = [c for c in roles.values() if c not in others]
    if (
        not column.is_text
        or not 1 <= len(values) <= 2
        or any(words.is_yield(c.name) for c in values)
    ):
        return False
    if sum(map(words.is_only_trait, column.labels)) >= len(column.labels) / 2:
        return names_traits(column.labels)
    if not roles.environment and all(names_replicates(c) or counts_up(c) for c in others):
        return False  # nothing else could be the environment
    sizes = pd.Series(np.abs(roles.measurement())).groupby(column.codes).median()
    named = any(words.is_trait(c.name) and not words.is_value(c.name) for c in values)
    return not named and len(sizes) <= 20 and bool(sizes.max() > 10 * sizes.min() > 0)


def _as_treatment(roles: Roles, column: SheetColumn) -> Alternative:
    names = (*(c.name for c in roles.treatments), column.name)
    return roles.instead(f"{column.name} is part of the environment", treatment=names)


def _which_factor(roles: Roles, column: SheetColumn) -> Question:
    return Question(
        f"Each plot has several rows, which “{column.name}” ({quoted(column.labels, 4)}) tells "
        "apart. Does it number samples from one plot, or is it part of the environment, as a "
        "treatment or a year is?",
        "Name it as the one (--sample) or as the other (--treatment).",
        [
            roles.instead("Samples: use their mean", sample=column.name),
            _as_treatment(roles, column),
        ],
    )


def add_treatment(roles: Roles, column: SheetColumn, guessed: bool = False) -> None:
    """Join a column of treatments to the environment, and offer each treatment by itself."""
    alone = not roles.environment
    roles.environment.append(column)
    roles.treatments.append(column)
    offers = [
        (f"Only {column.name} {label}", roles.options.adding("only", f"{column.name}={label}"))
        for label in column.labels
        if len(column.labels) <= 4 and not alone
    ]
    remedy = f"You can also analyse one of them alone (--only “{column.name}={column.labels[0]}”)."
    if guessed:
        if not roles.replicate:
            remedy += " If they are replicates, say so (--replicate)."
            offers.insert(
                0, roles.instead(f"{column.name} holds replicates", replicate=column.name)
            )
        roles.guessed(column, "treatments, which are part of the environment", remedy, *offers)
    elif not alone:
        text = (
            f"Each entry of “{column.name}” ({quoted(column.labels, 4)}) makes another "
            f"environment. {remedy}"
        )
        roles.notes.append(column_note([column], text, "", offers, warning=False))


def _find_level(roles: Roles, candidates: list[SheetColumn]) -> bool:
    """Look for a label that each plot has once, while its other rows are several: its plants."""
    if not (roles.replicate or roles.block) or not roles.environment or roles.repeated() < 0.4:
        return False
    plots = roles.grouping(roles.key)
    count = int(plots.max()) + 1
    for column in sorted(candidates, key=lambda c: len(c.labels)):
        sizes = np.bincount(column.codes)
        code = column.labels.index("") if "" in column.labels else int(sizes.argmin())
        if not (len(sizes) == 2 or "" in column.labels) or len(plots) < 2.5 * sizes[code]:
            continue
        if 0.9 * count <= sizes[code] <= 1.02 * len(np.unique(plots[column.codes == code])):
            roles.level = column, column.labels[code]
            return True
    return False


def holds_experiments(roles: Roles, column: SheetColumn) -> bool:
    """Whether `column` divides the entries of an environment into sets that share only a few."""
    if not roles.genotype or roles.experiment or roles.options.experiment or column.blank.any():
        return False
    years = {year for label in column.labels for year in words.years_in(label)}
    if len(years) > 1 and not any(c.role.kind == "year" for c in roles.environment):
        return False
    places, entries = roles.environment, [*roles.environment, roles.genotype]
    place, entry = roles.grouping(places), roles.grouping(entries)
    divided = np.bincount(place[first_rows(roles.grouping([*places, column]))]) > 1
    shared = np.bincount(entry[first_rows(roles.grouping([*entries, column]))]) > 1
    concerned = divided[place[first_rows(entry)]]
    if not concerned.any() or shared[concerned].mean() >= 0.4:
        return False
    if column.role.kind:
        return True
    # Under an unknown header, the sets must also be large, and the same wherever they are grown.
    large = roles.count([*entries, column]) >= 3 * roles.count([*places, column])
    return large and roles.count([roles.genotype, column]) < 1.4 * len(roles.genotype.labels)


def add_experiment(roles: Roles, column: SheetColumn) -> None:
    """Keep experiments that share checks in one environment."""
    roles.experiment = column
    apart = (*(c.name for c in roles.environment), column.name)
    text = (
        f"“{column.name}” ({quoted(column.labels, 4)}) divides an environment into experiments "
        "that share only some entries. They were kept in one environment, as blocks. If each is "
        "an environment of its own, add the column to the environment (--environment)."
    )
    other = roles.instead("Each experiment is an environment", environment=apart)
    reason = "Its experiments share only some entries."
    roles.notes.append(column_note([column], text, reason, [other]))


def find_blocks(roles: Roles) -> bool:
    """Whether a column was found that cuts each replicate into equal sets of changing entries."""
    if roles.block or roles.options.block or not (roles.genotype and roles.environment):
        return False
    found = []
    for column in [c for c in roles.free("", "other") if _may_be_block(c)][:_MOST_CANDIDATES]:
        within = [*roles.environment, roles.experiment, roles.replicate, roles.trait]
        if roles.count([*within, column]) == roles.count(within):
            continue
        named = words.mentions_block(column.name)
        even = roles.replicate and are_equal_groups(column.codes, roles.grouping(within))
        if named or (even and not column.role.kind and not determines([roles.genotype], column)):
            found.append((column, named))
    columns = [c for c, named in found if named][:1] or [c for c, _ in found]
    if len(columns) == 1:
        roles.block = columns[0]
        other = roles.instead(f"{columns[0].name} holds no blocks", block=NO_COLUMN)
        roles.guessed(columns[0], "blocks", "If it does not, say so (--block none).", other)
    elif columns:
        text = (
            f"{quoted(c.name for c in columns)} each divide the replicates evenly, as blocks or "
            "the rows of a field do. None was used. If one holds blocks, name it (--block)."
        )
        offers = [roles.instead(f"{c.name} holds the blocks", block=c.name) for c in columns[:3]]
        roles.notes.append(column_note(columns, text, "It may hold blocks.", offers))
        roles.positions += columns
    return len(columns) == 1


def _may_be_block(column: SheetColumn) -> bool:
    if column.is_numeric and (not column.is_whole or words.is_trait(column.name)):
        return False
    few = 1 < len(column.labels) <= len(column.at) / 2 and column.blank.mean() < 0.5
    return few and (column.is_text or counts_up(column) or words.mentions_block(column.name))


def is_complete(roles: Roles, block: SheetColumn) -> bool:
    """Whether each block has every genotype of its environment."""
    cells = roles.grouping([*roles.environment, roles.genotype])
    return is_planned(cells, block.codes, roles.grouping(roles.environment))


def _share_of_entries(roles: Roles, block: SheetColumn) -> float:
    """The share of its environment's genotypes that a block holds, on average."""
    if not roles.genotype:
        return 1.0
    within = [*roles.environment, roles.experiment]
    place = roles.grouping(within)
    entries = np.bincount(place[first_rows(roles.grouping([*within, roles.genotype]))])
    blocks = np.bincount(place[first_rows(roles.grouping([*within, block]))])
    return float(roles.count([*within, block, roles.genotype]) / (entries * blocks).sum())


def settle_blocks(roles: Roles) -> None:
    """Complete blocks are replicates, whatever the header calls them."""
    options, block, places = roles.options, roles.block, roles.environment
    if block is None or options.block is not None:
        return
    if roles.replicate and options.replicate is None and determines(places, roles.replicate):
        roles.replicate = None
    if not roles.replicate and options.replicate is None:  # "Block" beside "Sub-block"
        whole = [c for c in roles.free("block") if _share_of_entries(roles, c) > 0.85]
        roles.replicate = next((c for c in whole if not determines([*places, c], block)), None)
    if roles.replicate:
        roles.block = None if determines([*places, roles.replicate], block) else block
        return
    if _share_of_entries(roles, block) > 0.7 and options.replicate is None:
        roles.replicate, roles.block = block, None
