"""Seeded series over locations and years, with entries that come and go, whose truth is known."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.batches import generator


@dataclass(frozen=True)
class SeriesModel:
    """What a series is made of. Every size is a standard deviation in the trait's unit."""

    locations: int = 6
    years: int = 5
    entries: int = 16  # in each year, the checks included
    checks: int = 3  # the first genotypes, which stay throughout
    newcomers: int = 5  # each year, in place of the entries with the worst record
    replicates: int = 2
    mean: float = 7.0
    trend: float = 0.0  # what a genotype gains by entering a year later
    genotype_sd: float = 0.35
    pattern_sd: float = 0.0  # G×location along one gradient of the locations
    location_sd: float = 0.2  # G×location without pattern
    year_sd: float = 0.15  # G×year
    yearly_pattern_sd: float = 0.0  # along a gradient, with genotype slopes that are new each year
    residual_sd: float = 0.2  # G×location×year
    noise: float | tuple[float, ...] = 0.35  # of a plot: one for all, or one per location
    empty: float = 0.0  # the share of an entry's trials that are lost; checks lose none


@dataclass(frozen=True, eq=False)
class SimulatedSeries:
    plots: Floats  # genotypes × environments × replicates; NaN where not grown
    locations: Integers  # this and the next: per environment
    years: Integers
    truth: Floats  # genotypes × locations: the lasting values, in an average year
    gradient: Floats  # the locations' scores on the lasting pattern

    @property
    def means(self) -> Floats:
        means: Floats = self.plots.mean(axis=-1)
        return means


def simulate_series(model: SeriesModel, *seed: int) -> SimulatedSeries:
    """One series. Its environments run through the locations within each year."""
    rng = generator(*seed)
    first = np.repeat(
        np.arange(model.years), [model.entries, *[model.newcomers] * (model.years - 1)]
    )
    count, places = len(first), model.locations
    gradient = np.linspace(-0.5, 0.5, places, dtype=np.float64) * (places > 1)
    gradient /= gradient.std() or 1.0
    truth = model.mean + rng.normal(0, 0.8, places) + model.trend * first[:, None]
    truth += rng.normal(0, model.genotype_sd, (count, 1))
    truth += rng.normal(0, model.pattern_sd, (count, 1)) * gradient
    truth += rng.normal(0, model.location_sd, truth.shape)

    plots = np.full((count, model.years, places, model.replicates), np.nan)
    totals, seasons = np.zeros(count), np.zeros(count)
    grown = np.arange(model.entries)
    for year in range(model.years):
        cells = truth[grown] + rng.normal(0, 0.4) + rng.normal(0, 0.4, places)
        cells += rng.normal(0, model.year_sd, (len(grown), 1))
        cells += rng.normal(0, model.yearly_pattern_sd, (len(grown), 1)) * gradient
        cells += rng.normal(0, model.residual_sd, cells.shape)
        lost = rng.random(cells.shape) < model.empty
        lost[: model.checks] = False
        lost[np.arange(len(grown)), rng.integers(places, size=len(grown))] = False
        errors = rng.standard_normal((*cells.shape, model.replicates))
        errors *= np.reshape(model.noise, (-1, 1))
        plots[grown, year] = np.where(lost, np.nan, cells)[..., None] + errors

        seen = plots[grown, year].mean(axis=-1)
        totals[grown] += np.nanmean(seen - np.nanmean(seen, axis=0), axis=1)
        seasons[grown] += 1
        tested = grown[model.checks :]
        kept = tested[np.argsort(totals[tested] / seasons[tested])[model.newcomers :]]
        grown = np.concatenate([grown[: model.checks], kept, np.flatnonzero(first == year + 1)])
    years, locations = np.divmod(np.arange(model.years * places), places)
    return SimulatedSeries(plots.reshape(count, len(years), -1), locations, years, truth, gradient)
