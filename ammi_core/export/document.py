"""A report's parts in order, with their figures. The HTML and Word files only lay them out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ammi_core._util.errors import without_flags
from ammi_core._util.progress import Progress
from ammi_core.analysis.selection import stability_of
from ammi_core.analysis.validation import cross_validation_obstacles, cross_validation_of
from ammi_core.figures import VIEWS, Chart, LabelMoves
from ammi_core.figures.advice import ranking_chart, series_charts
from ammi_core.figures.cross_validation import error_by_terms
from ammi_core.figures.of_analysis import standard_charts
from ammi_core.figures.qtl_report import scan_charts
from ammi_core.figures.residuals import residual_charts
from ammi_core.figures.stability import stability_chart
from ammi_core.results import data
from ammi_core.results.advice import leaders_table
from ammi_core.results.answer import short_answer
from ammi_core.results.catalogue import REPORT, results_of
from ammi_core.results.contents import Contents
from ammi_core.results.description import Finding, ResultTable
from ammi_core.results.methods import Methods, methods
from ammi_core.results.notes import notes_of

_MOST_BLOCKS = 3
_QUICK_TO_VALIDATE = 3000  # cells


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    findings: tuple[Finding, ...]
    charts: tuple[Chart, ...]
    tables: tuple[ResultTable, ...]


@dataclass(frozen=True, eq=False)
class Document:
    title: str
    about: str
    answer: list[Finding]
    leaders: ResultTable
    warnings: list[str]
    sections: list[Section]
    methods: Methods
    notes: list[str]
    command: str


@dataclass(frozen=True)
class Cell:
    text: str
    number: bool = False
    filled: bool = False
    name: bool = False


def with_quick_checks(contents: Contents) -> Contents:
    """Return the contents with a cross-validation, if they have none and one takes little time."""
    analysis = contents.analysis
    if (
        contents.validation
        or not analysis.has_fit
        or analysis.means.values.size > _QUICK_TO_VALIDATE
    ):
        return contents
    if all(cross_validation_obstacles(analysis).values()):
        return contents
    return replace(contents, validation=cross_validation_of(analysis))


def document(contents: Contents, command: str, moves: LabelMoves, progress: Progress) -> Document:
    """Return all that a report holds. `command` is the one that repeats the analysis."""
    contents = with_quick_checks(contents)
    analysis, charts = contents.analysis, _charts(contents, moves)
    sections = [
        Section(
            title,
            tuple(item for item in items.values() if isinstance(item, Finding)),
            tuple(charts.get(title, ())),
            tuple(item.main for item in items.values() if isinstance(item, ResultTable)),
        )
        for title, items in results_of(contents, REPORT, progress).items()
    ]
    notes = notes_of(analysis)
    return Document(
        data.title(analysis),
        " · ".join(data.about(analysis)),
        short_answer(analysis),
        leaders_table(analysis),
        [without_flags(note.text) for note in notes if note.warning],
        [each for each in sections if each.findings or each.charts or each.tables],
        methods(contents),
        [without_flags(note.text) for note in notes if not note.warning],
        command,
    )


def _charts(contents: Contents, moves: LabelMoves) -> dict[str, Iterable[Chart]]:
    analysis, validation = contents.analysis, contents.validation
    charts: dict[str, Iterable[Chart]] = {
        "What to grow where": [ranking_chart(analysis)],
        "Locations and years": map(moves.applied_to, series_charts(analysis)),
        "QTL": scan_charts(contents.scans) if contents.scans else [],
        "The data": (residuals := residual_charts(analysis)),
    }
    if not analysis.has_fit:
        return charts
    biplots = standard_charts(analysis, contents.bootstrap, moves=moves)
    heat_map, scree = biplots.pop("heat-map"), biplots.pop("scree")
    terms = [scree] * bool(analysis.fit.axes)
    if validation:
        terms.append(
            error_by_terms(validation.result, analysis.trait_label, validation.method.label)
        )
    return charts | {
        "The pattern": [
            replace(chart, caption=f"{' '.join(VIEWS[view].reading)}\n{chart.caption}")
            for view, chart in biplots.items()
        ],
        "How many terms": terms,
        "Stability": [stability_chart(analysis, stability_of(analysis))],
        "The data": [heat_map, *residuals],
    }


def blocks(table: ResultTable, across: int) -> Iterator[list[list[Cell]]]:
    """Yield the table as rows of cells, header first, in blocks of at most `across` columns."""
    named = table.frame.index.name is not None
    part = replace(table, frame=table.frame.iloc[: table.report_rows, : across * _MOST_BLOCKS])
    columns = []
    for place, (column, texts) in enumerate(part.texts(), -named):
        number = column.kind != "text"
        marks = table.filled[:, place] if table.filled is not None and place >= 0 else None
        cells = [
            Cell(text, number, marks is not None and bool(marks[row]), place < 0)
            for row, text in enumerate(texts)
        ]
        columns.append([Cell(column.name, number), *cells])
    names, rest = columns[:named], columns[named:]
    step = -(-len(rest) // -(-len(rest) // across))  # blocks of even width
    for start in range(0, len(rest), step):
        yield list(map(list, zip(*names, *rest[start : start + step], strict=True)))


def caption(table: ResultTable, across: int) -> str:
    """Return the table's explanation, and what `blocks` leaves out of it."""
    sizes = zip(
        ("rows", "columns"),
        table.frame.shape,
        (table.report_rows, across * _MOST_BLOCKS),
        strict=True,
    )
    cuts = [f"{most} of {count:,} {noun}" for noun, count, most in sizes if count > most]
    shortened = f" The first {' and '.join(cuts)} are shown; the workbook has all." * bool(cuts)
    return table.marked_explanation + shortened
