"""Cross-validation by eigenvector (Bro et al. 2008).

A genotype is left out and the others give the axes. Each of its cells is then predicted by
regressing its other cells on those axes.
"""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.progress import Progress, silent
from ammi_core.imputation.iteration import CHUNK, TINY, principal_axes, standardise
from ammi_core.models.fit import centre, free_dimensions
from ammi_core.terms.cross_validation.result import (
    CrossValidation,
    CrossValidationInputs,
    fewest_best,
)


def by_eigenvector(inputs: CrossValidationInputs, progress: Progress) -> CrossValidation:
    """The prediction errors. Main effects too are estimated without the predicted cell."""
    values, model = inputs.values, inputs.model
    height, width = values.shape
    terms = min(inputs.max_terms, min(free_dimensions(values.shape, model)) - 1)
    own_mean = 1 / width if model == "ammi" else 0.0
    press = _press(centre(values, model), terms, height / (height - 1), own_mean, progress)
    errors = np.sqrt(press / values.size)
    return CrossValidation(errors, fewest_best(errors), values.size)


def standardised_press(values: Floats, terms: int) -> Floats:
    """PRESS with 1 to `terms` components, as in Table 1 of Arciniegas-Alarcón et al. (2014).

    These are components of the table standardised by environment, not interaction terms.
    """
    return _press(standardise(values)[0], min(terms, *values.shape), 1.0, 0.0, silent)[1:]


def _press(
    table: Floats, terms: int, stretch: float, own_mean: float, progress: Progress
) -> Floats:
    """The sum of squared errors with 0 to `terms` axes.

    A row's distance from the mean of the others is `stretch` times that from the mean of all.
    `own_mean` is a cell's leverage on its row's mean, where that is fitted.
    """
    left, sizes, basis = np.linalg.svd(table, full_matrices=False)
    press = np.zeros(terms + 1)
    step = max(1, CHUNK // (len(sizes) ** 2 + table.shape[1] * (terms + 1)))
    for start in range(0, len(table), step):
        progress(start / len(table))
        scores = left[start : start + step] * sizes
        rows = stretch * table[start : start + step, :, None]
        rest = np.diag(sizes**2) - stretch * scores[:, :, None] * scores[:, None]
        squares, vectors = principal_axes(rest)
        axes = basis.T @ vectors[..., :terms] * (squares[:, None, :terms] > TINY * sizes[0] ** 2)
        axes = np.pad(axes, ((0, 0), (0, 0), (1, 0)))
        residuals = rows - np.cumsum(axes * (rows.mT @ axes), axis=2)
        # Leaving a cell out of a regression divides its residual by 1 less its leverage. At a
        # leverage of 1 the other cells say nothing about it, and the prediction is 0.
        room = 1 - own_mean - np.cumsum(axes**2, axis=2)
        errors = np.where(room > TINY, residuals / np.maximum(room, TINY), rows)
        press += np.sum(errors**2, axis=(0, 1))
    return press
