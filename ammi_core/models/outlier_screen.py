"""The cellwise screen: which cells lie far from what the rest of the table predicts for them?

Each cell is judged by its leave-one-out residual from main effects plus a few terms, over the
standard error of that prediction. So a cell cannot hide by pulling the fit towards itself, and
one that is merely hard to predict is not accused. Each environment has its own error variance.

Outliers mask one another, so the first rounds leave out every doubtful cell. The later rounds
take back all that pass a test at the level of the whole table.
"""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.progress import Progress
from ammi_core.models.decompositions.axes import MAD_TO_SD
from ammi_core.models.fit import ROUNDING, Model, centre
from ammi_core.models.least_squares import leading_axes, pair_products, with_ones

SCREEN_TERMS = 2
DOUBTFUL = 2.2  # standard errors
FALSE_ALARMS = 0.02  # the aim for the share of clean tables in which any cell is flagged
# Where outliers are common, a far cell is more likely to be one, and the test eases: to this
# share of wrong flags among the flags, but to no more than this share of the good cells.
FALSE_DISCOVERIES, FALSE_FLAGS = 0.05, 0.0015
POOLED_DF = 8.0  # how far an environment's variance leans on the pooled one
TRIMMING_ROUNDS, FLAGGING_ROUNDS, MOST_ROUNDS = 10, 30, 200


@dataclass(frozen=True, eq=False)
class Screen:
    """The result of the outlier screen. Each array is genotypes × environments."""

    flags: Flags
    expected: Floats  # from the unflagged cells
    deviations: Floats  # from the other cells' prediction, in standard errors; 0 where empty
    converged: bool = True


def screen_cells(
    table: Floats, model: Model, terms: int, weights: Floats, progress: Progress
) -> Screen:
    """The suspect cells for a fit of `terms` terms. Cells of zero weight are ignored."""
    present = weights > 0
    weights = weights / np.median(weights[present])
    levels, genotype_effects, residuals = _median_polish(np.where(present, table, np.nan))
    additive = levels + genotype_effects
    sizes = np.abs(residuals) * np.sqrt(weights)
    effects = sum(table.shape) - 1
    free = int(present.sum()) - effects
    exact = np.nanmax(np.abs(residuals)) <= 100 * ROUNDING * np.abs(table[present]).max()
    # With two genotypes or environments, a wrong cell cannot be told from its partner.
    if exact or free < 4 or min(table.shape) < 3:
        return Screen(np.zeros_like(present), additive, np.zeros_like(table))

    # GGE's first term mostly stands for the genotype effects, which the screen always has.
    terms = min(max(terms - (model == "gge"), SCREEN_TERMS), min(table.shape) - 2)
    while terms * (effects - 1 - terms) > 0.6 * free:  # or too little is left to judge by
        terms -= 1
    # Scores on a short scale mostly tie, yet a miss of one step is no outlier.
    step = np.diff(np.unique(table[present])).min()
    least_sd = max(step / 2, 1e-6 * np.nanmax(sizes))
    # The polish fits about one cell per effect exactly; those say nothing of the spread.
    unit = max(MAD_TO_SD * np.median(np.sort(sizes[present])[effects // 2 :]), least_sd)
    limits = DOUBTFUL * np.maximum(MAD_TO_SD * np.nanmedian(sizes, axis=0), unit)
    # A genotype's median fails where half its cells are bad. An average genotype then fits better.
    plain = np.abs(residuals + genotype_effects) * np.sqrt(weights)
    losses = [np.nansum(np.minimum(each / limits, 1) ** 2, axis=1) for each in (plain, sizes)]
    average = (losses[0] < losses[1] - 1)[:, None]
    flags = np.where(average, plain, sizes) > limits

    values = np.where(present, table - levels, 0.0) / unit
    start = np.where(flags | ~present, np.where(average, 0, genotype_effects) / unit, values)
    floor = max(least_sd / unit, 1e-3) ** 2
    found = _iterate(values, weights, start, flags, terms, floor, progress)
    return Screen(found.flags, found.expected * unit + levels, found.deviations, found.converged)


def _median_polish(table: Floats) -> tuple[Floats, Floats, Floats]:
    """Environment levels, a column of genotype effects, and residuals. NaN marks empty cells."""
    median = np.nanmedian if np.isnan(table).any() else np.median
    rows = np.zeros((len(table), 1))
    for _ in range(5):
        columns = median(table - rows, axis=0)
        rows = median(table - columns, axis=1, keepdims=True)
    return columns, rows, table - columns - rows


def _iterate(
    values: Floats,
    weights: Floats,
    fitted: Floats,
    flags: Flags,
    terms: int,
    least_variance: float,
    progress: Progress,
) -> Screen:
    """Refit without the flagged cells and judge every cell again, until nothing changes."""
    long_side = int(values.shape[0] >= values.shape[1])
    variances = np.ones(values.shape[1])
    for done in range(MOST_ROUNDS):
        progress(1 - 0.9**done)
        trimming = done < TRIMMING_ROUNDS
        used = weights * ~flags
        previous, (fitted, fit_variance) = fitted, _sweep(values, used / variances, fitted, terms)
        residuals = values - fitted
        inflation = 1 + used / variances * fit_variance  # 1 / (1 − leverage)
        squares, df = (used * residuals**2).sum(axis=0), ((used > 0) / inflation).sum(axis=0)
        # While outliers may be left in, an environment full of them must not pass as noisy.
        pooled = squares.sum() / df.sum()
        own = 0 if trimming else df / (df + POOLED_DF)
        variances = np.maximum(pooled + own * (squares / (df + 1e-12) - pooled), least_variance)
        deviations = residuals * inflation * np.sqrt(weights / (variances + weights * fit_variance))
        if not done:
            continue
        limits = DOUBTFUL if trimming else _limits(deviations, weights > 0, flags, df)
        excess = np.abs(deviations) / limits
        # An outlier makes its neighbours look wrong too, so only a line's worst is newly flagged.
        waiting = np.where(flags, 0.0, excess)
        worst = waiting == waiting.max(axis=long_side, keepdims=True)
        # In the end flags are only lifted, which stops a borderline cell from going to and fro.
        before, flags = flags, (excess > 1) & (flags | (worst & (done < FLAGGING_ROUNDS)))
        still = np.mean((fitted - previous) ** 2) < 1e-4 * variances.mean()
        if not trimming and still and np.array_equal(before, flags):
            return Screen(flags, fitted, deviations)
    return Screen(flags, fitted, deviations, converged=False)


def _limits(deviations: Floats, present: Flags, flags: Flags, df: Floats) -> Floats:
    """The deviation beyond which a cell is suspect, in each environment."""
    from scipy.special import stdtrit

    eased = min(FALSE_DISCOVERIES * (flags.sum() - 2) / present.sum(), FALSE_FLAGS)
    chance = max(FALSE_ALARMS / present.sum(), eased)
    limits: Floats = -stdtrit(np.minimum(df + POOLED_DF, df.sum() + 2), chance / 2)
    # Where most of an environment's cells miss widely, it is noisy and none of them is to blame.
    sizes = np.sort(np.where(present, np.abs(deviations), np.inf), axis=0)
    counts, each = present.sum(axis=0), np.arange(len(df))
    typical = MAD_TO_SD * (sizes[(counts - 1) // 2, each] + sizes[counts // 2, each]) / 2
    limits *= np.maximum(0.8 * typical, 1)  # short of 1, as a median of few cells is rough
    return limits


def _sweep(values: Floats, precision: Floats, fitted: Floats, terms: int) -> tuple[Floats, Floats]:
    """Refit genotypes, then environments. Also the variance of each leave-one-out prediction."""
    columns = fitted.mean(axis=0)
    interaction = centre(fitted, "ammi")
    loadings = leading_axes(interaction, terms)
    # With a margin for the scores' own error, a weak term is not shrunk away for good.
    spreads = np.mean((interaction @ loadings) ** 2, axis=0) + 0.5 / precision.mean()
    found, row_variance = _shrunk_regressions(values - columns, precision, loadings, spreads)
    rows, scores = found[:, :1], found[:, 1:]
    spreads = np.full(terms, 1 / len(columns))  # the loadings have length 1
    found, column_variance = _shrunk_regressions((values - rows).T, precision.T, scores, spreads)
    return rows + with_ones(scores) @ found.T, row_variance + column_variance.T


def _shrunk_regressions(
    values: Floats, precision: Floats, predictors: Floats, slope_variances: Floats
) -> tuple[Floats, Floats]:
    """Each row's intercept and slopes, which have normal priors so that few cells suffice."""
    design = with_ones(predictors)
    size = design.shape[1]
    products = pair_products(design)
    systems = precision @ products
    systems[:, :: size + 1] *= 1 + 1e-12
    systems[:, :: size + 1] += np.append(1e-12, 1 / slope_variances)
    covariances = np.linalg.inv(systems.reshape(-1, size, size))
    found = (covariances @ ((precision * values) @ design)[..., None])[..., 0]
    fit_variance = np.abs(covariances.reshape(len(values), -1) @ products.T)
    return found, fit_variance / np.maximum(1 - precision * fit_variance, 1e-9)
