"""What the calls say about a map: neighbouring markers must resemble each other.

`calls` are lines × markers, of −1, +1 and 0 for unknown. `groups` number the markers' chromosomes.
"""

import numpy as np
from numpy.typing import NDArray

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core.qtl.populations import Population

Calls = NDArray[np.int8]  # −1 for the first genotype, +1 for the second, 0 where unknown

SWAPPED_Z = 4.5  # neighbours that disagree by this many standard errors are not in phase
_MOST_PAIRS = 1000  # at each distance, in estimating a map's scale


def neighbours(groups: Integers, positions: Floats, lag: int = 1) -> tuple[Integers, Integers]:
    """The left and the right marker of each pair that lies `lag` markers apart on a chromosome."""
    order = np.lexsort((positions, groups))
    order = order[np.isfinite(positions[order])]
    left, right = order[:-lag], order[lag:]
    linked = groups[left] == groups[right]
    return left[linked], right[linked]


def correlations(calls: Calls, left: Integers, right: Integers) -> Floats:
    """Of each pair of markers, over the lines called at both; 0 where one does not vary."""
    both = calls[:, left] * calls[:, right]
    seen = np.abs(both)
    count = np.maximum(seen.sum(axis=0), 1)
    first, second = ((calls[:, side] * seen).sum(axis=0) / count for side in (left, right))
    spread = np.sqrt((1 - first**2) * (1 - second**2))
    found: Floats = (both.sum(axis=0) / count - first * second) / np.where(spread, spread, np.inf)
    return found


def linkage_score(calls: Calls, groups: Integers, positions: Floats) -> float:
    """The sum of r² between neighbours, beyond chance: highest for the markers' true order."""
    squares = correlations(calls, *neighbours(groups, positions)) ** 2
    return float(np.sum(squares - 1 / len(calls)))


def swapped(calls: Calls, left: Integers, right: Integers) -> Flags:
    """For each pair of neighbours, whether their codes stand for opposite parents."""
    agreement = calls[:, left] * calls[:, right]
    pairs = np.count_nonzero(agreement, axis=0)
    opposite: Flags = agreement.sum(axis=0) < -SWAPPED_Z * np.sqrt(pairs)
    return opposite


def persistence(marked: Flags, pairs: tuple[Integers, Integers]) -> float:
    """How far a mark on a call (lines × markers) continues to the neighbour: from 0 by chance to 1.

    Far markers show how often the mark recurs in a line anyway, as with a poor sample of DNA.
    """
    first, second = marked[:, pairs[0]], marked[:, pairs[1]]
    far = int(np.sum(first & np.roll(second, len(pairs[0]) // 2, axis=1)))
    return (int(np.sum(first & second)) - far) / max(int(first.sum()) - far, 1)


def map_scale(
    calls: Calls, groups: Integers, positions: Floats, population: Population
) -> float | None:
    """Centimorgans per unit of position; None where the calls cannot tell.

    Least squares fits |correlation| = 1 − 2r, with r from Haldane's map function, to pairs that
    lie 1, 2, 4, … markers apart. Distant pairs keep wrong calls from inflating a dense map.
    """
    balance = np.abs(calls.sum(axis=0)) / np.maximum(np.count_nonzero(calls, axis=0), 1)
    if np.median(balance) > 0.45:  # as in introgression lines, which that function does not fit
        return None
    gaps, seen = [np.empty(0)], [np.empty(0)]
    for power in range(int(np.bincount(groups).max() - 1).bit_length()):
        left, right = neighbours(groups, positions, 2**power)
        every = len(left) // _MOST_PAIRS + 1
        left, right = left[::every], right[::every]
        gaps.append(positions[right] - positions[left])
        seen.append(np.abs(correlations(calls, left, right)))
    gap, observed = np.concatenate(gaps), np.concatenate(seen)
    gap, observed = gap[gap > 1e-9], observed[gap > 1e-9]
    if np.sum(observed > 3 / np.sqrt(len(calls))) < max(5, 0.1 * len(gap)):
        return None
    scales = np.geomspace(1, 3000, 240) / gap.max()  # for the longest gap, from 1 to 3,000 cM
    expected = 1 - 2 * population.switch_probabilities(np.outer(scales, gap))
    # Unlinked markers still show the mean absolute correlation of chance.
    expected = np.sqrt(expected**2 + (1 - expected**2) ** 2 * 2 / np.pi / len(calls))
    errors = np.mean((expected - observed) ** 2, axis=1)
    # On a map that does not belong to the calls, distance explains nothing.
    return float(f"{scales[errors.argmin()]:.3g}") if errors.min() < 0.8 * observed.var() else None
