"""BLUP: each genotype's row is multivariate normal, and an empty cell gets its conditional mean."""

from dataclasses import replace
from functools import partial

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.progress import Progress, part
from ammi_core.imputation.iteration import CHUNK, TINY, additive_fit
from ammi_core.imputation.result import Imputation
from ammi_core.imputation.validation import cross_validate

# The covariance between environments is shrunk towards equal correlations, which count as this
# many genotypes for each environment.
SHRINKAGES = (np.inf, 6.0, 1.5, 0.4, 0.1)
SPREAD_DF = 8  # the weight of the typical spread in each environment's own
TOLERANCE = 3e-3
ROUNDS = 200

Groups = list[tuple[Integers, Integers, Integers]]


def blup(values: Floats, seed: int, progress: Progress) -> Imputation:
    """The table filled at the shrinkage that restores hidden cells best, with standard errors."""
    predictors = [partial(conditional_means, shrinkage=shrinkage) for shrinkage in SHRINKAGES]
    holdout_errors = cross_validate(values, predictors, seed, progress)
    best = holdout_errors.best()
    between = "genotypes" if _transposed(values) else "environments"
    covariance = f"equal correlations between {between}"
    if best:
        covariance = (
            f"the covariance between {between} shrunk towards equal correlations by "
            f"{SHRINKAGES[best] * values.shape[not _transposed(values)]:,.1f} pseudo-observations"
        )
    if holdout_errors.errors.size:
        covariance += ", as chosen by cross-validation"
    return replace(
        holdout_errors.blend(np.eye(len(predictors))[best]),
        phrase=f"best linear unbiased prediction (BLUP) with {covariance}",
    )


def conditional_means(
    values: Floats, progress: Progress, *, shrinkage: float
) -> tuple[Floats, Floats, bool]:
    """A `Predictor`: each empty cell's conditional mean and variance, fitted by EM.

    `values` is tables × genotypes × environments, and so are the two arrays returned.
    """
    if _transposed(values):
        tables, variances, converged = conditional_means(values.mT, progress, shrinkage=shrinkage)
        return tables.mT, variances.mT, converged
    _, height, width = values.shape
    empty = np.isnan(values)
    spreads = _spreads(values)
    values = values / spreads
    additive = additive_fit(values)
    df = np.maximum(np.sum(~empty, axis=(1, 2)) - height - width + 1, 1)
    residual = np.maximum(np.nansum((values - additive) ** 2, axis=(1, 2)) / df, TINY)
    genetic = np.maximum(additive[..., 0].var(axis=1, ddof=1) - residual / width, 0)
    prior = genetic[:, None, None] + residual[:, None, None] * np.eye(width)
    data_weight = (height - 1) / (height - 1 + shrinkage * width)

    tables, missing_ss = np.where(empty, additive, values), np.zeros_like(prior)
    groups, converged = _groups(empty), False
    for index in range(ROUNDS):
        centred = tables - tables.mean(axis=1, keepdims=True)
        covariance = (
            data_weight * (centred.mT @ centred + missing_ss) / (height - 1)
            + (1 - data_weight) * prior
        )
        step = part(progress, index, ROUNDS)
        moves, variances, missing_ss = _condition(centred, covariance, groups, step)
        tables += moves
        if converged := bool(np.sum(moves**2) <= TOLERANCE**2 * empty.sum() * residual.mean()):
            break
    return tables * spreads, variances * spreads**2, converged


def work_per_round(values: Floats) -> float:
    """In proportion to the arithmetic, which is mostly an inverse for each row's empty cells."""
    rows = values.T if _transposed(values) else values
    return float(np.sum(np.isnan(rows).sum(axis=1) ** 3.0) + rows.shape[1] ** 3)


def _transposed(values: Floats) -> bool:
    """With far more environments than genotypes, the environments are the sample."""
    return bool(values.shape[-1] > max(2 * values.shape[-2], 30))


def _spreads(values: Floats) -> Floats:
    """Each column's standard deviation relative to the typical one, and drawn towards it."""
    empty = np.isnan(values)
    variances = np.where(empty, additive_fit(values), values).var(axis=1, keepdims=True) + TINY
    # The mean keeps the typical variance off zero when most columns are constant.
    typical = np.maximum(
        np.median(variances, axis=2, keepdims=True), 0.01 * variances.mean(axis=2, keepdims=True)
    )
    df = np.sum(~empty, axis=1, keepdims=True) - 1
    spreads: Floats = np.sqrt((df * variances / typical + SPREAD_DF) / (df + SPREAD_DF))
    return spreads


def _groups(empty: Flags) -> Groups:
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
    centred: Floats, covariance: Floats, groups: Groups, progress: Progress
) -> tuple[Floats, Floats, Floats]:
    """Each empty cell's step to its conditional mean, its variance, and the summed covariances."""
    width = centred.shape[-1]
    precision = np.linalg.inv(covariance)
    gradient = centred @ precision
    steps, variances = np.zeros((2, *centred.shape))
    missing_ss = np.zeros(precision.size)
    for index, (tables, rows, columns) in enumerate(groups):
        progress(index / len(groups))
        places = ((tables * width + columns) * width)[:, :, None] + columns[:, None]
        conditional = np.linalg.inv(precision.take(places))
        steps[tables, rows, columns] = -np.matvec(conditional, gradient[tables, rows, columns])
        variances[tables, rows, columns] = np.diagonal(conditional, axis1=1, axis2=2)
        missing_ss += np.bincount(places.ravel(), conditional.ravel(), precision.size)
    return steps, variances, missing_ss.reshape(precision.shape)
