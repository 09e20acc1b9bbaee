"""A file's bytes, and a sheet as a rectangle of text."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ammi_core._util import limits
from ammi_core._util.arrays import Flags, Integers
from ammi_core._util.errors import LimitError

Texts = NDArray[np.object_]

STRAY_CELL = (
    "If the table is small, a stray cell lies far from it: press Ctrl+End in the spreadsheet to "
    "find it, or copy the table to a new file."
)
# Terminal colours, control characters, soft hyphens, zero-width spaces and direction marks.
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff"
    r"\ud800-\udfff\ufffe\uffff]"
)


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True, eq=False)
class Grid:
    """Each distinct text is held once, and `codes` points at it: codes[0, 0] is cell A1."""

    file: str
    sheet: str  # "" for a text file
    codes: NDArray[np.int32]  # 0 where empty
    texts: Texts
    stored: Flags  # by text: a workbook held it as a number, so its point is a decimal point
    widths: Integers  # fields in each row, the empty ones included
    hidden: bool = False
    separator: str = ""
    encoding: str = ""
    other_encodings: tuple[str, ...] = ()  # that fit the bytes nearly as well, and read otherwise
    # Cells merged downwards, a row for each range: its first row, its last row and its column.
    merged: Integers = field(default_factory=lambda: np.zeros((0, 3), dtype=np.int64))

    @cached_property
    def cells(self) -> Texts:
        """The trimmed text of every cell, "" where empty."""
        return self.texts[self.codes]


def make_grid(file: str, sheet: str, rows: Iterable[Sequence[str | float]]) -> Grid:
    """The grid of these rows, without the empty rows and columns at its end."""
    known: dict[str | float, int] = defaultdict(count(1).__next__, {"": 0})
    flat, lengths = array("i"), array("q")
    for row in rows:
        flat.extend(map(known.__getitem__, row))
        lengths.append(len(row))
    texts = np.array([tidy(v) if isinstance(v, str) else _written(v) for v in known], dtype=object)
    stored = np.array([not isinstance(value, str) for value in known])

    widths, found = np.array(lengths, dtype=np.int64), np.array(flat, dtype=np.int32)
    filled = np.flatnonzero((texts != "")[found])
    ends = np.cumsum(widths)
    down = np.searchsorted(ends, filled, side="right")
    across = filled - (ends - widths)[down]
    height, width = int(down.max(initial=-1)) + 1, int(across.max(initial=-1)) + 1
    check_extent(file, height, width)
    codes = np.zeros((height, width), dtype=np.int32)
    codes[down, across] = found[filled]
    return Grid(file, sheet, codes, texts, stored, widths[:height])


def check_extent(file: str, height: int, width: int) -> None:
    """Raise `LimitError` for a sheet that reaches too far."""
    check_cells(height * width, f"{file} reaches to cell {letters(width - 1)}{height}: that is")


def check_cells(cells: int, what: str) -> None:
    """Raise `LimitError` for too many cells. `what` begins the message."""
    try:
        limits.SHEET_CELLS.check(cells, what)
    except LimitError as error:
        raise LimitError(f"{error} {STRAY_CELL}") from None


def tidy(text: str) -> str:
    """Text as it looks: no invisible characters, single spaces, accents joined to letters."""
    if text.isascii() and text.isalnum():
        return text
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def letters(column: int) -> str:
    """A spreadsheet's name for a column counted from 0."""
    return "" if column < 0 else letters(column // 26 - 1) + chr(ord("A") + column % 26)


def column_number(name: str) -> int:
    """The inverse of `letters`."""
    return sum((ord(c) - ord("A") + 1) * 26**i for i, c in enumerate(reversed(name.upper()))) - 1


def _written(number: float) -> str:
    return repr(number).removesuffix(".0")
