"""Whether a peak rests on one or two lines."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.qtl.regression import LEAST_SPREAD, unit_traits
from ammi_core.qtl.tails import f_tail

MOST_LINES = 2
REMAINING = 1 / 3  # a peak rests on lines without which less than this share of its score is left


def rests_on(
    locus: Floats, values: Floats, cofactors: Floats, threshold: float, mixed: bool
) -> list[int]:
    """The one or two rows without which a peak collapses; an empty list if it stands.

    `locus` has a probability for each line; `values` are lines × environments, NaN where empty;
    `cofactors` are lines × loci. The score, a LOD or if `mixed` −log₁₀ p, comes from the squared
    multiple correlation of the locus with the values. It collapses if it falls below both the
    threshold and REMAINING of itself. The line that lowers it most is removed first.
    """
    rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    reduced = np.column_stack([np.ones(len(locus)), cofactors])
    room = (len(rows) - reduced.shape[1] - MOST_LINES) // 2
    if room < 1:
        return []
    # An empty cell counts as its environment's mean. With few lines, the leading components serve.
    traits = np.linalg.svd(unit_traits(values)[0], full_matrices=False)[0][:, :room]
    full, least = np.column_stack([reduced, traits]), LEAST_SPREAD**2 * len(rows)

    def score(unexplained: float, lines: int) -> float:
        if mixed:
            return float(f_tail(np.array(unexplained), traits.shape[1], lines - full.shape[1]))
        return -lines / 2 * float(np.log10(max(unexplained, 1e-12)))

    removed: list[int] = []
    for _ in range(MOST_LINES):
        total, totals = _deleted_sums(locus[rows], reduced[rows])
        rest, rests = _deleted_sums(locus[rows], full[rows])
        if not removed:
            threshold = min(threshold, REMAINING * score(rest / max(total, least), len(rows)))
        unexplained = np.where(totals > least, rests / np.maximum(totals, least), 1.0)
        worst = int(unexplained.argmax())
        removed.append(int(rows[worst]))
        rows = np.delete(rows, worst)
        if score(unexplained[worst], len(rows)) < threshold:
            return removed
    return []


def _deleted_sums(response: Floats, design: Floats) -> tuple[float, Floats]:
    """The residual sum of squares, and that without each row in turn: RSS − e²/(1 − h)."""
    left, singular, _ = np.linalg.svd(design, full_matrices=False)
    basis = left[:, singular > 1e-10 * singular[0]]
    residuals = response - basis @ (basis.T @ response)
    total = float(residuals @ residuals)
    return total, total - residuals**2 / np.maximum(1 - (basis**2).sum(axis=1), 1e-12)
