"""What the user can tell the reader, and the questions that the reader asks back."""

from collections.abc import Iterable
from dataclasses import dataclass

from ammi_core.errors import AmmiError, listing

NO_COLUMN = "none"  # as a column's name: the file has no such column, whatever its headers say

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
    sheet: str | None = None
    header_row: int | None = None  # counted from 1, as the spreadsheet does
    decimal: str | None = None
    encoding: str | None = None
    genotypes_in: str | None = None
    columns_are: str | None = None  # what the columns of numbers stand for
    missing_codes: tuple[str, ...] = ()  # besides the usual spellings of a lost plot
    corrections: tuple[str, ...] = ()  # "D18=4301.5" or "Sheet!D18=": the cell's new text
    duplicates: str | None = None  # what to do with a plot entered twice

    def __post_init__(self) -> None:
        # JSON and the command line give lists, and callers a single name.
        for name in ("environment", "missing_codes", "corrections"):
            given = getattr(self, name)
            several = given if isinstance(given, list | tuple) else [] if given is None else [given]
            object.__setattr__(self, name, tuple(str(item) for item in several))
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in (None, *allowed):
                raise AmmiError(
                    f"The option {name} is {getattr(self, name)!r}. "
                    f"Choose one of {listing(map(repr, allowed))}."
                )


class Question(AmmiError):
    """Something only the user can settle. Each choice is a label and the options to read with.

    Where the trouble is one cell, `cell` is its address for `ReadOptions.corrections`.
    """

    def __init__(
        self, message: str, choices: Iterable[tuple[str, ReadOptions]] = (), cell: str = ""
    ) -> None:
        super().__init__(message)
        self.choices = tuple(choices)
        self.cell = cell
