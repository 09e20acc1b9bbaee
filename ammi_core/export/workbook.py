"""An Excel workbook of every table. Names are written as text, so none runs as a formula."""

import io
import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from ammi_core._util.errors import without_flags
from ammi_core._util.progress import Progress, silent, span
from ammi_core.export.document import with_quick_checks
from ammi_core.results import data
from ammi_core.results.answer import short_answer
from ammi_core.results.catalogue import results_of
from ammi_core.results.contents import Contents
from ammi_core.results.description import Column, Finding, ResultTable
from ammi_core.results.methods import methods
from ammi_core.results.notes import notes_of

_HEADER_ROW = 3  # under the title, the caption and an empty row
# A table that a sheet cannot hold goes on in further sheets.
SHEET_ROWS, SHEET_COLUMNS = 1_000_000, 16_000
_WIDEST = 60


def workbook(contents: Contents, progress: Progress = silent) -> bytes:
    """Return the file: a sheet of all the findings, and a sheet for each table."""
    contents, file = with_quick_checks(contents), io.BytesIO()
    analysis, described = contents.analysis, methods(contents)
    answer = [finding.text for finding in short_answer(analysis)]
    blocks = {data.title(analysis): [" · ".join(data.about(analysis)), *answer]}
    blocks["Notes on the data"] = [without_flags(note.text) for note in notes_of(analysis)]
    tables = []
    for section, items in results_of(contents, progress=span(progress, 0, 0.3)).items():
        findings = [item for item in items.values() if isinstance(item, Finding)]
        texts = [text for each in findings for text in (each.text, *each.warnings)]
        blocks[section] = [text for text in texts if text not in answer]
        tables += [item for item in items.values() if isinstance(item, ResultTable)]
    blocks |= {"Methods": list(described.paragraphs), "References": list(described.references)}
    # In memory, because the server must write no trial data to disk.
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        writer = _Writer(book)
        writer.summary(book.add_worksheet("Summary"), blocks)
        for done, table in enumerate(tables):
            progress(0.3 + 0.7 * done / len(tables))
            writer.table(table)
    return file.getvalue()


def _number_format(column: Column) -> str:
    if column.kind == "p":
        return "[<0.0001]0.0E+00;0.0000"
    return "0.000E+00" if column.decimals is None else f"{0:.{column.decimals}f}"


class _Writer:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.formats: dict[tuple[object, ...], Any] = {}

    def style(self, **properties: object) -> Any:
        key = tuple(properties.items())
        if key not in self.formats:
            self.formats[key] = self.book.add_format(properties)
        return self.formats[key]

    def summary(self, sheet: Any, blocks: dict[str, list[str]]) -> None:
        sheet.set_column(0, 0, 120)
        row = 0
        for heading, lines in blocks.items():
            if lines:
                sheet.write_string(row, 0, heading, self.style(bold=True, font_size=13))
                for offset, line in enumerate(lines, start=1):
                    sheet.write_string(row + offset, 0, line, self.style(text_wrap=True))
                row += len(lines) + 2

    def table(self, table: ResultTable) -> None:
        rows, columns = table.frame.shape
        filled = np.zeros((rows, columns), bool) if table.filled is None else table.filled
        for top in range(0, max(rows, 1), SHEET_ROWS):
            for left in range(0, max(columns, 1), SHEET_COLUMNS):
                part = slice(top, top + SHEET_ROWS), slice(left, left + SHEET_COLUMNS)
                self._sheet(table, table.frame.iloc[part], table.columns[part[1]], filled[part])

    def _sheet(
        self, table: ResultTable, frame: pd.DataFrame, columns: Sequence[Column], filled: Any
    ) -> None:
        sheet = self.book.add_worksheet(self._free_name(table.title))
        sheet.write_string(0, 0, table.title, self.style(bold=True, font_size=13))
        sheet.write_string(1, 0, table.marked_explanation)
        named = int(frame.index.name is not None)
        if named:
            self._column(sheet, 0, frame.index.to_series(), "General", np.zeros(len(frame), bool))
        for place, column in enumerate(columns):
            values = frame.iloc[:, place]
            self._column(sheet, named + place, values, _number_format(column), filled[:, place])
        sheet.freeze_panes(_HEADER_ROW + 1, named)

    def _column(
        self, sheet: Any, place: int, column: "pd.Series[Any]", pattern: str, filled: Any
    ) -> None:
        numeric = pd.api.types.is_numeric_dtype(column)
        header = self.style(bold=True, bottom=1, align="right" if numeric else "left")
        sheet.write_string(_HEADER_ROW, place, str(column.name), header)
        plain = self.style(num_format=pattern)
        marked = self.style(num_format=pattern, italic=True, bg_color="#FDE9C9")
        width = max(len(str(column.name)), 10)
        for row, (value, mark) in enumerate(zip(column, filled, strict=True), _HEADER_ROW + 1):
            if isinstance(value, str):
                sheet.write_string(row, place, value, self.style(num_format="@"))
                width = max(width, len(value))
            elif isinstance(value, bool | np.bool_):
                sheet.write_boolean(row, place, value)
            elif isinstance(value, Real) and math.isfinite(value):
                sheet.write_number(row, place, value, marked if mark else plain)
        sheet.set_column(place, place, min(width + 2, _WIDEST))

    def _free_name(self, title: str) -> str:
        name = stem = re.sub(r"[][:*?/\\']", " ", title)[:27].strip()
        taken, number = {sheet.name.lower() for sheet in self.book.worksheets()}, 1
        while name.lower() in taken:
            number += 1
            name = f"{stem} {number}"
        return name
