"""The peaks of a curve along the genome, and their support intervals."""

from itertools import pairwise

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core.qtl.genome import Loci
from ammi_core.qtl.mixed import SEPARATION

SUPPORT_DROP = 1.5  # LOD
VALLEY = 2.0  # LOD; how far the curve must fall between two peaks of one chromosome


def find_peaks(loci: Loci, lod: Floats, threshold: float, several: bool) -> list[int]:
    """The top of each chromosome that passes; with `several`, also distinct lower peaks."""
    peaks: list[int] = []
    for chromosome in np.unique(loci.chromosome[lod > threshold]):
        span = loci.on(chromosome)
        curve, position = lod[span], loci.position[span]
        found = [int(curve.argmax())]
        for locus in np.argsort(-curve, kind="stable")[: np.sum(curve > threshold) * several]:
            if all(
                abs(position[locus] - position[other]) >= SEPARATION
                and _stands_clear(curve, int(locus), other)
                for other in found
            ):
                found.append(int(locus))
        peaks += sorted(span.start + locus for locus in found)
    return peaks


def _stands_clear(curve: Floats, locus: int, higher: int) -> bool:
    """Whether, walking towards a higher peak, the curve falls into a valley before it rises."""
    path = curve[locus : higher + 1] if locus < higher else curve[higher : locus + 1][::-1]
    low = path <= path[0] - VALLEY
    return bool(low.any() and path[: low.argmax()].max() <= path[0])


def support_intervals(loci: Loci, lod: Floats, peaks: list[int]) -> list[tuple[float, float]]:
    """From the locus before the first to the one after the last within SUPPORT_DROP of a peak.

    That is R/qtl's rule. Peaks on one chromosome, given in map order, part at the lowest point.
    """
    spans = [loci.on(loci.chromosome[peak]) for peak in peaks]
    starts, ends = [span.start for span in spans], [span.stop - 1 for span in spans]
    for index, (left, right) in enumerate(pairwise(peaks)):
        if loci.chromosome[left] == loci.chromosome[right]:
            ends[index] = starts[index + 1] = left + int(lod[left : right + 1].argmin())
    intervals = []
    for peak, start, end in zip(peaks, starts, ends, strict=True):
        inside = start + np.flatnonzero(lod[start : end + 1] > lod[peak] - SUPPORT_DROP)
        first, last = max(inside[0] - 1, start), min(inside[-1] + 1, end)
        intervals.append((float(loci.position[first]), float(loci.position[last])))
    return intervals
