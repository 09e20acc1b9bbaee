"""The columns that say which plot a row is, while they are being chosen and afterwards."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import Note
from ammi_core.reading import words
from ammi_core.reading.notes import Alternative, ColumnNote, column_note
from ammi_core.reading.options import ReadOptions
from ammi_core.reading.structure import centred, f_ratio, is_planned
from ammi_core.reading.table import SheetColumn, Table, groups, quoted


@dataclass
class Roles:
    """Without `genotype`, the headers name the genotypes."""

    table: Table
    options: ReadOptions
    genotype: SheetColumn | None = None
    environment: list[SheetColumn] = field(default_factory=list)
    treatments: list[SheetColumn] = field(default_factory=list)  # these are in `environment` too
    experiment: SheetColumn | None = None  # trials side by side within an environment
    replicate: SheetColumn | None = None
    block: SheetColumn | None = None
    trait: SheetColumn | None = None  # names the trait of each row
    sample: SheetColumn | None = None  # numbers the plants of a plot
    level: tuple[SheetColumn, str] | None = None  # the label of plots, among rows of single plants
    location: SheetColumn | None = None  # this and the year only as the user named them
    year: SheetColumn | None = None
    positions: list[SheetColumn] = field(default_factory=list)  # perhaps rows and columns
    reserved: set[SheetColumn | None] = field(default_factory=set)  # named by the user
    direction_assumed: bool = False
    notes: list[Note] = field(default_factory=list)
    _groupings: dict[frozenset[SheetColumn], Integers] = field(default_factory=dict)

    @property
    def key(self) -> list[SheetColumn]:
        within = [self.experiment, self.replicate, self.block, self.trait]
        return [column for column in (self.genotype, *self.environment, *within) if column]

    @property
    def taken(self) -> set[SheetColumn | None]:
        return {*self.key, self.sample, self.location, self.year, *self.positions}

    def free(self, *kinds: str) -> list[SheetColumn]:
        """Unused columns with these roles: names before ids, then by the words' rank."""
        taken = self.reserved | self.taken
        columns = [c for c in self.table.with_role(*kinds) if c not in taken]
        return sorted(
            columns,
            key=lambda c: (c.blank.mean() > 0.5, not c.has_words, c.role.is_id, c.role.rank),
        )

    def texts(self) -> list[SheetColumn]:
        """Columns of names under a header that says nothing."""
        columns = [c for c in self.free("") if c.is_text and c.blank.mean() < 0.1]
        return [c for c in columns if len(c.labels) > 1]

    def values(self) -> list[SheetColumn]:
        """Columns of numbers that have no other role so far."""
        taken = self.taken
        return [c for c in self.table.with_role("") if c.is_numeric and c not in taken]

    def grouping(self, columns: Iterable[SheetColumn | None]) -> Integers:
        """For each row, the number of its combination of labels in `columns`."""
        chosen = frozenset(column for column in columns if column)
        if chosen not in self._groupings:
            if len(self._groupings) > 20:
                self._groupings.clear()
            self._groupings[chosen] = groups((c.codes for c in chosen), self.table.height)
        return self._groupings[chosen]

    def count(self, columns: Iterable[SheetColumn | None]) -> int:
        return int(self.grouping(columns).max()) + 1

    def repeated(self, *columns: SheetColumn) -> float:
        """The share of rows that look like an earlier row, by the key and `columns`."""
        return 1 - self.count([*self.key, *columns]) / self.table.height

    def told_apart(self, *columns: SheetColumn) -> float:
        """The share of rows that look like other rows until `columns` are considered."""
        return self.repeated() and self.repeated() - self.repeated(*columns)

    def is_planned(self, column: SheetColumn) -> bool:
        """Whether the rows that look alike so far have the labels of `column` by design."""
        return is_planned(self.grouping(self.key), column.codes, self.grouping(self.environment))

    def measured(self, without: Sequence[SheetColumn] = ()) -> SheetColumn | None:
        """The column that most surely holds measurements."""
        columns = [column for column in self.values() if column not in without]
        return max(
            columns,
            key=lambda c: (words.is_yield(c.name), not c.is_whole, len(c.labels)),
            default=None,
        )

    def measurement(self, without: Sequence[SheetColumn] = ()) -> Floats:
        """The values of that column, by row; zeros if there is none."""
        best = self.measured(without)
        return best.book.rough(best.at) if best else np.zeros(self.table.height)

    def effect(self, column: SheetColumn) -> float:
        """The F statistic of `column` for the measurement, within the environments so far."""
        within = self.grouping([*self.environment, self.trait])
        return f_ratio(centred(self.measurement([column]), within), column.codes)

    def guessed(
        self, column: SheetColumn, what: str, remedy: str, *alternatives: Alternative
    ) -> None:
        """Note that `column` got its role from the table's structure."""
        text = (
            f"“{column.name}” was taken to hold {what}, from its contents "
            f"({quoted(column.labels, 4)}). {remedy}"
        )
        self.notes.append(column_note([column], text, "Guessed from its contents.", alternatives))

    def withdraw(self, column: SheetColumn) -> None:
        """Take `column` out of the environment, with the note that put it there."""
        self.environment[:] = [c for c in self.environment if c is not column]
        self.treatments[:] = [c for c in self.treatments if c is not column]
        own = [n for n in self.notes if isinstance(n, ColumnNote) and n.columns == (column.name,)]
        self.notes[:] = [note for note in self.notes if note not in own]

    def instead(self, label: str, **changes: object) -> Alternative:
        return label, replace(self.options, **changes)  # type: ignore[arg-type]
