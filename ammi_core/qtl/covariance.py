"""Regression of a table on loci, with a covariance between environments fitted by REML.

A line's row has the covariance Σ + diag(d), over the environments where it was grown. d holds
what each cell's error variance exceeds its environment's smallest by. Σ absorbs the rest, so
weights that differ only between environments change nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers

FACTORS = 2
LEAST_SPECIFIC = 0.005  # share of an environment's variance that the factors must leave
RIDGE = 1e-10  # keeps Σ invertible when the loci explain everything
TOLERANCE = 1e-6  # of Σ's entries, on the scale where each environment has variance 1
MOST_ROUNDS = 300

Structure = Callable[[Floats], Floats]  # the Σ of its kind that best fits a sample covariance


def unstructured(sample: Floats) -> Floats:
    """The best Σ with no constraint, which is the sample covariance itself."""
    return sample


def factor_analytic(sample: Floats) -> Floats:
    """ΛΛ′ + Ψ by maximum likelihood. Given Ψ, Λ follows from an eigendecomposition."""
    from scipy.optimize import minimize

    scale = np.sqrt(np.diag(sample))
    correlation = sample / np.outer(scale, scale)

    def common(log_specific: Floats) -> tuple[Floats, Floats, Floats]:
        root = np.exp(log_specific / 2)
        values, vectors = np.linalg.eigh(correlation / np.outer(root, root))
        excess = np.maximum(values[-FACTORS:] - 1, 0)
        return root, excess, vectors[:, -FACTORS:] * np.sqrt(excess)

    def deviance(log_specific: Floats) -> tuple[float, Floats]:
        root, excess, loadings = common(log_specific)
        value = np.sum(log_specific + root**-2) + np.sum(np.log1p(excess) - excess)
        return float(value), 1 + (loadings**2).sum(axis=1) - root**-2

    best = minimize(
        deviance,
        np.full(len(sample), np.log(0.5)),
        jac=True,
        method="L-BFGS-B",
        bounds=[(np.log(LEAST_SPECIFIC), 0.0)] * len(sample),
        options={"ftol": 1e-15, "gtol": 1e-8},
    )
    root, _, loadings = common(best.x)
    return (loadings @ loadings.T + np.eye(len(sample))) * np.outer(root * scale, root * scale)


@dataclass(frozen=True, eq=False)
class Cells:
    """A table scaled to variance 1 in each environment."""

    values: Floats  # 0 where empty
    seen: Flags
    extra: Floats  # d
    known_scale: bool = True  # False where d is known only up to a factor, which is then fitted

    @cached_property
    def balanced(self) -> bool:
        """Whether every cell is there, and equally precise within its environment."""
        return bool(self.seen.all() and not self.extra.any())

    @cached_property
    def patterns(self) -> tuple[Floats, Integers]:
        """The distinct rows of d, with −1 where empty, and each line's place among them."""
        rows, index = np.unique(np.where(self.seen, self.extra, -1.0), axis=0, return_inverse=True)
        return rows, index


@dataclass(frozen=True, eq=False)
class Regression:
    """A fit by generalised least squares, on the scale of `Cells`."""

    sigma: Floats
    extra_scale: float  # the factor on d
    coefficients: Floats  # regressors × environments
    uncertainty: Floats  # regressors × environments × environments: their covariance
    scores: Floats  # each line's residuals times its inverse covariance; 0 where empty
    information: Floats  # what the model expects scores′ scores to be
    converged: bool = True


def regress(
    cells: Cells, design: Floats, structure: Structure, start: Regression | None = None
) -> Regression:
    """Every environment has its own coefficient for each column of `design`."""
    df, size = len(design) - design.shape[1], cells.values.shape[1]
    if cells.balanced:  # generalised least squares is then ordinary, and REML needs one step
        inverse = np.linalg.pinv(design)
        coefficients = inverse @ cells.values
        residuals = cells.values - design @ coefficients
        sigma = structure(residuals.T @ residuals / df + RIDGE * np.eye(size))
        precision = np.linalg.inv(sigma)
        uncertainty = (inverse**2).sum(axis=1)[:, None, None] * sigma
        return Regression(
            sigma, 1.0, coefficients, uncertainty, residuals @ precision, df * precision
        )
    sigma, factor = (start.sigma, start.extra_scale) if start else (np.eye(size), 1.0)
    for _ in range(MOST_ROUNDS):
        fit, expected = _generalised(cells, design, sigma, factor)
        # An EM step. Dividing by the residual df makes it exact for a balanced table.
        sample = sigma + sigma @ (fit.scores.T @ fit.scores - fit.information) @ sigma / df
        sigma = structure((sample + sample.T) / 2 + RIDGE * np.eye(size))
        if not cells.known_scale and cells.extra.any():
            factor *= np.sum(cells.extra * fit.scores**2) / np.sum(cells.extra * expected)
        moved = abs(factor - fit.extra_scale) * cells.extra.mean()
        if max(np.abs(sigma - fit.sigma).max(), moved) < TOLERANCE:
            return fit
    return replace(fit, converged=False)


def _generalised(
    cells: Cells, design: Floats, sigma: Floats, factor: float
) -> tuple[Regression, Floats]:
    """The fit for a given covariance, and the expected square of each score."""
    (lines, count), size = design.shape, len(sigma)
    patterns, index = cells.patterns
    both = (patterns >= 0)[:, :, None] & (patterns >= 0)[:, None, :]
    diagonal = np.where(patterns >= 0, factor * patterns, 1.0)
    precision = (np.linalg.inv(sigma * both + diagonal[:, :, None] * np.eye(size)) * both)[index]
    pairs = (design[:, :, None] * design[:, None, :]).reshape(lines, -1)
    sums = (pairs.T @ precision.reshape(lines, -1)).reshape(count, count, size, size)
    normal = sums.transpose(0, 2, 1, 3).reshape(count * size, -1)
    inverse = np.linalg.inv(normal + RIDGE * np.eye(len(normal))).astype(np.float64, copy=False)
    weighted = (precision @ cells.values[:, :, None])[:, :, 0]
    coefficients = (inverse @ (design.T @ weighted).ravel()).reshape(count, size)
    scores = weighted - (precision @ (design @ coefficients)[:, :, None])[:, :, 0]
    blocks = inverse.reshape(count, size, count, size).transpose(0, 2, 1, 3)
    leverage = (pairs @ blocks.reshape(count**2, -1)).reshape(lines, size, size)
    expected = precision - precision @ leverage @ precision
    own = blocks[np.arange(count), np.arange(count)]
    fit = Regression(sigma, factor, coefficients, own, scores, expected.sum(axis=0))
    return fit, np.einsum("ijj->ij", expected)
