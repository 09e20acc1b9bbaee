"""The robust fits of Rodrigues et al. (2016): Huber main effects, then a robust decomposition."""

from dataclasses import replace

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import generator
from ammi_core._util.progress import Progress, span
from ammi_core.models.decompositions.axes import Axes, Decomposition
from ammi_core.models.fit import Fit, Model, convergence_note, orient
from ammi_core.models.huber import huber_effects
from ammi_core.models.order import own_order


def fit_two_stage(
    table: Floats, model: Model, terms: int, decompose: Decomposition, seed: int, progress: Progress
) -> Fit:
    """A fit of exactly `terms` axes to a complete genotypes × environments table."""
    huber = huber_effects(table, model, span(progress, 0, 0.3))
    unit = np.abs(huber.residuals).max() or 1.0  # so that no tolerance depends on the trait's unit
    residuals = huber.residuals / unit
    if terms and residuals.any():
        axes = _decomposed(residuals, terms, decompose, seed, span(progress, 0.3, 1))
    else:
        axes = Axes.empty(residuals)
    # Axes beyond those that the residuals hold, or with no robust spread, are zero.
    real = np.flatnonzero(axes.sizes > 1e-8)
    sizes = np.zeros(terms)
    left, right = np.zeros((table.shape[0], terms)), np.zeros((table.shape[1], terms))
    sizes[: len(real)] = axes.sizes[real]
    left[:, : len(real)] = axes.scores[:, real] / axes.sizes[real]
    right[:, : len(real)] = axes.loadings[:, real]
    left, right = orient(left, right, model)
    unexplained = residuals - axes.centre - (left * sizes) @ right.T
    converged = huber.converged and axes.converged
    return Fit(
        model=model,
        terms=terms,
        additive=table - huber.residuals + axes.centre * unit,
        singular_values=sizes * unit,
        genotype_vectors=left,
        environment_vectors=right,
        total_ss=float((np.sum(sizes**2) + np.sum(unexplained**2)) * unit**2),
        converged=converged,
        notes=axes.notes + (() if converged else (convergence_note("robust"),)),
    )


def _decomposed(
    residuals: Floats, terms: int, decompose: Decomposition, seed: int, progress: Progress
) -> Axes:
    """Scores on a short scale tie often. Neither file order nor rounding error may break a tie."""
    residuals = residuals.round(11)
    rows, columns = own_order(residuals)
    axes = decompose(residuals[np.ix_(rows, columns)], terms, generator(seed), progress)
    rows, columns = rows.argsort(), columns.argsort()
    return replace(
        axes, centre=axes.centre[columns], scores=axes.scores[rows], loadings=axes.loadings[columns]
    )
