"""Build the table, the weights and the plot error for the term tests."""

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.trial import CellMeans, PlotError
from ammi_core.models.fit import Model
from ammi_core.terms.inputs import TermInputs


def term_inputs(
    means: CellMeans,
    model: Model,
    error: PlotError | None,
    weights: Floats | None = None,
    *,
    estimated_weights: bool = False,
    suspect: Flags | None = None,
) -> TermInputs:
    """The tests' inputs, with the `suspect` cells empty and the weights scaled to average 1.

    `estimated_weights` says that the weights come from the trial's own error variances.
    """
    used = means.observed if suspect is None else means.observed & ~suspect
    if weights is not None:
        typical = np.mean(weights[means.observed])
        equal = np.allclose(weights[means.observed], typical, rtol=1e-12, atol=0)
        weights = None if equal else np.where(used, weights / typical, 0.0)
    weight_df = None
    if weights is not None and estimated_weights:
        weight_df = np.where(means.error_df > 0, means.error_df, means.error_df.sum())
    return TermInputs(
        np.where(used, means.values, np.nan),
        model,
        _unit_error(means, error, used, weights, weight_df),
        weights,
        weight_df,
    )


def removable_cells(suspect: Flags, observed: Flags) -> Flags:
    """The suspect cells that can be left out while each genotype and environment keeps two."""
    kept = observed & ~suspect
    enough: Flags = (kept.sum(axis=1, keepdims=True) >= 2) & (kept.sum(axis=0, keepdims=True) >= 2)
    return suspect & observed & enough


def _unit_error(
    means: CellMeans,
    error: PlotError | None,
    used: Flags,
    weights: Floats | None,
    weight_df: Floats | None,
) -> PlotError | None:
    """The error of a cell with weight 1. Standard errors from the file count as known."""
    if weights is None and error is not None:
        return error
    variances = means.standard_errors**2
    if error is not None:
        variances = np.where(np.isnan(variances), error.variance_of_mean, variances)
    weighted = variances * (1.0 if weights is None else weights)
    if weight_df is not None:
        # Dividing by an estimated variance inflates a sum of squares by df/(df − 2).
        weighted = weighted * weight_df / np.maximum(weight_df - 2, 1)
    variance = float(np.mean(weighted[used]))
    if not variance > 0:
        return None
    if error is None:
        return PlotError(variance, float("inf"), 1.0)
    return PlotError(variance * error.replicates, error.df, error.replicates)
