"""The weighted sign-flip test, which allows for noisy environments and erratic genotypes.

The table is standardised by `VarianceModel`. A resample gives each residual a random sign, so
every cell keeps the size of its own noise, and loses any pattern that it shares with others.
"""

import math
from collections.abc import Iterator

import numpy as np

from ammi_core._util.arrays import Floats
from ammi_core._util.batches import batch_sizes
from ammi_core._util.progress import Progress
from ammi_core.models.fit import Model
from ammi_core.terms import spectrum
from ammi_core.terms.inputs import TermInputs, TermResult
from ammi_core.terms.null_model import refit
from ammi_core.terms.resampling import Sampling, monte_carlo
from ammi_core.terms.samplers import CHUNK_COST, REFIT_COST, MatrixSampler, Sampler, precision_for
from ammi_core.terms.spectrum import Stack
from ammi_core.terms.variance_model import VarianceModel, separable_roots

# It runs beside the deciding test in every default analysis, so it gets a part of that budget.
BUDGET = 0.01


def sign_flip_test(
    inputs: TermInputs, term: int, sampling: Sampling, progress: Progress
) -> TermResult:
    """The test of `term`, given those before it. T is that of the standardised table."""
    if inputs.residual_ss(term - 1) == 0:
        return TermResult(term, 0.0, 1.0)
    fitted = inputs.variance_model(term - 1)
    observed = float(
        spectrum.statistics(spectrum.cross_products(fitted.null.residuals[None]), 0)[0]
    )
    roots = separable_roots(fitted.weights)
    sampler = (
        _projecting(fitted, inputs.model, *roots) if roots else _refitting(fitted, inputs.model)
    )
    return monte_carlo(sampler, observed, term, sampling, progress, BUDGET)


def _errors(fitted: VarianceModel) -> Floats:
    """The standardised residuals, enlarged by what the fit took from them."""
    return fitted.null.residuals / np.sqrt(np.maximum(fitted.free_shares, 1e-4))


def _flipped(pattern: Stack, errors: Stack, rng: np.random.Generator, size: int) -> Stack:
    """`size` tables of pattern ± errors."""
    random_bytes = np.frombuffer(rng.bytes(size * errors.size // 8 + 1), np.uint8)
    bits = np.unpackbits(random_bytes, count=size * errors.size).reshape(size, *errors.shape)
    tables: Stack = bits.astype(errors.dtype)
    tables *= 2 * errors
    tables += pattern - errors
    return tables


def _projecting(fitted: VarianceModel, model: Model, down: Floats, across: Floats) -> Sampler:
    """With weights of the form aᵢbⱼ, removing the main effects is a projection on each side."""
    pattern = fitted.null.pattern * np.sqrt(fitted.weights)
    pattern -= np.outer(down, down @ pattern)
    across = across * (model == "ammi")
    pattern -= np.outer(pattern @ across, across)
    errors = _errors(fitted)
    if len(down) < len(across):
        pattern, errors, down, across = pattern.T, errors.T, across, down
    axes = np.linalg.svd(pattern, full_matrices=False)[2][: len(fitted.null.environment_axes)]
    precision, unit = precision_for(pattern, errors), np.linalg.norm(errors)
    mean, noise = ((each / unit).astype(precision, order="C") for each in (pattern, errors))
    chunk = math.ceil(CHUNK_COST / errors.size)

    def draw(rng: np.random.Generator, size: int) -> Iterator[Stack]:
        for count in batch_sizes(size, chunk):
            yield spectrum.projected_cross_products(_flipped(mean, noise, rng, count), down, across)

    return MatrixSampler(draw, axes, errors.size, max(min(chunk, 4096), 25))


def _refitting(fitted: VarianceModel, model: Model) -> Sampler:
    """Every resample gets the same empty cells and weights, and is fitted as the data were."""
    null, weights = fitted.null, fitted.weights
    errors = _errors(fitted) / np.sqrt(np.where(weights > 0, weights, 1.0))
    cost = weights.size * (8.0 + 30 * len(null.environment_axes))

    def draw(rng: np.random.Generator, size: int) -> Iterator[Stack]:
        tables = np.asarray(_flipped(null.pattern, errors, rng, size), dtype=float)
        yield spectrum.cross_products(refit(tables, weights, model, null))

    return MatrixSampler(draw, np.empty((0, 0)), cost, max(4, int(min(REFIT_COST / cost, 4096))))
