"""Excel and OpenDocument workbooks, measured before they are opened."""

import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from xml.parsers import expat

import numpy as np

from ammi_core._util import limits
from ammi_core._util.errors import AmmiError, LimitError
from ammi_core.reading.grid import (
    STRAY_CELL,
    Grid,
    Upload,
    check_cells,
    check_extent,
    column_number,
    make_grid,
    tidy,
)
from ammi_core.reading.numerals import UNSAVED

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_CELL_BYTES = 32  # what the parser spends on each cell of a sheet's rectangle, empty or not
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*><(?:v>|is>|f)')
_EMPTY_CELLS = 8_000_000  # a workbook may span this many, and one more for each of its bytes
_SECONDS = 120
_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    EOFError,
    LookupError,
    OverflowError,
    RuntimeError,
    ValueError,
)


def read_workbook(upload: Upload) -> list[Grid]:
    """A grid for each sheet. An error stands as its text, a formula without value as `UNSAVED`."""
    size = _unpacked_size(upload) if upload.content.startswith(ZIP) else len(upload.content)
    most_cells = limits.SHEET_CELLS.value
    likely_cells = min(most_cells, _EMPTY_CELLS + size)
    memory = 100 * limits.MEGABYTE + 16 * size + _CELL_BYTES * likely_cells
    worker = Path(__file__).with_name("workbook_worker.py")
    command = [sys.executable, "-P", "-B", str(worker), str(memory), str(most_cells), UNSAVED]
    try:
        done = subprocess.run(command, input=upload.content, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise _damaged(upload) from None
    if done.returncode:
        if wanted := re.search(rb"allocation of (\d+) bytes", done.stderr):
            cells = int(wanted[1]) // _CELL_BYTES
            check_cells(cells, f"{upload.name} stretches over about")
            if cells > _EMPTY_CELLS / 2:
                raise LimitError(
                    f"{upload.name} stretches over about {cells:,} cells, most of them empty: "
                    f"the limit is {likely_cells:,} for a workbook of its size, and "
                    f"{most_cells:,} for any (AMMI_MAX_SHEET_CELLS). {STRAY_CELL}"
                )
        raise _damaged(upload)

    grids, cells = [], 0
    for line in done.stdout.splitlines():
        name, hidden, height, width, rows, merged = json.loads(line)
        check_extent(upload.name, height, width)
        cells += height * width
        check_cells(cells, f"The sheets of {upload.name} have")
        ranges = np.array(merged, dtype=np.int64).reshape(-1, 3)
        grids.append(
            replace(make_grid(upload.name, tidy(name), rows), hidden=hidden, merged=ranges)
        )
    return grids


def _unpacked_size(upload: Upload) -> int:
    """Unpack in pieces that are not kept: the sizes that an archive declares may be wrong."""
    what, size = f"{upload.name} unpacks to", 0
    try:
        with zipfile.ZipFile(io.BytesIO(upload.content)) as archive:
            members = archive.infolist()
            limits.UNPACKED.check(sum(m.file_size for m in members) / limits.MEGABYTE, what)
            for member in members:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise _damaged(upload)
                member.file_size = sys.maxsize
                measure = _ods_ruler if member.filename == "content.xml" else _xlsx_ruler
                check = measure(upload.name)
                with archive.open(member) as stream:
                    while piece := stream.read(4 * limits.MEGABYTE):
                        size += len(piece)
                        limits.UNPACKED.check(size / limits.MEGABYTE, f"{what} at least")
                        check(piece)
    except _FAULTS:
        raise _damaged(upload) from None
    return size


def _xlsx_ruler(file: str) -> Callable[[bytes], object]:
    """Takes a sheet's XML piece by piece, and refuses it once it reaches too far."""
    height = width = 0

    def check(piece: bytes) -> None:
        nonlocal height, width
        if cells := _FILLED_CELL.findall(piece):
            columns = {column.decode() for column, _ in cells}
            width = max(width, max(map(column_number, columns)) + 1)
            height = max(height, int(cells[-1][1]))
            check_extent(file, height, width)

    return check


def _ods_ruler(file: str) -> Callable[[bytes], object]:
    """The same for OpenDocument, which gives no addresses but repeats rows and cells."""
    row = column = width = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width
        if tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                width = max(width, column)
                if row * width > most:
                    check_extent(file, row, width)
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag == "table:table":
            row = width = 0

    most, parser = limits.SHEET_CELLS.value, expat.ParserCreate()
    parser.StartElementHandler = opened
    return parser.Parse


def _damaged(upload: Upload) -> AmmiError:
    return AmmiError(
        f"{upload.name} cannot be opened as a workbook: it is damaged, has a password, or is "
        "another kind of file. Open it in a spreadsheet and save it again as xlsx or CSV."
    )
