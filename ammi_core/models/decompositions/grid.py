"""G-AMMI: the grid search of Croux, Filzmoser and Oliveira (2007)."""

import math

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.progress import Progress, part
from ammi_core.models.decompositions.axes import Axes, mad, spatial_median

PASSES = 11
OFFSETS = np.linspace(-np.pi / 2, np.pi / 2, 25)


def grid_search(
    residuals: Floats, count: int, _rng: np.random.Generator, progress: Progress
) -> Axes:
    """Up to `count` axes of largest median absolute deviation, by a search over angles."""
    centre = spatial_median(residuals)
    height, width = residuals.shape
    # Directions are the rows of `basis`; each axis is sought among those that are left.
    basis = np.linalg.svd(residuals, full_matrices=False)[2] if width > height else np.eye(width)
    loadings, sds = np.zeros((width, count)), np.zeros(count)
    for axis in range(count):
        coordinates = basis @ (residuals - centre).T
        order = np.argsort(-mad(coordinates), kind="stable")
        basis = basis[order]
        direction, sds[axis] = _widest(coordinates[order], part(progress, axis, count))
        loadings[:, axis] = direction @ basis
        # Reflect the first coordinate onto the new axis, and go on with the others.
        mirror = direction - np.eye(len(basis))[0]
        if (length := mirror @ mirror) > 1e-24:
            basis = basis - np.outer(mirror * 2 / length, mirror @ basis)
        basis = basis[1:]
    order = np.argsort(-sds, kind="stable")
    return Axes.projected(residuals, centre, loadings[:, order], sds[order])


def _widest(coordinates: Floats, progress: Progress) -> tuple[Floats, float]:
    """Turn the direction towards one coordinate at a time, on an ever finer grid of angles."""
    direction = np.eye(len(coordinates))[0]
    best, widest = direction, -1.0
    spread = float(mad(coordinates[0]))
    for done in range(PASSES):
        progress(done / PASSES)
        offsets = OFFSETS / 2**done if done else OFFSETS[:-1]
        for index, coordinate in enumerate(coordinates):
            entry = direction[index]
            others = direction.copy()
            others[index] = 0
            if abs(entry) >= 1 or not others.any():
                continue
            others /= math.sqrt(others @ others)
            angles = math.asin(entry) + offsets
            if 0 < abs(entry) < 1e-6:
                angles = np.append(0.0, angles)
            cosines, sines = np.cos(angles), np.sin(angles)
            spreads = mad(cosines[:, None] * (others @ coordinates) + sines[:, None] * coordinate)
            chosen = spreads.argmax()
            direction, spread = others * cosines[chosen], float(spreads[chosen])
            direction[index] = sines[chosen]
        if spread >= widest:
            best, widest = direction, spread
    return best, widest
