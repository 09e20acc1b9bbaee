"""Least squares of phenotypes on genotype probabilities (Haley and Knott 1992)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ammi_core._util.arrays import Flags, Floats
from ammi_core.models.fit import ROUNDING

# Observed scans run in double precision. Shuffles only set a threshold, and run in single.
Reals = NDArray[np.floating[Any]]

# A locus whose probabilities vary by less than this (SD) does not segregate: what little
# variation it has comes from the allowance for wrong calls.
LEAST_SPREAD = 0.01


def collinear(values: Reals) -> float:
    """The share of its sum of squares below which a locus only repeats the cofactors."""
    return 1e-8 if values.dtype == np.float64 else 1e-4


def unit_loci(probabilities: Floats, dtype: DTypeLike = np.float64) -> Reals:
    """Centred columns of length 1; zeros for loci that do not segregate."""
    centred = probabilities - probabilities.mean(axis=0)
    length = np.sqrt(np.einsum("ij,ij->j", centred, centred))
    centred /= np.where(length > LEAST_SPREAD * np.sqrt(len(centred)), length, np.inf)
    loci: Reals = centred.astype(dtype, copy=False)
    return loci


def unit_traits(values: Floats) -> tuple[Floats, Floats]:
    """Centred columns of length 1 with 0 where empty, and the lengths that they had.

    A constant or empty column becomes zeros.
    """
    seen = ~np.isnan(values)
    filled = np.where(seen, values, 0.0)
    size = np.abs(filled).max(axis=0)
    filled /= np.where(size > 0, size, 1.0)  # so that no unit of measurement overflows
    centred = seen * (filled - filled.sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    length = np.linalg.norm(centred, axis=0)
    varies = length > ROUNDING * np.sqrt(len(values))
    return centred / np.where(varies, length, np.inf), length * size * varies


def spread_among(seen: Reals, loci: Reals, squares: Reals) -> Reals:
    """Each locus's sum of squares about its mean, among the lines that each row of `seen` marks."""
    totals = seen @ loci
    spread: Reals = seen @ squares - totals**2 / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return spread


def marginal_effects(probabilities: Floats, values: Floats) -> Floats:
    """Loci × columns: the second genotype minus the first, with no other locus in the model."""
    traits, lengths = unit_traits(values)
    seen = ~np.isnan(values).T
    spread = spread_among(seen.astype(float), probabilities, probabilities**2)
    segregates: Flags = spread > LEAST_SPREAD**2 * np.maximum(seen.sum(axis=1, keepdims=True), 1)
    effects: Floats = (traits.T @ probabilities / np.where(segregates, spread, np.inf)).T * lengths
    return effects


@dataclass(frozen=True)
class Effect:
    """The second genotype minus the first."""

    size: float
    standard_error: float
    p_value: float
    explained: float  # the share of the variance that the locus adds to the other loci

    @property
    def with_error(self) -> str:
        """Such as "0.56 ± 0.11": as many decimals as show two figures of the error."""
        if not 1e-6 < self.standard_error < 1e9:
            return f"{self.size:.3g} ± {self.standard_error:.2g}"
        decimals = max(1 - int(np.floor(np.log10(self.standard_error))), 0)
        return f"{self.size:.{decimals}f} ± {self.standard_error:.{decimals}f}"


UNKNOWN = Effect(np.nan, np.nan, np.nan, np.nan)
NO_EFFECT = Effect(0.0, 0.0, 1.0, 0.0)


def estimate_effect(values: Floats, locus: Floats, cofactors: Floats) -> Effect:
    """Regress one column of phenotypes on a locus, given the columns of `cofactors`."""
    from scipy.special import stdtr

    seen = ~np.isnan(values)
    df = int(seen.sum()) - cofactors.shape[1] - 2
    if df < 1:
        return UNKNOWN
    trait, (length,) = unit_traits(values[seen, None])
    if length == 0:
        return NO_EFFECT
    design = np.column_stack([np.ones(len(trait)), cofactors[seen]])
    both = np.column_stack([locus[seen], trait])
    x, y = (both - design @ np.linalg.lstsq(design, both)[0]).T
    if x @ x <= 1e-8 * max(len(x) * locus[seen].var(), 1.0):
        return UNKNOWN
    slope = x @ y / (x @ x)
    error = np.sqrt(max(np.sum((y - slope * x) ** 2), ROUNDING**2) / df / (x @ x))
    return Effect(
        size=float(slope * length),
        standard_error=float(error * length),
        p_value=float(2 * stdtr(df, -abs(slope) / error)),
        explained=float(slope**2 * (x @ x)),
    )
