"""Distribution-free multiple imputation (Bergamo et al. 2008), as the 2014 paper corrects it."""

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.progress import Progress
from ammi_core.imputation.iteration import (
    CHUNK,
    FREE_ROUNDS,
    TINY,
    interaction_size,
    principal_axes,
    refill,
    standardise,
    terms_reaching,
)
from ammi_core.imputation.result import Imputation

# The exponent of the singular values found without the cell's column: one per imputation.
WEIGHTS = (0.40, 0.45, 0.50, 0.55, 0.60)
TOLERANCE = 1e-3
ROUNDS = 100


def dfmi(values: Floats, seed: int, progress: Progress) -> Imputation:
    """The table filled with the mean of five imputations, which are returned too."""
    wide = values.shape[1] > values.shape[0]
    tall = values.T if wide else values
    empty = np.isnan(tall)
    rows, columns = np.nonzero(empty)
    _, means, spreads = standardise(tall)  # of the observed cells, so they stay as they are
    imputations = np.stack([tall] * len(WEIGHTS))
    terms = np.zeros(len(rows), dtype=np.int64)

    def predict(table: Floats, index: int, progress: Progress) -> Floats:
        scores = (table - means) / np.where(spreads > 0, spreads, np.inf)
        predicted, terms[:] = _predict(
            scores, rows, columns, terms if index >= FREE_ROUNDS else None, progress
        )
        imputations[:, empty] = means[0, columns] + spreads[0, columns] * predicted
        mean: Floats = imputations.mean(axis=0)
        return mean

    tolerance = TOLERANCE * interaction_size(values)
    table, converged = refill(tall, means, predict, tolerance, ROUNDS, progress)
    if wide:
        table, imputations = table.T, imputations.mT
    return Imputation(table, converged, imputations=imputations)


def _predict(
    scores: Floats, rows: Integers, columns: Integers, terms: Integers | None, progress: Progress
) -> tuple[Floats, Integers]:
    """Each cell's five predictions, and its number of terms."""
    height, width = scores.shape
    left, column_squares, right, row_squares = axes_without(
        scores, rows, columns, width - 1, progress
    )
    if terms is None:
        terms = np.minimum(terms_reaching(column_squares), terms_reaching(row_squares))
    products = left * right * (np.arange(width - 1) < terms[:, None])
    # Leaving out a column or a row shrinks the singular values, on average by these factors.
    column_squares *= width / (width - 1)
    row_squares *= height / (height - 1)
    predictions = [
        np.sum(products * np.sqrt(column_squares**weight * row_squares ** (1 - weight)), axis=1)
        for weight in WEIGHTS
    ]
    return np.array(predictions), terms


def axes_without(
    table: Floats, rows: Integers, columns: Integers, terms: int, progress: Progress
) -> tuple[Floats, Floats, Floats, Floats]:
    """Two decompositions of a tall table, neither of which has seen the cell, for each cell.

    Returns its row's entries in the left vectors of the table without its column, with their
    squared singular values; then its column's entries in the right vectors of the table without
    its row, with theirs. Each of the first `terms` vectors takes its sign from the whole table's.
    """
    width = table.shape[1]
    products = table.T @ table
    whole = principal_axes(products)[1][:, :terms]
    whole_scores = table @ whole
    left, column_squares, right, row_squares = np.zeros((4, len(rows), terms))
    for column in np.unique(columns):
        progress(column / width / 2)
        cells, others = columns == column, np.arange(width) != column
        squares, axes = principal_axes(products[np.ix_(others, others)])
        squares, vectors = squares[:terms], table[:, others] @ axes[:, :terms]
        vectors /= np.sqrt(np.where(squares > TINY * squares[0], squares, np.inf))
        left[cells] = vectors[rows[cells]] * _signs(vectors, whole_scores)
        column_squares[cells] = squares
    step = max(1, CHUNK // width**2)
    distinct, places = np.unique(rows, return_inverse=True)
    for start in range(0, len(distinct), step):
        progress((1 + start / len(distinct)) / 2)
        some = table[distinct[start : start + step]]
        squares, axes = principal_axes(products - some[:, :, None] * some[:, None])
        axes = axes[..., :terms] * _signs(axes[..., :terms], whole)[:, None]
        cells = (places >= start) & (places < start + step)
        right[cells] = axes[places[cells] - start, columns[cells]]
        row_squares[cells] = squares[places[cells] - start, :terms]
    return left, column_squares, right, row_squares


def _signs(vectors: Floats, reference: Floats) -> Floats:
    """0 for a vector at right angles to its reference, where rounding would pick the sign."""
    agreement = np.sum(vectors * reference, axis=-2)
    return np.where(np.abs(agreement) > TINY * np.abs(reference).max(), np.sign(agreement), 0.0)
