"""The K-term model in which every genotype and every environment has its own noise variance.

Cell (i, j) has variance aᵢbⱼ / wᵢⱼ, where w is the weight that the analysis gives it.
"""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.models.fit import Model
from ammi_core.models.least_squares import leading_axes, main_effects, pair_products, with_ones
from ammi_core.terms.null_model import NullModel, alternate

ROUNDS = 8
PRIOR_DF = 4.0  # the weight of the pooled variance in each genotype's and environment's own


@dataclass(frozen=True, eq=False)
class VarianceModel:
    null: NullModel  # fitted with `weights`, so its residuals are standardised
    weights: Floats  # w / ab, genotypes × environments; 0 where empty
    free_shares: Floats  # of each cell's variance, the share that the fit leaves in its residual
    genotype_variances: Floats  # a
    environment_variances: Floats  # b


def fit_variance_model(
    table: Floats, weights: Floats, model: Model, smaller: VarianceModel | None
) -> VarianceModel:
    """The model with one term more than `smaller`, or with none.

    `table` is genotypes × environments, with any finite number where the weight is 0. The fit
    starts from the variances of `smaller`: from equal ones, a noisy site would become a term.
    """
    a, b = np.ones(table.shape[0]), np.ones(table.shape[1])
    axes = table[:0]
    if smaller is not None:
        a, b = smaller.genotype_variances, smaller.environment_variances
        axes = axes_with_next_term(smaller)
    separable = separable_roots(weights) is not None
    for last in [False] * ROUNDS + [True]:
        used = weights / np.outer(a, b)
        if separable:
            rest, axes, free = _fit_separable(table, used, model, len(axes))
        else:
            rest, axes, free = _fit_general(table, used, model, axes, sweeps=100 if last else 3)
        if last:
            break
        squares = weights * rest**2
        b = _shrunken_variances((1 / a) @ squares, free.sum(axis=0))
        a = _shrunken_variances(squares @ (1 / b), free.sum(axis=1))
    return VarianceModel(NullModel(table - rest, rest * np.sqrt(used), axes), used, free, a, b)


def axes_with_next_term(fitted: VarianceModel) -> Floats:
    """The model's environment axes, then that of its residuals: (K + 1) × environments."""
    following = leading_axes(fitted.null.residuals, 1).T / np.sqrt(fitted.weights.mean(axis=0))
    return np.vstack([fitted.null.environment_axes, following])


def separable_roots(weights: Floats) -> tuple[Floats, Floats] | None:
    """Unit vectors whose outer product is proportional to √weights; None if there are none."""
    rows, columns = weights.sum(axis=1), weights.sum(axis=0)
    if np.any(np.abs(np.outer(rows, columns / rows.sum()) - weights) > 1e-9 * weights):
        return None
    return np.sqrt(rows / rows.sum()), np.sqrt(columns / columns.sum())


def genotype_scores(table: Floats, weights: Floats, model: Model, axes: Floats) -> Floats:
    """Each genotype's weighted regression on the environment `axes`, centred: genotypes × axes."""
    design = _design(axes.T, weights.mean(axis=0), model == "ammi")
    rest = table - main_effects(table, weights, model)
    scores = np.matvec(_inverse_products(design, weights), (weights * rest) @ design)
    scores = scores[:, int(model == "ammi") :]
    return np.asarray(scores - scores.mean(axis=0))


def _fit_separable(
    table: Floats, weights: Floats, model: Model, terms: int
) -> tuple[Floats, Floats, Floats]:
    """The residuals, environment axes and free shares, where the weights have the form aᵢbⱼ."""
    down, across = (
        np.sqrt(weights[:, 0] / weights[:, 0].sum()),
        np.sqrt(weights[0] / weights[0].sum()),
    )
    effects = across * (model == "ammi")
    rest = table - down**2 @ table
    rest -= (rest @ effects**2)[:, None]
    scale = np.outer(down, across)
    right = leading_axes(rest * scale, terms) if terms else np.empty((len(across), 0))
    scores = (rest * scale) @ right
    left = scores / np.maximum(np.linalg.norm(scores, axis=0), 1e-150)
    rows, columns = 1 - down**2 - np.vecdot(left, left), 1 - effects**2 - np.vecdot(right, right)
    free = np.outer(np.maximum(rows, 0), np.maximum(columns, 0))
    return rest - scores @ right.T / scale, right.T / across, free


def _fit_general(
    table: Floats, weights: Floats, model: Model, axes: Floats, sweeps: int
) -> tuple[Floats, Floats, Floats]:
    """The same for any weights, by alternating least squares from `axes`."""
    if len(axes):
        rests, found = alternate(table[None], weights, model, axes[None], 1e-7, sweeps)
        rest, axes = rests[0], found[0]
    else:
        rest = table - main_effects(table, weights, model)
    return rest * (weights > 0), axes, _free_shares(table - rest, weights, model, axes)


def _free_shares(fitted: Floats, weights: Floats, model: Model, axes: Floats) -> Floats:
    """(1 − leverage in the cell's row) × (1 − leverage in its column); 0 where empty."""
    across = _design(axes.T, weights.mean(axis=0), model == "ammi")
    scores = fitted[:, :0]
    if len(axes):
        scores = (fitted * weights.mean(axis=0)) @ across[:, -len(axes) :]
    down = _design(scores, weights.mean(axis=1), True)
    shares: Floats = (1 - _leverages(across, weights)) * (1 - _leverages(down, weights.T).T)
    return shares * (weights > 0)


def _design(columns: Floats, weights: Floats, intercept: bool) -> Floats:
    """The columns, after a column of ones if `intercept`, made orthonormal under `weights`."""
    root = np.sqrt(weights)[:, None]
    return np.asarray(np.linalg.qr((with_ones(columns) if intercept else columns) * root)[0] / root)


def _inverse_products(design: Floats, weights: Floats) -> Floats:
    """(X'WX)⁻¹ for each row of `weights`. A row may have fewer cells than X has columns."""
    size = design.shape[1]
    products = (weights @ pair_products(design)).reshape(len(weights), size, size)
    ridge = 1e-10 * np.trace(products, axis1=1, axis2=2) + 1e-200
    return np.asarray(np.linalg.inv(products + ridge[:, None, None] * np.eye(size)), dtype=float)


def _leverages(design: Floats, weights: Floats) -> Floats:
    """Each cell's leverage in the weighted regression of its row on `design`."""
    if not design.shape[1]:
        return np.zeros_like(weights)
    inverses = _inverse_products(design, weights).reshape(len(weights), -1)
    return np.clip(weights * (inverses @ pair_products(design).T), 0, 1)


def _shrunken_variances(ss: Floats, df: Floats) -> Floats:
    """Each line's variance, shrunk towards the pooled one, and relative to it."""
    own = (ss / np.maximum(df, 1e-6))[df > 1e-6]
    if not own.any():
        return np.ones_like(ss)
    pooled = ss.sum() / df.sum()
    # One very noisy line would otherwise set the variance of all the others.
    pooled = max(min(pooled, 3 * np.sort(own)[len(own) // 2]), 1e-6 * pooled)
    variances: Floats = (ss / pooled + PRIOR_DF) / (df + PRIOR_DF)
    return variances
