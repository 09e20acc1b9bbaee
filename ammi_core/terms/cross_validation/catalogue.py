"""The table of cross-validation methods, and the trials to which each applies."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import DEFAULT_SEED, one_blas_thread
from ammi_core._util.bibliography import ARCINIEGAS, BRO, EASTMENT, GAUCH_1988
from ammi_core._util.errors import AmmiError, Note, counted
from ammi_core._util.methods import Method, choose
from ammi_core._util.progress import Progress, silent
from ammi_core.imputation.catalogue import check_fillable, typical_spread
from ammi_core.imputation.iteration import TINY
from ammi_core.models.fit import Model, free_dimensions
from ammi_core.terms.cross_validation.eastment_krzanowski import eastment_krzanowski
from ammi_core.terms.cross_validation.eigenvector import by_eigenvector
from ammi_core.terms.cross_validation.leave_out import leave_out_cells, leave_out_plots
from ammi_core.terms.cross_validation.result import (
    CrossValidation,
    CrossValidationInputs,
    Replicates,
)

LEAST_REPLICATED = 0.2  # of the observed cells; fewer are the checks of an augmented design
MOST_WORK = 5e10  # a decomposition per row costs rows × (the short side)³


@dataclass(frozen=True)
class CrossValidator(Method):
    """A way to cross-validate the number of terms."""

    run: Callable[[CrossValidationInputs, Progress], CrossValidation]
    # (values, model, replicates) -> why the method does not apply to that trial, or "".
    obstacle: Callable[[Floats, Model, Replicates | None], str]


def _needs_plots(values: Floats, model: Model, replicates: Replicates | None) -> str:
    if replicates is None or np.abs(replicates.deviations).max() <= TINY * typical_spread(values):
        return "It needs replicated plots, and this trial has one value per cell."
    counts = np.bincount(replicates.rows * values.shape[1] + replicates.columns)
    if (share := np.sum(counts > 1) / np.sum(counts > 0)) < LEAST_REPLICATED:
        return (
            f"Only {share:.0%} of the cells have two or more plots: too few to speak for the rest."
        )
    return ""


def _needs_room(values: Floats, model: Model, replicates: Replicates | None) -> str:
    rows, columns = free_dimensions(values.shape, model)
    if (rows - 1) * (columns - 1) <= np.isnan(values).sum():
        return "This table has too few cells to fit a term and have any left to test it on."
    return ""


def _needs_complete(values: Floats, model: Model, replicates: Replicates | None) -> str:
    if empty := int(np.isnan(values).sum()):
        return (
            f"It needs a complete table, and this one has {counted(empty, 'empty cell')}. Filled "
            "values would be easier to predict than real ones."
        )
    if max(values.shape) * min(values.shape) ** 3 > MOST_WORK:
        return "It would take too long on a table of this size. Leave out cells instead."
    return _needs_room(values, model, replicates)


CROSS_VALIDATIONS: dict[str, CrossValidator] = {
    "plots": CrossValidator(
        "Leave out plots",
        "Sets aside one plot of each cell and predicts it from the others. It asks how many terms "
        "best predict a new plot at the sites you tested.",
        "cross-validation that left out one plot of each cell",
        (GAUCH_1988,),
        leave_out_plots,
        _needs_plots,
    ),
    "cells": CrossValidator(
        "Leave out cells",
        "Hides a few cell means at a time and predicts them from the rest. It keeps only terms "
        "that carry over from one environment to another.",
        "cross-validation that left out cell means",
        (BRO,),
        leave_out_cells,
        _needs_room,
    ),
    "eigenvector": CrossValidator(
        "By eigenvector",
        "Finds the axes without a genotype, and predicts each of its cells from its others. With "
        "few environments it keeps few terms.",
        "cross-validation by eigenvector",
        (BRO, ARCINIEGAS),
        by_eigenvector,
        _needs_complete,
    ),
    "eastment-krzanowski": CrossValidator(
        "Eastment–Krzanowski",
        "Predicts each cell from the table without its row and without its column. Its error "
        "tends to keep falling, so the choice is the last term whose W is above 1.",
        "Eastment–Krzanowski cross-validation",
        (EASTMENT,),
        eastment_krzanowski,
        _needs_complete,
    ),
}


def default_method(values: Floats, model: Model, replicates: Replicates | None) -> str | None:
    """The first method that applies to the trial, if any does."""
    usable = (k for k, m in CROSS_VALIDATIONS.items() if not m.obstacle(values, model, replicates))
    return next(usable, None)


@one_blas_thread()
def cross_validate(
    key: str,
    values: Floats,
    model: Model = "ammi",
    replicates: Replicates | None = None,
    *,
    max_terms: int = 8,
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> CrossValidation:
    """The error of the unweighted least-squares model with 0 to `max_terms` terms."""
    method = choose(CROSS_VALIDATIONS, key, "Cross-validation")
    check_fillable(values)
    if obstacle := method.obstacle(values, model, replicates):
        raise AmmiError(f"“{method.label}” does not apply here. {obstacle}")
    unit = typical_spread(values)
    if replicates is not None:
        replicates = replace(replicates, deviations=replicates.deviations / unit)
    table = (values - np.nanmean(values)) / unit
    result = method.run(CrossValidationInputs(table, model, replicates, max_terms, seed), progress)
    progress(1.0)
    notes = []
    if result.best == max_terms < min(free_dimensions(values.shape, model)):
        text = f"No more than {counted(max_terms, 'term')} were tried, and more might do better."
        notes.append(Note(text, topic="terms"))
    plain = result.cell_means_error
    return replace(
        result,
        errors=result.errors * unit,
        cell_means_error=None if plain is None else plain * unit,
        notes=tuple(notes),
    )
