"""Weighted least squares on two-way tables, shared by the weighted and robust fits."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.models.fit import Model


def main_effects(table: Floats, weights: Floats, model: Model) -> Floats:
    """The table of main effects by weighted least squares. Every line needs some weight.

    It takes a stack of tables too, with one table of weights or with one for each.
    """
    totals = weights.sum(axis=-2, keepdims=True)
    if model == "gge":
        means: Floats = np.sum(weights * table, axis=-2, keepdims=True) / totals
        return np.zeros_like(table) + means
    if table.shape[-2] < table.shape[-1]:
        return main_effects(table.mT, weights.mT, model).mT
    # Eliminating the row effects leaves a system as small as the short side.
    shares = weights / weights.sum(axis=-1, keepdims=True)
    row_means = np.sum(shares * table, axis=-1, keepdims=True)
    diagonal = np.eye(table.shape[-1]) * totals
    system = diagonal - weights.mT @ shares
    system += totals.mT * totals / totals.sum(axis=-1, keepdims=True)  # column effects average 0
    system += diagonal * 1e-14  # solvable even where zero weights split the table
    sums = np.sum(weights * (table - row_means), axis=-2)
    if weights.ndim == 2:  # one factorisation serves the whole stack
        columns = np.linalg.solve(system, sums.T).T[..., None]
    else:
        columns = np.linalg.solve(system, sums[..., None])
    effects: Floats = row_means - shares @ columns + columns.mT
    return effects


def pair_products(design: Floats) -> Floats:
    """Each row's outer product with itself, flattened."""
    return (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)


def regress_rows(table: Floats, weights: Floats, design: Floats) -> Floats:
    """The coefficients of each row on the columns of `design`, with that row's weights."""
    size = design.shape[1]
    systems = weights @ pair_products(design)
    diagonals = systems[:, :: size + 1]
    # A row with fewer cells than coefficients gets the smallest ones that fit it.
    diagonals += 1e-13 * diagonals.max(axis=1, keepdims=True) + 1e-200
    targets = (weights * table) @ design
    found = np.linalg.solve(systems.reshape(-1, size, size), targets[..., None])
    return np.asarray(found[..., 0], dtype=float)


def leading_axes(table: Floats, count: int) -> Floats:
    """The first right singular vectors, as columns."""
    if table.shape[0] < table.shape[1]:
        return np.linalg.svd(table, full_matrices=False)[2][:count].T
    vectors: Floats = np.linalg.eigh(table.T @ table)[1]  # far quicker on a tall table
    return vectors[:, ::-1][:, :count]


def truncate(table: Floats, rank: int) -> Floats:
    """The nearest table of that rank."""
    if table.shape[0] < table.shape[1]:
        return truncate(table.T, rank).T
    axes = leading_axes(table, rank)
    return table @ axes @ axes.T


def with_ones(design: Floats) -> Floats:
    """The design matrix with a first column of ones."""
    return np.concatenate([np.ones((len(design), 1)), design], axis=1)
