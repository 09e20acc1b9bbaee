"""Turn the workbook on standard input into lines of JSON. Run as a script, by workbooks.py.

The parser lays each sheet out as a full rectangle, and aborts the whole process when that
fails. Here it can do so without taking the server along. Arguments: bytes of memory, cells,
and the text that stands for a formula without a value.
"""

import contextlib
import datetime
import io
import json
import re
import sys
import zipfile
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

# The parser reads errors, and formulas without a value, as empty cells. They are looked up here.
Marks = dict[tuple[int, int], str]  # by row and column, counted from 0
Merged = list[list[int]]  # first row, last row and column

# A cell's attributes, its formula and its value.
_CELL = re.compile(
    rb"<(?:\w+:)?c ([^<>]*[^/<>])>\s*(<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[\w:]+>))?"
    rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
)


def _elements(xml: bytes, name: str) -> list[dict[str, str]]:
    """The attributes of each element of this name, both without their prefixes."""
    found = []

    def opened(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == name:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    parser = expat.ParserCreate()
    parser.StartElementHandler = opened
    parser.Parse(xml, True)
    return found


def _xlsx_marks(archive: zipfile.ZipFile, unsaved: str) -> dict[str, Marks]:
    book = archive.read("xl/workbook.xml")
    links = _elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
    paths = {link["Id"]: link["Target"].removeprefix("/").removeprefix("xl/") for link in links}
    marks: dict[str, Marks] = {}
    zeros: list[tuple[Marks, tuple[int, int]]] = []
    computed = b"fullCalcOnLoad" not in book
    for sheet in _elements(book, "sheet"):
        xml, own = archive.read(f"xl/{paths[sheet['id']]}"), marks.setdefault(sheet["name"], {})
        if not any(sign in xml for sign in (b' t="e"', b"<f>", b"<f ", b":f>")):
            continue
        for attributes, formula, value in map(re.Match.groups, _CELL.finditer(xml)):
            failed = b't="e"' in attributes
            address = (formula or failed) and re.search(rb'\br="([A-Z]{1,3})(\d{1,9})"', attributes)
            if not address:
                continue
            column = sum((letter - 64) * 26**n for n, letter in enumerate(address[1][::-1]))
            at = int(address[2]) - 1, column - 1
            if failed:
                own[at] = (value or b"#N/A").decode(errors="replace")
            elif value == b"0":
                zeros.append((own, at))
            elif value or b't="str"' in attributes or b't="inlineStr"' in attributes:
                computed = True
            else:
                own[at] = unsaved
    # Some libraries write 0 for every formula, and ask the spreadsheet to work them out.
    for own, at in () if computed else zeros:
        own[at] = unsaved
    return marks


def _ods_marks(content: bytes, unsaved: str) -> tuple[dict[str, Marks], dict[str, Merged]]:
    """Also the cells that are merged downwards, which the parser reports only for Excel."""
    marks: dict[str, Marks] = {}
    merged: dict[str, Merged] = {}
    name, row, rows, column = "", 0, 0, 0
    by_script = b"calcext:" not in content  # LibreOffice gives no type to a result of empty text

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal name, row, rows, column
        if tag == "table:table":
            name, row, rows = attributes.get("table:name", ""), 0, 0
        elif tag == "table:table-row":
            row, rows, column = row + rows, int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            if attributes.get("calcext:value-type") == "error":
                marks.setdefault(name, {})[row, column] = "#ERROR!"
            elif (
                by_script
                and "table:formula" in attributes
                and "office:value-type" not in attributes
            ):
                marks.setdefault(name, {})[row, column] = unsaved
            if (span := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                merged.setdefault(name, []).append([row, row + span - 1, column])
            column += int(attributes.get("table:number-columns-repeated", 1))

    if any(sign in content for sign in (b"table:formula=", b"rows-spanned=", b'"error"')):
        parser = expat.ParserCreate()
        parser.StartElementHandler = opened
        parser.Parse(content, True)
    return marks, merged


def _marks(content: bytes, unsaved: str) -> tuple[dict[str, Marks], dict[str, Merged]]:
    with contextlib.suppress(zipfile.BadZipFile, KeyError, ValueError, expat.ExpatError):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if "content.xml" in archive.namelist():
            return _ods_marks(archive.read("content.xml"), unsaved)
        return _xlsx_marks(archive, unsaved), {}
    return {}, {}


def _plain(value: object) -> object:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    return value


def main(memory: int, most_cells: int, unsaved: str) -> None:
    """Print a line for each sheet: name, hidden, height, width, rows and merged ranges."""
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core file would hold the data
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    content = sys.stdin.buffer.read()
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    marks, spans = _marks(content, unsaved)
    cells = 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.start is None or sheet.end is None:
            continue
        own = marks.get(about.name, {})
        last_row, last_column = sheet.end
        height, width = (max(ends) + 1 for ends in zip(sheet.end, *own, strict=True))
        cells += height * width
        rows = []
        for row in sheet.iter_rows() if cells <= most_cells else ():
            margin = [""] * (last_column + 1 - len(row))
            rows.append([] if row.count("") == len(row) else [*margin, *map(_plain, row)])
        rows[:0] = [[]] * (last_row + 1 - len(rows) if rows else 0)
        rows += [[]] * (height - len(rows) if rows else 0)
        for (down, across), text in own.items() if rows else ():
            if len(rows[down]) <= across:
                rows[down] = rows[down] + [""] * (width - len(rows[down]))
            rows[down][across] = text
        merged = spans.get(about.name) or [
            [top, bottom, left]
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()
            if bottom > top
        ]
        hidden = about.visible != SheetVisibleEnum.Visible
        print(json.dumps([about.name, hidden, height, width, rows, merged]))
        if cells > most_cells:
            return


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
