"""Settings to analysis: the only place where the steps are chained."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.batches import one_blas_thread
from ammi_core._util.errors import AmmiError, Note, counted
from ammi_core._util.memo import Memo
from ammi_core._util.progress import Progress, silent, span
from ammi_core._util.trial import CellMeans, PlotError, Trial
from ammi_core.analysis import steps
from ammi_core.analysis.settings import MODELS, FitSettings, Settings
from ammi_core.analysis.table import PreparedTable, prepare_table
from ammi_core.imputation import Imputation
from ammi_core.means import INDEX, AnovaRow, FirstStage, thin_genotypes, unequal_precision
from ammi_core.models import weight_notes
from ammi_core.models.fit import Fit, Model
from ammi_core.models.outlier_screen import SCREEN_TERMS
from ammi_core.selection.winners import Selection, choose_winners, tie_order
from ammi_core.terms.catalogue import TERM_TESTS, run_test
from ammi_core.terms.f_tests import VarianceComponents, variance_components
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.recommendation import (
    Recommendation,
    Results,
    deciding_test,
    recommend,
)
from ammi_core.terms.resampling import Sampling


@dataclass(frozen=True, eq=False)
class Analysis:
    """One trait of one trial, analysed."""

    trial: Trial  # as read: before the index is added and anything is left out
    settings: Settings  # with the trait named
    table: PreparedTable = field(repr=False)
    imputation: Imputation = field(repr=False)
    weights: Floats | None = field(repr=False)
    term_inputs: TermInputs = field(repr=False)
    tests: Results = field(repr=False)
    recommendation: Recommendation | None  # None where the user set the terms and named no test
    terms: int
    memo: Memo = field(repr=False)

    def with_settings(self, progress: Progress = silent, **changes: Any) -> "Analysis":
        """The same trial analysed otherwise. Steps that the changes leave alone are not rerun."""
        return run_analysis(self.trial, replace(self.settings, **changes), progress, self.memo)

    @property
    def stage(self) -> FirstStage:
        return self.table.stage

    @property
    def means(self) -> CellMeans:
        return self.table.stage.means

    @property
    def completed(self) -> Floats:
        return self.imputation.completed

    @property
    def error(self) -> PlotError | None:
        return self.settings.typed_error or self.means.error

    @property
    def lower_is_better(self) -> bool:
        return self.means.trait in self.settings.lower_traits

    @property
    def model_name(self) -> str:
        """Such as "AMMI2" or "robust weighted GGE1"."""
        settings = self.settings
        kinds = ["robust"] * (settings.robust != "none") + ["weighted"] * (self.weights is not None)
        return " ".join([*kinds, f"{MODELS[settings.model]}{self.terms}"])

    @cached_property
    def fit(self) -> Fit:
        return self.fit_with(self.terms)

    def fit_with(
        self,
        terms: int,
        model: Model | None = None,
        scaled: bool = False,
        progress: Progress = silent,
    ) -> Fit:
        """The same kind of fit with so many terms. `scaled` gives each environment unit spread."""
        # A classical fit holds every axis, so one serves for any number of terms.
        settings = self._fit_settings(0 if self.classical else terms, model, scaled)
        inputs = self.table, self.completed, self.weights, settings
        fit = self.memo.call(steps.fit_table, *inputs, progress=progress)
        return replace(fit, terms=min(terms, fit.axes))

    def refitter(self, terms: int, model: Model | None = None) -> Callable[[Floats], Fit]:
        """Return what fits a complete table of this shape, such as a resample, in the same way."""
        settings = self._fit_settings(terms, model)
        return lambda values: steps.fit_table(self.table, values, self.weights, settings)

    def _fit_settings(self, terms: int, model: Model | None, scaled: bool = False) -> FitSettings:
        own = self.settings
        kind = own.weights, own.robust, own.joint
        return FitSettings(model or own.model, terms, *kind, own.seed, scaled)

    @property
    def classical(self) -> bool:
        return self.weights is None and self.settings.robust == "none"

    @property
    def anova(self) -> tuple[AnovaRow, ...]:
        """Of the observed values, unweighted, whatever the fit. GGE terms split G + GE."""
        settings, shown = self.settings, max(self.settings.max_terms, self.terms)
        plain = self.memo.call(steps.inputs_of_tests, self.table, settings.model)
        return self.memo.call(steps.anova_rows, self.table, settings.typed_error, plain, shown)

    @property
    def variance_components(self) -> VarianceComponents | None:
        return variance_components(self.term_inputs, self.terms)

    @cached_property
    def tie_order(self) -> Integers:
        return tie_order(self.completed, self.means.genotypes, self.lower_is_better)

    @cached_property
    def selection(self) -> Selection:
        return choose_winners(self.fit.fitted, self.lower_is_better, self.tie_order)

    @property
    def ranking(self) -> Integers:
        """Genotypes by their fitted values, best in the first row, a column per environment."""
        return self.selection.rankings

    @property
    def winners(self) -> dict[str, str]:
        best = [self.means.genotypes[row] for row in self.ranking[0]]
        return dict(zip(self.means.environments, best, strict=True))

    @property
    def thin_genotypes(self) -> Flags:
        return thin_genotypes(self.means.observed)

    @property
    def untested_cells(self) -> Flags:
        """The suspect cells that the term tests leave out."""
        return self.means.observed & np.isnan(self.term_inputs.values)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What the steps remarked. `results.notes` adds the rest."""
        notes = [*_table_notes(self), *self.imputation.notes, *self.fit.notes]
        notes += weight_notes(self.means, self.settings.weights)
        return tuple(dict.fromkeys(notes))


@one_blas_thread()
def run_analysis(
    trial: Trial, settings: Settings, progress: Progress = silent, memo: Memo | None = None
) -> Analysis:
    """Return the analysis of one trait. Steps that `memo` holds are not run again."""
    memo = memo or Memo(len(trial.plots))
    settings = replace(settings, trait=settings.trait or default_trait(trial, settings))
    table = memo.call(prepare_table, trial, settings.for_table)
    means = table.stage.means
    _check_against_table(settings, means)
    progress(0.05)

    filling = span(progress, 0.05, 0.15)
    imputation = memo.call(
        steps.fill_cells, table, settings.impute, settings.seed, progress=filling
    )
    weights = memo.call(steps.weigh_cells, table, settings.for_weights)
    screen = None
    if settings.robust != "none":
        screened = table, imputation.completed, weights, settings.model, SCREEN_TERMS
        screen = memo.call(steps.screen_cells, *screened)
    error, estimated = settings.typed_error or means.error, settings.weights == "error-variance"
    inputs = memo.call(
        steps.inputs_of_tests, table, settings.model, error, weights, estimated, screen
    )
    if settings.terms is not None and settings.terms > inputs.axes:
        raise AmmiError(
            f"{MODELS[settings.model]} has at most {counted(inputs.axes, 'term')} for "
            f"{len(means.genotypes):,} genotypes in {len(means.environments):,} environments. "
            f"Ask for fewer than {settings.terms}, or for auto."
        )

    tests, recommendation = _decide(inputs, settings, memo, span(progress, 0.15, 0.95))
    terms = recommendation.terms if recommendation and settings.terms is None else settings.terms
    analysis = Analysis(
        trial,
        settings,
        table,
        imputation,
        weights,
        inputs,
        tests,
        recommendation,
        terms or 0,
        memo,
    )
    analysis.fit_with(analysis.terms, progress=span(progress, 0.95, 1))
    progress(1.0)
    return analysis


def default_trait(trial: Trial, settings: Settings) -> str:
    return INDEX if settings.index else next(iter([*trial.traits, *trial.unreadable]))


def _check_against_table(settings: Settings, means: CellMeans) -> None:
    if settings.typed_error and means.error:
        raise AmmiError(
            "This trial has replicates, which give its plot error. Leave out the typed-in error "
            "mean square: it is for tables of means."
        )


def _decide(
    inputs: TermInputs, settings: Settings, memo: Memo, progress: Progress
) -> tuple[Results, Recommendation | None]:
    if settings.terms is not None and not settings.tests:
        return {}, None
    decider = deciding_test(settings.purpose, settings.tests, inputs)
    keys = list(dict.fromkeys([*settings.tests, *filter(None, [decider])]))
    sampling = Sampling(settings.samples, settings.alpha, settings.seed)
    ends = np.cumsum([0.0, *(TERM_TESTS[key].effort(inputs) for key in keys)])
    results = {}
    for index, key in enumerate(keys):
        drawn = sampling if TERM_TESTS[key].resamples else None
        results[key] = run_test(
            key,
            inputs,
            sampling,
            max_terms=settings.max_terms,
            sequential=key not in settings.tests,
            progress=span(progress, ends[index] / ends[-1], ends[index + 1] / ends[-1]),
            known=memo.call(steps.tested_terms, inputs, key, drawn),
        )
    return results, recommend(settings.purpose, decider, results, inputs, settings.alpha)


def _table_notes(analysis: Analysis) -> list[Note]:
    """Less the call for weights, once it is heeded."""
    found = unequal_precision(analysis.stage) if analysis.weights is not None else None
    heeded = found.warning if found and found.weights == analysis.settings.weights else None
    return [note for note in analysis.table.notes if note.text != heeded]
