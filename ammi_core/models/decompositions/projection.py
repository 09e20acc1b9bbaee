"""PP-AMMI: the projection pursuit of Croux and Ruiz-Gazen (2005)."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.progress import Progress, part
from ammi_core.models.decompositions.axes import Axes, mad, spatial_median, unit_rows

REFINEMENTS = HALVINGS = 5
CELLS_AT_ONCE = 2**20


def projection_pursuit(
    residuals: Floats, count: int, _rng: np.random.Generator, progress: Progress
) -> Axes:
    """Up to `count` axes of largest median absolute deviation, among the rows' directions."""
    centre = spatial_median(residuals)
    rest = residuals - centre
    loadings, sds = np.zeros((rest.shape[1], count)), np.zeros(count)
    for axis in range(count):
        direction, sds[axis] = _widest(rest, part(progress, axis, count))
        loadings[:, axis] = direction
        rest -= np.outer(rest @ direction, direction)
    order = np.argsort(-sds, kind="stable")
    return Axes.projected(residuals, centre, loadings[:, order], sds[order])


def _widest(rows: Floats, progress: Progress) -> tuple[Floats, float]:
    """The direction of the row along which the rows spread most, refined, and that spread."""
    candidates = unit_rows(rows)
    spreads = np.empty(len(rows))
    step = max(CELLS_AT_ONCE // len(rows), 1)
    for start in range(0, len(rows), step):
        progress(start / len(rows))
        spreads[start : start + step] = mad(candidates[start : start + step] @ rows.T)
    best, spread = candidates[np.argmax(spreads)], float(spreads.max())
    for _ in range(REFINEMENTS if spread else 0):
        trial = np.sign(rows @ best) @ candidates
        for _ in range(HALVINGS + 1):
            trial /= np.linalg.norm(trial)
            if (reached := float(mad(rows @ trial))) >= spread:
                break
            trial += best
        else:
            break
        best, spread = trial, reached
    return best, spread
