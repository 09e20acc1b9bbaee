"""The steps between the table and the fit. Each sees only what it receives, as `Memo` needs."""

from collections.abc import Iterable

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import Note
from ammi_core._util.progress import Progress, silent
from ammi_core._util.trial import PlotError
from ammi_core.analysis.settings import FitSettings, WeightSettings
from ammi_core.analysis.table import PreparedTable
from ammi_core.imputation import Imputation, impute
from ammi_core.means import AnovaRow, FirstStage, anova, unequal_precision
from ammi_core.models import Screen, cell_weights, fit_model, suspect_cells
from ammi_core.models.fit import Fit, Model
from ammi_core.terms.anova import term_rows
from ammi_core.terms.inputs import TermInputs, TermResult
from ammi_core.terms.preparation import removable_cells, term_inputs


def fill_cells(table: PreparedTable, method: str, seed: int, progress: Progress) -> Imputation:
    """Return the table of means with its empty cells filled."""
    return impute(table.means.values, method, seed=seed, progress=progress)


def weigh_cells(table: PreparedTable, settings: WeightSettings) -> Floats | None:
    """Return a weight per cell, genotypes × environments, or None for an unweighted fit."""
    if settings.weights == "none":
        return None
    means = table.means
    absent = set(table.all_environments) - set(means.environments)
    typed = {name: value for name, value in settings.typed if name not in absent}
    return cell_weights(means, settings.weights, typed)


def screen_cells(
    table: PreparedTable,
    completed: Floats,
    weights: Floats | None,
    model: Model,
    terms: int,
    progress: Progress = silent,
) -> Screen:
    """Return the cells that lie far from what the rest of the table predicts."""
    observed = table.means.observed
    return suspect_cells(
        completed, model, observed=observed, weights=weights, terms=terms, progress=progress
    )


def inputs_of_tests(
    table: PreparedTable,
    model: Model,
    error: PlotError | None = None,
    weights: Floats | None = None,
    estimated_weights: bool = False,
    screen: Screen | None = None,
) -> TermInputs:
    """Return what the term tests look at: the observed means, less those that `screen` flags."""
    means = table.means
    suspect = None if screen is None else removable_cells(screen.flags, means.observed)
    return term_inputs(
        means, model, error, weights, estimated_weights=estimated_weights, suspect=suspect
    )


def tested_terms(inputs: TermInputs, test: str, sampling: object) -> dict[int, TermResult]:
    """Return an empty store, which `run_test` fills with the terms that it has finished."""
    return {}


def fit_table(
    table: PreparedTable,
    completed: Floats,
    weights: Floats | None,
    settings: FitSettings,
    progress: Progress = silent,
) -> Fit:
    """Return the fit of `completed`: the filled table, or a resample of the same shape."""
    if settings.scaled:
        spread = completed.std(axis=0, ddof=1)
        spread = np.where(spread > 1e-12 * np.abs(completed).max(), spread, spread.max() or 1.0)
        completed = completed / spread
        if weights is not None and settings.weights != "environment":
            weights = weights * (spread / spread.max()) ** 2  # errors shrink with the values
    return fit_model(
        completed,
        settings.model,
        settings.terms,
        observed=table.means.observed,
        weights=weights,
        robust=settings.robust,
        joint=settings.joint,
        seed=settings.seed,
        progress=progress,
    )


def anova_rows(
    table: PreparedTable, typed_error: PlotError | None, plain: TermInputs, terms: int
) -> tuple[AnovaRow, ...]:
    """Return the ANOVA of the observed values, with `terms` terms listed under the interaction."""
    rows, error = anova(table.stage, typed_error), typed_error or table.means.error
    after = 1 + [row.source for row in rows].index("interaction")
    return (
        *rows[:after],
        *term_rows(plain, terms, error.replicates if error else 1.0),
        *rows[after:],
    )


def unheeded(notes: Iterable[Note], stage: FirstStage, weights: str) -> list[Note]:
    """Return the notes, less the call for weights once the fit has them."""
    found = unequal_precision(stage) if weights != "none" else None
    heeded = found.warning if found and found.weights == weights else None
    return [note for note in notes if note.text != heeded]
