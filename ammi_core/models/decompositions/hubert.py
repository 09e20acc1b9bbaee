"""H-AMMI: ROBPCA, of Hubert, Rousseeuw and Vanden Branden (2005)."""

from dataclasses import replace

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import Note
from ammi_core._util.progress import Progress
from ammi_core.models.decompositions.axes import NEGLIGIBLE, Axes, unit_rows
from ammi_core.models.decompositions.mcd import multivariate_mcd, subset_size, univariate_mcd

DIRECTIONS = 500
NORMAL_975 = 1.959963984540054

NO_ROOM = Note(
    "ROBPCA works by setting whole genotypes aside, and this trial has too few to spare any, so "
    "its axes do not resist outliers. Use the cellwise fit instead.",
    warning=True,
    topic="outliers",
)


def robpca(residuals: Floats, count: int, rng: np.random.Generator, progress: Progress) -> Axes:
    """Up to `count` axes from the least outlying 75% of the rows, rotated by an MCD estimate."""
    rows = len(residuals)
    rank = _principal_axes(residuals, rows)[1].shape[1]
    size = subset_size(0.75, rows, min(max(10, count), rank))
    core = np.argsort(_outlyingness(residuals, size, rng), kind="stable")[:size]
    centre, loadings = _principal_axes(residuals[core], count)
    progress(0.4)
    if loadings.shape[1] < rank:
        offsets = residuals - centre
        away = np.linalg.norm(offsets - offsets @ loadings @ loadings.T, axis=1)
        away = np.where(away > NEGLIGIBLE, away, 0.0) ** (2 / 3)  # roughly normal at this power
        location, scale = univariate_mcd(away[None], size)
        near = away <= location + NORMAL_975 * scale + NEGLIGIBLE
        centre, loadings = _principal_axes(residuals[near], count)
    if not loadings.size:
        return Axes.empty(residuals)
    progress(0.5)
    shift, covariance = multivariate_mcd((residuals - centre) @ loadings, size / rows, rng)
    variances, turn = np.linalg.eigh(covariance)
    sds = np.sqrt(np.maximum(variances[::-1], 0))
    axes = Axes.projected(residuals, centre + loadings @ shift, loadings @ turn[:, ::-1], sds)
    return replace(axes, notes=(NO_ROOM,)) if size == rows else axes


def _principal_axes(rows: Floats, most: int) -> tuple[Floats, Floats]:
    centre = rows.mean(axis=0)
    _, values, directions = np.linalg.svd(rows - centre, full_matrices=False)
    return centre, directions[values > 100 * NEGLIGIBLE][:most].T


def _outlyingness(rows: Floats, size: int, rng: np.random.Generator) -> Floats:
    """How far out each row lies at worst, over directions through two rows."""
    count = len(rows)
    if count * (count - 1) // 2 <= DIRECTIONS:
        first, second = np.triu_indices(count, 1)
    else:
        first = rng.integers(count, size=DIRECTIONS)
        second = (first + rng.integers(1, count, size=DIRECTIONS)) % count
    projections = unit_rows(rows[first] - rows[second]) @ rows.T
    location, scale = univariate_mcd(projections, size)
    distances = np.abs(projections - location[:, None]) / np.maximum(scale, NEGLIGIBLE)[:, None]
    worst: Floats = distances.max(axis=0)
    return worst
