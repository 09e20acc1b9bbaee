"""Genome-wide thresholds: by shuffling lines, and by Li and Ji's count of independent tests."""

import math
from collections.abc import Callable
from contextlib import closing

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.batches import batch_sizes, run_batches
from ammi_core._util.progress import Progress
from ammi_core.qtl.genome import Genome
from ammi_core.qtl.regression import unit_loci

BATCH_NUMBERS = 1_500_000  # scores held at a time, by each thread


def shuffled_maxima(
    highest: Callable[[Integers], Floats],
    lines: int,
    width: int,
    count: int,
    seed: int,
    progress: Progress,
) -> Floats:
    """Join `highest(orders)` over `count` random orders of the lines, each `width` scores' work."""

    def work(rng: np.random.Generator, size: int) -> Floats:
        return highest(rng.permuted(np.tile(np.arange(lines), (size, 1)), axis=1))

    sizes = batch_sizes(count, min(max(4, BATCH_NUMBERS // width), 250))
    maxima = []
    with closing(run_batches(work, sizes, (seed,))) as batches:
        for batch in batches:
            maxima.append(batch)
            progress(len(maxima) / len(sizes))
    return np.concatenate(maxima)


def critical_value(maxima: Floats, alpha: float) -> Floats:
    """The value that a score must exceed for (1 + shuffles as high) / (1 + shuffles) ≤ alpha."""
    allowed = math.floor(alpha * (len(maxima) + 1) + 1e-9)
    return np.asarray(np.sort(maxima, axis=0)[-allowed])


def independent_tests(genome: Genome) -> float:
    """Li and Ji's (2005) effective number, from the correlations of each chromosome's markers."""
    total = 0.0
    for chromosome in range(genome.loci.chromosome[-1] + 1):
        span = genome.loci.on(chromosome)
        x = unit_loci(genome.probabilities[:, span][:, genome.loci.marker[span] >= 0])
        # The count jumps at whole numbers, where rounding error must not decide.
        roots = np.linalg.eigvalsh(x.T @ x if len(x) > x.shape[1] else x @ x.T).round(9).clip(0)
        total += float(np.sum((roots >= 1) + roots % 1))
    return max(round(total, 4), 1.0)


def pointwise_level(alpha: float, tests: float) -> float:
    """The level of one test among so many independent ones: 1 − (1 − α)^(1/tests)."""
    return -math.expm1(math.log1p(-alpha) / tests)


def lod_at_level(level: float, lines: Integers, cofactors: int) -> Floats:
    """The LOD whose F test has the p-value `level`."""
    from scipy.special import betaincinv

    unexplained = betaincinv(np.maximum(lines - 2 - cofactors, 1) / 2, 0.5, level)
    lod: Floats = -lines / 2 * np.log10(unexplained)
    return lod
