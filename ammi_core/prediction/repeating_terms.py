"""Which terms of the genotype × location interaction repeat from year to year?

With Z_y the interaction in year y, the statistic comes from the eigenvalues of Σ Z_y'Z_y′ over
pairs of different years. If nothing repeats, a genotype's row in a year is as likely with its sign
changed.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.batches import batch_sizes, generator
from ammi_core._util.progress import Progress, part
from ammi_core.means.environment import codes, deviations
from ammi_core.prediction.prediction import ALPHA
from ammi_core.prediction.series_model import YEAR, SeriesData

MOST_TERMS = 5
FEWEST_SAMPLES, SAMPLES, MOST_SAMPLES = 199, 999, 9999  # the most only where p is near the limit
_WORK = 2e8  # multiplications for one term, beyond which fewer samples are drawn


def repeating_terms(data: SeriesData, seed: int, progress: Progress) -> tuple[float, ...]:
    """The p-value of each term in turn, up to the first that is not significant."""
    rows, genotypes = _yearly_rows(data)
    count = int(genotypes.max(initial=-1)) + 1
    # Centring ties the n genotypes of a trial together, which flipped signs undo. That would leave
    # the samples with only (n − 1)/n of the statistic's variance.
    widening = float(np.sqrt(count / max(count - 1, 1)))
    p_values: list[float] = []
    for term in range(min(MOST_TERMS, count - 1, rows.shape[1] - 1)):
        if np.abs(rows).max() < 1e-6:
            break
        within = rows.T @ rows
        totals = _signed_totals(rows, genotypes, np.ones((1, len(rows))))[0]
        sizes, axes = np.linalg.eigh(totals.T @ totals - within)
        least = _statistic(sizes, term) - 1e-9 * np.trace(within)
        work = count * rows.shape[1] ** 2 + rows.shape[1] ** 3 + 10 * rows.size
        samples = int(np.clip(_WORK // work, FEWEST_SAMPLES, MOST_SAMPLES))
        rng, above, drawn = generator(seed, term), 0, 0
        for size in batch_sizes(samples, int(np.clip(2e6 // rows.size, 1, 333))):
            signs = rng.integers(0, 2, (size, len(rows))) * 2.0 - 1
            totals = _signed_totals(rows, genotypes, signs)
            null = np.linalg.eigvalsh(totals.swapaxes(1, 2) @ totals - within)
            above += int(np.sum(widening * _statistic(null, term) >= least))
            drawn += size
            part(progress, term, MOST_TERMS)(drawn / samples)
            settled = abs(above - ALPHA * drawn) > 4 * np.sqrt(ALPHA * drawn)
            if settled and (drawn >= SAMPLES or above >= 50):
                break
        p_values.append((above + 1) / (drawn + 1))
        if p_values[-1] > ALPHA:
            break
        rows = rows - np.outer(rows @ axes[:, -1], axes[:, -1])
    return tuple(p_values)


def _statistic(eigenvalues: NDArray[np.floating], term: int) -> Floats:
    """The first test asks whether anything repeats, so it counts G×location without pattern too."""
    statistic: Floats = eigenvalues[..., -1] + (eigenvalues.sum(axis=-1) if term == 0 else 0.0)
    return statistic


def _signed_totals(rows: Floats, genotypes: Integers, signs: Floats) -> Floats:
    """Each genotype's rows, signed and summed: samples × genotypes × locations."""
    samples, count = len(signs), int(genotypes.max()) + 1
    targets = (np.arange(samples)[:, None] * count + genotypes).ravel()
    sources = np.tile(np.arange(len(rows)), samples)
    totals: Floats = csr_array((signs.ravel(), (targets, sources))) @ rows
    return totals.reshape(samples, count, -1)


def _yearly_rows(data: SeriesData) -> tuple[Floats, Integers]:
    """The interaction of each genotype and year over the locations, and each row's genotype.

    Only genotypes and locations that are seen in two years can show that anything repeats.
    """
    row_of, residuals = data.effects[YEAR], data.values
    for _ in range(200):
        before, residuals = residuals, deviations(deviations(residuals, data.columns), row_of)
        if np.abs(residuals - before).max() < 1e-9:
            break
    cells = row_of, data.locations[data.columns]
    sums, counts = np.zeros((2, row_of.max() + 1, data.locations.max() + 1))
    np.add.at(sums, cells, residuals)
    np.add.at(counts, cells, 1.0)
    genotypes = np.zeros(len(sums), np.int64)
    genotypes[row_of] = data.rows
    rows = sums / np.maximum(counts, 1)

    used = np.count_nonzero(counts, axis=1) > 1
    used &= np.bincount(genotypes, used)[genotypes] > 1
    recurring = np.bincount(np.unique([data.locations, data.years], axis=1)[0]) > 1
    rows, genotypes = rows[used][:, recurring], genotypes[used]
    # Sorted by size, so that the signs that a row draws do not depend on the file's order.
    sizes = np.sum(rows**2, axis=1)
    order = np.lexsort((np.bincount(genotypes, sizes)[genotypes].round(7), sizes.round(7)))
    return rows[order], codes(genotypes[order])
