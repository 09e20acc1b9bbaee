"""BLUP: each genotype's row is multivariate normal, and an empty cell gets its conditional mean."""

import numpy as np

from ammi_core.arrays import Flags, Floats, Integers
from ammi_core.imputation.iteration import CHUNK, TINY, additive_fit
from ammi_core.imputation.result import Imputation
from ammi_core.progress import Progress


def blup(values: Floats, seed: int, progress: Progress) -> Imputation:
    tables, variances, converged = conditional_means(values[None], 2.0, 1e-3, 200, progress)
    return Imputation(tables[0], converged, np.sqrt(variances[0]))


def conditional_means(
    values: Floats, shrinkage: float, tolerance: float, rounds: int, progress: Progress
) -> tuple[Floats, Floats, bool]:
    _, height, width = values.shape
    empty = np.isnan(values)
    additive = additive_fit(values)
    df = np.maximum(np.sum(~empty, axis=(1, 2)) - height - width + 1, 1)
    residual = np.maximum(np.nansum((values - additive) ** 2, axis=(1, 2)) / df, TINY)
    genetic = np.maximum(additive[..., 0].var(axis=1, ddof=1) - residual / width, 0)
    prior = genetic[:, None, None] + residual[:, None, None] * np.eye(width)
    tables, spread = np.where(empty, additive, values), np.zeros_like(prior)
    groups, pseudo = _groups(empty), shrinkage * width
    for index in range(rounds):
        progress(index / rounds)
        centred = tables - tables.mean(axis=1, keepdims=True)
        covariance = (centred.mT @ centred + spread + pseudo * prior) / (height - 1 + pseudo)
        steps, variances, spread = _condition(centred, covariance, groups)
        tables += steps
        if np.sum(steps**2) <= tolerance**2 * empty.sum() * residual.mean():
            return tables, variances, True
    return tables, variances, False


def _groups(empty: Flags) -> list[tuple[Integers, Integers, Integers]]:
    """Rows with equally many empty cells, which are solved together: table, row and columns."""
    counts = empty.sum(axis=-1)
    groups = []
    for count in np.unique(counts[counts > 0]):
        tables, rows = np.nonzero(counts == count)
        columns = np.nonzero(empty[tables, rows])[1].reshape(-1, count)
        step = max(1, CHUNK // count**2)
        for start in range(0, len(rows), step):
            some = slice(start, start + step)
            groups.append((tables[some, None], rows[some, None], columns[some]))
    return groups


def _condition(
    centred: Floats, covariance: Floats, groups: list[tuple[Integers, Integers, Integers]]
) -> tuple[Floats, Floats, Floats]:
    """Each empty cell's step to its conditional mean, its variance, and the summed covariances."""
    width = centred.shape[-1]
    precision = np.linalg.inv(covariance)
    pull = centred @ precision
    steps, variances = np.zeros((2, *centred.shape))
    spread = np.zeros(precision.size)
    for tables, rows, columns in groups:
        places = ((tables * width + columns) * width)[:, :, None] + columns[:, None]
        conditional = np.linalg.inv(precision.take(places))
        steps[tables, rows, columns] = -np.matvec(conditional, pull[tables, rows, columns])
        variances[tables, rows, columns] = np.diagonal(conditional, axis1=1, axis2=2)
        spread += np.bincount(places.ravel(), conditional.ravel(), precision.size)
    return steps, variances, spread.reshape(precision.shape)
