"""Which column is which: by the user's word, then by header, then by contents."""

from dataclasses import dataclass, field, replace

import numpy as np

from ammi_core._util.errors import AmmiError, Note
from ammi_core.reading import words
from ammi_core.reading.contents import genotype_clue, is_dose, is_factor, is_unnamed, names_traits
from ammi_core.reading.options import COLUMN_OPTIONS, FROM_NAMES, NO_COLUMN, Question, ReadOptions
from ammi_core.reading.table import (
    PART,
    Column,
    Table,
    count_groups,
    determines,
    first_rows,
    groups,
    quoted,
)


@dataclass
class Roles:
    """The columns that say which plot a row is. Without `genotype`, the headers do."""

    genotype: Column | None = None
    environment: list[Column] = field(default_factory=list)
    replicate: Column | None = None
    block: Column | None = None
    trait: Column | None = None  # names the trait of each row
    location: Column | None = None  # only as the user named them: `years` detects the others
    year: Column | None = None
    direction_assumed: bool = False
    notes: list[Note] = field(default_factory=list)

    @property
    def key(self) -> list[Column]:
        named = [self.genotype, *self.environment, self.replicate, self.block, self.trait]
        return [column for column in named if column]


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    return _Assignment(table, options).run()


class _Assignment:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options, self.roles = table, options, Roles()
        self.given = {
            name: self._given(getattr(options, name), name.replace("_", " "))
            for name in COLUMN_OPTIONS
        }
        given = (self._given(name, "environments") for name in options.environment)
        self.roles.environment = list(dict.fromkeys(column for column in given if column))
        trait = {table.find(options.trait or "")} - set(table.with_role(PART))
        self.reserved = {*self.given.values(), *trait}

    def _given(self, name: str | None, purpose: str) -> Column | None:
        words_for_none = (NO_COLUMN, FROM_NAMES) if purpose == "year" else (NO_COLUMN,)
        if name is None or (name in words_for_none and not self.table.find(name)):
            return None
        return self.table.named(name, purpose)

    def free(self, *kinds: str) -> list[Column]:
        """Unused columns with these roles: names before ids, then by the words' rank."""
        taken = {*self.reserved, *self.roles.key}
        columns = [c for c in self.table.with_role(*kinds) if c not in taken]
        return sorted(
            columns,
            key=lambda c: (c.blank.mean() > 0.5, not c.has_words, c.role.is_id, c.role.rank),
        )

    def texts(self) -> list[Column]:
        """Columns of names under a header that says nothing."""
        columns = [c for c in self.free("") if c.is_text and c.blank.mean() < 0.1]
        return [c for c in columns if len(c.labels) > 1]

    def values(self) -> list[Column]:
        taken = self.roles.key
        return [c for c in self.table.with_role("") if c.is_numeric and c not in taken]

    def run(self) -> Roles:
        roles, options = self.roles, self.options
        roles.genotype = self.given["genotype"]
        roles.replicate, roles.block = self.given["replicate"], self.given["block"]
        roles.location, roles.year = self.given["location"], self.given["year"]
        if options.genotype is None and options.genotypes_in != "columns":
            roles.genotype = self._genotype_by_header()
        if options.replicate is None:
            roles.replicate = next(iter(self.free("replicate")), None)
        if options.block is None:
            roles.block = next(iter(self.free("block")), None)
        roles.trait = next(iter(self.free("trait")), None)
        if not options.environment:
            self._environment_by_header()
        if roles.genotype is None:
            self._by_contents()
        self._refuse_side_by_side()
        self._add_parts()
        if not options.environment:
            self._add_factors()
        self._settle_blocks()
        return roles

    def _genotype_by_header(self) -> Column | None:
        best = next(iter(self.free("genotype")), None)
        if best is None:
            loose = [c for c in self.texts() if words.mentions(c.name, "genotype")]
            found = [*self.free("name"), *loose, *self.free("treatment")]
            return max(found, key=lambda c: len(c.labels), default=None)
        if best.role.is_id or not best.has_words:
            for column in [*self.free("name"), *self.texts()]:
                same = determines([best], column) and determines([column], best)
                if same and not column.blank.any():
                    return column
        return best

    def _environment_by_header(self) -> None:
        chosen = self.roles.environment
        loose = [c for c in self.texts() if words.mentions(c.name, "environment", "location")]
        location, year = self.roles.location, self.roles.year
        places = [*self.free("environment"), *([location] if location else self.free("location"))]
        places += loose
        places.sort(key=lambda c: (len(c.labels) == 1, not c.has_words))
        chosen += places[:1]
        if location and not determines(chosen, location):
            chosen.append(location)
        for column in [*([year] if year else self.free("year")[:1]), *self.free("season")[:1]]:
            named = bool(chosen) and chosen[0].role.kind == "environment"
            if len(column.labels) > 1 and not (named and determines(chosen, column)):
                chosen.append(column)
        factors = [*self.free("management", "treatment"), *self.free("trial"), *places[1:]]
        for column in factors:
            # Only where it tells plots apart: an entry's trial or a site's regime does not.
            if column.blank.mean() < 0.5 and self._told_apart(column) > 0:
                if column.role.kind == "trial" and column.is_text:
                    chosen[:] = [c for c in chosen if not determines([column], c)]
                chosen.append(column)
        if not chosen:
            chosen += [c for c in self.free("trial") if len(c.labels) > 1][:1]
        if len(chosen) > 1:
            chosen[:] = [c for c in chosen if len(c.labels) > 1] or chosen[:1]

    def _told_apart(self, *columns: Column) -> float:
        """The share of rows that look like other rows until `columns` are considered."""
        key = self.roles.key
        return (count_groups([*key, *columns]) - count_groups(key)) / self.table.height

    def _repeated(self, *columns: Column) -> float:
        return 1 - count_groups([*self.roles.key, *columns]) / self.table.height

    def _by_contents(self) -> None:
        roles, direction = self.roles, self.options.genotypes_in
        if direction == "columns" or self.options.genotype is not None:
            if not roles.environment and not self.options.environment:
                roles.environment = [*self.free("genotype", "name"), *self._row_names()][:1]
            return
        values = self.values()
        headers = [column.name for column in values]
        across = len(values) > 1 and not any(map(words.is_trait, headers))
        if roles.environment:
            crossed = [c for c in self.texts() if not determines(roles.environment, c)]
            if not crossed and self._repeated() > 0.25:
                crossed = [c for c in [*self.free("other"), *values] if is_factor(c)]
            if crossed:
                self._guess_genotype(crossed)
            elif direction == "rows" and across and not self.options.environment:
                roles.genotype = roles.environment.pop(0)
            elif not across:
                raise self._no_genotype()
            return
        names = self._row_names()
        if not names:
            raise self._no_genotype()
        crossed = [c for c in names[1:] if not determines([c], names[0])]
        crossed = [c for c in crossed if not determines([names[0]], c)]
        if crossed or not across:
            self._guess_genotype([names[0], *crossed])
            return
        clue = genotype_clue(names[0].labels) - genotype_clue(headers)
        if direction is None and clue < 0:
            roles.environment = names[:1]
        else:
            roles.genotype = names[0]
            roles.direction_assumed = direction is None and clue == 0

    def _row_names(self) -> list[Column]:
        if texts := self.texts():
            return sorted(texts, key=lambda c: -len(c.labels))
        unknown = [c for c in self.table.with_role("", "other") if c not in self.reserved]
        factors = [c for c in unknown if is_factor(c)]
        return factors or [c for c in unknown[:1] if c.is_whole or c.has_words]

    def _guess_genotype(self, columns: list[Column]) -> None:
        best = max(columns, key=lambda c: (genotype_clue(c.labels), c.is_text, len(c.labels)))
        self.roles.genotype = best
        self._guessed(best, "the genotypes")

    def _guessed(self, column: Column, what: str) -> None:
        text = (
            f"“{column.name}” was taken to hold {what}, from its contents "
            f"({quoted(column.labels, 4)}). If that is wrong, choose the columns yourself."
        )
        self.roles.notes.append(Note(text, warning=True, topic="reading"))

    def _no_genotype(self) -> AmmiError:
        empty = [c for c in self.table.columns if words.role_of(c.name).kind == "genotype"]
        if empty and empty[0].blank.all():
            return AmmiError(f"The column “{empty[0].name}” is empty. Fill in the genotypes.")
        return AmmiError(
            f"No column of genotypes was found among {quoted(c.name for c in self.table.columns)}."
            " Head it “Genotype”, or choose it (--genotype)."
        )

    def _refuse_side_by_side(self) -> None:
        mine = self.roles.genotype
        for other in self.table.with_role("genotype") if mine else ():
            if mine and other.levels == mine.levels and other is not mine:
                differs = np.flatnonzero(mine.book.texts(mine.at) != mine.book.texts(other.at))
                if len(differs):
                    raise AmmiError(
                        f"Two columns are headed “{mine.levels[0]}”, and they differ in "
                        f"{mine.book.row(other.at[differs[0]] or mine.at[differs[0]])}. If tables "
                        "stand side by side, put them under each other or on separate sheets."
                    )

    def _add_parts(self) -> None:
        """Sheets, files and sections stand for whatever their names suggest."""
        roles, options = self.roles, self.options
        for part in sorted(self.free(PART), key=is_unnamed):
            labels = part.labels
            if len(labels) < 2 or "" in labels:
                continue
            needed = self._told_apart(part) > (0.1 if roles.environment else 0)
            headers = [column.name for column in self.values()]
            traits_across = any(map(words.is_trait, headers)) or len(headers) == 1
            if all(map(words.is_replicate, labels)) and needed and not roles.replicate:
                roles.replicate = part if options.replicate is None else None
            elif (
                names_traits(labels)
                and not roles.trait
                and (roles.environment or not traits_across)
            ):
                if needed and (len(headers) == 1 or not traits_across):
                    roles.trait = part
            elif options.environment:
                continue
            elif not roles.environment:
                roles.environment += [part] * (needed or traits_across)
            elif needed and all(map(words.has_year, labels)):
                roles.environment.append(part)
            elif needed:
                raise self._which_part(part)

    def _which_part(self, part: Column) -> Question:
        options, kind = self.options, part.name.lower()
        together = (*(column.name for column in self.roles.environment), part.name)
        choices = [(f"Each {kind} is another environment", replace(options, environment=together))]
        remedy = "If each is another environment, add it to the environment's columns "
        remedy += f"({' '.join(f'--environment “{name}”' for name in together)})"
        if part.name != "Section":
            choices += [(f"Read only {n}", replace(options, sheet=n)) for n in part.labels[:12]]
            remedy += ", or else choose one (--sheet)"
        finding = f"The same plots appear in more than one {kind}: {quoted(part.labels, 6)}."
        return Question(finding, f"{remedy}.", choices)

    def _add_factors(self) -> None:
        """While rows still look alike, look for the columns that tell them apart."""
        roles = self.roles
        for column in self.texts():
            if self._repeated() < 0.25 or len(column.labels) > self.table.height / 2:
                continue
            counts = np.bincount(column.codes)
            if not roles.replicate and all(map(words.is_replicate, column.labels)):
                roles.replicate = column if self.options.replicate is None else None
            elif not roles.environment and self._told_apart(column) >= 0.2:
                roles.environment.append(column)
                self._guessed(column, "the environments")
            elif counts.min() > counts.max() / 2 and self._crosses(column):
                roles.environment.append(column)
                self._guessed(column, "part of the environments' names")
        for column in self.free("", "other") if roles.replicate else ():
            if is_dose(column) and self._repeated() >= 0.25 and self._crosses(column):
                roles.environment.append(column)
                self._guessed(column, "part of the environments' names")
        if self._repeated() < 0.25:
            return
        # Counters are told from scores by this: with them, every row is a different plot.
        factors: list[Column] = []
        for column in [c for c in self.free("") if is_factor(c)][:6]:
            if self._repeated(*factors) > 0.02 and self._told_apart(*factors, column) > 0:
                factors.append(column)
        if self._repeated(*factors) > 0.02 or len(factors) == len(self.values()):
            return
        for column in factors:
            if not roles.environment or all(map(words.is_year, column.labels)):
                roles.environment.append(column)
                self._guessed(column, "the environments, or part of their names")
            elif not roles.replicate and self.options.replicate is None:
                roles.replicate = column
                self._guessed(column, "the replicates")

    def _crosses(self, column: Column) -> bool:
        """Whether nearly every plot so far occurs with every label of `column`."""
        key = self.roles.key
        return count_groups([*key, column]) >= 0.9 * count_groups(key) * len(column.labels)

    def _settle_blocks(self) -> None:
        """Complete blocks are replicates, whatever the header calls them."""
        roles, options = self.roles, self.options
        block, places = roles.block, roles.environment
        if block is None or options.block is not None:
            return
        if roles.replicate and options.replicate is None and determines(places, roles.replicate):
            roles.replicate = None
        if roles.replicate:
            roles.block = None if determines([*places, roles.replicate], block) else block
            return
        share = 1.0
        if roles.genotype:
            place = groups((column.codes for column in places), self.table.height)
            entries = np.bincount(
                place[first_rows(groups([place, roles.genotype.codes], len(place)))]
            )
            blocks = np.bincount(place[first_rows(groups([place, block.codes], len(place)))])
            share = count_groups([*places, block, roles.genotype]) / (entries * blocks).sum()
        if share > 0.7 and options.replicate is None:
            roles.replicate, roles.block = block, None
