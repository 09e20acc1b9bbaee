"""The formulas of the stability indices. Each gives a value per genotype, or says why not.

`STABILITY_INDICES` has each formula in words, and its source.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.trial import PlotError
from ammi_core.models.fit import Fit, centre
from ammi_core.selection.winners import merit, places, rounding_error

# Indices that agree to this share of their largest value are tied.
_TIED = 1e-9


class UndefinedError(Exception):
    """An index does not exist for this table or fit. The message says why."""


@dataclass(frozen=True, eq=False)
class Performance:
    """What the indices are computed from."""

    table: Floats  # complete
    fit: Fit
    error: PlotError | None = None
    lower_is_better: bool = False
    mean_weight: float = 0.5  # in WAASY

    @cached_property
    def means(self) -> Floats:
        """AMMI's own means honour its weights and outliers. GGE fits no genotype means."""
        means: Floats = (self.fit.fitted if self.fit.model == "ammi" else self.table).mean(axis=1)
        return means

    @cached_property
    def interaction(self) -> Floats:
        interaction = centre(self.table, "ammi")
        return np.where(np.abs(interaction) > rounding_error(self.table), interaction, 0.0)

    @property
    def mean_ranks(self) -> Floats:
        return _ranks(-merit(self.means, self.lower_is_better), rounding_error(self.table))

    @property
    def terms(self) -> int:
        """The kept AMMI terms that hold anything."""
        if self.fit.model == "gge":
            raise UndefinedError("GGE scores mix mean and interaction: use the AMMI model.")
        terms = int(np.count_nonzero(self.fit.singular_values[: self.fit.terms]))
        if not terms:
            raise UndefinedError("The model keeps no interaction term.")
        return terms


def asv(data: Performance) -> Floats:
    """Return √((s₁·d₁²/d₂²)² + s₂²) per genotype (Purchase 1997)."""
    if data.terms < 2 and np.count_nonzero(data.fit.singular_values) < 2:
        raise UndefinedError("It needs two axes, and this fit has one.")
    return _stretched_distance(data.fit, 2)


def masv(data: Performance) -> Floats:
    """Return the same distance over all kept terms, per genotype."""
    return _stretched_distance(data.fit, data.terms)


def sipc(data: Performance) -> Floats:
    """Return Σ |sₖ| over the kept terms, per genotype."""
    sums: Floats = np.abs(data.fit.genotype_scores[:, : data.terms]).sum(axis=1)
    return sums


def ev(data: Performance) -> Floats:
    """Return the mean of uₖ² over the kept terms, per genotype."""
    shares: Floats = np.mean(data.fit.genotype_vectors[:, : data.terms] ** 2, axis=1)
    return shares


def za(data: Performance) -> Floats:
    """Return Σ tₖ·|uₖ| over the kept terms, per genotype."""
    sizes: Floats = np.abs(data.fit.genotype_vectors[:, : data.terms])
    return sizes @ data.fit.shares[: data.terms]


def waas(data: Performance) -> Floats:
    """Return Σ tₖ·|sₖ| / Σ tₖ per genotype."""
    shares = data.fit.shares[: data.terms]
    sizes: Floats = np.abs(data.fit.genotype_scores[:, : data.terms])
    return np.average(sizes, axis=1, weights=shares)


def waasy(data: Performance) -> Floats:
    """Return the average of the mean and WAAS, each rescaled to 0 to 100, per genotype."""
    scores = waas(data)
    steadiness = _out_of_100(-scores, _TIED * scores.max())
    level = _out_of_100(merit(data.means, data.lower_is_better), rounding_error(data.table))
    return data.mean_weight * level + (1 - data.mean_weight) * steadiness


def ysi(data: Performance) -> Floats:
    """Return the rank of the mean plus the rank of ASV, per genotype."""
    values = asv(data)
    return data.mean_ranks + _ranks(values, _TIED * values.max())


def kang(data: Performance) -> Floats:
    """Return the rank of the mean plus the rank of Shukla's variance, per genotype."""
    values = shukla(data)
    return data.mean_ranks + _ranks(values, _TIED * values.max())


def gge_distance(data: Performance) -> Floats:
    """Return each genotype's distance from the average-environment axis (Yan and Kang 2003)."""
    fit = data.fit
    if fit.model != "gge":
        raise UndefinedError("It needs the GGE model.")
    if fit.terms < 2:
        raise UndefinedError("It needs two terms, and the model keeps fewer.")
    x, y = fit.environment_vectors[:, :2].mean(axis=0)
    if np.hypot(x, y) < _TIED:
        raise UndefinedError("The environments cancel out, so there is no average environment.")
    points = fit.genotype_vectors[:, :2] * fit.singular_values[:2]
    distances: Floats = np.abs(points @ [-y, x]) / np.hypot(x, y)
    return distances


def wricke(data: Performance) -> Floats:
    """Return each genotype's sum of squared interaction effects."""
    squares: Floats = np.sum(data.interaction**2, axis=1)
    return squares


def shukla(data: Performance) -> Floats:
    """Return each genotype's stability variance (Shukla 1972)."""
    g, e = data.table.shape
    if g < 3:
        raise UndefinedError("It needs at least three genotypes.")
    squares = wricke(data)
    variances: Floats = (g * (g - 1) * squares - squares.sum()) / ((e - 1) * (g - 1) * (g - 2))
    return variances


def slope(data: Performance) -> Floats:
    """Return each genotype's regression on the environment means (Finlay and Wilkinson 1963)."""
    index = _environment_index(data.table)
    slopes: Floats = 1 + data.interaction @ index / (index @ index)
    return slopes


def deviation(data: Performance) -> Floats:
    """Return each genotype's variance about its regression (Eberhart and Russell 1966)."""
    environments = data.table.shape[1]
    if environments < 3:
        raise UndefinedError("It needs at least three environments.")
    residuals = data.interaction - np.outer(slope(data) - 1, _environment_index(data.table))
    mean_squares: Floats = np.sum(residuals**2, axis=1) / (environments - 2)
    return mean_squares - (data.error.variance_of_mean if data.error else 0.0)


def lin_binns(data: Performance) -> Floats:
    """Return Σ (value − best in the environment)² / 2E per genotype."""
    values = merit(data.table, data.lower_is_better)
    squares: Floats = np.mean((values - values.max(axis=0)) ** 2, axis=1)
    return squares / 2


def _stretched_distance(fit: Fit, terms: int) -> Floats:
    """Distance from the origin, each axis stretched by its sum of squares over the next one's."""
    values = fit.singular_values[:terms]
    stretch = np.append((values[:-1] / values[1:]) ** 2, 1.0)
    distances: Floats = np.linalg.norm(fit.genotype_scores[:, :terms] * stretch, axis=1)
    return distances


def _environment_index(table: Floats) -> Floats:
    index: Floats = table.mean(axis=0) - table.mean()
    if np.abs(index).max() <= rounding_error(table):
        raise UndefinedError("The environments all have the same mean.")
    return index


def _ranks(values: Floats, tolerance: float) -> Floats:
    """1 for the lowest. Tied values share the mean of their ranks."""
    standing = places(values, tolerance)
    counts = np.bincount(standing)
    ranks: Floats = (counts.cumsum() - (counts - 1) / 2)[standing]
    return ranks


def _out_of_100(values: Floats, tolerance: float) -> Floats:
    """0 for the lowest and 100 for the highest. Where all are equal, all are the highest."""
    spread = float(np.ptp(values))
    if spread <= tolerance:
        return np.full(len(values), 100.0)
    return 100 * (values - float(values.min())) / spread
