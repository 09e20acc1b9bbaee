"""Draws of T under the null hypothesis of K terms."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from ammi_core.arrays import Flags, Floats, Integers
from ammi_core.models.fit import free_dimensions
from ammi_core.terms import spectrum
from ammi_core.terms.evidence import Evidence
from ammi_core.terms.null_model import refit
from ammi_core.terms.spectrum import Stack

Generator = np.random.Generator
Noise = Literal["normal", "bootstrap", "permutation"]


class Sampler(Protocol):
    @property
    def cost(self) -> float:
        """Numbers handled per sample, roughly: it sets the batch size and the default count."""

    def statistics(self, rng: Generator, size: int) -> Floats: ...

    def exceed(self, rng: Generator, size: int, observed: float) -> Flags: ...


def make_sampler(evidence: Evidence, terms: int, noise: Noise, stratified: bool) -> Sampler:
    if not evidence.plain:
        return _refitting(evidence, terms, noise, stratified)
    if noise == "normal":
        short, long = sorted(free_dimensions(evidence.values.shape, evidence.model))
        return _Bidiagonal(long - terms, short - terms)
    return _complete(evidence, terms, noise, stratified)


@dataclass(frozen=True)
class _Bidiagonal:
    """The simple parametric bootstrap, without its matrices.

    A normal matrix has the singular values of a bidiagonal one with independent χ entries.
    """

    long: int
    short: int

    @property
    def cost(self) -> float:
        return 8.0 * self.short

    def statistics(self, rng: Generator, size: int) -> Floats:
        squares = self._draw(rng, size)
        share = np.full(size, 0.5)
        for step in range(2, 24):  # bisection
            share += np.where(self._reaches(squares, share), 1, -1) * 0.5**step
        return share

    def exceed(self, rng: Generator, size: int, observed: float) -> Flags:
        return self._reaches(self._draw(rng, size), observed)

    def _draw(self, rng: Generator, size: int) -> Floats:
        """The squared entries as shares of their sum: diagonal and off-diagonal by turns."""
        df = np.empty(2 * self.short - 1)
        df[::2] = self.long - np.arange(self.short)
        df[1::2] = np.arange(self.short - 1, 0, -1)
        squares = np.empty((len(df), size))
        for row, row_df in zip(squares, df, strict=True):
            if row_df == 1:  # NumPy's gamma is slow below shape 1
                row[:] = rng.standard_normal(size) ** 2 / 2
            else:
                rng.standard_gamma(row_df / 2, out=row)
        squares /= squares.sum(axis=0)
        return squares

    @staticmethod
    def _reaches(squares: Floats, share: Floats | float) -> Flags:
        """Sturm's test: the top eigenvalue is under `share` if all these pivots are positive."""
        shift = share
        lowest = pivot = shift - squares[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            for beside, diagonal in zip(squares[1::2], squares[2::2], strict=True):
                shift = share - beside * shift / pivot
                pivot = shift - diagonal
                lowest = np.fmin(lowest, pivot)
        return lowest <= 0


@dataclass(frozen=True)
class _Matrices:
    """A sampler that draws tables and hands on their cross-products."""

    draw: Callable[[Generator, int], Stack]
    known_axes: Floats
    cost: float

    def statistics(self, rng: Generator, size: int) -> Floats:
        return spectrum.statistics(self.draw(rng, size), len(self.known_axes))

    def exceed(self, rng: Generator, size: int, observed: float) -> Flags:
        return spectrum.exceed(self.draw(rng, size), self.known_axes, observed)


def _complete(evidence: Evidence, terms: int, noise: Noise, stratified: bool) -> Sampler:
    """Malik et al. 2018, steps iv to vi."""
    null = evidence.null_model(terms)
    unit = np.linalg.norm(null.residuals)
    # Single precision is twice as fast, but cannot hold faint noise beside a strong pattern.
    enough = np.linalg.norm(null.pattern) < 5 * unit and null.pattern.size >= 50
    precision = np.float32 if enough else np.float64
    genotypes, environments = null.pattern.shape
    pattern = (null.pattern.T / unit).astype(precision, order="C")
    residuals = (null.residuals.T / unit).astype(precision).ravel()
    strata = np.full(environments, genotypes) if stratified else np.array([pattern.size])

    def draw(rng: Generator, size: int) -> Stack:
        tables = resample(residuals, strata, noise, rng, size).reshape(size, *pattern.shape)
        if terms:
            tables += pattern
        return spectrum.centred_cross_products(tables.mT, evidence.model == "ammi")

    tall = null.pattern if genotypes >= environments else null.pattern.T
    return _Matrices(draw, np.linalg.svd(tall, full_matrices=False)[2][:terms], pattern.size)


def _refitting(evidence: Evidence, terms: int, noise: Noise, stratified: bool) -> Sampler:
    """Every resample gets the same empty cells and weights, and is fitted as the data were."""
    null, weights = evidence.null_model(terms), evidence.cell_weights
    environments, genotypes = np.nonzero(weights.T)
    spread = math.sqrt(evidence.residual_ss(terms) / evidence.residual_df(terms))
    residuals = null.residuals[genotypes, environments] / spread
    strata = np.count_nonzero(weights, axis=0) if stratified else np.array([len(residuals)])
    cell_spread = weights[genotypes, environments] ** -0.5
    pattern = null.pattern / spread

    def draw(rng: Generator, size: int) -> Stack:
        tables = np.repeat(pattern[None], size, axis=0)
        errors = resample(residuals, strata, noise, rng, size)
        tables[:, genotypes, environments] += errors * cell_spread
        used = weights
        # Estimated weights err. Strata already keep that error; other samples draw their own.
        if evidence.weight_df is not None and not stratified:
            df = np.minimum(evidence.weight_df, 1e9)
            used = weights * (df / rng.chisquare(df, (size, 1, len(df))))
        return spectrum.cross_products(refit(tables, used, evidence.model, null))

    return _Matrices(draw, np.empty((0, 0)), weights.size * (8.0 + 30 * terms))


def resample(residuals: Stack, strata: Integers, noise: Noise, rng: Generator, size: int) -> Stack:
    """`size` rows of errors. `strata` are the lengths of the runs that are resampled apart."""
    if noise == "normal":
        return rng.standard_normal((size, len(residuals)))
    if noise == "bootstrap":
        starts = np.cumsum(strata) - strata
        picks = [
            rng.integers(start, start + length, (size, length), dtype=np.int32)
            for start, length in zip(starts, strata, strict=True)
        ]
        return residuals.take(np.hstack(picks))
    # Shuffling costs more than all the algebra, so n² permutations are composed from 2n. Any two
    # of them are independent and uniform, which gives the p-value its usual binomial variance.
    side = math.isqrt(size - 1) + 1
    keys = rng.random((2 * side, len(residuals))) + np.repeat(np.arange(len(strata)), strata)
    first, second = np.split(np.argsort(keys), 2)
    composed = residuals.take(first).take(second.ravel(), axis=1, mode="wrap")
    return composed.reshape(side * side, -1)[:size]
