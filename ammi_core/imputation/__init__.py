"""Filling empty cells. Tables are arrays with NaN where a cell is empty."""

from ammi_core.imputation.catalogue import IMPUTERS, Imputer, impute, imputer
from ammi_core.imputation.comparison import (
    CRITERIA,
    Comparison,
    compare_methods,
    compare_once,
)
from ammi_core.imputation.coverage import too_sparse, usable_part, well_covered
from ammi_core.imputation.result import Imputation

__all__ = [
    "CRITERIA",
    "IMPUTERS",
    "Comparison",
    "Imputation",
    "Imputer",
    "compare_methods",
    "compare_once",
    "impute",
    "imputer",
    "too_sparse",
    "usable_part",
    "well_covered",
]
