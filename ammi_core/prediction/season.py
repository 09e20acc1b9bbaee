"""The prediction for one season: the mean of a BLUP and a shrunken AMMI fit."""

from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.progress import Progress, silent, span
from ammi_core.prediction.cell_errors import CellErrors
from ammi_core.prediction.posterior import standardise
from ammi_core.prediction.prediction import ALPHA, Prediction, Support, summarise
from ammi_core.prediction.season_model import main_effects, season_posterior

LEAST_ERROR = 1e-9  # variance, in standardised units: an exact table still needs a weight
MOST_EMPTY = 0.6  # shrunken AMMI needs a filled table, so beyond this the BLUP stands alone
FEW_TERMS = 5  # with more, the interaction has no simple pattern
LEAST_RESIDUAL = 0.2  # share of the interaction's df; the last few terms understate the error


def predict_season(
    values: Floats,
    errors: CellErrors | None = None,
    *,
    terms: int = 0,
    outliers: Flags | None = None,
    lower_is_better: bool = False,
    progress: Progress = silent,
) -> Prediction:
    """Predict each genotype in each environment from a table of means, NaN where empty.

    Where the error is unknown, it is what `terms` interaction terms leave. The cells `outliers`
    are left out. Nothing is drawn at random.
    """
    errors = errors or CellErrors(np.ones(values.shape), 0.0, "residual")
    trials = ~np.isnan(values)
    dropped = trials & (~np.isfinite(errors.variances) | (False if outliers is None else outliers))
    observed = trials & ~dropped
    observed |= trials & ~observed.any(axis=0)  # an environment needs a level
    table, levels, unit = standardise(np.where(observed, values, np.nan))
    table = np.nan_to_num(table)
    variances = np.where(observed, errors.variances, np.inf)
    variances[observed & np.isinf(variances)] = variances[np.isfinite(variances)].max(initial=0)

    if errors.source == "residual":
        variances = np.maximum(variances / (np.median(variances[observed]) or 1.0), LEAST_ERROR)
        scale, df, terms = _residual_error(table, variances, terms)
        variances = variances * max(scale, LEAST_ERROR)
    else:
        largest = max(unit, float(np.sqrt(np.median(variances[observed]))))
        table, unit = table * (unit / (largest or 1.0)), largest
        variances, df, terms = variances / (unit or 1.0) / (unit or 1.0), errors.df, 0
    variances = np.maximum(variances, LEAST_ERROR)
    progress(0.1)

    posterior = season_posterior(table, variances, df, span(progress, 0.1, 0.6))
    blup = posterior.mean
    shrunken, kept = _shrunken_ammi(table, variances, blup[:, :-1])
    shift = (np.column_stack([shrunken, shrunken.mean(axis=1)]) - blup) / 2
    # The variance of the interaction is the mean of the two methods' too.
    local = np.maximum(posterior.variances - posterior.variances[:, :, -1:], 0.0)
    saved = local * (1 - _relative_variance(table, variances, kept)) / 2
    genotype_p, interaction_p = _tests(table, variances * errors.inflation, df)
    if errors.source == "residual":
        interaction_p = None
    if terms:  # they may be noise, so the genotypes are tested against the whole interaction
        scale, additive_df, _ = _residual_error(table, variances, 0)
        genotype_p = _tests(table, variances * max(scale, LEAST_ERROR), additive_df)[0]
    interaction = terms > 0 if interaction_p is None else interaction_p <= ALPHA
    return summarise(
        replace(posterior, means=posterior.means + shift, variances=posterior.variances - saved),
        levels=levels,
        unit=unit,
        trials=trials.astype(np.int64),
        support=Support(genotype_p, interaction_p, interaction, errors.source, terms),
        lower_is_better=lower_is_better,
        progress=span(progress, 0.6, 1.0),
        worth=blup,
    )


def _additive(table: Floats, variances: Floats) -> Floats:
    """The weighted least-squares fit of main effects."""
    relative = variances / np.median(variances[np.isfinite(variances)])
    fit = main_effects(table, relative, np.array([1e8]), np.zeros(1))
    additive: Floats = fit.genotypes[0][:, None] + fit.environments[0]
    return additive


def _residual_df(observed: Flags, terms: int) -> int:
    used = sum(np.minimum(observed.sum(axis=axis), terms + 1).sum() for axis in (0, 1))
    return int(observed.sum() - used + (terms + 1) ** 2)


def _tests(table: Floats, variances: Floats, df: float) -> tuple[float | None, float | None]:
    """P-values of the weighted F tests of genotypes and of interaction, against the error."""
    weights = 1 / variances
    within = np.sum(weights * (table - np.average(table, axis=0, weights=weights)) ** 2)
    interaction = np.sum(weights * (table - _additive(table, variances)) ** 2)
    interaction_df = _residual_df(weights > 0, 0)

    def p_value(squares: float, count: int) -> float | None:
        return float(fdtrc(count, df, max(squares, 0.0) / count)) if count > 0 else None

    return p_value(within - interaction, len(table) - 1), p_value(interaction, interaction_df)


def _residual_error(table: Floats, variances: Floats, terms: int) -> tuple[float, float, int]:
    """The weighted mean square that an AMMI fit leaves, its df, and the terms of that fit."""
    weights = 1 / variances
    observed = weights > 0
    most = _residual_df(observed, 0)  # the count can pass this if rows have fewer cells than terms
    least = max(LEAST_RESIDUAL * most, 1)
    terms = min(terms, min(table.shape) - 1)
    while terms and not least <= _residual_df(observed, terms) < most:
        terms -= 1
    if (df := _residual_df(observed, terms)) < 1:
        return 1.0, 1.0, 0  # no contrast is seen twice, so all of the spread may be error
    residuals = np.where(observed, table - _additive(table, variances), 0.0)
    squares = float(np.sum(weights * residuals**2))
    if terms and squares <= LEAST_ERROR * df:
        return _residual_error(table, variances, 0)
    if terms:
        scores = np.linalg.svd(residuals, full_matrices=False)[2][:terms].T
        effects = np.zeros(table.shape[1])
        for _ in range(50):  # alternating least squares
            rows = _regress(residuals - effects, weights, scores)
            columns = _regress(residuals.T - rows[:, 0], weights.T, rows[:, 1:])
            effects, scores = columns[:, 0], columns[:, 1:]
            fitted = rows[:, :1] + effects + rows[:, 1:] @ scores.T
            before, squares = squares, float(np.sum(weights * (residuals - fitted) ** 2))
            if squares > 0.999 * before:
                break
    return squares / df, float(df), terms


def _regress(table: Floats, weights: Floats, scores: Floats) -> Floats:
    """Each row's weighted regression on the columns' scores: the intercept, then the slopes."""
    design = np.column_stack([np.ones(len(scores)), scores])
    size = design.shape[1]
    products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
    # A small ridge, in any units, settles the rows that have fewer cells than unknowns.
    equations = (weights @ products).reshape(-1, size, size) * (1 + 1e-9 * np.eye(size))
    equations += 1e-8 * np.eye(size)
    return np.linalg.solve(equations, ((weights * table) @ design)[:, :, None])[:, :, 0]


def _shrunken_ammi(table: Floats, variances: Floats, blup: Floats) -> tuple[Floats, int]:
    """AMMI with every term, each shrunk by how much of it noise explains; `blup` if too sparse.

    Sites are scaled to an error variance of 1. With a and b the df of genotypes and sites, a term
    with the sum of squares s keeps the share √((s − a − b)² − 4ab) / s. It is dropped where
    s < (√a + √b)², the most that noise gives. Also returns the number of terms that stay.
    """
    observed = np.isfinite(variances)
    if observed.mean() < 1 - MOST_EMPTY:
        return blup, 0
    sites = np.where(observed, variances, 0.0).sum(axis=0) / observed.sum(axis=0)
    precision, sd = np.sum(1 / sites), np.sqrt(sites)
    a, b = (length - 1 for length in table.shape)
    edge = (a**0.5 + b**0.5) ** 2
    fitted = blup
    for _ in range(1 if observed.all() else 8):
        full = np.where(observed, table, fitted)
        levels = full.mean(axis=0)
        effects = ((full - levels) @ (1 / sites))[:, None] / precision
        left, sizes, right = np.linalg.svd((full - levels - effects) / sd, full_matrices=False)
        squares = np.maximum(sizes**2, edge)
        sizes *= np.sqrt(np.maximum((squares - a - b) ** 2 - 4 * a * b, 0.0)) / squares
        effects *= 1 - a / max(precision * np.sum(effects**2), a)
        fitted = levels + effects + (left * sizes) @ right * sd
    return fitted, int(np.sum(squares > edge))


def _relative_variance(table: Floats, variances: Floats, terms: int) -> float:
    """The error variance of an interaction fitted with `terms` terms, over that of the BLUP's.

    Each df of the terms keeps its whole error. The other df keep the share of their mean square
    that is not error, as all do in the BLUP.
    """
    if not 0 < terms <= FEW_TERMS:
        return 1.0
    (whole, whole_df, _), (left, left_df, _) = (
        _residual_error(table, variances, k) for k in (0, terms)
    )
    if whole <= 1:
        return 1.0
    return min((1 - left_df / whole_df / max(left, 1.0)) / (1 - 1 / whole), 1.0)
