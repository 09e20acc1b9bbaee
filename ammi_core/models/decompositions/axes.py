"""What every decomposition returns, and the robust statistics that they share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import Note
from ammi_core._util.progress import Progress

# Residuals arrive scaled to a largest size of 1, so this is rounding error in any unit.
NEGLIGIBLE = 1e-10
MAD_TO_SD = 1.482602218505602


@dataclass(frozen=True, eq=False)
class Axes:
    """Residuals ≈ centre + scores · loadingsᵀ. There may be fewer axes than were asked for."""

    centre: Floats
    scores: Floats
    loadings: Floats  # a unit-length column per axis
    sizes: Floats  # robust counterparts of singular values
    converged: bool = True
    notes: tuple[Note, ...] = ()

    @classmethod
    def projected(cls, residuals: Floats, centre: Floats, loadings: Floats, sds: Floats) -> Self:
        """From orthonormal loadings and a robust standard deviation along each."""
        scores = (residuals - centre) @ loadings
        return cls(centre, scores, loadings, sds * np.sqrt(len(residuals) - 1))

    @classmethod
    def empty(cls, residuals: Floats) -> Self:
        width = residuals.shape[1]
        return cls.projected(residuals, np.zeros(width), np.zeros((width, 0)), np.zeros(0))


Decomposition = Callable[[Floats, int, np.random.Generator, Progress], Axes]


def mad(values: Floats) -> Floats:
    """The median absolute deviation along the last axis, scaled to a standard deviation."""
    # Sorting is vectorised in NumPy, and several times quicker here than `np.median`.
    low, high = (values.shape[-1] - 1) // 2, values.shape[-1] // 2
    ordered = np.sort(values, axis=-1)
    ordered -= (ordered[..., low, None] + ordered[..., high, None]) / 2
    np.abs(ordered, out=ordered)
    ordered.sort(axis=-1)
    return (ordered[..., low] + ordered[..., high]) * (MAD_TO_SD / 2)


def unit_rows(rows: Floats) -> Floats:
    """Each row scaled to length 1. A row of zeros stays as it is."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    scaled: Floats = np.divide(rows, lengths, out=np.zeros_like(rows), where=lengths > NEGLIGIBLE)
    return scaled


def spatial_median(rows: Floats) -> Floats:
    """The point with the least total distance to the rows.

    Weiszfeld's iteration, with the step of Vardi and Zhang (2000) where it lands on a row.
    """
    point: Floats = np.median(rows, axis=0)
    for _ in range(1000):
        offsets = rows - point
        distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        apart = distances > 1e-13
        pulls = apart / np.maximum(distances, 1e-13)
        pull = pulls @ offsets
        strength, held = np.linalg.norm(pull), len(rows) - apart.sum()
        if strength <= held + 1e-11:
            break
        step = pull * (1 - held / strength) / pulls.sum()
        point = point + step
        if step @ step < 1e-26:
            break
    return point
