"""Where a fit puts genotypes and environments in the plane of two of its axes."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core.models.fit import Fit

# Symmetric scaling stretches one side only if the other reaches this many times as far.
LARGEST_RATIO = 3


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The points of one side."""

    points: Floats
    power: float  # of the singular values
    factors: Floats  # per axis: the flips and the stretch that turned scores into points

    @property
    def stretch(self) -> float:
        return float(abs(self.factors[1]))

    @property
    def lengths(self) -> Floats:
        lengths: Floats = np.hypot(*self.points.T)
        return lengths


def scores(fit: Fit, vectors: Floats, axes: tuple[int, int], power: float) -> Floats:
    """Axes count from 1. One that the table lacks, or that holds nothing, gives zeros."""
    found = np.zeros((len(vectors), 2))
    for column, axis in enumerate(axes):
        if 1 <= axis <= fit.axes and fit.singular_values[axis - 1] > 0:
            found[:, column] = vectors[:, axis - 1] * fit.singular_values[axis - 1] ** power
    return found


def coordinates(
    fit: Fit, axes: tuple[int, int], power: float, signs: Floats, reverse: bool, balance: bool
) -> tuple[Coordinates, Coordinates]:
    """Genotypes and environments. `reverse` negates the genotypes, for lower-is-better traits.

    `balance` multiplies one side by a constant so that both can be seen. That changes no angle,
    no order of projections and no winner.
    """
    genotypes = scores(fit, fit.genotype_vectors, axes, power)
    environments = scores(fit, fit.environment_vectors, axes, 1 - power)
    reaches = np.abs(genotypes).max(), np.abs(environments).max()
    stretches = np.ones(2)
    if (
        balance
        and min(reaches) > 0
        and (power != 0.5 or max(reaches) > LARGEST_RATIO * min(reaches))
    ):
        moved = int(np.argmin(reaches)) if power == 0.5 else int(power)
        stretches[moved] = float(f"{0.7 * reaches[1 - moved] / reaches[moved]:.2g}")
    by_genotype, by_environment = signs * stretches[0] * (-1) ** reverse, signs * stretches[1]
    return (
        Coordinates(genotypes * by_genotype, power, by_genotype),
        Coordinates(environments * by_environment, 1 - power, by_environment),
    )


def direction(vector: Floats, reach: float) -> Floats | None:
    """The unit vector, or None for one too short to point anywhere."""
    length = float(np.hypot(*vector))
    return vector / length if length > 1e-9 * reach else None


def winners_at(
    heights: Floats, slopes: Floats, places: Floats, ties: Integers | None = None
) -> Integers:
    """Who has the greatest height + slopes · place. Of those that tie, the first in `ties`."""
    ties = np.arange(len(heights)) if ties is None else ties
    values = (heights[:, None] + slopes @ places.T)[ties]
    return np.asarray(ties[np.argmax(values >= values.max(axis=0) - _rounding(values), axis=0)])


def winner_regions(
    heights: Floats, slopes: Floats, box: Floats, ties: Integers | None = None
) -> dict[int, Floats]:
    """Divide a convex polygon among the winners: each one's corners, in order.

    A genotype that wins anywhere in another's region wins at one of its corners. So it is enough
    to add the winners at the corners until none is new, which is quick for thousands too.
    """
    heights = heights - heights.mean()
    rivals = set(winners_at(heights, slopes, box, ties).tolist())
    while True:
        regions = {}
        for winner in sorted(rivals):
            region = box
            for rival in rivals - {winner}:
                lead = heights[winner] - heights[rival] + region @ (slopes[winner] - slopes[rival])
                region = clip(region, lead)
            if area(region) > 1e-14 * area(box):
                regions[winner] = region
        corners = np.vstack([box, *regions.values()])
        values = heights[:, None] + slopes @ corners.T
        beaten = values.max(axis=0) > values[list(rivals)].max(axis=0) + _rounding(values)
        if not beaten.any():
            return regions
        rivals.update(winners_at(heights, slopes, corners[beaten], ties).tolist())


def clip(polygon: Floats, values: Floats) -> Floats:
    """The part of a convex polygon where a linear function, given at the corners, is 0 or more."""
    if np.all(values >= 0):
        return polygon
    kept = []
    for at in range(len(polygon)):
        before, here = values[at - 1], values[at]
        if (before < 0) != (here < 0):
            kept.append((polygon[at] * before - polygon[at - 1] * here) / (before - here))
        if here >= 0:
            kept.append(polygon[at])
    return np.reshape(kept, (-1, 2))


def area(polygon: Floats) -> float:
    """The area of a polygon (corners × 2), by the shoelace formula."""
    x, y = polygon.T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def clear_of_zero(points: Floats, offsets: Floats, both_axes: bool) -> Flags:
    """Whose convex outline leaves out the origin, or else the line y = 0."""
    outlines = points[:, None] + offsets
    sides = outlines[..., 1]
    if both_axes:  # the origin is inside if it lies on one side of every edge
        before, after = outlines[:, :-1], outlines[:, 1:]
        turns = before[..., 0] * after[..., 1] - before[..., 1] * after[..., 0]
        return np.asarray((turns > 0).any(axis=1) & (turns < 0).any(axis=1))
    return np.asarray((sides > 0).all(axis=1) | (sides < 0).all(axis=1))


def rectangle(low: Floats, high: Floats) -> Floats:
    """The four corners (4 × 2) between two opposite ones."""
    return np.array([low, (high[0], low[1]), high, (low[0], high[1])])


def joined(outlines: list[Floats] | Floats) -> tuple[Floats, Floats]:
    """Closed outlines as one path with NaN between them."""
    gap = np.full((1, 2), np.nan)
    path = np.vstack([gap, *(part for line in outlines for part in (line, line[:1], gap))])[1:]
    return path[:, 0], path[:, 1]


def _rounding(values: Floats) -> float:
    return 1e-12 * float(np.abs(values).max())
