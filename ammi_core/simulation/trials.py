"""Seeded trials whose truth is known."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.batches import generator
from ammi_core._util.errors import AmmiError, counted


@dataclass(frozen=True)
class TrialModel:
    """The model of a simulated trial. Every size is a standard deviation in the trait's unit."""

    genotypes: int = 18
    environments: int = 9
    replicates: int = 1
    mean: float = 6.0
    genotype_sd: float = 0.4
    environment_sd: float = 1.0
    terms: tuple[float, ...] = (0.5, 0.3)  # each true term's root mean square over the cells
    random_interaction: float = 0.0  # true interaction without a pattern
    block_sd: float = 0.0
    noise: float | tuple[float, ...] = 0.3  # of a plot: one for all, or one per environment
    outliers: int = 0  # cells with one bad plot
    outlier_size: float = 4.0  # how far off a bad plot is, up or down
    empty: float = 0.0  # the share of cells


@dataclass(frozen=True, eq=False)
class SimulatedTrial:
    """A trial's plots, beside the true values, which are genotypes × environments."""

    additive: Floats
    terms: Floats  # a table per true term
    truth: Floats  # the cell means that endless replication would give
    plots: Floats  # genotype × environment × replicate; NaN in empty cells
    outliers: Flags  # like `plots`

    @property
    def means(self) -> Floats:
        means: Floats = self.plots.mean(axis=-1)
        return means


def simulate_trial(trial_model: TrialModel, *seed: int) -> SimulatedTrial:
    """One trial. Each part has its own random stream, so changing one leaves the others."""
    effects, pattern, scatter, field, spoiling, loss = (generator(*seed, k) for k in range(6))
    shape = trial_model.genotypes, trial_model.environments
    additive = (
        trial_model.mean
        + effects.normal(0, trial_model.genotype_sd, (trial_model.genotypes, 1))
        + effects.normal(0, trial_model.environment_sd, trial_model.environments)
    )
    terms = true_terms(shape, trial_model.terms, pattern)
    truth = additive + terms.sum(axis=0) + scatter.normal(0, trial_model.random_interaction, shape)

    blocks = field.normal(
        0, trial_model.block_sd, (trial_model.environments, trial_model.replicates)
    )
    errors = field.standard_normal((*shape, trial_model.replicates)) * np.reshape(
        trial_model.noise, (-1, 1)
    )
    plots = truth[..., None] + blocks - blocks.mean(axis=1, keepdims=True) + errors

    empty = empty_cells(shape, trial_model.empty, loss)
    order = spoiling.permutation(truth.size)
    cells = order[~empty.flat[order]][: trial_model.outliers]
    signs = spoiling.choice([-1.0, 1.0], truth.size)[cells]
    replicates = spoiling.integers(trial_model.replicates, size=truth.size)[cells]
    shifts = np.zeros_like(plots)
    shifts[*np.unravel_index(cells, shape), replicates] = signs * trial_model.outlier_size
    plots += shifts
    plots[empty] = np.nan
    return SimulatedTrial(additive, terms, truth, plots, shifts != 0)


def true_terms(
    shape: tuple[int, int], sizes: tuple[float, ...], rng: np.random.Generator
) -> Floats:
    """Terms × genotypes × environments, centred and orthogonal. `sizes` are root mean squares."""
    if len(sizes) >= min(shape):
        raise AmmiError(
            f"A {shape[0]} × {shape[1]} table holds at most {counted(min(shape) - 1, 'term')}. "
            "Ask for fewer terms or a larger table."
        )
    terms = np.empty((len(sizes), *shape))
    axes = [[np.full(length, length**-0.5)] for length in shape]
    for term, size in zip(terms, sizes, strict=True):
        for earlier in axes:
            axis = rng.standard_normal(len(earlier[0]))
            axis -= np.array(earlier).T @ (np.array(earlier) @ axis)
            earlier.append(axis / np.linalg.norm(axis))
        term[:] = size * np.sqrt(term.size) * np.outer(axes[0][-1], axes[1][-1])
    return terms


def empty_cells(shape: tuple[int, ...], share: float, rng: np.random.Generator) -> Flags:
    """Cells lost at random. With the same stream, a larger share loses the same cells and more.

    A hidden chain of cells is spared, so that the table stays in one piece and every genotype and
    environment keeps three cells. Fewer than the share are lost only where that demands it.
    """
    rows, columns = rng.permutation(shape[0]), rng.permutation(shape[1])
    along = np.arange(max(shape))[:, None]
    across = along + np.arange(3)
    row, column = (along, across) if shape[0] >= shape[1] else (across, along)
    spared = np.zeros(shape, dtype=bool)
    spared[rows[row % shape[0]], columns[column % shape[1]]] = True
    empty = np.zeros(shape, dtype=bool)
    empty.flat[rng.permutation(np.flatnonzero(~spared))[: round(share * empty.size)]] = True
    return empty


def numbered(prefix: str, count: int) -> list[str]:
    """Names that sort as they count: G01 to G12."""
    return [f"{prefix}{number:0{len(str(count))}}" for number in range(1, count + 1)]


def long_table(traits: Mapping[str, Floats]) -> pd.DataFrame:
    """A row per plot, from tables of means or arrays of plots. Empty cells get no row."""
    arrays = {name: np.atleast_3d(values) for name, values in traits.items()}
    genotypes, environments, replicates = next(iter(arrays.values())).shape
    index = pd.MultiIndex.from_product(
        [numbered("E", environments), numbered("R", replicates), numbered("G", genotypes)],
        names=["environment", "replicate", "genotype"],
    )
    columns = {name: np.moveaxis(values, 0, -1).ravel() for name, values in arrays.items()}
    table = pd.DataFrame(columns, index).dropna(how="all").reset_index()
    return table[["genotype", "environment", *["replicate"] * (replicates > 1), *traits]]
