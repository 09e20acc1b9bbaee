"""EM-SVD (Perry 2009): a low-rank fit to the uncentred table, its rank cross-validated."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import generator
from ammi_core._util.progress import Progress, part, span
from ammi_core.imputation.holdout import hold_out
from ammi_core.imputation.iteration import (
    column_means,
    follow_axes,
    interaction_size,
    refill,
)
from ammi_core.imputation.result import Imputation

HELD_OUT = 0.3  # the paper's share
MOST_REPEATS = 20
PATIENCE = 2  # ranks in a row that win no repeat, before the search ends


def em_svd(values: Floats, seed: int, progress: Progress) -> Imputation:
    """The table filled from its low-rank approximation. `phrase` gives the rank."""
    rank = _choose_rank(values, seed, span(progress, 0, 0.8))
    tolerance = 1e-4 * interaction_size(values)
    return Imputation(
        *fill_at_rank(values, rank, tolerance, 1000, span(progress, 0.8, 1)),
        phrase=f"EM-SVD of rank {rank}, chosen by cross-validation",
    )


def fill_at_rank(
    values: Floats, rank: int, tolerance: float, rounds: int, progress: Progress
) -> tuple[Floats, bool]:
    """A table or a stack of tables filled at this rank, and whether EM converged."""
    wide = values.shape[-1] > values.shape[-2]
    axes = None

    def predict(table: Floats, *_: object) -> Floats:
        nonlocal axes
        tall = table.mT if wide else table
        axes = follow_axes(tall, axes, rank)
        fitted = tall @ axes @ axes.mT
        return fitted.mT if wide else fitted

    return refill(values, column_means(values), predict, tolerance, rounds, progress)


def _choose_rank(values: Floats, seed: int, progress: Progress) -> int:
    """The rank that most often predicts deleted cells best."""
    repeats = int(np.clip(100_000 // values.size, 1, MOST_REPEATS))
    rng, observed = generator(seed), ~np.isnan(values)
    held = np.stack([hold_out(observed, HELD_OUT, rng) for _ in range(repeats)])
    if not held.any():
        return 1
    tables = np.where(held, np.nan, values)
    tolerance = 3e-3 * interaction_size(values)
    least, winners = np.full(repeats, np.inf), np.ones(repeats, dtype=int)
    ranks = min(values.shape) - 1
    for rank in range(1, ranks + 1):
        filled = fill_at_rank(tables, rank, tolerance, 100, part(progress, rank - 1, ranks))[0]
        errors = np.sum((filled - values) ** 2, axis=(1, 2), where=held)
        better = errors < least - tolerance**2
        least[better], winners[better] = errors[better], rank
        if rank >= winners.max() + PATIENCE:
            break
    return int(np.bincount(winners).argmax())
