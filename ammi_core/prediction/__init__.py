"""What each genotype is expected to give at each place, and how sure that is."""

from ammi_core.prediction.cell_errors import CellErrors, cell_errors
from ammi_core.prediction.mega_environments import LocationGroup
from ammi_core.prediction.prediction import Difference, Estimates, Leads, Prediction
from ammi_core.prediction.season import predict_season
from ammi_core.prediction.series import Precision, SeriesFit, SeriesVariances, predict_series
from ammi_core.prediction.trend import Trend, genetic_trend

__all__ = [
    "CellErrors",
    "Difference",
    "Estimates",
    "Leads",
    "LocationGroup",
    "Precision",
    "Prediction",
    "SeriesFit",
    "SeriesVariances",
    "Trend",
    "cell_errors",
    "genetic_trend",
    "predict_season",
    "predict_series",
]
