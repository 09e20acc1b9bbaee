"""An analysis for reading in a terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Table

from ammi_core._util.errors import Note
from ammi_core.analysis.fit_choice import notes_with_advice
from ammi_core.analysis.pipeline import Analysis
from ammi_core.cli.terminal import printable, text_console
from ammi_core.results import findings
from ammi_core.results.findings import p_text
from ammi_core.terms.catalogue import TERM_TESTS
from ammi_core.terms.inputs import TermResult


def print_summary(analysis: Analysis) -> None:
    console = text_console()
    heading = f"{analysis.trial.name}: {analysis.means.trait}, {analysis.model_name}"
    console.print(printable(heading), style="bold")
    console.print(findings.trial_size(analysis), end="\n\n")
    for sentence in filter(
        None, [*findings.short_answer(analysis), findings.signal_sentence(analysis)]
    ):
        console.print(printable(sentence), soft_wrap=True)
    for table in filter(None, [_tests(analysis), _anova(analysis), _winners(analysis)]):
        console.print()
        console.print(table)
    print_notes(notes_with_advice(analysis))


def print_notes(notes: Iterable[Note]) -> None:
    console = text_console()
    for note in notes:
        kind = "Warning" if note.warning else "Note"
        console.print(printable(f"{kind}: {note.text}"), soft_wrap=True)


def text_table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], names: int = 1
) -> Table:
    """The first `names` columns are text, and the rest numbers."""
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    for index, header in enumerate(headers):
        table.add_column(header, justify="left" if index < names else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    return table


def _tests(analysis: Analysis) -> Table | None:
    rows = [
        [TERM_TESTS[key].label, str(row.term), _figure(row.statistic), *_uncertainty(row)]
        for key, results in analysis.tests.items()
        for row in results
    ]
    headers = ["Test", "Term", "Statistic", "p", "95% limits of p", "Samples"]
    return text_table("Term tests", headers, rows) if rows else None


def _uncertainty(row: TermResult) -> list[str]:
    low, high = row.interval()
    limits = [f"{low:.4f} to {max(high, 1e-4):.4f}", f"{row.samples:,}"]
    return [p_text(row.p_value), *(limits if row.samples else ["", ""])]


def _anova(analysis: Analysis) -> Table:
    rows = [
        [row.source, f"{row.df:,.0f}", *map(_figure, (row.ss, row.ms, row.f)), p_text(row.p_value)]
        for row in analysis.anova
    ]
    return text_table("Analysis of variance", ["Source", "df", "SS", "MS", "F", "p"], rows)


def _winners(analysis: Analysis) -> Table | None:
    if analysis.selection.undecided:
        return None
    cells = analysis.ranking[0], range(len(analysis.winners))
    headers = ["Environment", "Genotype", "Predicted"]
    columns = [[*analysis.winners], [*analysis.winners.values()]]
    columns.append([*map(_figure, analysis.fit.fitted[cells])])
    if not (observed := analysis.means.observed[cells]).all():
        headers.append("Tested here")
        columns.append(["yes" if seen else "no" for seen in observed])
    return text_table("Winners", headers, zip(*columns, strict=True), names=2)


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
