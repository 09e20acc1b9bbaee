"""Each plot's residual from the analysis of its environment."""

import numpy as np
import pandas as pd

from ammi_core.means.stage import FirstStage


def plot_residuals(stage: FirstStage) -> pd.DataFrame:
    """A row for each plot that has a value, by environment, on the scale that was analysed.

    The columns are `genotype`, `environment`, `plot`, `value`, `fitted` (the cell mean plus the
    effects of the replicate and block), `residual` and `standardised`. The last is residual ÷
    √(error variance × (1 − leverage)), with the environment's own error variance, as `rstandard`
    gives in R. Both residuals are NaN for a plot that no other plot can check.
    """
    plots, fits = stage.plots, stage.fits
    residuals = np.concatenate([fit.residuals for fit in fits])
    free = 1 - np.concatenate([fit.leverages for fit in fits])
    free[free <= 1e-6] = np.nan
    variances = stage.means.error_variances[plots.environment]
    return plots.labels[["genotype", "environment"]].assign(
        plot=stage.plot_labels,
        value=plots.values,
        fitted=plots.values - residuals,
        residual=np.where(np.isnan(free), np.nan, residuals),
        standardised=residuals / np.sqrt(variances * free),
    )
