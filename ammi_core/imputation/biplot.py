"""Biplot imputation (Yan 2013): two components of the table standardised by environment."""

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.progress import Progress
from ammi_core.imputation.iteration import column_means, refill, standardise
from ammi_core.imputation.result import Imputation
from ammi_core.models.least_squares import truncate

# The published rule, as a share of the root mean square of the observed cells. It is loose, but
# the filled values get worse the longer this method runs.
TOLERANCE = 0.01
ROUNDS = 500


def biplot(values: Floats, seed: int, progress: Progress) -> Imputation:
    """The table filled from its rank-2 approximation."""

    def predict(table: Floats, *_: object) -> Floats:
        scores, means, spreads = standardise(table)
        return means + spreads * truncate(scores, 2)

    tolerance = TOLERANCE * np.sqrt(np.nanmean(values**2))
    return Imputation(*refill(values, column_means(values), predict, tolerance, ROUNDS, progress))
