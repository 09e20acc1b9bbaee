"""GabrielEigen (Arciniegas-Alarcón et al. 2010): a principal-component regression per cell."""

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.progress import Progress
from ammi_core.imputation.iteration import (
    CHUNK,
    FREE_ROUNDS,
    TINY,
    column_means,
    interaction_size,
    principal_axes,
    refill,
    standardise,
    terms_reaching,
)
from ammi_core.imputation.result import Imputation

TOLERANCE = 1e-3
ROUNDS = 100


def gabriel_eigen(values: Floats, seed: int, progress: Progress) -> Imputation:
    """The table with each empty cell predicted from the rest of its row and column."""
    wide = values.shape[1] > values.shape[0]
    tall = values.T if wide else values
    rows, columns = np.nonzero(np.isnan(tall))
    terms = np.zeros(len(rows), dtype=np.int64)
    step = max(1, CHUNK // tall.shape[1] ** 2)

    def predict(table: Floats, index: int, progress: Progress) -> Floats:
        scores, means, spreads = standardise(table)
        predicted = np.zeros_like(table)
        for start in range(0, len(rows), step):
            progress(start / len(rows))
            some = slice(start, start + step)
            predicted[rows[some], columns[some]], terms[some] = _regress(
                scores, rows[some], columns[some], terms[some] if index >= FREE_ROUNDS else None
            )
        return means + spreads * predicted

    tolerance = TOLERANCE * interaction_size(values)
    table, converged = refill(tall, column_means(tall), predict, tolerance, ROUNDS, progress)
    return Imputation(table.T if wide else table, converged)


def _regress(
    scores: Floats, rows: Integers, columns: Integers, terms: Integers | None
) -> tuple[Floats, Integers]:
    """Each cell's prediction and its number of terms, from the table without its row and column.

    That table's cross-products are the whole table's, less the row's own.
    """
    places = np.arange(scores.shape[1] - 1)
    others = places + (places >= columns[:, None])
    products = scores.T @ scores
    row = scores[rows[:, None], others]
    squares, axes = principal_axes(
        products[others[:, :, None], others[:, None]] - row[:, :, None] * row[:, None]
    )
    links = products[others, columns[:, None]] - row * scores[rows, columns][:, None]
    terms = terms_reaching(squares) if terms is None else terms
    kept = (places < terms[:, None]) & (squares > TINY)
    parts = np.vecmat(row, axes) * np.vecmat(links, axes) / np.where(kept, squares, np.inf)
    return parts.sum(axis=1), terms
