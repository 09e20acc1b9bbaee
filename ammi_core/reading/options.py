"""What the user can tell the reader, and the questions that the reader asks back."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ammi_core._util.errors import AmmiError, listing

NO_COLUMN = "none"  # as a column's name: the file has no such column, whatever its headers say
FROM_NAMES = "names"  # as the year: it is part of each environment's name

ROW_NUMBER = "Row number"  # as the genotypes' column, in a table without names

# The options that name one column, and those that hold several names.
COLUMN_OPTIONS = (
    *("genotype", "location", "year", "experiment", "replicate", "block", "plot", "sample"),
    *("trait_column", "value_column", "standard_error", "weight", "entry_type", "discard"),
)
_SEVERAL = ("environment", "treatment", "only", "ignore", "keep", "missing_codes", "corrections")
CHOICES = {
    "decimal": (".", ","),
    "genotypes_in": ("rows", "columns"),
    "columns_are": ("traits", "environments", "replicates"),
    "duplicates": ("mean", "first", "last", "keep"),
}


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left at None or empty is detected. Columns are named by their headers."""

    trait: str | None = None  # comes first; the other traits are still read
    genotype: str | None = None
    environment: tuple[str, ...] = ()  # several columns are joined by a space
    replicate: str | None = None
    block: str | None = None
    standard_error: str | None = None
    weight: str | None = None
    sheet: str | None = None  # read only this one
    header_row: int | None = None  # counted from 1, as the spreadsheet does
    decimal: str | None = None
    encoding: str | None = None
    genotypes_in: str | None = None
    columns_are: str | None = None  # what the columns of numbers stand for
    missing_codes: tuple[str, ...] = ()  # besides the usual spellings of a lost plot
    corrections: tuple[str, ...] = ()  # "D18=4301.5" or "Sheet!D18=": the cell's new text
    duplicates: str | None = None  # what to do with a plot entered twice
    location: str | None = None
    year: str | None = None  # or FROM_NAMES
    treatment: tuple[str, ...] = ()  # managements, which are joined to the environment
    experiment: str | None = None  # trials side by side in one environment
    plot: str | None = None  # plot numbers
    sample: str | None = None  # numbers the plants or samples of a plot, which are averaged
    trait_column: str | None = None  # names each row's trait
    value_column: str | None = None  # holds the values of those traits
    entry_type: str | None = None  # marks the checks
    discard: str | None = None  # flags plots to leave out
    only: tuple[str, ...] = ()  # "Nitrogen=high": read only such rows
    ignore: tuple[str, ...] = ()  # columns that are not read
    keep: tuple[str, ...] = ()  # columns and names that are data, whatever they look like

    def __post_init__(self) -> None:
        for name in ("trait", "sheet", "encoding", *COLUMN_OPTIONS):
            if getattr(self, name) is not None:  # a DataFrame's columns may be numbered
                object.__setattr__(self, name, str(getattr(self, name)))
        # JSON and the command line give lists, and callers a single name.
        for name in _SEVERAL:
            given = getattr(self, name)
            several = given if isinstance(given, list | tuple) else [] if given is None else [given]
            object.__setattr__(self, name, tuple(str(item) for item in several))
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in (None, *allowed):
                raise AmmiError(
                    f"The option {name} is {getattr(self, name)!r}. "
                    f"Choose one of {listing(map(repr, allowed))}."
                )
        if self.header_row is not None and not (
            isinstance(self.header_row, int) and self.header_row >= 1
        ):
            raise AmmiError(f"The header row is {self.header_row!r}. Give a row number from 1.")

    def adding(self, option: str, *items: str) -> "ReadOptions":
        """These options, with more `items` in one that holds several."""
        changes: dict[str, Any] = {option: tuple(dict.fromkeys([*getattr(self, option), *items]))}
        return replace(self, **changes)

    def corrected(self, cells: Iterable[str], text: str) -> "ReadOptions":
        """These options, with `text` in place of what the file has in `cells`."""
        return replace(self, corrections=(*self.corrections, *(f"{c}={text}" for c in cells)))


class Question(AmmiError):
    """Something only the user can settle. Each choice is a label and the options to read with.

    `finding` is the message without the remedy, for a page that offers the choices itself.
    Where the trouble is one cell, `cell` is its address for `ReadOptions.corrections`.
    """

    def __init__(
        self,
        finding: str,
        remedy: str = "",
        choices: Iterable[tuple[str, ReadOptions]] = (),
        cell: str = "",
    ) -> None:
        super().__init__(f"{finding} {remedy}".strip())
        self.finding = finding
        self.choices = tuple(choices)
        self.cell = cell
