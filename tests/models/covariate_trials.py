"""AMMI scores of simulated trials, with covariates that have nothing to do with them."""

from functools import partial

import numpy as np

from ammi_core.models.classical import fit_classical
from ammi_core.models.covariates import CovariateSet


def scores_of(table):
    return fit_classical(table, "ammi", 2).environment_scores[:, :2]


def one_season(rng, environments=10, covariates=8, missing=0.0, skewed=False):
    table = rng.normal(size=(20, environments))
    values = rng.normal(size=(environments, covariates)) + rng.normal(size=(environments, 1))
    if skewed:
        table[:, 0] *= 3
        values = np.exp(values)
    values[rng.random(values.shape) < missing] = np.nan
    return CovariateSet(scores_of(table), values)


def series(rng, locations=8, years=4, absent=0.0, kinds="llllyyee"):
    """Genotypes interact with locations and years. Kinds: of a location, a year, or both."""
    location, year = np.indices((locations, years)).reshape(2, -1)
    kept = rng.random(len(year)) >= absent * 2 * (location + 0.5) / locations
    location, year = (np.unique(codes[kept], return_inverse=True)[1] for codes in (location, year))

    def draw(rows, of_location, of_year, of_both):
        return (
            of_location * rng.normal(size=(rows, locations))[:, location]
            + of_year * rng.normal(size=(rows, years))[:, year]
            + of_both * rng.normal(size=(rows, len(year)))
        )

    sizes = {"l": (1, 0, 0), "y": (0, 1, 0), "e": (1, 1, 0.7)}
    values = np.vstack([draw(1, *sizes[kind]) for kind in kinds]).T
    return CovariateSet(scores_of(draw(20, 1, 0.8, 0.8)), values, (location, year))


SETTINGS = {
    "10 environments, 8 covariates": one_season,
    "30 environments, 20 covariates, 25% missing": partial(
        one_season, environments=30, covariates=20, missing=0.25
    ),
    "10 environments, one noisy, skewed covariates": partial(one_season, skewed=True),
    "8 locations × 4 years, covariates of locations": partial(series, kinds="llll"),
    "8 locations × 4 years, weather": partial(series, kinds="eeee"),
    "6 locations × 2 years, all kinds": partial(series, locations=6, years=2),
    "12 locations × 6 years, 40% absent, all kinds": partial(
        series, locations=12, years=6, absent=0.4
    ),
    "20 locations × 3 years, 50% absent, all kinds": partial(
        series, locations=20, years=3, absent=0.5
    ),
}
