"""A sheet of a marker file, which remembers where each of its cells came from."""

import re
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError
from ammi_core.reading.grid import Grid, Texts

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[0-9]{1,3}([.,' ][0-9]{3})+")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A grid without its title and its empty rows and columns, which may be turned on its side."""

    name: str
    cells: Texts
    rows: Integers  # where they were in the grid
    columns: Integers
    turned: bool = False

    @classmethod
    def of(cls, grid: Grid) -> "Sheet":
        """The table in a grid. R's header with no cell above the row names is moved into place."""
        filled = grid.cells != ""
        counts = filled.sum(axis=1)
        rows = np.flatnonzero((counts > 0) & (np.cumsum(counts > 1) > 0))
        columns = np.flatnonzero(filled[rows].any(axis=0))
        cells = grid.cells[np.ix_(rows, columns)]
        widths = grid.widths[rows]
        if not grid.sheet and len(rows) > 1 and np.all(widths[1:] == widths[0] + 1):
            cells[0] = np.roll(cells[0], int(cells[0, -1] == ""))
        name = f"{grid.file}, sheet {grid.sheet}" if grid.sheet else grid.file
        return cls(name, cells, rows, columns)

    def turn(self) -> "Sheet":
        """The sheet with rows and columns swapped."""
        return Sheet(self.name, self.cells.T, self.columns, self.rows, not self.turned)

    def take(self, rows: Integers | slice, columns: Integers | slice) -> "Sheet":
        """The part of the sheet in these rows and columns."""
        cells = self.cells[rows][:, columns]
        return Sheet(self.name, cells, self.rows[rows], self.columns[columns], self.turned)

    def place(self, row: int, column: int) -> str:
        """A cell's address in the file, for a message."""
        at = int(self.rows[row]) + 1, int(self.columns[column]) + 1
        down, across = at[::-1] if self.turned else at
        return f"{self.name}, row {down}, column {across}"

    def names(self, noun: str) -> list[str]:
        """The cells of a single row or column, none of which may be empty."""
        if (blank := np.argwhere(self.cells == "")).size:
            raise AmmiError(f"A {noun} has no name in {self.place(*blank[0])}. Type its name.")
        return list(self.cells.ravel())


def numbers(texts: Texts) -> Floats:
    """A column's numbers, NaN for other cells. Base pairs may be grouped, as in 1,234,567."""
    grouped = any(len(text) > 8 and _GROUPED.fullmatch(text) for text in texts)

    def number(text: str) -> float:
        if grouped and _GROUPED.fullmatch(text):
            return float(re.sub(r"\D", "", text))
        return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else np.nan

    return np.array([number(text) for text in texts], dtype=float).clip(-1e15, 1e15)


def mostly_numbers(texts: Texts) -> bool:
    """Whether over half of the cells are numbers, judged on 200 spread along them."""
    sample = texts[:: len(texts) // 200 + 1]
    return bool(2 * np.sum(~np.isnan(numbers(sample))) > len(sample))
