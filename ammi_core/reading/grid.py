"""A file's bytes, and a sheet as a rectangle of text."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells` is a 2-D array of trimmed text, "" where empty; cells[0, 0] is cell A1."""

    file: str
    sheet: str  # "" for a text file
    cells: NDArray[np.object_]
