"""Settings to analysis: the only place where the steps are chained."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.batches import one_blas_thread
from ammi_core._util.errors import AmmiError, LimitError, Note, counted
from ammi_core._util.memo import Memo
from ammi_core._util.progress import Progress, silent, span
from ammi_core._util.trial import CellMeans, PlotError, Trial
from ammi_core.analysis import advice, steps
from ammi_core.analysis.advice import Advice
from ammi_core.analysis.settings import MODELS, FitSettings, Settings
from ammi_core.analysis.table import PreparedTable, part_to_fit, prepare_table
from ammi_core.imputation import Imputation
from ammi_core.means import INDEX, AnovaRow, FirstStage, anova, thin_genotypes
from ammi_core.models import Screen, weight_notes
from ammi_core.models.fit import Fit, Model
from ammi_core.models.outlier_screen import SCREEN_TERMS
from ammi_core.selection.winners import Selection, choose_winners, tie_order
from ammi_core.terms.catalogue import TERM_TESTS, run_test
from ammi_core.terms.confirmation import Confirmation, confirm_axes
from ammi_core.terms.f_tests import VarianceComponents, variance_components
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.recommendation import Recommendation, Results, deciding_test, recommend
from ammi_core.terms.resampling import Sampling

CONFIRMING_TEST = "sign-flip"


@dataclass(frozen=True, eq=False)
class FitInputs:
    """The table that is fitted, and the decision on its terms."""

    table: PreparedTable
    imputation: Imputation
    weights: Floats | None
    screen: Screen | None  # where the fit is robust
    term_inputs: TermInputs
    tests: Results
    recommendation: Recommendation | None  # None where the user set the terms and named no test
    terms: int


@dataclass(frozen=True, eq=False)
class Analysis:
    """One trait of one trial, analysed.

    The advice is of the `whole` table. The rest is of `table`: the same, or its well-covered part.
    A table with no such part has no fit, and whatever needs one then raises `AmmiError`.
    """

    trial: Trial  # as read: before the index is added and anything is left out
    settings: Settings  # with the trait named
    whole: PreparedTable = field(repr=False)
    fit_inputs: FitInputs | None = field(repr=False)
    advice: Advice = field(repr=False)
    memo: Memo = field(repr=False)

    def with_settings(self, progress: Progress = silent, **changes: Any) -> "Analysis":
        """Return the same trial analysed otherwise. Steps that do not change are not rerun."""
        return run_analysis(self.trial, replace(self.settings, **changes), progress, self.memo)

    @property
    def has_fit(self) -> bool:
        return self.fit_inputs is not None

    @property
    def why_no_fit(self) -> str:
        return (
            f"{1 - self.whole.means.observed.mean():.0%} of the genotype × environment cells are "
            "empty, and no part of the table is covered well enough for AMMI or GGE. So there is "
            "no biplot and no term test. The advice does not need them, and uses all the data."
        )

    def require_fit(self) -> FitInputs:
        """Return the fit's inputs, or raise the error that says why there is no fit."""
        if self.fit_inputs is None:
            raise AmmiError(self.why_no_fit)
        return self.fit_inputs

    @property
    def table(self) -> PreparedTable:
        return self.fit_inputs.table if self.fit_inputs else self.whole

    @property
    def stage(self) -> FirstStage:
        return self.table.stage

    @property
    def means(self) -> CellMeans:
        return self.table.means

    @property
    def imputation(self) -> Imputation:
        return self.require_fit().imputation

    @property
    def completed(self) -> Floats:
        return self.imputation.completed

    @property
    def weights(self) -> Floats | None:
        return self.fit_inputs.weights if self.fit_inputs else None

    @property
    def term_inputs(self) -> TermInputs:
        return self.require_fit().term_inputs

    @property
    def tests(self) -> Results:
        return self.fit_inputs.tests if self.fit_inputs else {}

    @property
    def recommendation(self) -> Recommendation | None:
        return self.fit_inputs.recommendation if self.fit_inputs else None

    @property
    def terms(self) -> int:
        return self.fit_inputs.terms if self.fit_inputs else 0

    @property
    def typed_error(self) -> PlotError | None:
        return _typed_error(self.settings, self.whole)

    @property
    def error(self) -> PlotError | None:
        return self.typed_error or self.means.error

    @property
    def lower_is_better(self) -> bool:
        return self.means.trait in self.settings.lower_traits

    @property
    def checks(self) -> tuple[str, ...]:
        return self.advice.checks

    @property
    def trait_label(self) -> str:
        """The trait as it was analysed: "yield" or "log(yield)"."""
        trait, scale = self.means.trait, self.whole.scale
        return scale.label(trait) if scale else trait

    @property
    def model_name(self) -> str:
        """Such as "AMMI2" or "robust weighted GGE1"."""
        settings = self.settings
        if not self.has_fit:
            return f"no {MODELS[settings.model]} fit"
        kinds = ["robust"] * (settings.robust != "none") + ["weighted"] * (self.weights is not None)
        return " ".join([*kinds, f"{MODELS[settings.model]}{self.terms}"])

    @property
    def classical(self) -> bool:
        return self.weights is None and self.settings.robust == "none"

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
        """Return the same kind of fit with so many terms, of unit-spread columns if `scaled`."""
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

    @cached_property
    def confirmation(self) -> Confirmation | None:
        """Which kept axes the sign-flip test confirms; None where it was not run."""
        return self.confirmation_of(self.fit) if self.has_fit else None

    def confirmation_of(self, fit: Fit) -> Confirmation | None:
        """Return the same for the axes of another fit of this model, such as a biplot draws."""
        if CONFIRMING_TEST not in self.tests:
            return None
        rows, vectors = self.tests[CONFIRMING_TEST], (fit.genotype_vectors, fit.environment_vectors)
        return confirm_axes(self.term_inputs, rows, self.settings.alpha, *vectors, self.terms)

    @property
    def confirmed_terms(self) -> int | None:
        return self.confirmation.confirmed if self.confirmation else None

    @property
    def anova(self) -> tuple[AnovaRow, ...]:
        """Of the observed values, unweighted, whatever the fit. GGE terms split G + GE."""
        if not self.has_fit:
            return self.memo.call(anova, self.stage, self.typed_error)
        settings, shown = self.settings, max(self.settings.max_terms, self.terms)
        plain = self.memo.call(steps.inputs_of_tests, self.table, settings.model)
        return self.memo.call(steps.anova_rows, self.table, self.typed_error, plain, shown)

    @property
    def variance_components(self) -> VarianceComponents | None:
        return variance_components(self.term_inputs, self.terms) if self.has_fit else None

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
        if not self.has_fit:
            return {}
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
        if not self.has_fit:
            notes = [note for note in self.whole.notes if note.topic != "coverage"]
            return *notes, Note(self.why_no_fit, warning=True, topic="sparse")
        notes = steps.unheeded(self.table.notes, self.whole.stage, self.settings.weights)
        notes += [*self.imputation.notes, *self.fit.notes]
        return tuple(dict.fromkeys([*notes, *weight_notes(self.means, self.settings.weights)]))


@one_blas_thread()
def run_analysis(
    trial: Trial, settings: Settings, progress: Progress = silent, memo: Memo | None = None
) -> Analysis:
    """Return the analysis of one trait. Steps that `memo` holds are not run again."""
    memo = memo or Memo(len(trial.plots))
    settings = replace(settings, trait=settings.trait or default_trait(trial, settings))
    checks = advice.wanted_checks(trial, settings.check)
    whole = memo.call(prepare_table, trial, settings.for_table)
    if settings.typed_error and whole.means.error:
        raise AmmiError(
            "This trial has replicates, which give its plot error. Leave out the typed-in error "
            "mean square: it is for tables of means."
        )
    progress(0.03)
    part = memo.call(part_to_fit, whole, settings.design, settings.well_covered)
    progress(0.05)
    error, halfway = _typed_error(settings, whole), 0.05 if part is None else 0.7
    fitting = span(progress, 0.05, halfway)
    inputs = _fit_inputs(part, settings, error, memo, fitting) if part else None
    advised = _advice(whole, inputs, settings, checks, memo, span(progress, halfway, 0.97))
    analysis = Analysis(trial, settings, whole, inputs, advised, memo)
    if analysis.has_fit:
        analysis.fit_with(analysis.terms, progress=span(progress, 0.97, 1))
    needed = 2 if settings.model == "gge" else 1  # a first GGE term can be the genotypes' means
    if advised.prediction.support.error_terms and (analysis.confirmed_terms or 0) < needed:
        analysis = replace(analysis, advice=advice.without_interaction_claim(advised))
    progress(1.0)
    return analysis


@one_blas_thread()
def series_advice(
    trial: Trial, settings: Settings, memo: Memo, progress: Progress = silent
) -> Analysis | None:
    """Return a series' analysis without its fit; None where the advice depends on the fit."""
    whole = memo.call(prepare_table, trial, settings.for_table)
    if settings.robust != "none" or not memo.call(advice.series_layout, whole):
        return None
    checks = advice.wanted_checks(trial, settings.check)
    advised = _advice(whole, None, settings, checks, memo, progress)
    return Analysis(trial, settings, whole, None, advised, memo) if advised.series else None


def default_trait(trial: Trial, settings: Settings) -> str:
    """Return the trait to analyse where none is named."""
    return INDEX if settings.index else next(iter([*trial.traits, *trial.unreadable]))


def _typed_error(settings: Settings, table: PreparedTable) -> PlotError | None:
    """The user types it in the trait's units; the delta method carries it to another scale."""
    error, scale = settings.typed_error, table.scale
    if error is None or scale is None:
        return error
    slopes = scale.derivative(scale.back(table.stage.plots.values))
    return replace(error, mean_square=error.mean_square * float(np.median(slopes**2)))


def _fit_inputs(
    table: PreparedTable,
    settings: Settings,
    typed_error: PlotError | None,
    memo: Memo,
    progress: Progress,
) -> FitInputs:
    means, model, filling = table.means, settings.model, span(progress, 0, 0.15)
    filled = memo.call(steps.fill_cells, table, settings.impute, settings.seed, progress=filling)
    weights = memo.call(steps.weigh_cells, table, settings.for_weights)
    screen = None
    if settings.robust != "none":
        screened = table, filled.completed, weights, model, SCREEN_TERMS
        screen = memo.call(steps.screen_cells, *screened)
    error, estimated = typed_error or means.error, settings.weights == "error-variance"
    inputs = memo.call(steps.inputs_of_tests, table, model, error, weights, estimated, screen)
    if settings.terms is not None and settings.terms > inputs.axes:
        raise AmmiError(
            f"{MODELS[model]} has at most {counted(inputs.axes, 'term')} for "
            f"{len(means.genotypes):,} genotypes in {len(means.environments):,} environments. "
            f"Ask for fewer than {settings.terms}, or for auto."
        )
    tests, decided = _decide(inputs, settings, memo, span(progress, 0.15, 1))
    terms = decided.terms if decided and settings.terms is None else settings.terms
    return FitInputs(table, filled, weights, screen, inputs, tests, decided, terms or 0)


def _decide(
    inputs: TermInputs, settings: Settings, memo: Memo, progress: Progress
) -> tuple[Results, Recommendation | None]:
    if settings.terms is not None and not settings.tests:
        return {}, None
    decider = deciding_test(settings.purpose, settings.tests, inputs)
    asked = list(dict.fromkeys([*settings.tests, *filter(None, [decider])]))
    confirming = settings.confirm and not settings.tests and decider is not None
    keys = list(dict.fromkeys([*asked, *[CONFIRMING_TEST] * confirming]))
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
    deciding = {key: results[key] for key in asked}
    return results, recommend(settings.purpose, decider, deciding, inputs, settings.alpha)


def _advice(
    whole: PreparedTable,
    fitted: FitInputs | None,
    settings: Settings,
    checks: tuple[str, ...],
    memo: Memo,
    progress: Progress,
) -> Advice:
    means, lower = whole.means, whole.means.trait in settings.lower_traits
    rows = tuple(means.genotypes.index(name) for name in checks if name in means.genotypes)
    outliers = None
    if fitted and fitted.screen:
        outliers = memo.call(advice.outlying_cells, whole, fitted.table, fitted.screen)
    limit = ""
    if layout := memo.call(advice.series_layout, whole):
        inputs = whole, layout, outliers, lower, settings.seed
        try:
            series = memo.call(advice.series_of, *inputs, progress=progress)
        except LimitError as error:  # such a trial can still be advised as one season
            limit = str(error)
        else:
            prediction = series.fit.prediction
            return Advice(means.genotypes, layout.locations, prediction, rows, whole.scale, series)
    errors, terms = memo.call(advice.errors_of, whole, _typed_error(settings, whole)), 0
    if fitted and errors.source == "residual":  # GGE's first term is mostly the genotype effect
        terms = max(fitted.terms - (settings.model == "gge"), 0)
    season = memo.call(advice.season_of, whole, errors, terms, outliers, lower, progress=progress)
    return Advice(means.genotypes, means.environments, season, rows, whole.scale, None, limit)
