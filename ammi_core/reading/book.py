"""Every cell of every sheet under one number.

Tables are arrays of these numbers, by convention called `at`. However they are filled down,
stacked and reshaped, each value can still say which row and column of which sheet it came from.
"""

import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError
from ammi_core.reading.grid import Grid, Texts, column_number, letters, tidy
from ammi_core.reading.numerals import NUMBER, classify

_CORRECTION = re.compile(r"(?:(.+?)!)?([A-Za-z]{1,4})(\d{1,9})=(.*)", re.DOTALL)


class Book:
    """Cell 0 is empty, and stands for any cell that a table lacks."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.grids = grids
        self.labels = _labels(grids)
        self._starts = np.cumsum([1, *(grid.codes.size for grid in grids)])
        firsts = np.cumsum([1, *(len(grid.texts) for grid in grids)])
        entries = [g.codes.ravel() + np.int32(n) for g, n in zip(grids, firsts, strict=False)]
        self._entry = np.concatenate([np.zeros(1, np.int32), *entries])
        self._texts: Texts = np.concatenate([[""], *(g.texts for g in grids)], dtype=object)
        self._kinds, self._numbers, self._trailers = _classified(self._texts)
        stored = np.concatenate([[False], *(grid.stored for grid in grids)])
        stored &= self._kinds == NUMBER
        self._numbers[stored, 1] = self._numbers[stored, 0]

    def add(self, texts: Sequence[str]) -> Integers:
        """New cells, for what stands in no sheet: a sheet's own name, a correction."""
        new = np.array(texts, dtype=object)
        kinds, numbers, trailers = _classified(new)
        at = len(self._entry) + np.arange(len(new))
        entries = len(self._texts) + np.arange(len(new), dtype=np.int32)
        self._entry = np.concatenate([self._entry, entries])
        self._texts = np.concatenate([self._texts, new])
        self._kinds = np.concatenate([self._kinds, kinds])
        self._numbers = np.concatenate([self._numbers, numbers])
        self._trailers = np.concatenate([self._trailers, trailers])
        return at

    def correct(self, corrections: Sequence[str]) -> list[str]:
        """Change single cells, and say what each held."""
        cells, texts, changes = [], [], []
        for correction in corrections:
            parts = _CORRECTION.fullmatch(correction)
            sheet = parts[1] or self.labels[0] if parts else None
            if parts and sheet in self.labels and (parts[1] or len(self.labels) == 1):
                number = self.labels.index(sheet)
                height, width = self.grids[number].codes.shape
                row, column = int(parts[3]) - 1, column_number(parts[2])
                if 0 <= row < height and column < width:
                    cells.append(int(self._starts[number]) + row * width + column)
                    texts.append(tidy(parts[4]))
                    old = self.text(cells[-1])
                    changes.append(f"{self.address(cells[-1])} from “{old}” to “{texts[-1]}”")
                    continue
            example = f"{self.labels[0]}!D18=4.5" if len(self.labels) > 1 else "D18=4.5"
            raise AmmiError(
                f"The correction “{correction}” names no cell of the file. Write it as {example}."
            )
        if cells:
            added = self.add(texts)
            self._entry[cells] = self._entry[added]
        return changes

    def cells(self, sheet: int, rows: Integers, columns: Integers) -> Integers:
        width = self.grids[sheet].codes.shape[1]
        at: Integers = self._starts[sheet] + rows[:, None] * width + columns
        return at

    def anchors(self, at: Integers) -> Integers:
        """For cells down one column: the top cell of the merged range that each is in, or 0."""
        found = np.zeros_like(at)
        sheet, _, column = self.position(int(at[0]))
        grid = self.grids[sheet]
        ranges = grid.merged[grid.merged[:, 2] == column]
        if len(ranges):
            ranges, width = ranges[np.argsort(ranges[:, 0])], grid.codes.shape[1]
            rows = (at - self._starts[sheet]) // width
            top, bottom, _ = ranges[np.searchsorted(ranges[:, 0], rows, side="right") - 1].T
            inside = (top <= rows) & (rows <= bottom) & (top >= rows[0])
            found[inside] = self._starts[sheet] + top[inside] * width + column
        return found

    def sheet_kinds(self, sheet: int) -> NDArray[np.int8]:
        entries = self._entry[self._starts[sheet] : self._starts[sheet + 1]]
        return self._kinds.take(entries).reshape(self.grids[sheet].codes.shape)

    def kinds(self, at: Integers) -> NDArray[np.int8]:
        return self._kinds.take(self._entry[at], axis=0)

    def texts(self, at: Integers) -> Texts:
        return self._texts.take(self._entry[at], axis=0)

    def text(self, at: int) -> str:
        return str(self._texts[self._entry[at]])

    def distinct(self, at: Integers) -> tuple[Integers, list[str]]:
        """Each cell's index into the distinct texts, which are in order of appearance."""
        codes, entries = pd.factorize(self._entry[at])
        texts = self._texts[entries]
        if len(set(texts)) == len(texts):  # far quicker to check than to merge
            return codes, texts.tolist()
        merged, texts = pd.factorize(texts)
        return merged[codes], list(texts)

    def numbers(self, at: Integers) -> Floats:
        """Two values for each cell: with a decimal point, and with a decimal comma."""
        return self._numbers.take(self._entry[at], axis=0)

    def rough(self, at: Integers) -> Floats:
        """Values good enough to judge a layout by, before the decimal mark is settled."""
        both = self.numbers(at)
        either = np.where(np.isnan(both[..., 0]), both[..., 1], both[..., 0])
        return np.clip(either, -1e150, 1e150)  # so that sums and ratios stay finite

    def trailers(self, at: Integers) -> Texts:
        return self._trailers.take(self._entry[at], axis=0)

    def sheet_of(self, at: Integers) -> Integers:
        return np.searchsorted(self._starts, at, side="right") - 1

    def position(self, at: int) -> tuple[int, int, int]:
        """Sheet, row and column, each counted from 0."""
        sheet = int(self.sheet_of(np.array(at)))
        row, column = divmod(int(at - self._starts[sheet]), self.grids[sheet].codes.shape[1])
        return sheet, row, column

    def address(self, at: int) -> str:
        sheet, row, column = self.position(at)
        prefix = f"{self.labels[sheet]}!" if len(self.labels) > 1 else ""
        return f"{prefix}{letters(column)}{row + 1}"

    def row(self, at: int) -> str:
        """For a sentence: "row 18", or "row 18 of Lindow"."""
        sheet, row, _ = self.position(at)
        return f"row {row + 1}{self.of(sheet)}"

    def of(self, sheet: int, word: str = "of") -> str:
        return f" {word} “{self.labels[sheet]}”" if len(self.labels) > 1 else ""


def _classified(texts: Texts) -> tuple[NDArray[np.int8], Floats, Texts]:
    fields = [("kind", np.int8), ("point", float), ("comma", float), ("trailer", object)]
    found = np.fromiter(map(classify, texts), dtype=fields, count=len(texts))
    return found["kind"].copy(), np.stack([found["point"], found["comma"]], 1), found["trailer"]


def _labels(grids: Sequence[Grid]) -> list[str]:
    """A distinct name for each grid: its sheet's, its file's, or both."""
    files = [grid.file for grid in grids]
    labels: dict[str, None] = {}
    for grid in grids:
        stem = tidy(PurePath(grid.file).stem)
        if len(set(files)) == 1 or not grid.sheet:
            label = grid.sheet or stem
        else:
            label = f"{stem} {grid.sheet}" if files.count(grid.file) > 1 else stem
        labels[f"{label} ({len(labels) + 1})" if label in labels or not label else label] = None
    return list(labels)
