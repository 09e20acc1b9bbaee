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
    """What a trial is made of. Every size is a standard deviation in the trait's unit."""

    genotypes: int = 18
    environments: int = 9
    replicates: int = 1
    mean: float = 6.0
    genotype_sd: float = 0.4
    environment_sd: float = 1.0
    terms: tuple[float, ...] = (0.5, 0.3)  # each true term's root mean square over the cells
    random_interaction: float = 0.0  # real, but without pattern
    block_sd: float = 0.0
    noise: float | tuple[float, ...] = 0.3  # of a plot: one for all, or one per environment
    outliers: int = 0  # cells with one bad plot
    outlier_size: float = 4.0  # how far off a bad plot is, up or down
    empty: float = 0.0  # the share of cells


@dataclass(frozen=True, eq=False)
class SimulatedTrial:
    additive: Floats
    terms: Floats  # a table per true term
    truth: Floats  # the cell means that endless replication would give
    plots: Floats  # genotype × environment × replicate; NaN in empty cells
    outliers: Flags  # like `plots`

    @property
    def means(self) -> Floats:
        means: Floats = self.plots.mean(axis=-1)
        return means


def simulate_trial(recipe: TrialModel, *seed: int) -> SimulatedTrial:
    """Each ingredient has its own random stream, so changing one leaves the others as they were."""
    effects, pattern, scatter, field, spoiling, loss = (generator(*seed, k) for k in range(6))
    shape = recipe.genotypes, recipe.environments
    additive = (
        recipe.mean
        + effects.normal(0, recipe.genotype_sd, (recipe.genotypes, 1))
        + effects.normal(0, recipe.environment_sd, recipe.environments)
    )
    terms = true_terms(shape, recipe.terms, pattern)
    truth = additive + terms.sum(axis=0) + scatter.normal(0, recipe.random_interaction, shape)

    blocks = field.normal(0, recipe.block_sd, (recipe.environments, recipe.replicates))
    errors = field.standard_normal((*shape, recipe.replicates)) * np.reshape(recipe.noise, (-1, 1))
    plots = truth[..., None] + blocks - blocks.mean(axis=1, keepdims=True) + errors

    empty = empty_cells(shape, recipe.empty, loss)
    order = spoiling.permutation(truth.size)
    cells = order[~empty.flat[order]][: recipe.outliers]
    signs = spoiling.choice([-1.0, 1.0], truth.size)[cells]
    replicates = spoiling.integers(recipe.replicates, size=truth.size)[cells]
    shifts = np.zeros_like(plots)
    shifts[*np.unravel_index(cells, shape), replicates] = signs * recipe.outlier_size
    plots += shifts
    plots[empty] = np.nan
    return SimulatedTrial(additive, terms, truth, plots, shifts != 0)


def true_terms(
    shape: tuple[int, int], sizes: tuple[float, ...], rng: np.random.Generator
) -> Floats:
    """Terms that are centred and at right angles, so that AMMI would find exactly these."""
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
