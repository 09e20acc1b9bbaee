"""What is known of the genotypes' true values, in a form that both models share."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from ammi_core._util.arrays import Floats
from ammi_core.prediction.chances import chance_highest

LEAST_VARIANCE = 1e-14  # of standardised values; rounding error could make a variance negative


class SharedError(Protocol):
    """The error that genotypes share, because the environments' effects are estimated."""

    def loadings(self, column: int) -> Floats:
        """Genotypes × independent standard normal errors."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """A mixture of normal distributions, one for each plausible set of variances.

    Values are standardised, and measured from the level of their place. There is a column for
    each place, and a last one for the mean of all places.
    """

    weights: Floats  # of the components; they add up to 1
    means: Floats  # components × genotypes × columns
    variances: Floats  # the same shape: the part that is independent between genotypes
    shared: SharedError

    @property
    def mean(self) -> Floats:
        """Genotypes × columns."""
        return np.tensordot(self.weights, self.means, 1)

    def lead_variances(self, column: int, standard: Floats) -> Floats:
        """The variance of each genotype's lead over a mean with the weights `standard`."""
        own = self.weights @ self.variances[:, :, column]
        loadings = self.shared.loadings(column)
        loadings = loadings - standard @ loadings
        leads = self.means[:, :, column] - (self.means[:, :, column] @ standard)[:, None]
        variances = own * (1 - 2 * standard) + standard**2 @ own
        variances += np.einsum("ij,ij->i", loadings, loadings)
        variances += self.weights @ (leads - self.weights @ leads) ** 2
        return np.maximum(variances, 0.0)

    def difference(self, column: int, first: int, second: int) -> tuple[float, float]:
        """The variance of the first genotype less the second, and the chance that it is above 0."""
        loadings = self.shared.loadings(column)
        means = self.means[:, first, column] - self.means[:, second, column]
        variances = self.variances[:, first, column] + self.variances[:, second, column]
        variances = variances + np.sum((loadings[first] - loadings[second]) ** 2)
        spread = (means - self.weights @ means) ** 2
        chance = self.weights @ ndtr(means / np.sqrt(variances))
        return float(self.weights @ (variances + spread)), float(chance)

    def chance_best(self, column: int, sign: float) -> Floats:
        """Each genotype's chance of the highest true value, or the lowest if `sign` is −1.

        The shared error is measured from the leading genotypes, and then taken as independent.
        That is exact for two genotypes, and where all have the same environments and errors.
        """
        means, own = sign * self.means[:, :, column], self.variances[:, :, column]
        centre = self.weights @ means
        near = np.exp(-0.5 * (centre.max() - centre) ** 2 / own.mean())
        near /= near.sum()
        loadings = self.shared.loadings(column)
        loadings = loadings - near @ loadings
        shared = np.einsum("ij,ij->i", loadings, loadings) / np.maximum(1 - near, 1e-6)
        return self.weights @ chance_highest(means, np.sqrt(own + shared))


def standardise(values: Floats) -> tuple[Floats, Floats, float]:
    """The table less its environment means, in units of what is left; those means; that unit.

    The unit is 0 where the genotypes differ only by rounding error.
    """
    levels = np.nanmean(values, axis=0)
    centred = values - levels
    largest = float(np.nanmax(np.abs(centred)))
    if largest <= 1e-13 * np.nanmax(np.abs(values)):
        return centred * 0.0, levels, 0.0
    unit = largest * float(np.sqrt(np.nanmean((centred / largest) ** 2)))
    return centred / unit, levels, unit
