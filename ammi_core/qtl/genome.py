"""The positions to scan, and each line's genotype probability at them."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import LimitError
from ammi_core._util.limits import SHEET_CELLS
from ammi_core.qtl.markers import Calls
from ammi_core.qtl.populations import Population

CALL_ERROR = 1e-4  # the chance that a call is wrong; R/qtl's default
SAME_PLACE = 1e-6  # cM


@dataclass(frozen=True, eq=False)
class Loci:
    """Every marker and the steps between them, in order along each chromosome."""

    chromosome: Integers
    position: Floats  # cM
    marker: Integers  # its column in the calls; −1 for a step

    def __len__(self) -> int:
        return len(self.position)

    def on(self, chromosome: int) -> slice:
        """The loci of the chromosome with this number."""
        start, stop = np.searchsorted(self.chromosome, [chromosome, chromosome + 1])
        return slice(int(start), int(stop))

    def distances(self, locus: int) -> Floats:
        """From one locus to all, in cM; infinite to other chromosomes."""
        linked = self.chromosome == self.chromosome[locus]
        return np.where(linked, np.abs(self.position - self.position[locus]), np.inf)

    def near(self, loci: Integers, distance: float) -> Flags:
        """For each of `loci`, a row that marks the loci within `distance` cM, inclusive."""
        # Chromosomes laid end to end with wide gaps make this a search in one sorted list.
        along = self.position + self.chromosome * (np.ptp(self.position) + 2 * distance + 1)
        first = np.searchsorted(along, along[loci] - distance - SAME_PLACE)
        last = np.searchsorted(along, along[loci] + distance + SAME_PLACE)
        index = np.arange(len(self))
        near: Flags = (index >= first[..., None]) & (index < last[..., None])
        return near

    def nearest_marker(self, locus: int) -> int:
        """The column in the calls of the marker that is closest to a locus."""
        if self.marker[locus] >= 0:
            return int(self.marker[locus])
        return int(self.marker[np.where(self.marker >= 0, self.distances(locus), np.inf).argmin()])


@dataclass(frozen=True, eq=False)
class Genome:
    """Each line's genotype probabilities along the map."""

    loci: Loci
    probabilities: Floats  # lines × loci: that the line has the second genotype


def lay_out(chromosomes: Integers, positions: Floats, step: float, depth: int) -> Loci:
    """Add a locus every `step` cM from each chromosome's first marker, as R/qtl does.

    `depth` is the most numbers that will be held for each locus.
    """
    order = np.lexsort((positions, chromosomes))
    groups = np.split(order, np.flatnonzero(np.diff(chromosomes[order])) + 1)
    steps = [int((np.ptp(positions[g]) + SAME_PLACE) // step) if step else 0 for g in groups]
    size, limit = (sum(steps) + len(order)) * depth, 2 * SHEET_CELLS.value
    if size > limit:
        raise LimitError(
            f"A scan in steps of {step:g} cM needs {size:,} genotype probabilities or scores, over "
            f"the limit of {limit:,}. Take a longer step, or have {SHEET_CELLS.variable} raised."
        )
    pieces = []
    for number, (markers, count) in enumerate(zip(groups, steps, strict=True)):
        at = positions[markers]
        grid = np.round(at[0] + step * np.arange(1, count + 1), 9)
        free = np.searchsorted(at, grid - SAME_PLACE) == np.searchsorted(at, grid + SAME_PLACE)
        position = np.append(at, grid[free])
        marker = np.append(markers, np.full(free.sum(), -1))
        along = np.argsort(position, kind="stable")
        pieces.append((np.full(len(along), number), position[along], marker[along]))
    return Loci(*map(np.concatenate, zip(*pieces, strict=True)))


def infer_genome(calls: Calls, loci: Loci, population: Population) -> Genome:
    """The forward–backward algorithm on a two-state chain.

    Each belief is held as P(second) − P(first). Moving along the chromosome multiplies it by
    1 − 2r, and two independent beliefs combine as (a + b) / (1 + ab).
    """
    linked = np.diff(loci.chromosome) == 0
    switch = population.switch_probabilities(np.where(linked, np.diff(loci.position), np.inf))
    # Never quite 1, so that markers in one place which contradict each other cannot give 0 / 0.
    memory = np.minimum(1 - 2 * switch, 1 - 1e-12)
    by_marker = np.ascontiguousarray(calls.T)

    def with_call(belief: Floats, locus: int) -> Floats:
        if loci.marker[locus] < 0:
            return belief
        return _combine(belief, by_marker[loci.marker[locus]] * (1 - 2 * CALL_ERROR))

    beliefs = np.empty((len(loci), len(calls)))
    beliefs[0] = with_call(np.zeros(len(calls)), 0)
    for locus in range(1, len(loci)):
        beliefs[locus] = with_call(beliefs[locus - 1] * memory[locus - 1], locus)
    ahead = np.zeros(len(calls))
    for locus in range(len(loci) - 2, -1, -1):
        ahead = with_call(ahead, locus + 1) * memory[locus]
        beliefs[locus] = _combine(beliefs[locus], ahead)
    beliefs += 1
    beliefs /= 2
    return Genome(loci, beliefs.T)


def _combine(first: Floats, second: Floats) -> Floats:
    return (first + second) / (1 + first * second)
