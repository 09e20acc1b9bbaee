"""Whether the logarithm would remove most of the interaction, or even out the plot errors.

Logarithms are multiplied by the geometric mean, as in the Box–Cox method. That gives them the
trait's unit, so that sums of squares on the two scales can be compared.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtri, fdtrc, ndtri

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import Note
from ammi_core.means.checks import bartlett
from ammi_core.means.environment import EnvironmentFit, codes, fit_environment
from ammi_core.means.stage import FirstStage
from ammi_core.means.transforms import scale_for
from ammi_core.means.two_way import additive_residuals

_LEVEL = 0.001
_LEAST_SHARE = 0.1  # of the whole interaction, when only its first term is mostly removed
_OUTLYING = 3.5  # robust standard deviations
_MISTYPED = 5  # standard deviations of the pooled error
_VARIANCE_RATIO = 2.5  # of the highest third of the plots to the lowest third


def scale_effect(stage: FirstStage) -> Note | None:
    """A warning with the topic "scale" if the trait is better analysed as its logarithm."""
    plots = stage.plots
    if plots.values.min() < 0 or np.ptp(plots.values) == 0:
        return None
    logs = scale_for("log", plots.values).forward(plots.values)
    logs = (logs - logs.mean()) * np.exp(logs.mean())
    if stage.replicated:
        layouts = (fit.layout for fit in stage.fits)
        log_fits = list(map(fit_environment, (logs[span] for span in plots.spans), layouts))
        columns, rows = np.nonzero(stage.means.observed.T)
        means, log_means = (np.concatenate([f.means for f in x]) for x in (stage.fits, log_fits))
        # Skewed errors move with their own cell's mean, so plots are ordered by main effects.
        residuals, _ = additive_residuals(plots.values, plots.genotype, plots.environment)
        evened = _errors_evened(plots.values - residuals, stage.fits, log_fits)
    else:
        rows, columns, means, log_means = plots.genotype, plots.environment, plots.values, logs
        evened = None
    found = [_interaction_removed(means, log_means, rows, columns), evened]
    if not any(found):
        return None
    text = (
        f"Differences in {stage.means.trait} are larger where its values are higher. The logarithm "
        f"would {', and would '.join(filter(None, found))}. This is an effect of the scale, and by "
        "itself it changes no ranking. Analyse the logarithm too (--transform log)."
    )
    return Note(text, warning=True, topic="scale")


def _interaction_removed(
    means: Floats, log_means: Floats, rows: Integers, columns: Integers
) -> str | None:
    found, residuals = _compare(means, log_means, rows, columns)
    # The logarithm also shrinks a mistyped value, so the finding must hold without such cells.
    for _ in range(3):
        kept = np.abs(residuals) <= _OUTLYING * np.median(np.abs(residuals)) / ndtri(0.75)
        if not found or kept.all() or not kept.any():
            break
        means, log_means = means[kept], log_means[kept]
        rows, columns = codes(rows[kept]), codes(columns[kept])
        still, residuals = _compare(means, log_means, rows, columns)
        found = still and found
    return found


def _compare(
    means: Floats, log_means: Floats, rows: Integers, columns: Integers
) -> tuple[str | None, Floats]:
    """What the logarithm removes, if it is enough to report; and the logarithms' residuals."""
    before, df = additive_residuals(means, rows, columns)
    after, _ = additive_residuals(log_means, rows, columns)
    if df < 4 or not before.any():
        return None, after
    # Box and Cox's likelihood ratio of the two additive models.
    if after @ after > np.exp(-chdtri(1, _LEVEL) / df) * (before @ before):
        return None, after
    # Skewed noise passes that test too, so the interaction must shrink as a share of the total.
    before, after = before / means.std(), after / (log_means.std() or 1.0)
    left = float(after @ after) / float(before @ before)
    if left > 1 - _LEAST_SHARE:
        return None, after
    if left < 0.5:
        share = "nearly all" if left < 0.025 else f"about {round(20 * (1 - left)) / 20:.0%}"
        return f"remove {share} of the interaction", after
    (term, noise), (log_term, log_noise) = (_first_term(x, rows, columns) for x in (before, after))
    if term > 1.2 * noise and log_term - log_noise < (term - noise) / 2:
        return "remove most of the interaction's main pattern", after
    return None, after


def _first_term(residuals: Floats, rows: Integers, columns: Integers) -> tuple[float, float]:
    """The first term's sum of squares, and what noise alone gives: about σ²(√a + √b)²."""
    table = csr_array((residuals, (rows, columns))).toarray()
    b, a = sorted(size - 1 for size in table.shape)
    gram = table.T @ table if len(table) > table.shape[1] else table @ table.T
    term = float(np.linalg.eigvalsh(gram)[-1])
    variance = (float(residuals @ residuals) - term) / max((a - 1) * (b - 1), 1)
    return term, variance * (a**0.5 + b**0.5) ** 2


def _errors_evened(
    levels: Floats, fits: Sequence[EnvironmentFit], log_fits: Sequence[EnvironmentFit]
) -> str | None:
    free = 1 - np.concatenate([fit.leverages for fit in fits])  # each plot's share of the df
    before, after = (np.concatenate([fit.residuals for fit in x]) for x in (fits, log_fits))
    # A mistyped value inflates the residuals of its whole environment, and raises its mean too.
    squares = np.where(free > 1e-6, after**2 / np.maximum(free, 1e-6), 0.0)
    environment = np.repeat(np.arange(len(fits)), [len(fit.residuals) for fit in fits])
    mistyped = environment[squares * free.sum() > _MISTYPED**2 * (after @ after)]
    tested = np.flatnonzero((free > 1e-6) & ~np.isin(environment, mistyped))
    low, _, high = np.array_split(tested[np.argsort(levels[tested], kind="stable")], 3)
    low_df, high_df = free[low].sum(), free[high].sum()
    if min(low_df, high_df) < 4 or not all(fit.error_variance for fit in fits if fit.error_df):
        return None

    def ratios(residuals: Floats) -> Floats:
        """The high third's variance over the low third's: from means, and from medians."""
        squares = [residuals[third] ** 2 / free[third] for third in (high, low)]
        upper, lower = (np.array([x.mean(), np.median(x)]) for x in squares)
        least = 1e-12 * max(upper[0], lower[0]) or 1.0
        return np.maximum(upper, least) / np.maximum(lower, least)

    (ratio, robust_ratio), log_ratio = ratios(before), ratios(after)[0]
    grows = min(ratio, robust_ratio) > _VARIANCE_RATIO and fdtrc(high_df, low_df, ratio) < _LEVEL
    if not grows or abs(np.log(log_ratio)) > np.log(ratio) / 2:
        return None
    # One noisy environment that happens to have a high mean would stay noisy.
    (unevenness, p_value), (log_unevenness, _) = map(_unevenness, (fits, log_fits))
    if p_value < _LEVEL and log_unevenness > unevenness / 3:
        return None
    return (
        "even out the plot errors: their variance in the highest third of the plots is "
        f"{ratio:,.1f} times that in the lowest third, and would be {log_ratio:,.1f} times"
    )


def _unevenness(fits: Sequence[EnvironmentFit]) -> tuple[float, float]:
    """Bartlett's statistic for the environments' error variances, and its p-value."""
    known = np.array([(fit.error_variance, fit.error_df) for fit in fits if fit.error_variance])
    return bartlett(*known.T) if len(known) > 1 else (0.0, 1.0)
