"""Turn the workbook on standard input into lines of JSON. Run as a script, by workbooks.py.

The parser lays each sheet out as a full rectangle, and aborts the whole process when that
fails. Here it can do so without taking the server along. Arguments: bytes of memory, and cells.
"""

import contextlib
import datetime
import io
import json
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def _plain(value: object) -> object:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    return value


def main(memory: int, most_cells: int) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core file would hold the data
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    cells = 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.start is None or sheet.end is None:
            continue
        height, width = sheet.end[0] + 1, sheet.end[1] + 1
        cells += height * width
        rows = []
        for row in sheet.iter_rows() if cells <= most_cells else ():
            margin = [""] * (width - len(row))
            rows.append([] if row.count("") == len(row) else [*margin, *map(_plain, row)])
        rows[:0] = [[]] * (height - len(rows) if rows else 0)
        hidden = about.visible != SheetVisibleEnum.Visible
        print(json.dumps([about.name, hidden, height, width, rows]))
        if cells > most_cells:
            return


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
