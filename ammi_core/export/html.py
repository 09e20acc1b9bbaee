"""The report as one HTML file that opens offline, makes no request and prints well."""

import itertools
import re
from functools import partial
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ammi_core._util.progress import Progress, silent, span
from ammi_core.export.document import Cell, blocks, caption, document
from ammi_core.figures import Chart, LabelMoves, to_file
from ammi_core.figures.biplots.label_moves import NO_MOVES
from ammi_core.results.contents import Contents
from ammi_core.results.description import ResultTable
from ammi_core.results.methods import SOFTWARE

_ACROSS = 10


def html_report(
    contents: Contents, command: str = "", progress: Progress = silent, moves: LabelMoves = NO_MOVES
) -> str:
    """Return the report's text."""
    report = document(contents, command, moves, span(progress, 0, 0.3))
    charts, drawn = sum(len(section.charts) for section in report.sections), itertools.count()

    def drawing(chart: Chart) -> Markup:
        progress(0.3 + 0.7 * next(drawn) / charts)
        return _svg(chart)

    templates = _templates()
    templates.filters["svg"] = drawing
    return templates.get_template("report.html").render(report=report, software=SOFTWARE)


def html_table(table: ResultTable, across: int = _ACROSS) -> str:
    """Return a table's cells as HTML, with the user's names escaped."""
    return _templates().get_template("table.html").render(blocks=blocks(table, across))


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "blocks": partial(blocks, across=_ACROSS),
        "caption": partial(caption, across=_ACROSS),
        "classes": _classes,
    }
    return templates


def _svg(chart: Chart) -> Markup:
    """Matplotlib has escaped the names in it."""
    file = to_file(chart, "svg").decode()
    drawing = file[file.index("<svg") :]
    return Markup(re.sub(r"<metadata>.*?</metadata>", "", drawing, count=1, flags=re.DOTALL))


def _classes(cell: Cell) -> str:
    """Only a long word, such as a pedigree, may be broken to make a table fit the page."""
    kind = "name" if cell.name else "number" if cell.number else "text"
    long = any(len(word) > 12 for word in cell.text.split())
    return kind + " filled" * cell.filled + " long" * long
