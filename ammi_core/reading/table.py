"""A table found in a sheet: its columns, each with its header and cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core._util.trial import ColumnRole
from ammi_core.reading import words
from ammi_core.reading.book import Book
from ammi_core.reading.numerals import EMPTY, LETTERS, NUMBER, WORD
from ammi_core.reading.options import ROW_NUMBER

PLACES = ("environment", "location", "year", "season", "management", "trial")
LABELS = ("genotype", "name", "treatment", "replicate", "block", "trait", *PLACES)
SET_ASIDE = "set-aside"  # the topic of notes on rows and columns that are not data
PART = "part"  # the role of a column made from the names of sheets, files or sections


_GPS = re.compile(r"-?\d+\.\d+ ?[;,] ?-?\d+\.")


@dataclass(frozen=True, eq=False)
class SheetColumn:
    book: Book
    name: str  # distinct within its table
    levels: tuple[str, ...]  # its header, row by row; empty where it has none
    role: words.Role
    at: Integers

    @cached_property
    def _distinct(self) -> tuple[Integers, list[str]]:
        return self.book.distinct(self.at)

    @property
    def codes(self) -> Integers:
        return self._distinct[0]

    @property
    def labels(self) -> list[str]:
        return self._distinct[1]

    @cached_property
    def blank(self) -> Flags:
        blank: Flags = self.book.kinds(self.at) == EMPTY
        return blank

    @cached_property
    def _kinds(self) -> Integers:
        return np.bincount(self.book.kinds(self.at), minlength=4)

    @property
    def is_numeric(self) -> bool:
        return bool(self._kinds[NUMBER] >= max(1, self._kinds[WORD]))

    @property
    def is_text(self) -> bool:
        return bool(self._kinds[WORD] > self._kinds[NUMBER])

    @property
    def has_words(self) -> bool:
        return bool(self._kinds[WORD])

    @cached_property
    def numbers(self) -> Floats:
        values = self.book.rough(self.at)
        return values[~np.isnan(values)]

    @property
    def in_file(self) -> bool:
        """False for the names of sheets and for row numbers, which stand in no cell."""
        return self.role.kind != PART and (bool(self.levels) or self.name != ROW_NUMBER)

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and not (self.numbers % 1).any()


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[SheetColumn]
    sheets: tuple[int, ...]
    header_row: int | None  # counted from 1
    caption: str  # a trait named above the columns
    notes: tuple[Note, ...]
    sheet_roles: tuple[ColumnRole, ...] = ()  # of every sheet, where there are several

    @property
    def height(self) -> int:
        return len(self.columns[0].at)

    def with_role(self, *kinds: str) -> list[SheetColumn]:
        return [column for column in self.columns if column.role.kind in kinds]

    def rows(self, kept: Flags) -> "Table":
        """The table with only these rows."""
        return replace(self, columns=[replace(c, at=c.at[kept]) for c in self.columns])

    def recast(self, column: SheetColumn, kind: str) -> "Table":
        """The table with another role for one column."""
        changed = replace(column, role=words.Role(kind))
        return replace(self, columns=[changed if c is column else c for c in self.columns])

    def any_cell(self) -> Integers:
        """For each row, one of its cells in the file."""
        cells: Integers = np.max([c.at for c in self.columns if c.in_file], axis=0)
        return cells

    def row_numbers(self) -> SheetColumn:
        """A new column that counts the rows from 1."""
        book = self.columns[0].book
        at = book.add([str(row + 1) for row in range(self.height)])
        return SheetColumn(book, ROW_NUMBER, (), words.Role("genotype"), at)

    def find(self, name: str) -> SheetColumn | None:
        exact = (c for c in self.columns if c.name == name)
        loose = (c for c in self.columns if words.fold(c.name) == words.fold(name.strip()))
        return next(exact, None) or next(loose, None)

    def named(self, name: str, purpose: str) -> SheetColumn:
        if column := self.find(name):
            return column
        raise AmmiError(
            f"There is no column “{name}” to take the {purpose} from. "
            f"The columns are {quoted(c.name for c in self.columns)}."
        )


def checked_roles(columns: list[SheetColumn]) -> list[SheetColumn]:
    """Withdraw roles that the contents belie: a site called E, a variety called Local."""
    peers = [c for c in columns if c.levels and not c.role.kind and c.is_numeric]
    span = None
    if len(peers) > 1 and not any(words.is_trait(c.name) for c in peers):
        sizes = [float(np.median(c.numbers)) for c in peers]
        span = float(np.median(sizes)) / 3, float(np.median(sizes)) * 3
    checked = []
    for index, column in enumerate(columns):
        kind, role = column.role.kind, column.role
        unusable = kind in LABELS and (
            column.blank.all() or any(map(_GPS.match, column.labels[:9]))
        )
        if unusable or (index and columns[index - 1] in peers and _annotates(column, columns)):
            role = words.Role("other")
        elif kind and column.is_numeric and _is_measured(column, span if index else None):
            role = words.Role()
        checked.append(column if role is column.role else replace(column, role=role))
    return checked


def _annotates(column: SheetColumn, columns: list[SheetColumn]) -> bool:
    """Ranks, or the letters of a comparison, in a column of their own after each of means."""
    some = [label for label in column.labels[:50] if label]
    ranks = column.is_numeric and column.levels in (("R",), ("Rk",), ("Rg",), ("Rang",))
    letters = bool(some) and all(label.islower() and re.fullmatch(LETTERS, label) for label in some)
    if not (ranks or letters):
        return False
    return not column.levels or "ab" in some or [c.levels for c in columns].count(column.levels) > 1


def _is_measured(column: SheetColumn, span: tuple[float, float] | None) -> bool:
    """`span` is the size of the numbers beside it, where those may be a table of means."""
    kind, varied = column.role.kind, len(column.labels) > len(column.numbers) / 2
    if kind == "trait" or (len(column.name) == 1 and (varied or not column.is_whole)):
        return column.name != "#"
    if column.role.is_id or column.has_words or kind in ("plot", "year", "genotype"):
        return False
    if span and varied and span[0] <= np.median(column.numbers) <= span[1]:
        return not column.is_whole or column.numbers.max() > 2 * len(column.at)
    return kind not in ("other", "position") and varied and not column.is_whole


def quoted(names: Iterable[str], most: int = 12) -> str:
    """Names for a sentence, each in quotation marks."""
    return listing((f"“{name if len(name) <= 60 else name[:57] + '…'}”" for name in names), most)


def groups(keys: Iterable[Integers], height: int) -> Integers:
    """Number the distinct combinations of several keys, in order of appearance."""
    combined, size = np.zeros(height, dtype=np.int64), 1
    for key in keys:
        levels = int(key.max(initial=0)) + 1
        if size * levels > 2**62:
            combined, size = pd.factorize(combined)[0], height
        combined, size = combined * levels + key, size * levels
    return pd.factorize(combined)[0] if size > 1 else combined


def count_groups(columns: Sequence[SheetColumn]) -> int:
    """How many combinations of labels occur in `columns`."""
    if not columns:
        return 1
    return int(groups((c.codes for c in columns), len(columns[0].at)).max(initial=-1)) + 1


def determines(columns: Sequence[SheetColumn], other: SheetColumn) -> bool:
    """Whether rows that agree in `columns` always agree in `other`."""
    codes = (
        columns[0].codes if len(columns) == 1 else groups((c.codes for c in columns), len(other.at))
    )
    each = np.zeros(len(codes), dtype=np.int64)
    each[codes] = other.codes
    return bool((each[codes] == other.codes).all())


def first_rows(codes: Integers) -> Integers:
    """The first row of each code that occurs, in the order of the codes."""
    firsts = np.full(int(codes.max(initial=-1)) + 1, len(codes))
    np.minimum.at(firsts, codes, np.arange(len(codes)))
    return firsts[firsts < len(codes)]
