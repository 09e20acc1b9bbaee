"""Plots that disagree with their replicates, and single values far outside the table's pattern."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from ammi_core._util.arrays import Floats
from ammi_core.means.environment import EnvironmentFit
from ammi_core.means.stage import FirstStage
from ammi_core.means.transforms import TraitScale

FALSE_ALARMS = 0.02  # the share of clean trials in which some plot is suspected
_MOST_PER_ENVIRONMENT = 20
_GROSS = 10  # robust standard deviations; real interaction seldom reaches half of this


@dataclass(frozen=True)
class SuspectPlot:
    """A plot whose value the other plots contradict."""

    genotype: str
    environment: str
    replicate: str | None
    plot: str  # its label within the cell, as `edit_plots` takes it
    value: float
    expected: float  # from the other plots
    deviation: float  # value less expected, in standard deviations


@dataclass(frozen=True, eq=False)
class PlotScreening:
    """The suspect plots of a trial, and the errors of the other plots."""

    suspects: tuple[SuspectPlot, ...]  # the worst first
    # The rest describe the other plots, so that one mistake raises one finding.
    residuals: Floats  # standardised within their environments
    error_variances: Floats  # per environment; 0 where there is none


def suspect_plots(stage: FirstStage, scale: TraitScale | None = None) -> tuple[SuspectPlot, ...]:
    """The worst first. With the trait's `scale`, values are given on the original scale."""
    return screen_plots(stage, scale).suspects


def screen_plots(stage: FirstStage, scale: TraitScale | None = None) -> PlotScreening:
    """The suspect plots, by deleted studentised residuals, and the errors of the other plots."""
    plots = stage.plots
    # Two plots of a cell have equal and opposite residuals. The one further from what the
    # genotype's other environments lead us to expect is the likelier mistake.
    additive = _median_polish(stage.means.values)
    departures = np.abs(plots.values - additive[plots.genotype, plots.environment])
    tested = sum(int(np.sum(fit.leverages < 1 - 1e-6)) for fit in stage.fits)
    found, residuals, variances = _gross_values(stage, additive), [], []
    for span, fit in zip(plots.spans, stage.fits, strict=True):
        outliers, rest, variance = _outliers(fit, departures[span], FALSE_ALARMS / max(tested, 1))
        found += [(span.start + plot, gap, size) for plot, gap, size in outliers]
        residuals.append(rest)
        variances.append(variance)
    found.sort(key=lambda outlier: -abs(outlier[2]))
    labels = plots.labels["replicate"].array if "replicate" in plots.labels else None
    original = scale.back if scale else np.asarray
    suspects = tuple(
        SuspectPlot(
            genotype=plots.genotypes[plots.genotype[plot]],
            environment=plots.environments[plots.environment[plot]],
            replicate=labels[plot]
            if labels is not None and isinstance(labels[plot], str)
            else None,
            plot=stage.plot_labels.iloc[plot],
            value=float(original(plots.values[plot])),
            expected=float(original(plots.values[plot] - gap)),
            deviation=size,
        )
        for plot, gap, size in found
    )
    return PlotScreening(suspects, np.concatenate(residuals), np.array(variances))


def _outliers(
    fit: EnvironmentFit, departures: Floats, level: float
) -> tuple[list[tuple[int, float, float]], Floats, float]:
    """(plot, gap, studentised gap) of each outlier; the residuals and variance of the rest.

    Plots are deleted one at a time, the worst first, so that one mistake does not throw suspicion
    on its neighbours. Each deletion is a rank-one update and needs no new fit.
    """
    residuals, free = fit.residuals, 1 - fit.leverages
    df = len(residuals) - len(fit.counts) - fit.replicate_df
    ss = fit.error_variance * df
    floor = 1e-10 * ss
    found: list[tuple[int, float, float]] = []
    deleted: list[Floats] = []
    while ss > floor and fit.error_df - len(found) >= 3:
        usable = free > 1e-6
        scaled = np.where(usable, residuals, 0.0) / np.sqrt(np.where(usable, free, 1.0))
        plot = int(np.argmax(np.where(scaled**2 >= (1 - 1e-8) * np.max(scaled**2), departures, -1)))
        left = ss - scaled[plot] ** 2
        # Where all other plots agree exactly, as scores can, there is no scale to judge by.
        size = float(scaled[plot] / np.sqrt(left / (df - 1))) if left > floor else 0.0
        limit = -stdtrit(fit.error_df - len(found) - 1, level / 2)
        if abs(size) < limit or len(found) == _MOST_PER_ENVIRONMENT:
            return found, scaled[usable] / np.sqrt(ss / df), ss / df
        found.append((plot, float(residuals[plot] / free[plot]), size))
        response = fit.response_to(plot) - sum(past * past[plot] for past in deleted)
        deleted.append(response / np.sqrt(free[plot]))
        residuals = residuals - deleted[-1] * scaled[plot]
        free, ss, df = free - deleted[-1] ** 2, left, df - 1
    return found, np.empty(0), ss / max(df, 1)


def _median_polish(table: Floats) -> Floats:
    """Genotype plus environment effects that a few wild cells do not move."""
    columns = np.nanmedian(table, axis=0)
    rows = np.nanmedian(table - columns, axis=1)[:, None]
    additive: Floats = rows + np.nanmedian(table - rows, axis=0)
    return additive


def _gross_values(stage: FirstStage, additive: Floats) -> list[tuple[int, float, float]]:
    """Unreplicated values that are extreme for their genotype, their environment and the table."""
    means, plots = stage.means, stage.plots
    single = means.plot_counts == 1
    gaps = means.values - additive
    # Medians leave exact zeros, which say nothing of the spread.
    sizes = np.abs(gaps[np.abs(gaps) > 1e-9 * np.nanmax(np.abs(gaps))])
    if not single.any() or len(sizes) < 12:
        return []
    spread = np.maximum.outer(
        np.nanmedian(np.abs(gaps), axis=1), np.nanmedian(np.abs(gaps), axis=0)
    ).clip(np.median(sizes)) / ndtri(0.75)
    gross = single & (np.abs(gaps) > _GROSS * spread)
    cells = plots.genotype, plots.environment
    found = np.flatnonzero(gross[cells])
    gap, size = gaps[cells][found], (gaps / spread)[cells][found]
    return list(zip(found.tolist(), gap.tolist(), size.tolist(), strict=True))
