"""One HTML file that opens offline, makes no request and prints well."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ammi_core._util.errors import without_flags
from ammi_core._util.progress import Progress, silent, span
from ammi_core.analysis.fit_choice import notes_with_advice
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import (
    Overview,
    advice,
    certainty_sentence,
    stability_of,
    stability_sentence,
)
from ammi_core.export.methods_text import methods, software
from ammi_core.export.numbers import column_decimals
from ammi_core.export.parts import P_VALUE, Section, TitledTable
from ammi_core.export.tables import tables
from ammi_core.figures import Chart, to_file
from ammi_core.figures.biplots.views import VIEWS
from ammi_core.figures.of_analysis import standard_charts
from ammi_core.figures.selection import chances_chart, gains_chart, stability_chart
from ammi_core.results import findings
from ammi_core.selection.bootstrap import Bootstrap
from ammi_core.terms.recommendation import disagreements

# The report is for reading: the workbook holds every table whole.
MOST_ROWS = 60
_COLUMNS_ACROSS, _MOST_BLOCKS = 10, 3


def report(
    analysis: Analysis,
    bootstrap: Bootstrap | None = None,
    overview: Overview | None = None,
    extras: Sequence[Section] = (),
    command: str = "",
    progress: Progress = silent,
) -> str:
    decision, *consequences = advice(analysis)
    evidence = [findings.terms_sentence(analysis), findings.share_sentence(analysis)]
    evidence += filter(None, [findings.signal_sentence(analysis)])
    if bootstrap:
        consequences.append(certainty_sentence(analysis, bootstrap))
    notes = notes_with_advice(analysis)
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sections = _sections(analysis, bootstrap, overview, extras, span(progress, 0, 0.3))
    charts, drawn = sum(len(section.charts) for section in sections), itertools.count()

    def drawing(chart: Chart) -> Markup:
        progress(0.3 + 0.7 * next(drawn) / charts)
        return _svg(chart)

    templates.filters |= {"svg": drawing, "blocks": _blocks, "shortened": _shortened}
    return templates.get_template("report.html").render(
        title=f"{analysis.trial.name}: {analysis.means.trait}",
        about=[
            analysis.model_name,
            findings.trial_size(analysis),
            f"{'lower' if analysis.lower_is_better else 'higher'} is better",
        ],
        decision=decision,
        summary=filter(None, [" ".join(consequences), " ".join(evidence)]),
        warnings=[without_flags(note.text) for note in notes if note.warning],
        notes=[without_flags(note.text) for note in notes if not note.warning],
        sections=sections,
        methods=methods(analysis, bootstrap, extras),
        command=command,
        software=software(),
    )


def _sections(
    analysis: Analysis,
    bootstrap: Bootstrap | None,
    overview: Overview | None,
    extras: Sequence[Section],
    progress: Progress,
) -> list[Section]:
    made = tables(analysis, bootstrap, overview, progress)
    biplots = standard_charts(analysis, bootstrap)
    heat_map, scree = biplots.pop("heat-map"), biplots.pop("scree")
    choice, decisions = analysis.selection, []
    if choice.gain:
        decisions.append(gains_chart(analysis))
    if bootstrap and not choice.undecided:
        decisions.append(chances_chart(analysis, bootstrap))

    def section(
        title: str, charts: Iterable[Chart], keys: str, said: Iterable[str] = ()
    ) -> Section:
        chosen = (made[key] for key in keys.split() if key in made)
        return Section(title, tuple(said), tuple(charts), tuple(chosen))

    stability = stability_chart(analysis, stability_of(analysis))
    differences = disagreements(analysis.tests, analysis.settings.alpha)
    sections = [
        section("What to grow where", decisions, "winners mega_environments wins ranges"),
        section("The pattern", itertools.starmap(_explained, biplots.items()), ""),
        section("Stability", [stability], "stability indices", [stability_sentence(analysis)]),
        section("All traits", [], "traits trait_ranks"),
        section("How much is real", [scree] * bool(analysis.fit.axes), "anova tests", differences),
        *extras,
        section("The data", [heat_map], "environments means filled suspect"),
        section("The scores", [], "genotype_scores environment_scores"),
    ]
    return [each for each in sections if each.findings or each.charts or each.tables]


def _explained(view: str, chart: Chart) -> Chart:
    return replace(chart, caption=f"{' '.join(VIEWS[view].reading)}\n{chart.caption}")


def _svg(chart: Chart) -> Markup:
    """Matplotlib has escaped the names in it."""
    file = to_file(chart, "svg").decode()
    drawing = file[file.index("<svg") :]
    return Markup(re.sub(r"<metadata>.*?</metadata>", "", drawing, count=1, flags=re.DOTALL))


@dataclass(frozen=True)
class _Cell:
    text: str
    kind: str

    @property
    def classes(self) -> str:
        """Only a long word, such as a pedigree, may be broken to make a table fit the page."""
        return self.kind + " long" * any(len(word) > 12 for word in self.text.split())


def _blocks(table: TitledTable) -> list[list[list[_Cell]]]:
    """The table as rows of cells, its header first, cut into blocks that fit across a page."""
    frame = table.frame.iloc[:MOST_ROWS, : _COLUMNS_ACROSS * _MOST_BLOCKS]
    columns = []
    for place, decimals in enumerate(column_decimals(frame, table.matrix)):
        column = frame.iloc[:, place]
        kind = "number" if pd.api.types.is_numeric_dtype(column) else "text"
        p_values = column.name == P_VALUE and not table.matrix
        cells = [_Cell(str(column.name), kind)]
        for row, value in enumerate(column):
            filled = table.filled is not None and table.filled[row, place]
            cells.append(_Cell(_text(value, decimals, p_values), kind + " filled" * int(filled)))
        columns.append(cells)
    names = [[_Cell(str(name), "name") for name in [frame.index.name, *frame.index]]]
    lead = names if frame.index.name is not None else []
    across = math.ceil(len(columns) / math.ceil(len(columns) / _COLUMNS_ACROSS))
    return [
        list(map(list, zip(*lead, *columns[start : start + across], strict=True)))
        for start in range(0, len(columns), across)
    ]


def _text(value: Any, decimals: int | None, p_value: bool) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, str | bool):
        return str(value)
    if p_value:
        return findings.p_text(value)
    return format(value, ".3e" if decimals is None else f"z,.{decimals}f").replace("-", "−")


def _shortened(table: TitledTable) -> str:
    rows, columns = table.frame.shape
    cuts = [
        f"{most} of {count:,} {noun}"
        for noun, count, most in [
            ("rows", rows, MOST_ROWS),
            ("columns", columns, _COLUMNS_ACROSS * _MOST_BLOCKS),
        ]
        if count > most
    ]
    return f"The first {' and '.join(cuts)} are shown; the workbook has all." if cuts else ""
