"""The K-term model fitted to observed cells only, for one table or for a stack of resamples.

Filling the empty cells from this model and decomposing the result leaves the same residuals,
with zeros in the empty cells. Working on the residuals also covers weights.
"""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.models.fit import Model, centre
from ammi_core.models.least_squares import main_effects


@dataclass(frozen=True, eq=False)
class NullModel:
    """A fit under the null hypothesis. `pattern` and `residuals` are genotypes × environments."""

    pattern: Floats  # the fit without the additive model's effects, which no test depends on
    residuals: Floats  # times the root of the weight
    environment_axes: Floats  # a row per term


def fit_null_model(
    values: Floats, weights: Floats, model: Model, terms: int, smaller: NullModel | None
) -> NullModel:
    """The weighted least-squares fit of `terms` terms. `smaller` is that of one term fewer."""
    complete = bool(np.all(weights == 1))
    if smaller is None:
        table = np.where(weights > 0, values - np.nanmean(values, axis=0), 0.0)
        rest = centre(table, model) if complete else table - main_effects(table, weights, model)
        return NullModel(np.zeros_like(table), rest * np.sqrt(weights), table[:0])

    root = np.sqrt(np.where(weights > 0, weights, 1.0))
    table = smaller.pattern + smaller.residuals / root
    next_axis = np.linalg.svd(smaller.residuals, full_matrices=False)[2][:1]
    if complete:
        rest = smaller.residuals - smaller.residuals @ next_axis.T @ next_axis
        return NullModel(table - rest, rest, np.vstack([smaller.environment_axes, next_axis]))

    # Two starts, since a table with holes can have local minima.
    typical_root = np.sqrt(weights.mean(axis=0))
    starts = np.stack(
        [
            np.vstack([smaller.environment_axes, next_axis / typical_root]),
            np.linalg.svd(table * np.sqrt(weights), full_matrices=False)[2][:terms] / typical_root,
        ]
    )
    rests, axes = alternate(np.stack([table, table]), weights, model, starts, 1e-9, 300)
    best = int(np.argmin(np.sum(weights * rests**2, axis=(1, 2))))
    rest = np.where(weights > 0, rests[best], 0.0)
    return NullModel(table - rest, rest * np.sqrt(weights), axes[best])


def refit(tables: Floats, weights: Floats, model: Model, null: NullModel) -> Floats:
    """The weighted residuals of a stack of tables, each fitted with as many terms as `null`."""
    if not len(null.environment_axes):
        return (tables - main_effects(tables, weights, model)) * np.sqrt(weights)
    starts = np.broadcast_to(null.environment_axes, (len(tables), *null.environment_axes.shape))
    return alternate(tables, weights, model, starts, 3e-4, 30)[0] * np.sqrt(weights)


def alternate(
    tables: Floats, weights: Floats, model: Model, starts: Floats, tolerance: float, sweeps: int
) -> tuple[Floats, Floats]:
    """Alternating weighted least squares, on tables × genotypes × environments.

    Returns the residuals, of that shape, and the environment axes, which like `starts` are tables ×
    terms × environments.
    """
    count, genotypes, environments = tables.shape
    effects = int(model == "ammi")  # whether genotypes have a main effect
    across = np.concatenate([np.ones((count, effects, environments)), starts], axis=1)
    down = np.ones((count, 1 + starts.shape[1], genotypes))
    levels = np.zeros((count, 1, environments))
    weighted = weights * tables
    last = np.full(count, np.inf)
    for _ in range(sweeps):
        _orthonormalise(across)
        rows = _regress(across, across @ weighted.mT - (across * levels) @ weights.mT, weights.mT)
        main = rows[:, :effects].sum(axis=1, keepdims=True) * across[:, :1, :1]
        down[:, 1:] = rows[:, effects:]
        _orthonormalise(down)
        columns = _regress(down, down @ weighted - (down * main) @ weights, weights)
        levels = columns[:, :1] * down[:, :1, :1]
        across[:, effects:] = columns[:, 1:]
        residuals = tables - main.mT - down.mT @ columns
        ss = np.einsum("...ij,...ij->...", weights * residuals, residuals)
        if np.mean(ss / np.maximum(last, np.finfo(float).tiny)) > 1 - tolerance or not ss.any():
            break
        last = ss
    return residuals, across[:, effects:]


def _orthonormalise(vectors: Floats) -> None:
    """Gram–Schmidt in place, on axis 1, so that one ridge suits every regressor in any units."""
    for k in range(vectors.shape[1]):
        current = vectors[:, k]
        for earlier in range(k):
            current -= np.vecdot(current, vectors[:, earlier])[:, None] * vectors[:, earlier]
        current /= np.maximum(np.sqrt(np.vecdot(current, current)), 1e-150)[:, None]


def _regress(design: Floats, right: Floats, weights: Floats) -> Floats:
    """Solve the normal equations of every column of `weights` in every table.

    There are millions of tiny systems, so the elimination runs across them rather than in LAPACK.
    """
    count, size, length = design.shape
    products = (design[:, :, None] * design[:, None]).reshape(count, size * size, length)
    normal = (products @ weights).reshape(count, size, size, -1)
    ridge = 1e-9 * weights.mean(axis=-2)  # a genotype may have fewer cells than parameters
    for k in range(size):
        normal[:, k, k] += ridge
        factors = normal[:, k + 1 :, k] / normal[:, None, k, k]
        normal[:, k + 1 :, k + 1 :] -= factors[:, :, None] * normal[:, None, k, k + 1 :]
        right[:, k + 1 :] -= factors * right[:, None, k]
    for k in reversed(range(size)):
        right[:, k] /= normal[:, k, k]
        right[:, :k] -= normal[:, :k, k] * right[:, None, k]
    return right
