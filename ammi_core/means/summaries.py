"""How well each environment's trial went."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ammi_core.means.environment import beyond_rounding
from ammi_core.means.stage import FirstStage
from ammi_core.means.suspects import suspect_plots


@dataclass(frozen=True)
class EnvironmentSummary:
    """None stands for what the data cannot give."""

    environment: str
    design: str
    genotypes: int
    plots: int
    mean: float
    cv: float | None  # in per cent; only for a trait that is never negative
    error_variance: float | None
    error_df: int
    block_variance: float | None  # of incomplete blocks
    repeatability: float | None  # of the genotypes' means here, interaction included; 0 to 1
    suspect_plots: int


def environment_summaries(stage: FirstStage) -> tuple[EnvironmentSummary, ...]:
    """One summary per environment, in the order of the table's columns."""
    suspects = Counter(plot.environment for plot in suspect_plots(stage))
    has_true_zero = stage.plots.values.min() >= 0
    summaries = []
    for j, (name, fit) in enumerate(zip(stage.means.environments, stage.fits, strict=True)):
        mean, variance = float(fit.means.mean()), fit.error_variance
        summaries.append(
            EnvironmentSummary(
                environment=name,
                design=stage.designs[j].label,
                genotypes=len(fit.means),
                plots=len(fit.residuals),
                mean=mean,
                cv=100 * variance**0.5 / mean if variance and has_true_zero and mean > 0 else None,
                error_variance=variance or None,
                error_df=int(stage.means.error_df[j]),
                block_variance=fit.block_variance if fit.layout.blocks else None,
                repeatability=_repeatability(stage, j),
                suspect_plots=suspects[name],
            )
        )
    return tuple(summaries)


def _repeatability(stage: FirstStage, environment: int) -> float | None:
    """The share of the variance among means that is not error: 1 − 1/F in a balanced trial."""
    fit, means = stage.fits[environment], stage.means
    if fit.error_variance:
        noise = fit.error_variance * fit.contrast_variances.mean()
    else:
        noise = np.mean(means.standard_errors[means.observed[:, environment], environment] ** 2)
    if len(fit.means) < 2 or np.isnan(noise):
        return None
    spread = beyond_rounding(float(fit.means.var(ddof=1)), fit.means)
    return float(1 - noise / spread) if spread > noise else 0.0
