"""A series' mixed model: environment (fixed) + G + G×location + G×year + residual.

The covariance V has a block for each genotype, so no sparse solver is needed. Genotypes with the
same environments share a block, and blocks of one size are inverted together.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.limits import Limit
from ammi_core._util.progress import Progress, silent
from ammi_core.prediction.reml import minimise_deviance

GENOTYPE, LOCATION, YEAR, RESIDUAL = range(4)  # the order of the variances
LEAST_RESIDUAL = 1e-6  # in standardised units; exact data would leave V singular
SERIES_PAIRS = Limit("AMMI_MAX_SERIES_PAIRS", 30_000_000, "pairs of cells")  # about 1 GB
_BATCH_ENTRIES = 500_000


@dataclass(frozen=True, eq=False)
class Blocks:
    """Blocks of one size, each shared by the same number of genotypes."""

    genotypes: Integers  # blocks × genotypes
    environments: Integers  # blocks × size
    cells: Integers  # blocks × size × genotypes: places in the list of values
    pairs: Integers  # blocks × size × size: places in an environments × environments matrix


class SeriesData:
    """The filled cells of a standardised table, as a list, and the blocks of their covariance."""

    def __init__(self, table: Floats, locations: Integers, years: Integers) -> None:
        self.observed = ~np.isnan(table)
        self.locations, self.years = locations, years
        self.rows, self.columns = np.nonzero(self.observed)
        self.values = table[self.observed]
        size = len(locations)
        self.batches = self._batches()
        # For each variance, which environments share a genotype's effect, and which cells do.
        factors = np.zeros(size, np.int64), locations, years, np.arange(size)
        self.kernels = np.array([f[:, None] == f for f in factors], float).reshape(4, -1)
        self.effects = [
            np.unique(self.rows * size + f[self.columns], return_inverse=True)[1] for f in factors
        ]

    def _batches(self) -> list[Blocks]:
        sharing, alike = defaultdict(list), defaultdict(list)
        for row, pattern in enumerate(self.observed):
            sharing[pattern.tobytes()].append(row)
        counts = self.observed.sum(axis=1)
        for rows in sharing.values():
            alike[int(counts[rows[0]]), len(rows)].append(rows)
        # A pair of environments takes about three times the memory of a pair within a block.
        needed = sum(size**2 * len(groups) for (size, _), groups in alike.items())
        SERIES_PAIRS.check(needed + 3 * len(self.locations) ** 2, "The model for several years has")
        starts, batches = np.cumsum(counts) - counts, []
        for (size, _), groups in alike.items():
            most = max(_BATCH_ENTRIES // max(size, 1) ** 2, 1)
            for first in range(0, len(groups) if size else 0, most):
                genotypes = np.array(groups[first : first + most])
                cells = starts[genotypes][:, None] + np.arange(size)[:, None]
                columns = self.columns[cells[:, :, 0]]
                pairs = columns[:, :, None] * len(self.locations) + columns[:, None]
                batches.append(Blocks(genotypes, columns, cells, pairs))
        return batches

    def confounding(self) -> dict[int, int]:
        """For each variance that the layout cannot give, the variance that then includes it.

        A covariance of two environments is seen only where they share two genotypes.
        """
        filled = self.observed.astype(float)
        seen = self.kernels[:, (filled.T @ filled).ravel() >= 2]
        products = seen @ seen.T
        kept, merged = [RESIDUAL], {}
        for variance in (GENOTYPE, YEAR, LOCATION):
            known = products[np.ix_(kept, kept)]
            parts = np.linalg.lstsq(known, products[kept, variance])[0]
            if products[variance, variance] - parts @ products[kept, variance] > 1e-3:
                kept.append(variance)
            else:
                merged[variance] = kept[int(np.argmax(parts.round(6)))]
        return merged

    def fit(
        self,
        free: Flags,
        start: Floats | None = None,
        *,
        penalised: bool = False,
        covariate: Floats | None = None,
        tolerance: float = 1e-6,
        progress: Progress = silent,
    ) -> "SeriesLikelihood":
        """The REML fit in which the variances that are not `free` are 0."""
        floors = np.array([*[LEAST_RESIDUAL / 10 * penalised] * 3, LEAST_RESIDUAL])
        start = np.array([0.4, 0.1, 0.1, 0.4]) if start is None else start
        return minimise_deviance(
            lambda variances: SeriesLikelihood(self, variances, covariate),
            np.maximum(start, floors) * free,
            free,
            floors,
            penalised=penalised,
            tolerance=tolerance,
            progress=progress,
        )


class SeriesLikelihood:
    """The model solved at one set of variances. `covariate` is a fixed effect, a value per cell.

    P is REML's projection, V⁻¹ − V⁻¹X(X'V⁻¹X)⁻¹X'V⁻¹.
    """

    def __init__(
        self, data: SeriesData, variances: Floats, covariate: Floats | None = None
    ) -> None:
        self.data, self.variances = data, variances
        size = len(data.locations)
        covariance = variances @ data.kernels
        self.inverses: list[Floats] = []
        self.information, self.deviance = np.zeros((size, size)), 0.0
        for batch in data.batches:
            blocks, copies = covariance[batch.pairs], batch.genotypes.shape[1]
            self.inverses.append(np.linalg.inv(blocks))
            self.deviance += copies * float(np.linalg.slogdet(blocks)[1].sum())
            np.add.at(
                self.information.ravel(), batch.pairs.ravel(), copies * self.inverses[-1].ravel()
            )
        self.covariance = np.linalg.inv(self.information)  # of the environment effects
        self.deviance += float(np.linalg.slogdet(self.information)[1])

        self.direction = np.zeros(len(data.values))  # the covariate takes its square from P
        if covariate is not None:
            projected = self.project(covariate[:, None])[:, 0]
            self.direction = projected / np.sqrt(covariate @ projected)
            self.deviance += float(np.log(covariate @ projected))
        self.projected = self.project(data.values[:, None])[:, 0]  # P y
        self.deviance += float(data.values @ self.projected)

    def solve(self, vectors: Floats) -> Floats:
        """V⁻¹ times `vectors`, which are cells × any number."""
        result = np.empty(vectors.shape)
        for batch, inverse in zip(self.data.batches, self.inverses, strict=True):
            part = vectors[batch.cells]
            result[batch.cells] = (inverse @ part.reshape(*part.shape[:2], -1)).reshape(part.shape)
        return result

    def environment_effects(self, vectors: Floats) -> Floats:
        """The generalised least-squares effects of each vector: environments × vectors."""
        size = len(self.covariance)
        totals = [np.bincount(self.data.columns, x, size) for x in self.solve(vectors).T]
        effects: Floats = self.covariance @ np.transpose(totals)
        return effects

    def project(self, vectors: Floats) -> Floats:
        """P times `vectors`, which are cells × any number."""
        projected = self.solve(vectors - self.environment_effects(vectors)[self.data.columns])
        return projected - np.outer(self.direction, self.direction @ vectors)

    def derivatives(self) -> tuple[Floats, Floats, Floats]:
        """The gradient, the average-information matrix, and a positive scale for its diagonal."""
        data = self.data
        summed = self.information.ravel().copy()  # P's blocks, summed over the genotypes
        for batch, inverse in zip(data.batches, self.inverses, strict=True):
            lost = inverse @ self.covariance.ravel()[batch.pairs] @ inverse
            np.add.at(summed, batch.pairs.ravel(), -batch.genotypes.shape[1] * lost.ravel())
        traces = data.kernels @ summed
        traces -= [np.sum(np.bincount(effect, self.direction) ** 2) for effect in data.effects]
        working = np.array([np.bincount(e, self.projected)[e] for e in data.effects], float).T
        scale = np.maximum(traces, 1e-9) ** 2 / [effect.max() + 1 for effect in data.effects]
        return traces - self.projected @ working, working.T @ self.project(working), scale

    def location_sums(self) -> tuple[Integers, csr_array]:
        """Each genotype's block, and the rows of each block's V⁻¹ summed within locations.

        The matrix has a row for each location and block, location by location, and a column for
        each environment. A genotype with no values gets a last, empty block.
        """
        data = self.data
        count = sum(len(batch.genotypes) for batch in data.batches) + 1
        block_of = np.full(len(data.observed), count - 1)
        shape = ((data.locations.max() + 1) * count, len(data.locations))
        parts, done = [], 0
        for batch, inverse in zip(data.batches, self.inverses, strict=True):
            numbers = done + np.arange(len(inverse))[:, None]
            block_of[batch.genotypes], done = numbers, done + len(inverse)
            rows = data.locations[batch.environments] * count + numbers
            rows, columns = np.broadcast_arrays(rows[:, :, None], batch.environments[:, None])
            parts.append(
                csr_array((inverse.ravel(), (rows.ravel(), columns.ravel())), shape).tocoo()
            )
        values, rows, columns = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("data", "row", "col")
        )
        return block_of, csr_array((values, (rows, columns)), shape)
