"""Any source as grids of text."""

import os
from collections.abc import Sequence
from itertools import chain
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from ammi_core._util import limits
from ammi_core._util.errors import AmmiError
from ammi_core.reading.delimited import read_text
from ammi_core.reading.grid import Grid, Upload, check_cells, make_grid
from ammi_core.reading.workbooks import OLE, ZIP, read_workbook

File = str | os.PathLike[str] | Upload
Source = File | pd.DataFrame | Sequence[File]


def read_grids(upload: Upload, encoding: str | None = None) -> list[Grid]:
    """One grid for each sheet that holds anything. The content, not the name, gives the format."""
    limits.UPLOAD.check(len(upload.content) / limits.MEGABYTE, f"{upload.name} has")
    if upload.content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"{\\rtf")):
        raise AmmiError(f"{upload.name} is not a spreadsheet. Save the trial as xlsx or CSV.")
    packed = upload.content.startswith((ZIP, OLE))
    grids = read_workbook(upload) if packed else [read_text(upload, encoding)]
    if not any(grid.codes.size for grid in grids):
        raise AmmiError(f"{upload.name} is empty. Save or export the trial again.")
    return [grid for grid in grids if grid.codes.size]


def as_upload(file: File) -> Upload:
    """A file's name and bytes. Raises `AmmiError` if it is too large or cannot be opened."""
    if isinstance(file, Upload):
        return file
    path = Path(file)
    try:
        limits.UPLOAD.check(path.stat().st_size / limits.MEGABYTE, f"{path.name} has")
        with path.open("rb") as stream:  # a pipe has no size to check beforehand
            return Upload(path.name, stream.read(limits.UPLOAD.value * limits.MEGABYTE + 1))
    except OSError as error:
        raise AmmiError(f"{path} cannot be opened: {error.strerror}. Check its name.") from error


def source_grids(source: Source, encoding: str | None) -> list[Grid]:
    """The grids of every sheet of every file, or the one grid of a DataFrame."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return [_frame_grid(pd.DataFrame(source))]
    files = source if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    if not files or not all(isinstance(file, str | os.PathLike | Upload) for file in files):
        raise AmmiError("Give the trial as a file's path, a list of paths or a pandas DataFrame.")
    uploads = [as_upload(file) for file in files]
    limits.UPLOAD.check(sum(len(u.content) for u in uploads) / limits.MEGABYTE, "The upload has")
    grids: list[Grid] = []
    for upload in uploads:
        grids += read_grids(upload, encoding)
        check_cells(sum(grid.codes.size for grid in grids), "The files have")
    return grids


def _frame_grid(frame: pd.DataFrame) -> Grid:
    if frame.empty:
        raise AmmiError("The DataFrame is empty. Give one that holds the trial.")
    check_cells(frame.size, "The DataFrame has")
    index, depth = frame.index, frame.columns.nlevels
    # An unnamed index of whole numbers only counts the rows, unless nothing else names them.
    counts_rows = index.names == [None] and pd.api.types.is_integer_dtype(index)
    unlabelled = all(map(pd.api.types.is_float_dtype, frame.dtypes))
    levels = range(0 if counts_rows and not unlabelled else index.nlevels)
    columns = [_plain(index.get_level_values(level)) for level in levels]
    columns += [_plain(frame.iloc[:, number]) for number in range(frame.shape[1])]
    corner = _plain(pd.Index(index.names, dtype=object))[: len(levels)]
    headers = [
        (corner if level == depth - 1 else [""] * len(levels))
        + _plain(frame.columns.get_level_values(level))
        for level in range(depth)
    ]
    return make_grid("table", "", chain(headers, zip(*columns, strict=True)))


def _plain(values: "pd.Series[float] | pd.Index[str]") -> list[str | float]:
    def plain(value: object) -> str | float:
        if isinstance(value, bool) or not isinstance(value, Real):
            return str(value)
        return int(value) if isinstance(value, int | np.integer) else float(value)

    return ["" if gone else plain(v) for v, gone in zip(values, pd.isna(values), strict=True)]
