"""Main effects by Huber's M-estimator, with the conventions of R's `MASS::rlm`."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.progress import Progress, silent
from ammi_core.models.fit import ROUNDING, Model, centre
from ammi_core.models.least_squares import main_effects

TUNING_CONSTANT = 1.345
# Far tighter than R's default, because the grid search jumps with tiny changes in the residuals.
TOLERANCE = 1e-10
MOST_ROUNDS = 500


@dataclass(frozen=True, eq=False)
class HuberFit:
    residuals: Floats
    scale: float
    converged: bool


def huber_effects(table: Floats, model: Model, progress: Progress = silent) -> HuberFit:
    """Residuals from Huber's (1964) main effects, shaped like the table, and their scale."""
    rounding = ROUNDING * np.abs(table).max()
    residuals = centre(table, model)
    scale, moved = 0.0, np.inf
    for done in range(MOST_ROUNDS):
        progress(1 - 0.95**done)
        sizes = np.abs(residuals)
        scale = float(np.median(sizes)) / 0.6745
        if scale <= rounding:  # most cells fit exactly; any that are left are outliers
            return HuberFit(np.where(sizes > 100 * rounding, residuals, 0.0), 0.0, converged=True)
        change = main_effects(
            residuals, TUNING_CONSTANT * scale / np.maximum(sizes, TUNING_CONSTANT * scale), model
        )
        moved = float(np.linalg.norm(change) / np.linalg.norm(residuals))
        residuals = residuals - change
        if moved <= TOLERANCE:
            break
    return HuberFit(residuals, scale, converged=moved <= 1e-6)
