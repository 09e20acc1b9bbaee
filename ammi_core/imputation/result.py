"""What every imputation method returns."""

from dataclasses import dataclass

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import Note

TOPIC = "empty-cells"


@dataclass(frozen=True, eq=False)
class Imputation:
    """A completed table. Arrays are genotypes × environments unless marked."""

    completed: Floats
    converged: bool = True
    standard_errors: Floats | None = None  # of the filled cells; NaN for the observed ones
    imputations: Floats | None = None  # a stack of completed tables, from multiple imputation
    wild: Flags | None = None  # filled cells far outside the data
    phrase: str = ""  # follows "Empty cells were filled by"
    notes: tuple[Note, ...] = ()
