"""The cellwise screen: which cells lie far from what the rest of the table predicts for them?

Each cell is judged by its leave-one-out residual from main effects plus a few terms, over the
standard error of that prediction. So a cell cannot hide by pulling the fit towards itself, and
one that is merely hard to predict is not accused. Each environment has its own error variance.
"""

from dataclasses import dataclass

import numpy as np

from ammi_core.arrays import Flags, Floats
from ammi_core.models.fit import ROUNDING, Model, centre
from ammi_core.models.least_squares import leading_axes, pair_products, with_ones
from ammi_core.progress import Progress

SCREEN_TERMS = 2
FALSE_ALARMS = 0.02  # the aim for the share of clean tables in which any cell is flagged
MOST_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class Screen:
    flags: Flags
    expected: Floats  # from the unflagged cells
    deviations: Floats  # from the other cells' prediction, in standard errors; 0 where empty
    converged: bool = True


def screen_cells(
    table: Floats, model: Model, terms: int, weights: Floats, progress: Progress
) -> Screen:
    """Cells of zero weight are ignored."""
    from scipy.special import stdtrit

    present = weights > 0
    height, width = table.shape
    polished = _median_polish(table, present)
    residuals = np.where(present, table - polished, 0.0)
    sizes = np.abs(residuals) * np.sqrt(weights)
    real = sizes > 100 * ROUNDING * np.abs(table[present]).max()
    free = int(present.sum()) - height - width + 1
    if not real.any() or free < 4 or min(height, width) < 3:
        return Screen(np.zeros_like(present), polished, np.zeros_like(table))
    # GGE's first term mostly stands for the genotype effects, which the screen always has.
    terms = max(terms - (model == "gge"), SCREEN_TERMS)
    while terms and terms * (height + width - 2 - terms) > 0.6 * free:
        terms -= 1
    unit = 1.4826 * np.median(sizes[real])
    spreads = 1.4826 * np.nanmedian(np.where(present, sizes, np.nan), axis=0)
    flags = sizes > 3 * np.maximum(spreads, unit)
    levels = np.nanmedian(np.where(present, polished, np.nan), axis=0)
    values = np.where(present, table - levels, 0.0) / unit
    fitted = np.where(flags | ~present, (polished - levels) / unit, values)
    variances = np.ones(width)
    extra = np.zeros(terms + 1)
    converged = False
    for done in range(MOST_ROUNDS):
        progress(1 - 0.9**done)
        used = weights * ~flags
        precision = used / variances
        previous = fitted
        fitted, doubt = _sweep(values, precision, fitted, terms)
        inflation = 1 + precision * doubt
        misses = values - fitted
        df = ((used > 0) / inflation).sum(axis=0)
        variances, df = _moderate((used * misses**2).sum(axis=0), df)
        deviations = misses * inflation * np.sqrt(weights / (variances + weights * doubt))
        if done < 4:
            continue
        excess = np.abs(deviations) / -stdtrit(df, FALSE_ALARMS / 2 / present.sum())
        waiting = np.where(flags, 0.0, excess)
        worst = (waiting == waiting.max(axis=0)) & (waiting == waiting.max(axis=1, keepdims=True))
        before, flags = flags, (excess > 1) & (flags | worst)
        if (before == flags).all() and np.mean((fitted - previous) ** 2) < 1e-4 * variances.mean():
            converged = True
            break
    return Screen(flags, fitted * unit + levels, deviations, converged)


def _median_polish(table: Floats, present: Flags) -> Floats:
    residuals = np.where(present, table, np.nan)
    fitted = np.zeros_like(table)
    for axis in (0, 1) * 5:
        effects = np.nanmedian(residuals, axis=axis, keepdims=True)
        residuals -= effects
        fitted += effects
    return fitted


def _sweep(values: Floats, precision: Floats, fitted: Floats, terms: int) -> tuple[Floats, Floats]:
    columns = fitted.mean(axis=0)
    loadings = leading_axes(centre(fitted, "ammi"), terms)
    prior = np.mean(((fitted - columns) @ loadings) ** 2, axis=0)
    found, row_doubt = _regress(values - columns, precision, with_ones(loadings), prior)
    rows, design = found[:, :1], with_ones(found[:, 1:])
    prior = np.full(terms, 1 / len(columns))
    found, column_doubt = _regress((values - rows).T, precision.T, design, prior)
    return rows + design @ found.T, row_doubt + column_doubt.T


def _regress(
    values: Floats, precision: Floats, design: Floats, prior: Floats
) -> tuple[Floats, Floats]:
    size = design.shape[1]
    products = pair_products(design)
    systems = precision @ products
    systems[:, :: size + 1] += np.append(1e-6, 1 / (prior + 1e-12))
    covariances = np.linalg.inv(systems.reshape(-1, size, size))
    found = (covariances @ ((precision * values) @ design)[..., None])[..., 0]
    doubt = covariances.reshape(len(values), -1) @ products.T
    return found, doubt / np.maximum(1 - precision * doubt, 1e-6)


def _moderate(squares: Floats, df: Floats) -> tuple[Floats, Floats]:
    pooled = squares.sum() / df.sum()
    return np.maximum((squares + 8 * pooled) / (df + 8), 1e-6), df + 8
