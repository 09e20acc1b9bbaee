"""The simulation of Rodrigues et al. (2016): tables of two terms, outliers, and its criteria."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core.models.fit import Fit, centre

MULTIPLIERS = np.array([28.0, 15.0])
TERMS = len(MULTIPLIERS)


@dataclass(frozen=True)
class Contamination:
    """Which cells are replaced, and by what. With both shares, it is the paper's mixed scheme."""

    scattered: float = 0.0  # share of all cells, counting those of the single environment
    single_environment: float = 0.0  # share of one environment's cells
    # In standard deviations of the environment. The paper's text says variances, but only
    # standard deviations reproduce its tables.
    shift: float = 7.0
    kind: Literal["shift", "point-mass", "shift-point-mass"] = "shift"


@dataclass(frozen=True, eq=False)
class ContaminatedTable:
    """A simulated table and its truth, genotypes × environments."""

    values: Floats
    truth: Floats  # without noise or outliers
    outliers: Flags


@dataclass(frozen=True, eq=False)
class Recovery:
    """How well one fit of two terms recovered the truth."""

    explained: float  # fitted over true eigenvalues, in percent; its mean over runs is MPEV
    squared_errors: Floats  # of each eigenvalue, d²/(n − 1); their means over runs are the MSEs
    maxsub: float  # the widest angle between the fitted and the true plane: 0 to 1, a right angle
    interaction_error: float  # relative to the true interaction: fitting none scores 1


def contaminated_table(
    rng: np.random.Generator,
    contamination: Contamination,
    *,
    genotypes: int = 100,
    environments: int = 8,
    noise: float = 0.0,
) -> ContaminatedTable:
    """Draw one table. `noise` is a standard deviation; the paper's tables have none."""
    shape = (genotypes, environments)
    left, values, right = np.linalg.svd(rng.uniform(-0.5, 0.5, shape), full_matrices=False)
    truth = (left[:, :TERMS] * values[:TERMS] * MULTIPLIERS) @ right[:TERMS]
    truth += rng.normal(15, 3) + rng.normal(5, 1, (genotypes, 1)) + rng.normal(8, 2, environments)
    clean = truth + noise * rng.normal(size=shape)
    outliers = _positions(rng, contamination, shape)
    shift = 0 if contamination.kind == "point-mass" else contamination.shift
    spread = 1 if contamination.kind == "shift" else 0.1
    bad = clean.mean(axis=0) + clean.std(axis=0, ddof=1) * rng.normal(shift, spread, shape)
    return ContaminatedTable(np.where(outliers, bad, clean), truth, outliers)


def recovery(fit: Fit, truth: Floats) -> Recovery:
    """The paper's criteria for a fit of two terms, against the true table."""
    interaction = centre(truth, fit.model)
    _, values, right = np.linalg.svd(interaction, full_matrices=False)
    true, found = (d[:TERMS] ** 2 / (len(truth) - 1) for d in (values, fit.singular_values))
    miss = centre(fit.fitted, fit.model) - interaction
    return Recovery(
        explained=float(100 * found.sum() / true.sum()),
        squared_errors=(found - true) ** 2,
        maxsub=maxsub(fit.environment_vectors[:, :TERMS], right[:TERMS].T),
        interaction_error=float(np.linalg.norm(miss) / np.linalg.norm(interaction)),
    )


def maxsub(loadings: Floats, true_loadings: Floats) -> float:
    """Krzanowski's angle between two subspaces, as a share of a right angle."""
    # L1 axes are oblique. Taken as they are, they seem to miss a plane that they span.
    first, second = np.linalg.qr(loadings)[0], np.linalg.qr(true_loadings)[0]
    cosine = np.linalg.svd(first.T @ second, compute_uv=False).min()
    return float(np.arccos(min(cosine, 1.0)) * 2 / np.pi)


def _positions(
    rng: np.random.Generator, contamination: Contamination, shape: tuple[int, int]
) -> Flags:
    outliers, open_cells = np.zeros(shape, dtype=bool), np.ones(shape, dtype=bool)
    if contamination.single_environment:
        column = rng.integers(shape[1])
        rows = rng.permutation(shape[0])[: round(contamination.single_environment * shape[0])]
        outliers[rows, column], open_cells[:, column] = True, False
    more = max(round(contamination.scattered * outliers.size) - int(outliers.sum()), 0)
    outliers.flat[rng.permutation(np.flatnonzero(open_cells))[:more]] = True
    return outliers
