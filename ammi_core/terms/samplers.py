"""Draws of T under the null hypothesis of K terms."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core.models.fit import free_dimensions
from ammi_core.terms import spectrum
from ammi_core.terms.inputs import TermInputs
from ammi_core.terms.noise import Noise, resample
from ammi_core.terms.null_model import refit
from ammi_core.terms.spectrum import Stack

Generator = np.random.Generator

CHUNK_COST = 5e5  # as much as stays near the processor's cache
REFIT_COST = 3e6  # refitting passes over each table many times, which its cost counts


class Sampler(Protocol):
    """Draws T for tables that have only the null model's terms."""

    @property
    def cost(self) -> float:
        """Numbers handled per sample, roughly: it sets the default count."""

    @property
    def batch(self) -> int:
        """Samples to a seeded batch. It depends on the table alone, never on the machine."""

    def statistics(self, rng: Generator, size: int) -> Floats:
        """`size` values of T."""

    def exceed(self, rng: Generator, size: int, observed: float) -> Flags:
        """For each of `size` samples, whether its T reaches `observed`."""


def make_sampler(inputs: TermInputs, terms: int, noise: Noise, stratified: bool) -> Sampler:
    """The fastest sampler of T for these inputs, with `terms` terms in the null model."""
    if not inputs.plain:
        return _refitting(inputs, terms, noise, stratified)
    if noise == "normal":
        short, long = sorted(free_dimensions(inputs.values.shape, inputs.model))
        return _Bidiagonal(long - terms, short - terms)
    return _complete(inputs, terms, noise, stratified)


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

    @property
    def batch(self) -> int:
        return 16_384 if self.short < 30 else 4096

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
        return np.asarray(lowest <= 0)


@dataclass(frozen=True)
class MatrixSampler:
    """A sampler that draws whole tables, and finds T from their cross-products."""

    draw: Callable[[Generator, int], Iterator[Stack]]  # a batch, chunk by chunk
    known_axes: Floats
    cost: float
    batch: int

    def statistics(self, rng: Generator, size: int) -> Floats:
        terms = len(self.known_axes)
        return np.concatenate([spectrum.statistics(each, terms) for each in self.draw(rng, size)])

    def exceed(self, rng: Generator, size: int, observed: float) -> Flags:
        chunks = self.draw(rng, size)
        return np.concatenate([spectrum.exceed(each, self.known_axes, observed) for each in chunks])


def precision_for(pattern: Floats, residuals: Floats) -> type[np.floating[Any]]:
    """Single precision is twice as fast, but cannot hold faint noise beside a strong pattern."""
    enough = np.linalg.norm(pattern) < 5 * np.linalg.norm(residuals) and pattern.size >= 50
    return np.float32 if enough else np.float64


def _complete(inputs: TermInputs, terms: int, noise: Noise, stratified: bool) -> Sampler:
    """Malik et al. 2018, steps iv to vi."""
    null = inputs.null_model(terms)
    unit = np.linalg.norm(null.residuals)
    precision = precision_for(null.pattern, null.residuals)
    genotypes, environments = null.pattern.shape
    pattern = (null.pattern.T / unit).astype(precision, order="C")
    residuals = (null.residuals.T / unit).astype(precision).ravel()
    strata = np.full(environments, genotypes) if stratified else np.array([pattern.size])

    chunk = math.ceil(CHUNK_COST / pattern.size)

    def draw(rng: Generator, size: int) -> Iterator[Stack]:
        for errors in resample(residuals, strata, noise, rng, size, chunk):
            tables = errors.reshape(-1, *pattern.shape)
            if terms:
                tables += pattern
            yield spectrum.centred_cross_products(tables.mT, inputs.model == "ammi")

    tall = null.pattern if genotypes >= environments else null.pattern.T
    # Large batches share their shuffles better, as far as memory for those allows.
    side = max(min(math.isqrt(chunk), 128), min(40, 2_000_000 // pattern.size), 1)
    return MatrixSampler(
        draw, np.linalg.svd(tall, full_matrices=False)[2][:terms], pattern.size, side**2
    )


def _refitting(inputs: TermInputs, terms: int, noise: Noise, stratified: bool) -> Sampler:
    """Every resample gets the same empty cells and weights, and is fitted as the data were."""
    null, weights = inputs.null_model(terms), inputs.cell_weights
    environments, genotypes = np.nonzero(weights.T)
    spread = math.sqrt(inputs.residual_ss(terms) / inputs.residual_df(terms))
    residuals = null.residuals[genotypes, environments] / spread
    strata = np.count_nonzero(weights, axis=0) if stratified else np.array([len(residuals)])
    cell_spread = weights[genotypes, environments] ** -0.5
    pattern = null.pattern / spread

    cost = weights.size * (8.0 + 30 * terms)
    batch = max(2, math.isqrt(int(min(REFIT_COST / cost, 4096)))) ** 2

    def draw(rng: Generator, size: int) -> Iterator[Stack]:
        for errors in resample(residuals, strata, noise, rng, size, batch):
            tables = np.repeat(pattern[None], len(errors), axis=0)
            tables[:, genotypes, environments] += errors * cell_spread
            used = weights
            # Estimated weights err. Strata already keep that error; other samples draw their own.
            if inputs.weight_df is not None and not stratified:
                df = np.minimum(inputs.weight_df, 1e9)
                used = weights * (df / rng.chisquare(df, (len(errors), 1, len(df))))
            yield spectrum.cross_products(refit(tables, used, inputs.model, null))

    return MatrixSampler(draw, np.empty((0, 0)), cost, batch)
