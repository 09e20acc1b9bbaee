"""EM-AMMI (Gauch and Zobel 1990): refit AMMI to the completed table until it holds still."""

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import AmmiError, counted
from ammi_core._util.progress import Progress
from ammi_core.imputation.iteration import additive_fit, refill
from ammi_core.imputation.result import Imputation
from ammi_core.models.fit import centre
from ammi_core.models.least_squares import truncate

TOLERANCE = 1e-5
ROUNDS = 1000


def em_ammi(values: Floats, seed: int, progress: Progress, *, terms: int) -> Imputation:
    """The table filled from main effects and `terms` multiplicative terms."""
    most = min(values.shape) - 2  # one more reproduces any table, whatever fills it
    if terms > most:
        raise AmmiError(
            f"EM-AMMI{terms} cannot fill a table of {values.shape[0]:,} genotypes and "
            f"{values.shape[1]:,} environments, which allows at most {counted(most, 'term')}. "
            "Choose fewer terms or another way to fill empty cells."
        )

    def predict(table: Floats, *_: object) -> Floats:
        interaction = centre(table, "ammi")
        return table - interaction + truncate(interaction, terms)

    # Least squares is where EM-AMMI0 ends, so that takes a single round.
    return Imputation(*refill(values, additive_fit(values), predict, TOLERANCE, ROUNDS, progress))
