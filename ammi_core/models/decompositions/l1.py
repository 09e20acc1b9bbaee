"""R-AMMI: the L1 decomposition of Hawkins, Liu and Young (2001)."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.progress import Progress
from ammi_core.models.decompositions.axes import NEGLIGIBLE, Axes

MOST_SWEEPS = 300


def l1_svd(residuals: Floats, count: int, _rng: np.random.Generator, progress: Progress) -> Axes:
    """Axes come in the order found. They need not be orthogonal, nor fall in size."""
    rest = residuals.copy()
    scores, loadings = np.zeros((len(rest), count)), np.zeros((rest.shape[1], count))
    converged = True
    for axis in range(count):
        left, right = np.median(np.abs(rest), axis=1), loadings[:, axis]
        for sweep in range(MOST_SWEEPS):
            progress((axis + 1 - 0.8**sweep) / count)
            right = _unit(_l1_slopes(rest.T, left))
            previous, left = left, _unit(_l1_slopes(rest, right))
            if np.sum((left - previous) ** 2) < 1e-10:
                break
        else:
            converged = False
        term = np.outer(left, right)
        size = _l1_slopes(rest.reshape(1, -1), term.ravel())[0]
        rest -= size * term
        scores[:, axis], loadings[:, axis] = size * left, right
    sizes = np.linalg.norm(scores, axis=0)
    return Axes(np.zeros(rest.shape[1]), scores, loadings, sizes, converged)


def _unit(vector: Floats) -> Floats:
    length = np.linalg.norm(vector)
    return vector / length if length > NEGLIGIBLE else np.zeros_like(vector)


def _l1_slopes(rows: Floats, predictor: Floats) -> Floats:
    """Each row's least-absolute-deviation slope on `predictor`: a weighted median of ratios."""
    usable = np.abs(predictor) > np.finfo(float).eps
    if not usable.any():
        return np.zeros(len(rows))
    ratios = rows[:, usable] / predictor[usable]
    order = np.argsort(ratios, axis=1)
    reached = np.cumsum(np.abs(predictor[usable])[order], axis=1)
    middle = np.argmax(reached >= reached[:, -1:] / 2, axis=1)
    each = np.arange(len(rows))
    slopes: Floats = ratios[each, order[each, middle]]
    return slopes
