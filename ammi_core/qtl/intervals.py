"""Interval mapping and composite interval mapping, of many columns at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.progress import Progress
from ammi_core.qtl.genome import Genome, Loci
from ammi_core.qtl.regression import Reals, collinear, spread_among, unit_loci, unit_traits
from ammi_core.qtl.thresholds import shuffled_maxima

WINDOW = 5.0  # cM; a cofactor this close to the tested locus is left out
PERFECT = 1 - 1e-12  # the most variance that a locus may explain, which keeps a LOD finite


@dataclass(frozen=True, eq=False)
class IntervalScan:
    """The LOD curves of several columns, and the cofactors chosen for each."""

    lod: Floats  # loci × columns
    cofactors: Integers  # columns × cofactors: loci in order of choice, −1 where none was left


def interval_scan(genome: Genome, values: Floats, cofactors: int = 0) -> IntervalScan:
    """Scan each column of `values` over the lines that have a value in it."""
    seen = ~np.isnan(values).T
    scanner = _Scanner(genome.loci, unit_loci(genome.probabilities), cofactors)
    shares, chosen = scanner.shares(unit_traits(values)[0].T, None if seen.all() else seen * 1.0)
    return IntervalScan(_lod(shares.T, seen.sum(axis=1)), chosen)


def shuffled_lods(
    genome: Genome, values: Floats, cofactors: int, count: int, seed: int, progress: Progress
) -> Floats:
    """Shuffles × columns: the highest LOD in the genome when whole lines are shuffled.

    Cofactors are chosen afresh each time, as their choice is part of the test.
    """
    seen = ~np.isnan(values).T
    scanner = _Scanner(genome.loci, unit_loci(genome.probabilities, np.float32), cofactors)
    traits, present = unit_traits(values)[0].T.astype(np.float32), seen.astype(np.float32)
    complete = seen.all(axis=1)

    def highest(orders: Integers) -> Floats:
        best = np.empty((len(traits), len(orders)))
        for columns, gaps in ((complete, False), (~complete, True)):
            if columns.any():
                rows = traits[columns].take(orders, axis=1).reshape(-1, len(values))
                marks = present[columns].take(orders, axis=1).reshape(rows.shape) if gaps else None
                best[columns] = scanner.highest(rows, marks).reshape(-1, len(orders))
        return best.T

    width = len(genome.loci) * len(traits) * (1 + cofactors)
    shares = shuffled_maxima(highest, len(values), width, count, seed, progress)
    return _lod(shares, seen.sum(axis=1))


def _lod(shares: Reals, lines: Integers) -> Floats:
    lod: Floats = -lines / 2 * np.log1p(-np.clip(shares, 0, PERFECT)) / np.log(10)
    return lod


@dataclass(frozen=True, eq=False)
class _Scanner:
    """Squared partial correlations of unit-length traits, one in each row, with every locus."""

    loci: Loci
    x: Reals  # lines × loci, unit length
    cofactors: int

    @cached_property
    def squares(self) -> Reals:
        return self.x**2

    def highest(self, traits: Reals, seen: Reals | None) -> Reals:
        if self.cofactors or seen is not None:
            best: Reals = self.shares(traits, seen)[0].max(axis=1)
        else:
            correlations = traits @ self.x
            best = np.abs(correlations, out=correlations).max(axis=1) ** 2
        return best

    def shares(self, traits: Reals, seen: Reals | None) -> tuple[Reals, Integers]:
        """Choose cofactors by forward selection, keeping sums of squares and products given them.

        Gram–Schmidt makes each cofactor cost one matrix product for all rows together.
        """
        rows, count, floor = np.arange(len(traits)), self.cofactors, collinear(self.x)
        xy = traits @ self.x
        xx = np.ones_like(xy) if seen is None else spread_among(seen, self.x, self.squares)
        yy = np.ones_like(xy[:, :1])
        chosen = np.full((len(traits), count), -1)
        axes = np.zeros((count, *traits.shape), xy.dtype)
        x_along = np.empty((count, *xy.shape), xy.dtype)
        y_along = np.empty((count, len(traits)), xy.dtype)
        markers = np.flatnonzero(self.loci.marker >= 0)
        for k in range(count):
            gains = _ratio(xy.take(markers, axis=1), xx.take(markers, axis=1), floor)
            best = gains.argmax(axis=1)
            found = gains[rows, best] > floor**2
            chosen[found, k] = markers[best[found]]
            axis = self.x.T[markers[best]]
            if seen is not None:
                mean = (axis * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
                axis = (axis - mean[:, None]) * seen
            for earlier in axes[:k]:
                axis -= earlier * (earlier * axis).sum(axis=1, keepdims=True)
            axes[k] = axis / np.where(found, np.linalg.norm(axis, axis=1), np.inf)[:, None]
            np.matmul(axes[k], self.x, out=x_along[k])
            y_along[k] = (axes[k] * traits).sum(axis=1)
            xy -= y_along[k, :, None] * x_along[k]
            xx -= x_along[k] ** 2
            yy -= y_along[k, :, None] ** 2
        shares = _ratio(xy, xx, floor) / np.maximum(yy, floor)
        if count:
            row, locus, (add_xy, add_xx, add_yy) = self._released(chosen, x_along, y_along)
            shares[row, locus] = _ratio(
                xy[row, locus] + add_xy, xx[row, locus] + add_xx, floor
            ) / np.maximum(yy[row, 0] + add_yy, floor)
        return shares, chosen

    def _released(
        self, chosen: Integers, x_along: Reals, y_along: Reals
    ) -> tuple[Integers, Integers, tuple[Floats, Floats, Floats]]:
        """What xy, xx and yy regain at the loci where nearby cofactors leave the model.

        With b the coefficients on all cofactors and H the inverse of their cross-products,
        dropping the set S gives back b_S′ (H_SS)⁻¹ b_S.
        """
        count, used = self.cofactors, chosen >= 0
        near = self.loci.near(chosen, WINDOW) & used[..., None]
        row, locus = np.nonzero(near.any(axis=1))
        triangle = x_along[:, np.arange(len(chosen))[:, None], chosen].transpose(1, 0, 2)
        inverse = np.linalg.inv(np.where(used[:, None, :], np.triu(triangle), np.eye(count)))
        # Neighbouring loci drop the same set, which is then worked out once.
        dropped = near[row, :, locus]
        keys = (row << count) + dropped @ (1 << np.arange(count))
        _, first, case = np.unique(keys, return_index=True, return_inverse=True)
        part = inverse[row[first]] * dropped[first, :, None]
        block = part @ part.mT + np.eye(count) * ~dropped[first, :, None]
        back = np.linalg.solve(np.linalg.cholesky(block), part)
        x = np.einsum("pab,bp->pa", back[case], x_along[:, row, locus])
        y = np.einsum("pab,bp->pa", back, y_along[:, row[first]])[case]
        return row, locus, ((x * y).sum(axis=1), (x * x).sum(axis=1), (y * y).sum(axis=1))


def _ratio(xy: Reals, xx: Reals, floor: float) -> Reals:
    ratio: Reals = xy**2 / np.where(xx > floor, xx, np.inf)
    return ratio
