"""How far two fits of one table disagree."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core.models.fit import ROUNDING, Fit


@dataclass(frozen=True, eq=False)
class Placement:
    """A fit's points on two axes, and the genotype that it predicts best in each environment."""

    genotypes: Floats
    environments: Floats
    winners: Integers


@dataclass(frozen=True, eq=False)
class FitComparison:
    """Two fits of one table, in the same plane."""

    reference: Placement
    other: Placement  # turned to lie as close to the reference as it can

    @property
    def genotype_moves(self) -> Floats:
        """How far each genotype moves, as a share of the typical distance from the origin."""
        return _moves(self.reference.genotypes, self.other.genotypes)

    @property
    def environment_moves(self) -> Floats:
        """The same for each environment."""
        return _moves(self.reference.environments, self.other.environments)

    @property
    def changed_winners(self) -> Integers:
        """The environments whose winner differs."""
        return np.flatnonzero(self.reference.winners != self.other.winners)


def compare_fits(
    reference: Fit, other: Fit, *, lower_is_better: bool = False, ties: Integers | None = None
) -> FitComparison:
    """Align the first two axes of `other` with those of `reference`.

    Genotypes and environments are turned or mirrored together and never stretched, so the biplot
    predicts what it did before. Winners come from all the terms that each fit keeps, and of
    tied ones the first in `ties` is named.
    """
    target, points = _plane(reference), _plane(other)
    left, _, right = np.linalg.svd(points.T @ target)
    split = [len(reference.additive)]
    before, after = np.split(target, split), np.split(points @ left @ right, split)
    order = np.arange(split[0]) if ties is None else ties
    first, second = (
        _best(-fit.fitted if lower_is_better else fit.fitted) for fit in (reference, other)
    )
    winners, rivals = (order[best[order].argmax(axis=0)] for best in (first, second))
    held = second[winners, np.arange(len(winners))]  # a tie for first place is no change of winner
    return FitComparison(
        Placement(before[0], before[1], winners),
        Placement(after[0], after[1], np.where(held, winners, rivals)),
    )


def _best(merit: Floats) -> Flags:
    best: Flags = merit >= merit.max(axis=0) - ROUNDING * np.abs(merit).max()
    return best


def _plane(fit: Fit) -> Floats:
    points = np.vstack([fit.genotype_scores[:, :2], fit.environment_scores[:, :2]])
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))


def _moves(before: Floats, after: Floats) -> Floats:
    """Distances moved, as shares of the points' root-mean-square distance from the origin."""
    radius = np.linalg.norm(before) or np.linalg.norm(after) or 1.0
    moves: Floats = np.linalg.norm(after - before, axis=1) * np.sqrt(len(before)) / radius
    return moves
