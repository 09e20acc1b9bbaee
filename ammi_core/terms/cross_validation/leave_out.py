"""Leaving out cells or plots, and fitting the model to the rest. Both allow empty cells."""

from collections.abc import Iterator

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import generator
from ammi_core._util.progress import Progress, part
from ammi_core.imputation.holdout import folds
from ammi_core.imputation.iteration import (
    additive_fit,
    column_means,
    follow_axes,
    interaction_size,
    refill,
)
from ammi_core.models.fit import Model, centre, free_dimensions
from ammi_core.models.order import own_order
from ammi_core.terms.cross_validation.result import (
    CrossValidation,
    CrossValidationInputs,
    fewest_best,
)

# Small tables get many fits, large ones few: about this many cells in all the tables fitted.
CELLS = 300_000
MOST_FOLDS = 100
MOST_SPLITS = 200
TOLERANCE = 3e-3
ROUNDS = 50


def leave_out_cells(inputs: CrossValidationInputs, progress: Progress) -> CrossValidation:
    """The errors of predicting cell means that are left out in folds (Bro et al. 2008)."""
    values = inputs.values[np.ix_(*own_order(inputs.values))]
    observed = ~np.isnan(values)
    affordable = max(CELLS // values.size, 2)
    count = min(int(observed.sum()), MOST_FOLDS, max(affordable, 10))
    hidden = folds(observed, count, min(count, affordable), generator(inputs.seed))
    # A model needs more cells than it has parameters.
    rows, columns = free_dimensions(values.shape, inputs.model)
    absent = np.sum(~observed) + hidden.sum(axis=(1, 2)).max()
    possible = sum((rows - k) * (columns - k) >= absent for k in range(1, min(rows, columns)))
    terms = min(inputs.max_terms, int(possible))
    fits = _fits(np.where(hidden, np.nan, values), inputs.model, terms, progress)
    errors = np.sqrt([np.mean((fitted - values)[hidden] ** 2) for fitted in fits])
    return CrossValidation(errors, fewest_best(errors), int(hidden.sum()))


def leave_out_plots(inputs: CrossValidationInputs, progress: Progress) -> CrossValidation:
    """The errors of predicting one left-out plot of each replicated cell (Gauch 1988)."""
    plots = inputs.replicates
    assert plots is not None
    rows, columns = own_order(inputs.values)
    values = inputs.values[np.ix_(rows, columns)]
    cells = rows.argsort()[plots.rows] * values.shape[1] + columns.argsort()[plots.columns]
    deviations = plots.deviations[np.lexsort((plots.deviations, cells))]
    counts = np.bincount(cells, minlength=values.size)
    starts, split = np.cumsum(counts) - counts, counts > 1

    # Each cell steps through its plots from a random one, so that all are left out about equally.
    rng, cycle = generator(inputs.seed), min(int(counts.max()), 4)
    cycles = int(np.clip(CELLS // values.size // cycle, 1, MOST_SPLITS // cycle))
    firsts = rng.integers(counts[split], size=(cycles, 1, split.sum()))
    picks = ((firsts + np.arange(cycle)[:, None]) % counts[split]).reshape(cycles * cycle, -1)
    left_out = deviations[starts[split] + picks]
    tables = np.tile(values.ravel(), (len(picks), 1))
    targets = tables[:, split] + left_out
    tables[:, split] -= left_out / (counts[split] - 1)

    def error(predicted: Floats) -> float:
        return float(np.sqrt(np.mean((predicted.reshape(tables.shape)[:, split] - targets) ** 2)))

    terms = min(inputs.max_terms, *free_dimensions(values.shape, inputs.model))
    fits = _fits(tables.reshape(-1, *values.shape), inputs.model, terms, progress)
    errors = np.array([error(fitted) for fitted in fits])
    return CrossValidation(
        errors, fewest_best(errors), targets.size, cell_means_error=error(tables)
    )


def _fits(values: Floats, model: Model, most: int, progress: Progress) -> Iterator[Floats]:
    """The fits of a stack of tables with 0 to `most` terms.

    Each starts from main effects: a fit with too few terms can run wild, and mislead the next.
    """
    start = (
        additive_fit(values) if model == "ammi" else column_means(values) + np.zeros_like(values)
    )
    yield start
    tolerance = TOLERANCE * interaction_size(values)
    for terms in range(1, most + 1):
        yield _fit(values, start, model, terms, tolerance, part(progress, terms - 1, most))


def _fit(
    values: Floats, start: Floats, model: Model, terms: int, tolerance: float, progress: Progress
) -> Floats:
    wide = values.shape[2] > values.shape[1]
    axes = None

    def predict(tables: Floats, *_: object) -> Floats:
        nonlocal axes
        centred = centre(tables, model)
        tall = centred.mT if wide else centred
        axes = follow_axes(tall, axes, terms)
        pattern = tall @ axes @ axes.mT
        return tables - centred + (pattern.mT if wide else pattern)

    progress(0.0)
    if np.isnan(values).any():
        values = refill(values, start, predict, tolerance, ROUNDS, progress)[0]
    return predict(values)
