"""The analysis of variance across environments, and the interaction's signal and noise."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.trial import PlotError
from ammi_core.means.designs import Design
from ammi_core.means.environment import beyond_rounding
from ammi_core.means.stage import FirstStage
from ammi_core.means.two_way import additive_residual, one_way_residual
from ammi_core.models.fit import ROUNDING

Variation = tuple[float, float]  # a sum of squares and its df


@dataclass(frozen=True)
class AnovaRow:
    """One source of variation. None stands for what the data cannot give."""

    source: str
    df: float
    ss: float | None
    ms: float | None
    f: float | None = None
    p_value: float | None = None


@dataclass(frozen=True)
class SignalAndNoise:
    """Two parts of the interaction's sum of squares."""

    signal: float
    noise: float

    @property
    def signal_share(self) -> float:
        return self.signal / ((self.signal + self.noise) or 1.0)


@dataclass(frozen=True)
class GenotypeTest:
    """An F test of the genotypes' main effect."""

    against: str  # "error" or "interaction"
    question: str  # what the test answers, for a reader
    f: float
    df: float
    denominator_df: float
    p_value: float


_QUESTIONS = {
    "error": "Do the genotypes differ, on average over these environments?",
    "interaction": "Would they differ on average in other environments like these?",
}


def anova(stage: FirstStage, error: PlotError | None = None) -> tuple[AnovaRow, ...]:
    """The rows environment, replicate (with blocks), genotype, interaction and error.

    Each source is adjusted for those that do not contain it (type II). `error` supplies what a
    table of means lacks. With no error at all there is no error row, and the main effects are
    tested against the interaction.
    """
    own = error is None or error == stage.means.error
    error = error or stage.means.error
    if error is not None and not error.mean_square:
        return anova(stage)
    if error is not None and own:
        environment, genotype, interaction = _of_plots(stage, error)
    else:
        environment, genotype, interaction = _of_means(stage, error.replicates if error else 1.0)
    if error is None:
        rest = _row("interaction", interaction)
        return _row("environment", environment, rest), _row("genotype", genotype, rest), rest

    error_ss = error.mean_square * error.df if math.isfinite(error.df) else None
    residual = AnovaRow("error", error.df, error_ss, error.mean_square)
    blocks = []
    if own and (df := sum(fit.replicate_df for fit in stage.fits)):
        ss = beyond_rounding(sum(fit.replicate_ss for fit in stage.fits), stage.plots.values)
        # Replicates made of random blocks differ by more than the plot error.
        against = None if Design.INCOMPLETE in stage.designs else residual
        blocks.append(_row("replicate", (ss, df), against))
    return (
        _row("environment", environment, blocks[0] if blocks else residual),
        *blocks,
        _row("genotype", genotype, residual),
        _row("interaction", interaction, residual),
        residual,
    )


def genotype_tests(stage: FirstStage, rows: Iterable[AnovaRow]) -> tuple[GenotypeTest, ...]:
    """The tests against plot error and against the interaction, where each can be had.

    The first is that of the trial's `anova` rows. The second takes environments as random. It uses
    the cell means, so that plots and their table of means give the same answer.
    """
    by_source = {row.source: row for row in rows}
    _, genotype, rest = _of_means(stage, 1.0)
    interaction = _row("interaction", rest)
    return tuple(
        GenotypeTest(against.source, _QUESTIONS[against.source], row.f, row.df, against.df, p_value)
        for row, against in (
            (by_source["genotype"], by_source.get("error")),
            (_row("genotype", genotype, interaction), interaction),
        )
        if against and row.f is not None and (p_value := row.p_value) is not None
    )


def signal_and_noise(rows: Iterable[AnovaRow]) -> SignalAndNoise | None:
    """The interaction's sum of squares in two parts, or None without a plot error.

    Noise is the interaction's df × the error mean square, and at most all of it (Gauch 1992).
    """
    by_source = {row.source: row for row in rows}
    interaction, error = by_source["interaction"], by_source.get("error")
    if error is None or not error.ms or interaction.ss is None:
        return None
    noise = min(interaction.df * error.ms, interaction.ss)
    return SignalAndNoise(interaction.ss - noise, noise)


def interaction_beyond_error(stage: FirstStage, rows: Iterable[AnovaRow], alpha: float) -> bool:
    """Return whether the interaction's F test is significant, allowing for unequal site errors.

    Its df are multiplied by Box's ε = (tr V)² / ((E − 1) tr V²), where V is the centred
    covariance of a genotype's errors. The error's df are Satterthwaite's.
    """
    by_source = {row.source: row for row in rows}
    interaction, means = by_source["interaction"], stage.means
    if interaction.f is None or interaction.p_value is None or interaction.p_value > alpha:
        return False
    known = (means.error_df > 0) & (means.error_variances > 0)
    if known.sum() < 2:
        return True
    variances = means.error_variances[known] / means.error_variances[known].max()
    count, df = len(variances), means.error_df[known]
    trace = variances.sum() * (1 - 1 / count)
    trace_of_square = (variances**2).sum() * (1 - 2 / count) + variances.mean() ** 2
    epsilon = trace**2 / ((count - 1) * trace_of_square)
    error_df = (df @ variances) ** 2 / (df @ variances**2)
    return bool(fdtrc(epsilon * interaction.df, error_df, interaction.f) <= alpha)


def _row(source: str, variation: Variation, against: AnovaRow | None = None) -> AnovaRow:
    ss, df = variation
    if not df:
        return AnovaRow(source, 0, 0.0, None)
    if against is None or not against.ms:
        return AnovaRow(source, df, ss, ss / df)
    f = ss / df / against.ms
    p_value = fdtrc(df, against.df, f) if math.isfinite(against.df) else chdtrc(df, df * f)
    return AnovaRow(source, df, ss, ss / df, f, float(p_value))


def _drop(before: Variation, after: Variation) -> Variation:
    ss = before[0] - after[0]
    return ss if ss > ROUNDING * before[0] else 0.0, before[1] - after[1]


def _two_way(values: Floats, genotype: Integers, environment: Integers) -> list[Variation]:
    """Environments, genotypes, and what they leave."""
    rest = additive_residual(values, genotype, environment)
    return [*(_drop(one_way_residual(values, by), rest) for by in (genotype, environment)), rest]


def _of_means(stage: FirstStage, replicates: float) -> list[Variation]:
    cells = np.nonzero(stage.means.observed)
    return [(replicates * ss, df) for ss, df in _two_way(stage.means.values[cells], *cells)]


def _of_plots(stage: FirstStage, error: PlotError) -> list[Variation]:
    plots = stage.plots
    environment, genotype, rest = _two_way(plots.values, plots.genotype, plots.environment)
    if Design.INCOMPLETE in stage.designs:  # random blocks leave no exact sums of squares
        return [environment, *_of_means(stage, error.replicates)[1:]]
    if any(fit.layout.replicates for fit in stage.fits):
        blocks, start = np.empty_like(plots.environment), 0
        for span, fit in zip(plots.spans, stage.fits, strict=True):
            blocks[span] = start + (0 if fit.layout.replicate is None else fit.layout.replicate)
            start += fit.layout.replicates or 1
        rest = additive_residual(plots.values, plots.genotype, blocks)
        genotype = _drop(one_way_residual(plots.values, blocks), rest)
    return [environment, genotype, _drop(rest, (error.mean_square * error.df, error.df))]
