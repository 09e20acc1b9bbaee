"""Which genotype had the best fitted value in each environment of the trial."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core.models.fit import ROUNDING, Fit


def places(values: Floats, tolerance: float) -> Integers:
    """Number the distinct values in each column from 0, lowest first. Near ones count as one."""
    order = np.argsort(values, axis=0)
    ascending = np.take_along_axis(values, order, axis=0)
    steps = np.diff(ascending, axis=0, prepend=ascending[:1]) > tolerance
    result = np.empty(values.shape, dtype=np.int64)
    np.put_along_axis(result, order, steps.cumsum(axis=0), axis=0)
    return result


def rounding_error(table: Floats) -> float:
    """The largest difference between two values of the table that is only rounding error."""
    return ROUNDING * float(np.abs(table).max() * np.sqrt(table.size))


def merit(values: Floats, lower_is_better: bool) -> Floats:
    """The values, turned so that higher is better."""
    return -values if lower_is_better else values


def tie_order(table: Floats, names: Sequence[str], lower_is_better: bool = False) -> Integers:
    """Genotypes by their mean, the best first, and then by name: never by the file's order."""
    standing = places(-merit(table.mean(axis=1), lower_is_better), rounding_error(table))
    return np.lexsort((np.array(names), standing))


def rankings(
    fitted: Floats, lower_is_better: bool = False, ties: Integers | None = None
) -> Integers:
    """Genotype indices, best in row 0, with a column per environment.

    Genotypes that differ only by rounding error come in the order of `ties`, or else the table's.
    """
    ties = np.arange(len(fitted)) if ties is None else ties
    standing = places(-merit(fitted[ties], lower_is_better), rounding_error(fitted))
    return ties[np.argsort(standing, axis=0, kind="stable")]


def count_wins(fitted: Floats, lower_is_better: bool, ties: Integers) -> Integers:
    """The number of environments that each genotype wins."""
    return np.bincount(rankings(fitted, lower_is_better, ties)[0], minlength=len(fitted))


@dataclass(frozen=True)
class MegaEnvironment:
    """The environments that share a winner."""

    winner: int
    environments: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Selection:
    """The fit's winners. They describe the trial, and are not a prediction."""

    rankings: Integers  # as `rankings` gives them
    tied: Integers  # per environment, how many genotypes share first place
    overall_winner: int
    mega_environments: tuple[MegaEnvironment, ...]  # the largest first

    @property
    def winners(self) -> Integers:
        winners: Integers = self.rankings[0]
        return winners

    @property
    def undecided(self) -> bool:
        """Whether the fit tells no genotype from another, as GGE with no term does."""
        return bool(np.all(self.tied == len(self.rankings)))


def choose_winners(
    fitted: Floats, lower_is_better: bool = False, ties: Integers | None = None
) -> Selection:
    """The rankings, winners and mega-environments of a genotypes × environments table.

    Environments that share a winner form a mega-environment, as in Gauch and Zobel (1997).
    """
    order = rankings(fitted, lower_is_better, ties)
    winners = order[0]
    overall = int(rankings(fitted.mean(axis=1, keepdims=True), lower_is_better, ties)[0, 0])
    groups = [
        MegaEnvironment(int(winner), tuple(np.flatnonzero(winners == winner).tolist()))
        for winner in np.unique(winners)
    ]
    groups.sort(key=lambda group: -len(group.environments))
    value = merit(fitted, lower_is_better)
    tied = np.sum(value >= value.max(axis=0) - rounding_error(fitted), axis=0)
    return Selection(order, tied, overall, tuple(groups))


@dataclass(frozen=True)
class WinningRange:
    """The first-axis environment scores between which a genotype wins with one term."""

    winner: int
    start: float
    end: float


def winning_ranges(
    fit: Fit, lower_is_better: bool = False, ties: Integers | None = None
) -> tuple[WinningRange, ...]:
    """Follow the best nominal line across the first-axis scores of the trial's environments."""
    if not fit.axes or not fit.singular_values[0]:
        return ()
    ties = np.arange(len(fit.additive)) if ties is None else ties
    heights = merit(fit.additive.mean(axis=1), lower_is_better)[ties]
    slopes = merit(fit.genotype_scores[:, 0], lower_is_better)[ties]
    start, end = (float(edge(fit.environment_scores[:, 0])) for edge in (np.min, np.max))
    tolerance = rounding_error(fit.fitted)
    slope_tolerance = tolerance / max(abs(start), abs(end))
    at_end = heights + slopes * end
    ranges = []
    while True:
        values = heights + slopes * start
        # Among lines that meet here, the steepest leads from here on.
        meeting = np.where(values >= values.max() - tolerance, slopes, -np.inf)
        winner = int(np.argmax(meeting >= meeting.max() - slope_tolerance))
        steeper = slopes > slopes[winner] + slope_tolerance
        rivals = steeper & (at_end > at_end[winner] + tolerance)
        crossings = (heights[winner] - heights[rivals]) / (slopes[rivals] - slopes[winner])
        stop = float(crossings.min(initial=end))
        ranges.append(WinningRange(int(ties[winner]), start, stop))
        if stop >= end:
            return tuple(ranges)
        start = stop
