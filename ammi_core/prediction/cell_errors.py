"""The error variance of each cell mean, from whatever the trial tells of it."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.trial import CellMeans, PlotError
from ammi_core.models.weights import has_error_variance
from ammi_core.prediction.prediction import ErrorSource

POOLED_DF = 4.0  # how far a site's error variance leans on the pooled one
GIVEN_DF = 1000.0  # standard errors in a file come without df, and are taken as nearly exact


@dataclass(frozen=True, eq=False)
class CellErrors:
    """With the source "residual", only the ratios of the variances are known."""

    variances: Floats  # of each cell mean, genotypes × environments; infinite for no weight
    df: float
    source: ErrorSource
    inflation: float = 1.0  # of a weighted sum of squares, because the weights are estimates


def cell_errors(means: CellMeans, typed: PlotError | None = None) -> CellErrors:
    """The errors from the first that the trial has: replicates, a typed error, standard errors."""
    observed, known = means.observed, has_error_variance(means)
    relative = 1 / np.maximum(means.plot_counts, 1)
    stated = observed & (means.standard_errors > 0) & np.isfinite(means.standard_errors)
    squares = np.where(stated, means.standard_errors, np.nan) ** 2
    weightless = np.zeros_like(observed)
    if means.given_weights is not None:
        weightless = observed & (means.given_weights == 0)

    source: ErrorSource
    inflation = 1.0
    if known.any():
        sites, site_df = (np.where(known, x, 0.0) for x in (means.error_variances, means.error_df))
        df, source = float(site_df.sum()), "replicates"
        moderated = (site_df * sites + POOLED_DF * (site_df @ sites) / df) / (site_df + POOLED_DF)
        inflation += float(np.mean(2 * site_df / (site_df + POOLED_DF) ** 2))
        # A standard error from the plots allows for incomplete blocks, which a count does not.
        variances = squares * np.where(known, moderated / np.where(known, sites, 1.0), 1.0)
        variances = np.where(stated, variances, moderated * relative)
    elif stated.any() and typed is None:
        variances, df, source = _steadied(squares), GIVEN_DF, "given"
    else:
        if stated.any():
            relative = _steadied(squares)
        elif means.given_weights is not None and np.any(means.given_weights > 0):
            relative = _steadied(1 / np.where(means.given_weights > 0, means.given_weights, np.nan))
        variances, df, source = relative / relative[observed].mean(), 0.0, "residual"
        if typed is not None:
            variances, df, source = variances * typed.variance_of_mean, typed.df, "typed"
    return CellErrors(np.where(weightless, np.inf, variances), df, source, inflation)


def _steadied(variances: Floats) -> Floats:
    """Fill the gaps with the site's median, and allow no variance under a quarter of that.

    A standard error from a cell's own few plots is often tiny by chance.
    """
    empty = np.isnan(variances)
    typical = np.nanmedian(np.where(empty.all(axis=0), np.nanmedian(variances), variances), axis=0)
    return np.where(empty, typical, np.maximum(variances, typical / 4))
