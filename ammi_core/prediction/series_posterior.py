"""The genotypes' lasting values at each location, G + G×location, from a solved series."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ammi_core._util.arrays import Floats, Integers
from ammi_core.prediction.posterior import LEAST_VARIANCE, Posterior
from ammi_core.prediction.series_model import GENOTYPE, LOCATION, SeriesLikelihood


@dataclass(frozen=True, eq=False)
class SeriesError:
    """How the error of the environment effects enters the BLUPs."""

    block_of: Integers  # per genotype
    local: csr_array  # from `SeriesLikelihood.location_sums`
    common: Floats  # blocks × errors: the loadings of 1'V⁻¹
    root: Floats  # environments × errors: the loadings of the environment effects
    genotype: float  # this and the next: variances
    location: float

    def loadings(self, column: int) -> Floats:
        """Genotypes × independent standard normal errors."""
        blocks = len(self.common)
        locations = self.local.shape[0] // blocks
        if column == locations:
            loadings = (self.genotype + self.location / locations) * self.common
        else:
            local = self.local[column * blocks : (column + 1) * blocks] @ self.root
            loadings = self.genotype * self.common + self.location * local
        return np.take(loadings, self.block_of, axis=0)


def blups(fit: SeriesLikelihood) -> tuple[Floats, Floats]:
    """The BLUPs of G, per genotype, and of G×location, genotypes × locations."""
    data = fit.data
    sums = np.zeros((len(data.observed), data.locations.max() + 1))
    np.add.at(sums, (data.rows, data.locations[data.columns]), fit.projected)
    return fit.variances[GENOTYPE] * sums.sum(axis=1), fit.variances[LOCATION] * sums


def series_posterior(fit: SeriesLikelihood) -> Posterior:
    """The posterior at the fit's variances, with a column per location and one for their mean."""
    data, (genotype, location) = fit.data, fit.variances[[GENOTYPE, LOCATION]]
    count = int(data.locations.max()) + 1
    block_of, local = fit.location_sums()
    blocks = local.shape[0] // count
    entries = local.tocoo()
    place, block = np.divmod(entries.row, blocks)
    # With z marking a location's cells: z'V⁻¹1 and z'V⁻¹z, as blocks × locations.
    across, within = (
        np.bincount(entries.row, values, count * blocks).reshape(count, blocks).T
        for values in (entries.data, entries.data * (data.locations[entries.col] == place))
    )
    total = across.sum(axis=1, keepdims=True)
    explained = genotype**2 * total + 2 * genotype * location * across + location**2 * within
    overall = genotype + location / count
    variances = np.hstack([genotype + location - explained, overall - overall**2 * total])

    root = np.linalg.inv(np.linalg.cholesky(fit.information)).T
    common = csr_array((entries.data, (block, entries.col)), (blocks, len(root))) @ root
    main, interaction = blups(fit)
    means = main[:, None] + interaction
    return Posterior(
        np.ones(1),
        np.column_stack([means, means.mean(axis=1)])[None],
        np.maximum(variances, LEAST_VARIANCE)[block_of][None],
        SeriesError(block_of, local, common, root, genotype, location),
    )


def cullis_heritability(fit: SeriesLikelihood) -> float:
    """1 − the mean variance of a difference of two BLUPs of G, over twice the variance of G."""
    data, genotype = fit.data, fit.variances[GENOTYPE]
    sums = np.zeros(data.observed.shape)  # 1'V⁻¹, a row per genotype
    sums[data.observed] = fit.solve(np.ones((len(data.values), 1)))[:, 0]
    centred = sums - sums.mean(axis=0)
    shared = np.sum(centred @ fit.covariance * centred) / (len(sums) - 1)
    return float(np.clip(genotype * (sums.sum(axis=1).mean() - shared), 0, 1))
