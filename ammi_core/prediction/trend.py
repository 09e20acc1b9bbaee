"""The genetic trend of a series in which entries come and go.

The model is: a slope on each genotype's first year + a slope on the year + random location, year
and environment + the series' own G, G×location, G×year and residual. It is fitted in two steps:
the series' variances with the environments fixed, and then the variances among those effects.
"""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core.means.environment import codes
from ammi_core.prediction.posterior import standardise
from ammi_core.prediction.reml import minimise_deviance
from ammi_core.prediction.series_model import LOCATION, SeriesData

FEWEST_YEARS = 3
FEWEST_NEWCOMERS = 3  # genotypes that enter after the first year


@dataclass(frozen=True)
class Trend:
    """In the trait's units per year."""

    genetic: float  # how much higher a genotype is for entering a year later
    genetic_se: float
    non_genetic: float  # how the same genotype changes with the years
    non_genetic_se: float


class _EffectsLikelihood:
    """REML for estimates with a known covariance, plus random effects with these kernels."""

    def __init__(
        self, estimates: Floats, known: Floats, design: Floats, kernels: Floats, variances: Floats
    ) -> None:
        self.variances, self.kernels = variances, kernels
        covariance = known + np.tensordot(variances, kernels, 1)
        inverse = np.linalg.inv(covariance)
        weighted = inverse @ design
        self.covariance = np.linalg.inv(design.T @ weighted)
        self.slopes = self.covariance @ weighted.T @ estimates
        self.projection = inverse - weighted @ self.covariance @ weighted.T
        self.projected = self.projection @ estimates
        determinants = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(self.covariance)[1]
        self.deviance = float(determinants + estimates @ self.projected)

    def derivatives(self) -> tuple[Floats, Floats, Floats]:
        traces = np.tensordot(self.kernels, self.projection)
        working = self.kernels @ self.projected
        scale = np.maximum(traces, 1e-9) ** 2 / len(self.projected)
        return traces - working @ self.projected, working @ self.projection @ working.T, scale


def genetic_trend(values: Floats, locations: Integers, years: Floats) -> Trend | None:
    """The trend in a table of means; `years` holds each environment's year as a number.

    None with under three years, or under three genotypes that enter after the first.
    """
    time = np.asarray(years, float) - np.min(years)
    table, levels, unit = standardise(values)
    data = SeriesData(table, codes(np.asarray(locations)), np.unique(time, return_inverse=True)[1])
    first = np.where(data.observed, time, np.inf).min(axis=1)
    entered = np.where(data.observed, first[:, None], np.nan)
    newcomers = np.count_nonzero(np.isfinite(first) & (first > 0))
    mixed = np.any(np.nanmax(entered, axis=0) > np.nanmin(entered, axis=0))
    if data.years.max() + 1 < FEWEST_YEARS or newcomers < FEWEST_NEWCOMERS or not (mixed and unit):
        return None
    merged, covariate = data.confounding(), first[data.rows]
    fit = data.fit(np.array([at not in merged for at in range(4)]), covariate=covariate)

    # The environment effects and, last, the genetic slope; and their covariance.
    slope_sd = 1 / (fit.direction @ covariate)
    slope = slope_sd * (fit.direction @ data.values)
    effects, overlap = fit.environment_effects(np.column_stack([data.values, covariate])).T
    estimates = np.append(effects - slope * overlap + (levels - levels.mean()) / unit, slope)
    loadings = slope_sd * np.append(-overlap, 1.0)
    known = np.pad(fit.covariance, (0, 1)) + np.outer(loadings, loadings)

    size = len(time)
    design = np.zeros((size + 1, 3))
    design[size, 0], design[:size, 1], design[:size, 2] = 1.0, time, 1.0
    kernels = np.pad(data.kernels[LOCATION:].reshape(3, size, size), ((0, 0), (0, 1), (0, 1)))
    free = np.array([0 < data.locations.max() < size - 1, data.years.max() < size - 1, True])
    result = minimise_deviance(
        lambda variances: _EffectsLikelihood(estimates, known, design, kernels, variances),
        free * (estimates[:size].var() / 3),
        free,
        np.zeros(3),
    )
    slopes, se = unit * result.slopes, unit * np.sqrt(np.diag(result.covariance))
    return Trend(float(slopes[0]), float(se[0]), float(slopes[1]), float(se[1]))
