"""The steps that the iterative methods share. Each takes a table or a stack of tables."""

from collections.abc import Callable

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.progress import Progress, part
from ammi_core.models.least_squares import main_effects

# `impute` hands each method a table whose cells have a standard deviation of 1, so that this
# stands for rounding error in any units.
TINY = 1e-9

# The number of values in a stack that is worked on at once.
CHUNK = 2_000_000

# `terms_reaching` can flip between two answers for ever, so it rests after this many rounds.
FREE_ROUNDS = 10


def additive_fit(values: Floats) -> Floats:
    """Least-squares main effects from the observed cells, as a prediction of every cell."""
    return main_effects(np.nan_to_num(values), 1.0 * ~np.isnan(values), "ammi")


def column_means(values: Floats) -> Floats:
    """The mean of each column's observed cells, as a table of one row."""
    means: Floats = np.nanmean(values, axis=-2, keepdims=True)
    return means


def standardise(table: Floats) -> tuple[Floats, Floats, Floats]:
    """Standard scores by column, then the means and standard deviations. Constants score 0."""
    means = column_means(table)
    df = np.maximum(np.sum(~np.isnan(table), axis=-2, keepdims=True) - 1, 1)
    spreads = np.sqrt(np.nansum((table - means) ** 2, axis=-2, keepdims=True) / df)
    spreads[spreads <= TINY * spreads.max()] = 0.0
    return (table - means) / np.where(spreads > 0, spreads, np.inf), means, spreads


def principal_axes(products: Floats) -> tuple[Floats, Floats]:
    """Squared singular values and right vectors (in columns) from X'X, the largest first."""
    squares, vectors = np.linalg.eigh(products)
    return np.maximum(squares[..., ::-1], 0.0), vectors[..., ::-1]


def follow_axes(tall: Floats, axes: Floats | None, terms: int) -> Floats:
    """The leading right vectors of a table that has changed little since they were `axes`."""
    if axes is None:
        return principal_axes(tall.mT @ tall)[1][..., :terms]
    # One power step a round keeps up. Adding the old axes holds those that have nothing to follow.
    moved: Floats = np.linalg.qr(tall.mT @ (tall @ axes) + TINY * axes)[0]
    return moved


def terms_reaching(squares: Floats, share: float = 0.75) -> Integers:
    """The fewest terms whose squared singular values make up `share` of the total."""
    totals = np.cumsum(squares, axis=-1)
    counts: Integers = 1 + np.sum(totals < (share - TINY) * totals[..., -1:], axis=-1)
    return counts


def refill(
    values: Floats,
    start: Floats,
    predict: Callable[[Floats, int, Progress], Floats],
    tolerance: float,
    rounds: int,
    progress: Progress,
) -> tuple[Floats, bool]:
    """Refill from `predict(table, round, progress)` until the empty cells hold still.

    Returns the completed table, and whether their root mean square change fell to `tolerance`.
    """
    empty = np.isnan(values)
    table = np.where(empty, start, values)
    for index in range(rounds):
        progress(index / rounds)
        filling = predict(table, index, part(progress, index, rounds))[empty]
        change = np.sqrt(np.mean((filling - table[empty]) ** 2))
        table[empty] = filling
        if change <= tolerance:
            return table, True
    return table, False


def interaction_size(values: Floats) -> float:
    """The root mean square residual from main effects: the unit of the stopping rules."""
    return max(float(np.sqrt(np.nanmean((values - additive_fit(values)) ** 2))), TINY)
