"""One environment's plots: fixed genotypes, fixed replicates and random incomplete blocks.

Genotypes are absorbed, which leaves one equation per replicate and block. The cost is therefore
linear in the number of genotypes.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.limits import Limit
from ammi_core.models.fit import ROUNDING

BLOCK_CELLS = Limit("AMMI_MAX_BLOCK_CELLS", 20_000_000, "genotype × block cells")

# The equations hold counts of plots, so an eigenvalue this small is a zero whatever the units.
_NULL = 1e-8
_SPARSE_FROM = 20  # replicates and blocks; with fewer, dense arithmetic is quicker


@dataclass(frozen=True, eq=False)
class FieldLayout:
    """Each plot's genotype, replicate and block as codes from 0 with none unused."""

    genotype: Integers
    replicate: Integers | None = None
    block: Integers | None = None  # distinct across replicates

    @property
    def effects(self) -> list[Integers]:
        """For each factor of the field, every plot's equation: replicates first, then blocks."""
        blocks = [] if self.block is None else [self.block + self.replicates]
        return blocks if self.replicate is None else [self.replicate, *blocks]

    @property
    def replicates(self) -> int:
        return 0 if self.replicate is None else int(self.replicate.max()) + 1

    @property
    def blocks(self) -> int:
        return 0 if self.block is None else int(self.block.max()) + 1


@dataclass(frozen=True, eq=False)
class EnvironmentFit:
    """One environment's analysis. Means and counts run over its genotypes, residuals over plots."""

    layout: FieldLayout
    means: Floats
    counts: Integers
    mean_variances: Floats  # of each mean, in units of the error variance
    contrast_variances: Floats  # the same without the part that all means share
    residuals: Floats
    leverages: Floats
    error_variance: float  # 0 where there is no estimate
    error_df: int  # within blocks
    block_variance: float
    replicate_ss: float  # adjusted for genotypes
    replicate_df: int
    inverse: Floats  # of the equations for replicates and blocks

    def response_to(self, plot: int) -> Floats:
        """How every residual moves when one plot's value rises by 1."""
        unit = np.zeros(len(self.residuals))
        unit[plot] = 1.0
        return _residuals(self.layout, self.inverse, deviations(unit, self.layout.genotype))[0]


def codes(labels: Integers) -> Integers:
    """Renumber from 0, leaving no code unused."""
    return np.unique(labels, return_inverse=True)[1]


def deviations(values: Floats, groups: Integers) -> Floats:
    """Each value less the mean of its group."""
    means = np.bincount(groups, values) / np.maximum(np.bincount(groups), 1)
    return values - means[groups]


def beyond_rounding(ss: float, values: Floats) -> float:
    """A sum of squares of `values`, or 0 if it is only rounding error."""
    return float(ss) if ss > ROUNDING**2 * float(values @ values) else 0.0


def fit_environment(values: Floats, layout: FieldLayout) -> EnvironmentFit:
    """Fit one value per plot by generalised least squares, with the block variance by REML."""
    genotype, effects, fixed = layout.genotype, layout.effects, layout.replicates
    counts = np.bincount(genotype)
    size = fixed + layout.blocks
    BLOCK_CELLS.check(max(len(counts), size) * size, "An environment has")

    # The share of each genotype's plots that lies in each replicate and block.
    rows, columns = np.tile(genotype, len(effects)), np.array(effects, np.int64).ravel()
    shares = csr_array((1 / counts[rows], (rows, columns)), shape=(len(counts), size))
    if size < _SPARSE_FROM:
        shares = shares.toarray()
    equations = np.zeros((size, size))
    for effect, other in product(effects, repeat=2):
        np.add.at(equations, (effect, other), 1.0)
    equations = equations - shares.T @ (shares * counts[:, None])

    # The shortest solution sums to zero over replicates, which is what least-squares means need.
    roots, vectors = _spectrum(equations[:fixed, :fixed])
    inverse = np.zeros((size, size))
    inverse[:fixed, :fixed] = (vectors / roots) @ vectors.T
    within = deviations(values, genotype)
    residuals, solution = _residuals(layout, inverse, within)
    replicate_ss = float(np.sum((within - residuals) ** 2))
    df = len(values) - len(counts) - len(roots)
    ss, error_df, ratio = beyond_rounding(np.sum(residuals**2), values), df, 0.0

    if layout.block is not None and ss:
        overlap = inverse[:fixed, :fixed] @ equations[:fixed, fixed:]
        sizes, axes = _spectrum(equations[fixed:, fixed:] - equations[fixed:, :fixed] @ overlap)
        # With no df left within blocks, block and plot variances cannot be told apart.
        if 0 < len(sizes) < df:
            error_df = df - len(sizes)
            between = (axes.T @ np.bincount(layout.block, residuals)) ** 2 / sizes
            inside = ss - between.sum() if ss - between.sum() > ROUNDING * ss else 0.0
            ratio = _reml_ratio(sizes, between, inside, df)
            ss = inside and inside + float(np.sum(between / (1 + ratio * sizes)))
            learnt = axes * (ratio * np.sqrt(sizes / (1 + ratio * sizes)))
            blocks = ratio * np.eye(layout.blocks) - learnt @ learnt.T
            across = -overlap @ blocks
            inverse += np.block([[-across @ overlap.T, across], [across.T, blocks]])
            residuals, solution = _residuals(layout, inverse, within)

    reach = shares @ inverse
    adjustment = np.bincount(rows, reach[rows, columns], len(counts)) / counts
    common = reach @ shares.mean(axis=0)
    relative = adjustment - 2 * common + common.mean()
    leverages = (1 / counts + adjustment)[genotype]
    for effect in effects:
        leverages += sum(inverse[effect, other] for other in effects) - 2 * reach[genotype, effect]
    variance = float(ss) / df if df else 0.0
    return EnvironmentFit(
        layout=layout,
        means=np.bincount(genotype, values) / counts - shares @ solution,
        counts=counts,
        mean_variances=1 / counts + adjustment,
        contrast_variances=1 / counts + relative * len(counts) / max(len(counts) - 1, 1),
        residuals=residuals,
        leverages=leverages,
        error_variance=variance,
        error_df=error_df,
        block_variance=ratio * variance,
        replicate_ss=replicate_ss,
        replicate_df=len(roots),
        inverse=inverse,
    )


def _spectrum(equations: Floats) -> tuple[Floats, Floats]:
    roots, vectors = np.linalg.eigh(equations)
    return roots[roots > _NULL], vectors[:, roots > _NULL]


def _residuals(layout: FieldLayout, inverse: Floats, within: Floats) -> tuple[Floats, Floats]:
    """Residuals and field effects, from the plots' deviations from their genotypes' means."""
    totals = np.zeros(len(inverse))
    for effect in layout.effects:
        totals += np.bincount(effect, within, len(inverse))
    solution = inverse @ totals
    field = sum((solution[effect] for effect in layout.effects), np.zeros(len(within)))
    return within - deviations(field, layout.genotype), solution


def _reml_ratio(sizes: Floats, between: Floats, inside: float, df: int) -> float:
    """Block variance over error variance, by restricted maximum likelihood.

    `between` holds the sum of squares along each block contrast, whose variance is 1 + ratio ×
    size times the error's. A grid that closes in finds the highest peak where there are several.
    """
    low, high = 0.0, np.log1p(1e7)
    for _ in range(7):
        grid = np.linspace(low, high, 41)
        inflation = 1 + np.expm1(grid)[:, None] * sizes
        ss = (inside + (between / inflation).sum(axis=1)) / (inside + between.sum())
        best = int(np.argmin(df * np.log(ss) + np.log(inflation).sum(axis=1)))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 40)]
    return float(np.expm1(grid[best]))
