"""What every kind of fit returns, and the conventions that they share."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import Note

Model = Literal["ammi", "gge"]

# Below this share of the table's size, a difference is rounding error.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Fit:
    """Main effects plus multiplicative terms, on the scale of the table of means.

    A fit may hold more axes than it keeps: a classical one holds them all. Where a singular value
    is a robust estimate of spread, its genotype vector is only near unit length.
    """

    model: Model
    terms: int
    additive: Floats  # the table of main effects; for GGE, of environment means
    singular_values: Floats
    genotype_vectors: Floats  # a unit-length column per axis
    environment_vectors: Floats
    total_ss: float  # what the shares are shares of
    outliers: Flags | None = None  # suspect cells, where the fit looks for them
    converged: bool = True
    notes: tuple[Note, ...] = ()

    @property
    def axes(self) -> int:
        return len(self.singular_values)

    @property
    def genotype_scores(self) -> Floats:
        """Genotypes × axes: each singular vector times the square root of its singular value."""
        return self.genotype_vectors * np.sqrt(self.singular_values)

    @property
    def environment_scores(self) -> Floats:
        """Environments × axes, scaled like the genotypes' scores."""
        return self.environment_vectors * np.sqrt(self.singular_values)

    @property
    def shares(self) -> Floats:
        """Each axis's squared singular value as a share of `total_ss`."""
        return self.singular_values**2 / (self.total_ss or 1.0)

    @property
    def fitted(self) -> Floats:
        """Genotypes × environments: the main effects plus the kept terms."""
        kept = slice(self.terms)
        return self.additive + self.genotype_scores[:, kept] @ self.environment_scores[:, kept].T


def convergence_note(kind: str) -> Note:
    """The note of a fit that ran out of rounds."""
    return Note(
        f"The {kind} fit had not settled when it reached its limit of rounds, so its last round "
        "is shown. Compare it with the classical fit, or keep fewer terms.",
        warning=True,
    )


def free_dimensions(shape: tuple[int, ...], model: Model) -> tuple[int, int]:
    """The dimensions that centring leaves. The smaller is the number of terms that exist."""
    return shape[0] - 1, shape[1] - (model == "ammi")


def centre(table: Floats, model: Model) -> Floats:
    """Remove the model's main effects from a table, or from a stack of tables."""
    centred: Floats = table - table.mean(axis=-2, keepdims=True)
    if model == "ammi":
        centred -= centred.mean(axis=-1, keepdims=True)
    return centred


def orient(
    genotype_vectors: Floats, environment_vectors: Floats, model: Model
) -> tuple[Floats, Floats]:
    """Fix the sign of each axis, which the algebra leaves open.

    The environment farthest out on an axis is positive. The exception is GGE's first axis, which
    points where the environments do on average, so that high values lie to the right.
    """
    size = np.abs(environment_vectors)
    farthest = size >= size.max(axis=0) * (1 - 1e-9)
    direction = (environment_vectors * farthest).sum(axis=0)
    # Two environments tie on every AMMI axis; the genotypes then decide, whatever their order.
    direction = np.where(np.abs(direction) > 1e-6, direction, (genotype_vectors**3).sum(axis=0))
    if model == "gge" and direction.size and abs(environment_vectors[:, 0].sum()) > 1e-9:
        direction[0] = environment_vectors[:, 0].sum()
    signs = np.where(direction < 0, -1.0, 1.0)
    return genotype_vectors * signs, environment_vectors * signs
