"""The report as a Word file, with real headings and tables that can be edited."""

import io
import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor

from ammi_core._util.progress import Progress, silent, span
from ammi_core.export.document import Cell, Document, blocks, caption, document
from ammi_core.figures import Chart, LabelMoves, to_file
from ammi_core.figures.biplots.label_moves import NO_MOVES
from ammi_core.results.contents import Contents
from ammi_core.results.description import ResultTable
from ammi_core.results.methods import SOFTWARE

_TEXT_WIDTH, _TALLEST_FIGURE = 174, 215  # millimetres, on A4
_MOST_ACROSS = 12
# What fits on the first page beside the answer.
_SUMMARY_ROWS, _SUMMARY_WARNINGS = 8, 3
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def word_report(
    contents: Contents, command: str = "", progress: Progress = silent, moves: LabelMoves = NO_MOVES
) -> bytes:
    """Return the .docx file. Its first page is a summary that can stand alone."""
    report, writer = document(contents, command, moves, span(progress, 0, 0.2)), _Writer()
    _summary(writer, report)
    for done, section in enumerate(report.sections):
        progress(0.2 + 0.8 * done / len(report.sections))
        writer.heading(section.title, 1, new_page=not done)
        for finding in section.findings:
            writer.paragraphs([finding.text])
            writer.paragraphs(finding.warnings, "List Bullet")
        for chart in section.charts:
            writer.figure(chart)
        for table in section.tables:
            writer.table(table)
    writer.heading("Methods", 1)
    writer.paragraphs(report.methods.paragraphs)
    for title, texts, style in (
        ("More warnings", report.warnings[_SUMMARY_WARNINGS:], "List Bullet"),
        ("Notes on the data", report.notes, "List Bullet"),
        ("To repeat this analysis", [report.command] * bool(report.command), "macro"),
    ):
        if texts:
            writer.heading(title, 2)
            writer.paragraphs(texts, style)
    writer.heading("References", 1)
    writer.paragraphs(report.methods.references)
    return writer.content(report.title)


def _summary(writer: "_Writer", report: Document) -> None:
    writer.paragraphs([report.title], "Title")
    writer.paragraphs([report.about], "Subtitle")
    writer.heading("Summary", 1)
    answer, *others = report.answer
    writer.file.add_paragraph().add_run(_clean(answer.sentences[0])).bold = True
    writer.paragraphs([" ".join(answer.sentences[1:]), *(other.text for other in others)])
    leaders = report.leaders.frame.head(_SUMMARY_ROWS)
    writer.table(replace(report.leaders, frame=leaders))
    if report.warnings:
        writer.heading("Warnings", 2)
        more = len(report.warnings) - _SUMMARY_WARNINGS
        rest = [f"{more} more are listed under Methods."] * (more > 0)
        writer.paragraphs([*report.warnings[:_SUMMARY_WARNINGS], *rest], "List Bullet")


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


class _Writer:
    def __init__(self) -> None:
        self.file = docx.Document()
        page, styles = self.file.sections[0], self.file.styles
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(18)
        styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
        styles["Normal"].paragraph_format.space_after = Pt(6)
        styles["Normal"].paragraph_format.line_spacing = 1.05
        styles["Title"].font.size, styles["Subtitle"].font.size = Pt(20), Pt(10)
        styles["Caption"].font.bold, styles["Caption"].font.color.rgb = False, RGBColor(85, 91, 99)
        styles["Caption"].paragraph_format.space_after = Pt(4)
        table_style = styles["Table Grid"].element
        for side in table_style.xpath(".//w:tblCellMar/w:left | .//w:tblCellMar/w:right"):
            side.set(qn("w:w"), "60")  # twentieths of a point
        for border in table_style.xpath(".//w:tblBorders/*"):
            border.set(qn("w:color"), "BFC5CC")
        self.cell_styles = {}
        for number in (False, True):
            style = styles.add_style(
                "Table Number" if number else "Table Text", styles["Normal"].type
            )
            style.base_style, style.font.size = styles["Normal"], Pt(8)
            style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
            style.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT if number else None
            self.cell_styles[number] = style.style_id
        footer = page.footer.paragraphs[0]
        footer.text = f"Made with {SOFTWARE}. Page "
        footer._p.append(_element("w:fldSimple", instr="PAGE"))

    def heading(self, text: str, level: int, new_page: bool = False) -> None:
        self.file.add_heading(_clean(text), level).paragraph_format.page_break_before = new_page

    def paragraphs(self, texts: Iterable[str], style: str | None = None) -> None:
        for text in filter(None, texts):
            self.file.add_paragraph(_clean(text), style)

    def figure(self, chart: Chart) -> None:
        picture = self.file.add_picture(io.BytesIO(to_file(chart, "png")), width=Mm(_TEXT_WIDTH))
        if (shrink := Mm(_TALLEST_FIGURE) / picture.height) < 1:
            picture.width, picture.height = Mm(_TEXT_WIDTH * shrink), Mm(_TALLEST_FIGURE)
        picture._inline.docPr.set("descr", _clean(f"{chart.title}. {chart.caption}"))
        self.file.paragraphs[-1].paragraph_format.keep_with_next = bool(chart.finding)
        self.paragraphs([chart.finding], "Caption")

    def table(self, table: ResultTable) -> None:
        self.heading(table.title, 2)
        across = _across(table)
        if text := caption(table, across):
            self.file.add_paragraph(_clean(text), "Caption").paragraph_format.keep_with_next = True
        for rows in blocks(table, across):
            self._grid(rows)
            self.file.add_paragraph().paragraph_format.space_after = Pt(0)

    def _grid(self, rows: list[list[Cell]]) -> None:
        grid = self.file.add_table(len(rows), len(rows[0]), "Table Grid")
        grid.autofit, widths = False, _widths(rows)
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = width
        for number, (row, cells) in enumerate(zip(grid.rows, rows, strict=True)):
            properties = row._tr.get_or_add_trPr()
            properties.append(_element("w:cantSplit"))
            if not number:
                properties.append(_element("w:tblHeader"))  # repeated on each page
            for place, cell, width in zip(row.cells, cells, widths, strict=True):
                paragraph, place.width = place.paragraphs[0], width
                # By its id: python-docx searches all styles for each one that is set by name.
                paragraph._p.style = self.cell_styles[cell.number]
                run = paragraph.add_run(_clean(cell.text))
                if not number or (len(rows) < 26 and number < len(rows) - 1):
                    paragraph.paragraph_format.keep_with_next = True
                if not number or cell.filled:
                    run.bold, run.italic = not number, cell.filled
                    fill = "FDE9C9" if cell.filled else "EEF2F6"
                    place._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill=fill))

    def content(self, title: str) -> bytes:
        about, file = self.file.core_properties, io.BytesIO()
        about.title, about.author, about.comments = _clean(title)[:250], "", ""
        about.last_modified_by, about.created = SOFTWARE, datetime.now(UTC)
        about.modified = about.created
        self.file.save(file)
        return file.getvalue()


def _millimetres(text: str) -> float:
    """A cell's width for this text in bold Arial of 8 points, with its margins."""
    letters = (2.9 if ord(c) > 0x2E7F else 2.2 if c.isupper() or c in "mw%" else 1.62 for c in text)
    return 2.8 + sum(letters)


def _column_widths(rows: list[list[Cell]]) -> tuple[list[float], list[float]]:
    """Each column's width for its longest word, and for its longest cell."""
    columns = [[cell.text for cell in column] for column in zip(*rows, strict=True)]
    words = (" ".join(column).split() or [""] for column in columns)
    least = [min(max(map(_millimetres, column)), 45) for column in words]
    return least, [max(map(_millimetres, column)) for column in columns]


def _across(table: ResultTable) -> int:
    """The most columns side by side that break no word."""
    for across in range(_MOST_ACROSS, 3, -1):
        if all(sum(_column_widths(rows)[0]) <= _TEXT_WIDTH for rows in blocks(table, across)):
            return across
    return 3


def _widths(rows: list[list[Cell]]) -> list[Mm]:
    """Each column gets its longest word, and then a share of the room that is left."""
    least, most = _column_widths(rows)
    shrink = min(_TEXT_WIDTH / sum(least), 1)
    share = min(max(_TEXT_WIDTH - sum(least), 0) / (sum(most) - sum(least) or 1), 1)
    return [Mm(shrink * low + share * (high - low)) for low, high in zip(least, most, strict=True)]
