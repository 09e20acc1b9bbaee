"""L-AMMI: the spherical principal components of Locantore et al. (1999)."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.progress import Progress
from ammi_core.models.decompositions.axes import NEGLIGIBLE, Axes, mad, spatial_median, unit_rows


def spherical(
    residuals: Floats, count: int, _rng: np.random.Generator, _progress: Progress
) -> Axes:
    """Up to `count` axes of the rows, once projected on a sphere about their spatial median."""
    centre = spatial_median(residuals)
    sphere = unit_rows(residuals - centre)
    _, values, directions = np.linalg.svd(sphere - sphere.mean(axis=0), full_matrices=False)
    directions = directions[values > NEGLIGIBLE]
    directions = directions[np.argsort(-mad(directions @ sphere.T), kind="stable")[:count]]
    # The spread on the sphere has no unit, so it is measured again on the residuals.
    return Axes.projected(residuals, centre, directions.T, mad(directions @ residuals.T))
