"""Classical, weighted and robust fits, which all return a `Fit`."""

from ammi_core.models.catalogue import ROBUST_FITS, conflict, describe_shares
from ammi_core.models.comparison import FitComparison, compare_fits
from ammi_core.models.fit import Fit, Model
from ammi_core.models.fitting import fit_model, suspect_cells
from ammi_core.models.outlier_screen import Screen
from ammi_core.models.weights import WEIGHTINGS, cell_weights, weight_notes

__all__ = [
    "ROBUST_FITS",
    "WEIGHTINGS",
    "Fit",
    "FitComparison",
    "Model",
    "Screen",
    "cell_weights",
    "compare_fits",
    "conflict",
    "describe_shares",
    "fit_model",
    "suspect_cells",
    "weight_notes",
]
