"""One season's mixed model: environment (fixed) + genotype + interaction + error.

Tables here are standardised. An empty cell has the value 0 and an infinite error variance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.special import ndtr

from ammi_core._util.arrays import Floats
from ammi_core._util.progress import Progress
from ammi_core.prediction.posterior import LEAST_VARIANCE, Posterior

LogDensity = Callable[[Floats, Floats], Floats]

GRID = 14  # nodes along each standard deviation
GRID_CELLS = 4000  # in a larger table the variances are well known, and their mode serves
# Gauss–Hermite quadrature with three nodes, as quantiles and weights.
_QUANTILES, _WEIGHTS = ndtr(np.sqrt(3) * np.array([-1, 0, 1])), np.array([1, 4, 1]) / 6


@dataclass(frozen=True, eq=False)
class MainEffects:
    """Solutions for several pairs of variances, which run along the first axis."""

    genotypes: Floats
    environments: Floats
    weights: Floats  # of each cell: 1 / (interaction variance + error variance)
    squares: Floats  # r'V⁻¹r
    log_determinant: Floats  # log |V| + log |X'V⁻¹X|


def main_effects(
    table: Floats, errors: Floats, genotype: Floats, interaction: Floats
) -> MainEffects:
    """Solve the mixed-model equations for each pair of genotype and interaction variances."""
    weights = 1 / (errors + interaction[:, None, None])
    weighted = weights * table
    diagonals = [weights.sum(axis=2) + 1 / genotype[:, None], weights.sum(axis=1)]
    totals = [weighted.sum(axis=2), weighted.sum(axis=1)]
    # The longer side of the table is absorbed, which leaves equations for the shorter.
    long, short = (0, 1) if table.shape[0] >= table.shape[1] else (1, 0)
    links = weights.swapaxes(1, 2) if long else weights
    shares = (links / diagonals[long][:, :, None]).swapaxes(1, 2)
    equations = diagonals[short][:, :, None] * np.eye(min(table.shape)) - shares @ links
    kept = np.linalg.solve(equations, totals[short][:, :, None] - shares @ totals[long][:, :, None])
    absorbed = (totals[long] - (links @ kept)[:, :, 0]) / diagonals[long]
    rows, columns = (kept[:, :, 0], absorbed) if long else (absorbed, kept[:, :, 0])
    residuals = table - rows[:, :, None] - columns[:, None]
    return MainEffects(
        rows,
        columns,
        weights,
        np.einsum("nij,nij,nij->n", weights, residuals, residuals)
        + (rows**2).sum(axis=1) / genotype,
        np.linalg.slogdet(equations)[1]
        + np.log(diagonals[long]).sum(axis=1)
        + len(table) * np.log(genotype)
        - np.log(weights[:, np.isfinite(errors)]).sum(axis=1),
    )


@dataclass(frozen=True, eq=False)
class SeasonError:
    """A prediction takes a share of its value from the main effects, and so of their error."""

    shares: Floats  # genotypes × environments
    environments: Floats  # loadings of the environment effects
    genotypes: Floats  # loadings of the genotype effects

    def loadings(self, column: int) -> Floats:
        """Genotypes × independent standard normal errors."""
        if column < self.shares.shape[1]:
            local: Floats = self.environments[column] + self.genotypes
            return self.shares[:, column, None] * local
        total = self.shares @ self.environments + self.shares.sum(axis=1)[:, None] * self.genotypes
        mean: Floats = total / self.shares.shape[1]
        return mean


def season_posterior(table: Floats, errors: Floats, df: float, progress: Progress) -> Posterior:
    """The posterior of the true table, under a prior that is flat in both standard deviations.

    `errors` are estimates with `df` degrees of freedom, so a common factor of all the variances is
    integrated out too.
    """
    observed = np.isfinite(errors)
    total_df = df + observed.sum() - table.shape[1]
    error_sd = float(np.sqrt(np.median(errors[observed])))
    # Each standard deviation is step × sinh(x): even steps of x are even near 0, and ratios beyond.
    step = 0.1 * error_sd
    widest = float(
        np.arcsinh(4 * max(float(np.sqrt(np.mean(table[observed] ** 2))), error_sd) / step)
    )

    def log_density(x: Floats, y: Floats) -> Floats:
        fit = main_effects(table, errors, (step * np.sinh(x)) ** 2, (step * np.sinh(y)) ** 2)
        deviance = fit.log_determinant + total_df * np.log(df + fit.squares)
        density: Floats = np.log(np.cosh(x) * np.cosh(y)) - deviance / 2
        return density

    if table.size <= GRID_CELLS:
        x, y, weights = _quadrature(log_density, widest)
    else:
        x, y, weights = _mode(log_density, widest, progress)
    genotype, interaction = (step * np.sinh(x)) ** 2, (step * np.sinh(y)) ** 2
    fit = main_effects(table, errors, genotype, interaction)
    scales = (df + fit.squares) / max(total_df - 2, 1)

    additive = fit.genotypes[:, :, None] + fit.environments[:, None]
    shares = 1 - interaction[:, None, None] * fit.weights
    means = shares * additive + (1 - shares) * table
    unsure = 1 / (1 / genotype[:, None] + fit.weights.sum(axis=2))  # of a genotype's main effect
    local = interaction[:, None, None] * shares
    overall = shares.mean(axis=2) ** 2 * unsure + local.mean(axis=2) / table.shape[1]
    variances = np.dstack([shares**2 * unsure[:, :, None] + local, overall]) * scales[:, None, None]

    middle = len(weights) // 2
    pull = unsure[middle, :, None] * fit.weights[middle]
    information = np.diag(fit.weights[middle].sum(axis=0)) - pull.T @ fit.weights[middle]
    root = np.linalg.inv(np.linalg.cholesky(information)).T * np.sqrt(scales[middle])
    return Posterior(
        weights,
        np.dstack([means, means.mean(axis=2)]),
        np.maximum(variances, LEAST_VARIANCE),
        SeasonError(shares[middle], root, -pull @ root),
    )


def _quadrature(log_density: LogDensity, widest: float) -> tuple[Floats, Floats, Floats]:
    """Nine weighted points that stand for a density, from a grid that closes in on its bulk."""
    edges = [np.linspace(0, widest, GRID + 1)] * 2
    for _ in range(6):
        x, y = ((edge[1:] + edge[:-1]) / 2 for edge in edges)
        logs = log_density(np.repeat(x, GRID), np.tile(y, GRID)).reshape(GRID, GRID)
        mass = np.exp(logs - logs.max())
        bulks = [np.flatnonzero(mass.max(axis=axis) > 1e-3) for axis in (1, 0)]
        if min(map(len, bulks)) >= GRID // 2:
            break
        used, edges = (
            edges,
            [
                np.linspace(edge[max(bulk[0] - 1, 0)], edge[min(bulk[-1] + 2, GRID)], GRID + 1)
                for edge, bulk in zip(edges, bulks, strict=True)
            ],
        )
    else:
        edges = used

    def quantiles(masses: Floats, edge: Floats) -> Floats:
        below = np.append(0, np.cumsum(masses))
        return np.asarray(np.interp(_QUANTILES * below[-1], below, edge))

    across = quantiles(mass.sum(axis=0), edges[1])
    along = [
        quantiles(mass @ np.maximum(1 - np.abs(y - at) / (y[1] - y[0]), 0), edges[0])
        for at in across
    ]
    return np.concatenate(along), np.repeat(across, 3), np.outer(_WEIGHTS, _WEIGHTS).ravel()


def _mode(
    log_density: LogDensity, widest: float, progress: Progress
) -> tuple[Floats, Floats, Floats]:
    """The mode on the scale of the logarithms of the standard deviations, where it is never 0."""
    from scipy.optimize import minimize

    calls = count(1)

    def loss(point: Floats) -> float:
        progress(1 - 0.97 ** next(calls))
        return -float(log_density(point[:1], point[1:])[0] + np.log(np.tanh(point)).sum())

    simplex = np.array([[widest - 2, 2.5], [widest - 1.3, 2.5], [widest - 2, 1.8]])
    options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": 0.05}
    bounds = [(1e-3, widest)] * 2
    best = minimize(loss, simplex[0], method="Nelder-Mead", bounds=bounds, options=options).x
    return best[:1], best[1:], np.ones(1)
