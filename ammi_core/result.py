"""What `analyze` returns. Every name here without an underscore is public."""

import html
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Literal, TypeVar, overload

import pandas as pd

from ammi_core._util.batches import one_blas_thread
from ammi_core._util.errors import AmmiError
from ammi_core._util.files import write_file
from ammi_core._util.methods import choose
from ammi_core.analysis.options import options_used
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.validation import cross_validation_of, imputation_comparison_of
from ammi_core.export import saved
from ammi_core.export.json import as_json, series_json
from ammi_core.reading import Source
from ammi_core.reading.cross import is_cross
from ammi_core.result_advice import AdviceResult, SeriesResult
from ammi_core.result_qtl import MarkerSource, QtlResult, scan_opened
from ammi_core.results import data
from ammi_core.results.advice import leaders_table
from ammi_core.results.answer import short_answer
from ammi_core.results.catalogue import RESULTS, tables_of
from ammi_core.results.contents import Contents
from ammi_core.results.description import ResultTable
from ammi_core.results.notes import notes_of

FilePath = str | os.PathLike[str]
Target = FilePath | IO[bytes]
Content = TypeVar("Content", str, bytes)

_LONGEST_SUMMARY = 1900


class Result:
    """One trait of one trial, analysed. A table is empty where there is nothing to report."""

    def __init__(self, opened: saved.Saved, analysis: Analysis, source: Source) -> None:
        self._cross = source if is_cross(opened.trial) else None  # it holds the markers too
        self._opened = replace(opened, settings=analysis.settings)
        self._contents = Contents(analysis)

    @property
    def _analysis(self) -> Analysis:
        return self._contents.analysis

    @one_blas_thread()
    def _frame(self, key: str) -> pd.DataFrame:
        tables = [
            item for item in RESULTS[key].items(self._contents) if isinstance(item, ResultTable)
        ]
        return tables[0].frame.copy() if tables else pd.DataFrame()

    @property
    def means(self) -> pd.DataFrame:
        """The observed cell means, genotypes × environments. An empty cell is NaN."""
        return self._frame("means")

    @property
    def completed(self) -> pd.DataFrame:
        """The means with their empty cells filled."""
        return self.means if self._analysis.means.observed.all() else self._frame("completed")

    @property
    def fitted(self) -> pd.DataFrame:
        """The values of the fitted model, genotypes × environments."""
        return self._frame("fitted")

    @property
    def residuals(self) -> pd.DataFrame:
        """The observed means minus the fitted values."""
        return self._frame("residuals")

    @property
    def anova(self) -> pd.DataFrame:
        """The analysis of variance, a row for each source."""
        return self._frame("anova")

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each test and term, with the Monte Carlo limits of its p-value."""
        return self._frame("tests")

    @property
    def axes(self) -> pd.DataFrame:
        """Each axis's singular value and share, and whether it is kept."""
        return self._frame("axes")

    @property
    def genotype_scores(self) -> pd.DataFrame:
        """√d·u, genotypes × axes."""
        return self._frame("genotype_scores")

    @property
    def environment_scores(self) -> pd.DataFrame:
        """√d·v, environments × axes."""
        return self._frame("environment_scores")

    @property
    def stability(self) -> pd.DataFrame:
        """The stability indices, a row for each genotype, the best mean first."""
        return self._frame("stability")

    @property
    def outliers(self) -> pd.DataFrame:
        """The cells that are far from what the rest of the table predicts."""
        return self._frame("outliers")

    @property
    @one_blas_thread()
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the workbook, by its key."""
        return {key: table.frame.copy() for key, table in tables_of(self._contents).items()}

    @property
    def terms(self) -> int:
        """The number of multiplicative terms that the model keeps."""
        return self._analysis.terms

    @property
    def confirmed_terms(self) -> int | None:
        """How many leading axes the sign-flip test confirms; None where it was not run."""
        return self._analysis.confirmed_terms

    @property
    def advice(self) -> AdviceResult:
        """What to grow where."""
        return AdviceResult(self._analysis)

    @property
    @one_blas_thread()
    def series(self) -> SeriesResult | None:
        """What several years show; None for one season."""
        parts = series_json(self._analysis.advice)
        return None if parts is None else SeriesResult(**parts)

    @property
    def winners(self) -> dict[str, str]:
        """Environment → the genotype with the best fitted value in these trials."""
        return self._analysis.winners

    @property
    @one_blas_thread()
    def notes(self) -> list[str]:
        """The warnings, the gravest first, and then the other notes."""
        return [note.text for note in notes_of(self._analysis)]

    @property
    def settings(self) -> Mapping[str, Any]:
        """Every option, as `analyze` takes it. One that was left to detection is None."""
        return options_used(self._analysis.settings, self._opened.reading)

    def summary(self) -> str:
        """Return the answer in words, with the warnings."""
        return "\n\n".join(self._paragraphs())

    def _paragraphs(self) -> Iterator[str]:
        analysis = self._analysis
        yield f"{data.title(analysis)}\n{' · '.join(data.about(analysis))}"
        with one_blas_thread():
            answer, notes = short_answer(analysis), notes_of(analysis)
        yield from (finding.text for finding in answer)
        yield from (f"Warning: {note.text}" for note in notes if note.warning)

    def __repr__(self) -> str:
        text = self.summary()
        if len(text) > _LONGEST_SUMMARY:
            text = text[:_LONGEST_SUMMARY].rsplit(" ", 1)[0] + " … (summary() has the rest)"
        return text

    def _repr_html_(self) -> str:
        from ammi_core.export.html import html_table

        heading, *rest = map(html.escape, self._paragraphs())
        words = "<p><b>{}</b><br>{}</p>".format(*heading.rsplit("\n", 1))
        words += "".join(f"<p>{paragraph}</p>" for paragraph in rest)
        table = leaders_table(self._analysis)
        table = replace(table, frame=table.frame.head(10))
        # Notebooks would read a name between dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{words}{html_table(table)}</div>'

    @one_blas_thread()
    def biplot(
        self, view: str | None = None, backend: Literal["matplotlib", "plotly"] = "matplotlib"
    ) -> Any:
        """Return a figure of `backend`. With no `view`, it is the one that suits the model."""
        from ammi_core.figures import to_matplotlib, to_plotly
        from ammi_core.figures.advice import location_biplot
        from ammi_core.figures.of_analysis import analysis_biplot, analysis_for

        choose(dict.fromkeys(["matplotlib", "plotly"]), backend, "backend")
        analysis, moves = self._analysis, self._opened.moves
        if view == "locations":
            series = analysis.advice.series
            if not (series and (chart := location_biplot(analysis, series))):
                raise AmmiError("This trial has no genotype × location interaction to draw.")
            chart = moves.applied_to(chart)
        else:
            drawn = analysis if view is None else analysis_for(analysis, view)
            chart = analysis_biplot(drawn, view, moves=moves)
        return to_plotly(chart) if backend == "plotly" else to_matplotlib(chart)

    @one_blas_thread()
    def cross_validate(self, method: str | None = None) -> pd.DataFrame:
        """Return the error of prediction with 0, 1, 2 … terms. Later files include it.

        `method` is plots, cells, eigenvector or eastment-krzanowski; by default, the first of
        these that applies.
        """
        validation = cross_validation_of(self._analysis, method)
        self._contents = replace(self._contents, validation=validation)
        return self._frame("cross_validation")

    @one_blas_thread()
    def compare_imputations(
        self, methods: Sequence[str] | None = None, *, share: float = 0.2, runs: int | None = None
    ) -> pd.DataFrame:
        """Return how well each method restores deleted cells, best first. Later files include it.

        `share` of the known cells are deleted at random, `runs` times.
        """
        named = [methods] if isinstance(methods, str) else methods
        comparison = imputation_comparison_of(self._analysis, named, share, runs)
        self._contents = replace(self._contents, imputations=comparison)
        return self._frame("imputations")

    @one_blas_thread()
    def scan_qtl(
        self,
        markers: MarkerSource | None = None,
        *,
        population: str | None = None,
        codes: str | Sequence[str] | None = None,
        parents: str | Sequence[str] | None = None,
        map_columns: str | Sequence[str] | None = None,
        map_unit: str | None = None,
        method: str | None = None,
        step: float | None = None,
        cofactors: int | None = None,
        covariance: str | None = None,
        threshold: str | None = None,
        permutations: int | None = None,
    ) -> QtlResult:
        """Return a scan of the genome, with the options of `ammi qtl`. Later files include it."""
        options = {
            name: value for name, value in locals().items() if name not in ("self", "markers")
        }
        scan = scan_opened(self._opened, self._analysis, markers, options, own=self._cross)
        self._opened = replace(self._opened, markers=scan.markers, qtl=scan.settings)
        self._contents = replace(self._contents, scans=(scan,))
        return QtlResult(scan)

    @one_blas_thread()
    def to_dict(self) -> dict[str, Any]:
        """Return the results as plain values: what `ammi analyze --json` prints."""
        return as_json(self._analysis, self._opened.reading)

    @overload
    def to_html(self, path: None = None) -> str: ...
    @overload
    def to_html(self, path: Target) -> None: ...
    @one_blas_thread()
    def to_html(self, path: Target | None = None) -> str | None:
        """Write the report to `path`, or with no path return it."""
        from ammi_core.export.html import html_report

        return _delivered(html_report(self._contents, moves=self._opened.moves), path)

    @overload
    def to_word(self, path: None = None) -> bytes: ...
    @overload
    def to_word(self, path: Target) -> None: ...
    @one_blas_thread()
    def to_word(self, path: Target | None = None) -> bytes | None:
        """Write the report as a Word file to `path`, or with no path return it."""
        from ammi_core.export.word import word_report

        return _delivered(word_report(self._contents, moves=self._opened.moves), path)

    @overload
    def to_excel(self, path: None = None) -> bytes: ...
    @overload
    def to_excel(self, path: Target) -> None: ...
    @one_blas_thread()
    def to_excel(self, path: Target | None = None) -> bytes | None:
        """Write the workbook of every table to `path`, or with no path return it."""
        from ammi_core.export.workbook import workbook

        return _delivered(workbook(self._contents), path)

    @overload
    def save(self, path: None = None) -> bytes: ...
    @overload
    def save(self, path: Target) -> None: ...
    def save(self, path: Target | None = None) -> bytes | None:
        """Write the data and settings as an `.ammi` file, or with no path return them."""
        return _delivered(self._opened.content(), path)


def _delivered(content: Content, path: Target | None) -> Content | None:
    if path is None:
        return content
    encoded = content.encode() if isinstance(content, str) else content
    if isinstance(path, str | os.PathLike):
        write_file(Path(path), encoded)
    else:
        path.write(encoded)
    return None
