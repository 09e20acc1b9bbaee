"""Settings to analysis: the only place where the steps are chained."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import AmmiError, Note, counted, listing
from ammi_core._util.memo import Memo
from ammi_core._util.progress import Progress, silent, span
from ammi_core._util.trial import CellMeans, PlotError, Trial
from ammi_core.analysis.settings import MODELS, Settings
from ammi_core.analysis.table import PreparedTable, prepare_table
from ammi_core.imputation import Imputation, impute
from ammi_core.means import INDEX, AnovaRow, FirstStage, anova, thin_genotypes, unequal_precision
from ammi_core.models import cell_weights, fit_model, suspect_cells, weight_notes
from ammi_core.models.fit import Fit, Model
from ammi_core.selection.winners import Selection, choose_winners, tie_order
from ammi_core.terms.anova import term_rows
from ammi_core.terms.catalogue import TERM_TESTS, run_test
from ammi_core.terms.f_tests import VarianceComponents, variance_components
from ammi_core.terms.inputs import TermInputs, TermResult
from ammi_core.terms.preparation import removable_cells, term_inputs
from ammi_core.terms.recommendation import (
    Recommendation,
    Results,
    deciding_test,
    lone_terms,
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
        chosen, settings = model or self.settings.model, self.settings
        classical = self.weights is None and settings.robust == "none"
        table, weights = self.completed, self.weights
        if scaled:
            spread = table.std(axis=0, ddof=1)
            spread = np.where(spread > 1e-12 * np.abs(table).max(), spread, spread.max() or 1.0)
            table = table / spread
            if weights is not None and settings.weights != "environment":
                weights = weights * (spread / spread.max()) ** 2  # errors shrink with the values
        inputs = settings.table_inputs, settings.weight_inputs, settings.impute, settings.seed
        kind = chosen, scaled, settings.robust, settings.joint, None if classical else terms
        fit = self.memo.get(
            ("fit", inputs, kind), lambda: self._fit(table, chosen, terms, weights, progress)
        )
        return replace(fit, terms=min(terms, fit.axes))

    def refitter(self, terms: int, model: Model | None = None) -> Callable[[Floats], Fit]:
        """Fits a complete table of the same shape, such as a resample, as this one was fitted."""
        chosen = model or self.settings.model
        return lambda table: self._fit(table, chosen, terms, self.weights, silent)

    def _fit(
        self, table: Floats, model: Model, terms: int, weights: Floats | None, progress: Progress
    ) -> Fit:
        return fit_model(
            table,
            model,
            terms,
            observed=self.means.observed,
            weights=weights,
            robust=self.settings.robust,
            joint=self.settings.joint,
            seed=self.settings.seed,
            progress=progress,
        )

    @cached_property
    def anova(self) -> tuple[AnovaRow, ...]:
        """Of the observed values, unweighted, whatever the fit. GGE terms split G + GE."""
        settings, error = self.settings, self.error
        plain = self.memo.get(
            ("plain", settings.table_inputs, settings.model),
            lambda: TermInputs(self.means.values, settings.model),
        )
        shown = max(settings.max_terms, self.terms)
        terms = term_rows(plain, shown, error.replicates if error else 1.0)
        rows = self.memo.get(
            ("anova", settings.table_inputs, settings.typed_error),
            lambda: anova(self.stage, settings.typed_error),
        )
        after = 1 + [row.source for row in rows].index("interaction")
        return (*rows[:after], *terms, *rows[after:])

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
        notes = [*_table_notes(self), *self.imputation.notes, *self.fit.notes]
        notes += weight_notes(self.means, self.settings.weights)
        return tuple(dict.fromkeys([*notes, *_term_notes(self), *_tie_notes(self)]))


def run_analysis(
    trial: Trial, settings: Settings, progress: Progress = silent, memo: Memo | None = None
) -> Analysis:
    """`memo` must have served no other trial."""
    memo = memo or Memo(len(trial.plots))
    settings = replace(settings, trait=settings.trait or default_trait(trial, settings))
    table = memo.get(("table", settings.table_inputs), lambda: prepare_table(trial, settings))
    means = table.stage.means
    _check_against_table(settings, means)
    progress(0.05)

    imputation = memo.get(
        ("imputation", settings.table_inputs, settings.impute, settings.seed),
        lambda: impute(
            means.values, settings.impute, seed=settings.seed, progress=span(progress, 0.05, 0.15)
        ),
    )
    weights = None
    if settings.weights != "none":
        absent = set(trial.plots["environment"].cat.categories) - set(means.environments)
        typed = {name: value for name, value in settings.environment_weights if name not in absent}
        weights = cell_weights(means, settings.weights, typed)
    evidence = memo.get(
        ("evidence", settings.evidence_inputs, settings.typed_error),
        lambda: _evidence(means, imputation.completed, weights, settings),
    )
    if settings.terms is not None and settings.terms > evidence.axes:
        raise AmmiError(
            f"{MODELS[settings.model]} has at most {counted(evidence.axes, 'term')} for "
            f"{len(means.genotypes):,} genotypes in {len(means.environments):,} environments. "
            f"Ask for fewer than {settings.terms}, or for auto."
        )

    tests, recommendation = _decide(evidence, settings, memo, span(progress, 0.15, 0.95))
    terms = recommendation.terms if recommendation and settings.terms is None else settings.terms
    analysis = Analysis(
        trial,
        settings,
        table,
        imputation,
        weights,
        evidence,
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


def _evidence(
    means: CellMeans, completed: Floats, weights: Floats | None, settings: Settings
) -> TermInputs:
    suspect = None
    if settings.robust != "none":
        screen = suspect_cells(completed, settings.model, observed=means.observed, weights=weights)
        suspect = removable_cells(screen.flags, means.observed)
    return term_inputs(
        means,
        settings.model,
        settings.typed_error or means.error,
        weights,
        estimated_weights=settings.weights == "error-variance",
        suspect=suspect,
    )


def _decide(
    evidence: TermInputs, settings: Settings, memo: Memo, progress: Progress
) -> tuple[Results, Recommendation | None]:
    if settings.terms is not None and not settings.tests:
        return {}, None
    decider = deciding_test(settings.purpose, settings.tests, evidence)
    keys = list(dict.fromkeys([*settings.tests, *filter(None, [decider])]))
    sampling = Sampling(settings.samples, settings.alpha, settings.seed)
    ends = np.cumsum([0.0, *(TERM_TESTS[key].effort(evidence) for key in keys)])
    results = {}
    for index, key in enumerate(keys):
        inputs = sampling if TERM_TESTS[key].resamples else settings.typed_error
        known: dict[int, TermResult] = memo.get(
            ("test", settings.evidence_inputs, key, inputs), dict
        )
        results[key] = run_test(
            key,
            evidence,
            sampling,
            max_terms=settings.max_terms,
            sequential=key not in settings.tests,
            progress=span(progress, ends[index] / ends[-1], ends[index + 1] / ends[-1]),
            known=known,
        )
    return results, recommend(settings.purpose, decider, results, evidence, settings.alpha)


def _table_notes(analysis: Analysis) -> list[Note]:
    """Less the call for weights, once it is heeded."""
    found = unequal_precision(analysis.stage) if analysis.weights is not None else None
    heeded = found.warning if found and found.weights == analysis.settings.weights else None
    return [note for note in analysis.table.notes if note.text != heeded]


def _term_notes(analysis: Analysis) -> Iterator[Note]:
    if analysis.recommendation is None:
        return
    yield from analysis.recommendation.notes
    for term, column in lone_terms(analysis.term_inputs, analysis.recommendation.terms).items():
        name = analysis.means.environments[column]
        text = (
            f"Term {term} is almost wholly {name}. That environment either ranks the genotypes in "
            "a way of its own, or is just noisier: the test cannot tell which. Check its plots, "
            f"and compare the analysis without {name}."
        )
        yield Note(text, warning=True, topic="terms")
    if analysis.recommendation.test and (cells := analysis.means.named(analysis.untested_cells)):
        text = f"The term tests leave out {counted(len(cells), 'suspect cell')}: {listing(cells)}."
        yield Note(text, topic="terms")


def _tie_notes(analysis: Analysis) -> Iterator[Note]:
    choice = analysis.selection
    if choice.undecided:
        text = (
            "This model predicts the same for every genotype, so its winners mean nothing: the "
            "genotype with the best mean is named everywhere."
        )
        if analysis.fit.model == "gge" and analysis.term_inputs.residual_ss(0):
            text += " To rank the genotypes, keep a term or use AMMI."
        yield Note(text, warning=True, topic="winners")
    elif tied := [analysis.means.environments[at] for at in np.flatnonzero(choice.tied > 1)]:
        text = (
            f"First place is tied in {listing(tied)}. Of the tied genotypes, the one with the best "
            "mean is named, or else the first by name."
        )
        yield Note(text, topic="winners")
