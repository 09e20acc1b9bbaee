"""Which column is which: by the user's word, by headers that the structure bears out, by sheets."""

from dataclasses import replace

import numpy as np

from ammi_core._util.errors import AmmiError
from ammi_core.reading import words
from ammi_core.reading.contents import holds_years, is_unnamed, names_traits
from ammi_core.reading.factors import (
    add_experiment,
    add_factors,
    add_treatment,
    find_blocks,
    holds_experiments,
    is_complete,
    settle_blocks,
)
from ammi_core.reading.genotypes import find_genotypes, genotype_by_header
from ammi_core.reading.notes import column_note
from ammi_core.reading.options import COLUMN_OPTIONS, FROM_NAMES, NO_COLUMN, Question, ReadOptions
from ammi_core.reading.roles import Roles
from ammi_core.reading.table import PART, SheetColumn, Table, determines, quoted


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    """The columns that say which plot a row is, with a note on each one that was guessed."""
    roles = _as_given(table, options)
    if options.genotype is None and options.genotypes_in != "columns":
        genotype_by_header(roles)
    if options.replicate is None:
        roles.replicate = next(iter(roles.free("replicate")), None)
    if options.block is None:
        roles.block = next(iter(roles.free("block")), None)
    if options.trait_column is None:
        roles.trait = next(iter(roles.free("trait")), None)
    if not options.environment:
        _environment_by_header(roles)
    if roles.genotype is None:
        find_genotypes(roles)
    _refuse_side_by_side(roles)
    _add_parts(roles)
    roles.environment += [c for c in roles.treatments if c not in roles.environment]
    # Incomplete blocks would make rows look distinct that only chance has told apart.
    block = roles.block
    replicated = roles.replicate and not determines(roles.environment, roles.replicate)
    if block and roles.genotype and (replicated or not is_complete(roles, block)):
        roles.block = None
        roles.reserved.add(block)
    add_factors(roles)
    roles.block = block
    _reconsider_trials(roles)
    settle_blocks(roles)
    roles.reserved.add(block)
    if find_blocks(roles):
        settle_blocks(roles)
    return roles


def _as_given(table: Table, options: ReadOptions) -> Roles:
    def given(name: str | None, purpose: str) -> SheetColumn | None:
        no_column = name == NO_COLUMN or (name, purpose) == (FROM_NAMES, "year")
        if name is None or (no_column and not table.find(name)):
            return None
        return table.named(name, purpose.replace("_", " "))

    def several(names: tuple[str, ...], purpose: str) -> list[SheetColumn]:
        return list(dict.fromkeys(filter(None, (given(name, purpose) for name in names))))

    named = {name: given(getattr(options, name), name) for name in COLUMN_OPTIONS}
    treatments = several(options.treatment, "treatments")
    data = {table.find(name) for name in (options.trait or "", *options.keep)}
    return Roles(
        table,
        options,
        genotype=named["genotype"],
        environment=several(options.environment, "environments"),
        treatments=treatments,
        experiment=named["experiment"],
        replicate=named["replicate"],
        block=named["block"],
        trait=named["trait_column"],
        sample=named["sample"],
        location=named["location"],
        year=named["year"],
        reserved={*named.values(), *treatments, *(data - set(table.with_role(PART)))},
    )


def _environment_by_header(roles: Roles) -> None:
    chosen, location, year = roles.environment, roles.location, roles.year
    places = [*roles.free("environment"), *([location] if location else roles.free("location"))]
    places += [c for c in roles.texts() if words.mentions(c.name, "environment", "location")]
    places.sort(key=lambda c: (len(c.labels) == 1, not c.has_words))
    chosen += places[:1]
    if location and not determines(chosen, location):
        chosen.append(location)
    years = [year] if year else [c for c in roles.free("year") if not _is_release_year(roles, c)]
    for column in [*years[:1], *roles.free("season")[:1]]:
        named = bool(chosen) and chosen[0].role.kind == "environment"
        if len(column.labels) > 1 and not (named and determines(chosen, column)):
            chosen.append(column)
    managements = [] if roles.options.treatment else roles.free("management", "treatment")
    for column in [*roles.treatments, *managements, *roles.free("trial"), *places[1:]]:
        # Only where it tells plots apart: an entry's trial or a site's regime does not.
        if column in roles.treatments:
            chosen += [column] * bool(chosen)
        elif column in chosen or column.blank.mean() >= 0.5 or not roles.told_apart(column):
            continue
        elif column in managements:
            if _holds_several_genotypes(roles, column):
                add_treatment(roles, column)
        elif column.role.kind == "trial" and places and holds_experiments(roles, column):
            add_experiment(roles, column)
        else:
            if column.role.kind == "trial" and places and roles.genotype:
                _note_trials(roles, column)
            if column.role.kind == "trial" and column.is_text:
                chosen[:] = [c for c in chosen if not determines([column], c)]
            chosen.append(column)
    if not chosen:
        chosen += [c for c in roles.free("trial") if len(c.labels) > 1][:1]
    if len(chosen) > 1:
        chosen[:] = [c for c in chosen if len(c.labels) > 1] or chosen[:1]


def _reconsider_trials(roles: Roles) -> None:
    """Genotypes or sites that were found late may show that the trials only share checks."""
    before = list(roles.environment)
    for column in [c for c in before if c.role.kind == "trial" and not roles.options.environment]:
        roles.environment[:] = [c for c in before if c is not column]
        sites = [c for c in roles.environment if c not in roles.treatments and not holds_years(c)]
        if sites and holds_experiments(roles, column):
            roles.withdraw(column)
            add_experiment(roles, column)
            return
        roles.environment[:] = before


def _note_trials(roles: Roles, column: SheetColumn) -> None:
    text = (
        f"Each entry of “{column.name}” ({quoted(column.labels, 4)}) makes another environment. "
        "If those of one place are parts of one trial, say so (--experiment)."
    )
    other = roles.instead("They are one environment", experiment=column.name)
    roles.notes.append(column_note([column], text, "", [other], warning=False))


def _holds_several_genotypes(roles: Roles, column: SheetColumn) -> bool:
    """A treatment does. A code for each plot or each entry does not."""
    return not roles.genotype or roles.count([column, roles.genotype]) >= 1.5 * len(column.labels)


def _is_release_year(roles: Roles, column: SheetColumn) -> bool:
    """Years of trials share genotypes. Many years that share none belong to the genotypes."""
    if not roles.genotype or len(column.labels) < 2 or not determines([roles.genotype], column):
        return False
    if len(column.labels) < 4 and len(roles.genotype.labels) < roles.table.height:
        return False
    text = (
        f"Each genotype has one entry under “{column.name}”, so that was taken for its year of "
        "release. If it is the year of the trial, say so (--year)."
    )
    other = roles.instead(f"{column.name} is the year of the trial", year=column.name)
    roles.notes.append(column_note([column], text, "One year for each genotype.", [other]))
    return True


def _refuse_side_by_side(roles: Roles) -> None:
    mine = roles.genotype
    for other in roles.table.with_role("genotype") if mine else ():
        if mine and other.levels == mine.levels and other is not mine:
            differs = np.flatnonzero(mine.book.texts(mine.at) != mine.book.texts(other.at))
            if len(differs):
                raise AmmiError(
                    f"Two columns are headed “{mine.levels[0]}”, and they differ in "
                    f"{mine.book.row(other.at[differs[0]] or mine.at[differs[0]])}. If tables "
                    "stand side by side, put them under each other or on separate sheets."
                )


def _add_parts(roles: Roles) -> None:
    """Sheets, files and sections stand for whatever their names suggest."""
    options = roles.options
    for part in sorted(roles.free(PART), key=is_unnamed):
        labels = part.labels
        if len(labels) < 2 or "" in labels:
            continue
        needed = roles.told_apart(part) > (0.1 if roles.environment else 0)
        headers = [column.name for column in roles.values()]
        traits_across = any(map(words.is_trait, headers)) or len(headers) == 1
        if all(map(words.is_replicate, labels)) and needed and not roles.replicate:
            roles.replicate = part if options.replicate is None else None
        elif names_traits(labels) and not roles.trait and (roles.environment or not traits_across):
            if needed and (len(headers) == 1 or not traits_across):
                roles.trait = part
        elif options.environment:
            continue
        elif not roles.environment:
            roles.environment += [part] * (needed or traits_across)
        elif part.name != "Section" and roles.told_apart(part) and holds_experiments(roles, part):
            add_experiment(roles, part)
        elif needed and all(map(words.has_year, labels)):
            roles.environment.append(part)
        elif needed:
            raise _which_part(roles, part)


def _which_part(roles: Roles, part: SheetColumn) -> Question:
    options, kind = roles.options, part.name.lower()
    together = (*(column.name for column in roles.environment), part.name)
    choices = [(f"Each {kind} is another environment", replace(options, environment=together))]
    remedy = "If each is another environment, add it to the environment's columns "
    remedy += f"({' '.join(f'--environment “{name}”' for name in together)})"
    if part.name != "Section":
        choices += [(f"Read only {n}", replace(options, sheet=n)) for n in part.labels[:12]]
        remedy += ", or else choose one (--sheet)"
    finding = f"The same plots appear in more than one {kind}: {quoted(part.labels, 6)}."
    return Question(finding, f"{remedy}.", choices)
