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
from ammi_core.analysis.fit_choice import notes_with_advice
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import Overview, advice
from ammi_core.export.methods_text import methods
from ammi_core.export.numbers import column_decimals
from ammi_core.export.parts import P_VALUE, Section, TitledTable
from ammi_core.export.tables import tables
from ammi_core.results import findings
from ammi_core.selection.bootstrap import Bootstrap

_HEADER_ROW = 3  # under the title, the caption and an empty row
# A table that a sheet cannot hold goes on in further sheets.
SHEET_ROWS, SHEET_COLUMNS = 1_000_000, 16_000
_WIDEST = 60


def workbook(
    analysis: Analysis,
    bootstrap: Bootstrap | None = None,
    overview: Overview | None = None,
    extras: Sequence[Section] = (),
    progress: Progress = silent,
) -> bytes:
    file = io.BytesIO()
    # In memory, because the server must write no trial data to disk.
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        writer = _Writer(book)
        summary = book.add_worksheet("Summary")
        every = [*tables(analysis, bootstrap, overview, span(progress, 0, 0.3)).values()]
        every += [table for section in extras for table in (*section.tables, *section.appendix)]
        for done, table in enumerate(every):
            progress(0.3 + 0.7 * done / len(every))
            writer.table(table)
        described = methods(analysis, bootstrap, extras)
        blocks = {
            f"{analysis.trial.name}: {analysis.means.trait}": [
                f"{analysis.model_name}, {findings.trial_size(analysis)}",
                findings.terms_sentence(analysis),
                findings.share_sentence(analysis),
                *advice(analysis),
                *(sentence for section in extras for sentence in section.findings),
            ],
            "Notes on the data": [
                *(without_flags(note.text) for note in notes_with_advice(analysis)),
                *(warning for section in extras for warning in section.warnings),
            ],
            "Methods": list(described.paragraphs),
            "References": list(described.references),
        }
        writer.summary(summary, blocks)
    return file.getvalue()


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

    def table(self, table: TitledTable) -> None:
        rows, columns = table.frame.shape
        filled = np.zeros((rows, columns), bool) if table.filled is None else table.filled
        for top in range(0, max(rows, 1), SHEET_ROWS):
            for left in range(0, max(columns, 1), SHEET_COLUMNS):
                part = slice(top, top + SHEET_ROWS), slice(left, left + SHEET_COLUMNS)
                self._sheet(table, table.frame.iloc[part], filled[part])

    def _sheet(self, table: TitledTable, frame: pd.DataFrame, filled: Any) -> None:
        sheet = self.book.add_worksheet(self._free_name(table.title))
        sheet.write_string(0, 0, table.title, self.style(bold=True, font_size=13))
        sheet.write_string(1, 0, table.marked_caption)
        named = int(frame.index.name is not None)
        if named:
            self._column(sheet, 0, frame.index.to_series(), "General", np.zeros(len(frame), bool))
        for place, decimals in enumerate(column_decimals(frame, table.matrix)):
            column = frame.iloc[:, place]
            pattern = "0.000E+00" if decimals is None else f"{0:.{decimals}f}"
            if column.name == P_VALUE and not table.matrix:
                pattern = "[<0.0001]0.0E+00;0.0000"
            self._column(sheet, named + place, column, pattern, filled[:, place])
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
            elif isinstance(value, bool):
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
