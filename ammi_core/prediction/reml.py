"""The search for variances that minimise a restricted deviance, by average information."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.progress import Progress, silent


class Likelihood(Protocol):
    """−2 log L at one set of variances."""

    variances: Floats
    deviance: float

    def derivatives(self) -> tuple[Floats, Floats, Floats]:
        """The gradient, the average-information matrix, and a positive scale for its diagonal."""


Point = TypeVar("Point", bound=Likelihood)


def minimise_deviance(
    evaluate: Callable[[Floats], Point],
    start: Floats,
    free: Flags,
    floors: Floats,
    *,
    penalised: bool = False,
    tolerance: float = 1e-7,
    progress: Progress = silent,
) -> Point:
    """The likelihood at the best variances, none under its floor. Only the `free` ones move.

    `penalised` adds −Σ log(each free variance's share of their sum), which keeps them above 0.
    The steps are Newton's, damped until the deviance falls.
    """

    def loss(point: Point) -> float:
        moved = point.variances[free]
        return point.deviance - (float(np.log(moved / moved.sum()).sum()) if penalised else 0.0)

    point, damping = evaluate(start), 1e-4
    for done in range(1, 201):
        progress(1 - 0.8**done)
        variances = point.variances
        gradient, curvature, scale = point.derivatives()
        if penalised:
            inverse = free / np.where(free, variances, 1.0)
            gradient = gradient - inverse + free.sum() / variances[free].sum()
            curvature = curvature + np.diag(inverse**2)
        moving = free & ((variances > floors) | (gradient < 0))
        # A variance that must stay positive falls at most tenfold in a step.
        lowest = np.where(floors > 0, np.maximum(floors, variances / 10), 0.0)
        while True:
            damped = curvature + np.diag(damping * scale)
            step = _bounded_step(gradient, damped, moving, lowest - variances)
            if damping > 1e8 or 0 <= -gradient @ step < tolerance:
                return point
            if gradient @ step < 0:
                trial = evaluate(np.where(moving, np.maximum(variances + step, lowest), variances))
                if loss(trial) < loss(point):
                    break
            damping = max(10 * damping, 0.1)
        point, damping = trial, max(damping / 10, 1e-6)
    return point


def _bounded_step(gradient: Floats, curvature: Floats, moving: Flags, least: Floats) -> Floats:
    """Newton's step. A variance that would pass its bound stops there, and the rest adapt."""
    step, moving = np.zeros(len(gradient)), moving.copy()
    while moving.any():
        pull = gradient[moving] + curvature[np.ix_(moving, ~moving)] @ step[~moving]
        step[moving] = -np.linalg.solve(curvature[np.ix_(moving, moving)], pull)
        beyond = moving & (step < least)
        if not beyond.any():
            break
        first = np.flatnonzero(beyond)[np.argmin(least[beyond] / step[beyond])]
        step[first], moving[first] = least[first], False
    return step
