"""Any source as grids of text."""

import csv
import io

import numpy as np
from python_calamine import CalamineWorkbook

from ammi_core.reading.grid import Grid, Upload


def read_grids(upload: Upload) -> list[Grid]:
    """One grid for each sheet."""
    if upload.content.startswith((b"PK", b"\xd0\xcf")):
        book = CalamineWorkbook.from_filelike(io.BytesIO(upload.content))
        sheets = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    else:
        lines = upload.content.decode("utf-8-sig").splitlines()
        sheets = {"": list(csv.reader(lines, delimiter=max(",;\t", key=lines[0].count)))}
    grids = []
    for name, rows in sheets.items():
        cells = np.full((len(rows), max(map(len, rows))), "", dtype=object)
        for number, row in enumerate(rows):
            cells[number, : len(row)] = [str(c).strip() for c in row]
        grids.append(Grid(upload.name, name, cells))
    return grids
