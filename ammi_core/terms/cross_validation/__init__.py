"""Cross-validation of the number of terms."""

from ammi_core.terms.cross_validation.catalogue import (
    CROSS_VALIDATIONS,
    CrossValidator,
    cross_validate,
    default_method,
)
from ammi_core.terms.cross_validation.eigenvector import standardised_press
from ammi_core.terms.cross_validation.result import CrossValidation, Replicates, replicates_of

__all__ = [
    "CROSS_VALIDATIONS",
    "CrossValidation",
    "CrossValidator",
    "Replicates",
    "cross_validate",
    "default_method",
    "replicates_of",
    "standardised_press",
]
