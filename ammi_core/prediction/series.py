"""The prediction for next year at each location of a series, and what the series tells."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.batches import DEFAULT_SEED
from ammi_core._util.progress import Progress, silent, span
from ammi_core._util.trial import PlotError
from ammi_core.means.environment import codes
from ammi_core.prediction.mega_environments import LocationGroup, location_groups
from ammi_core.prediction.posterior import standardise
from ammi_core.prediction.prediction import ALPHA, Prediction, Support, summarise
from ammi_core.prediction.repeating_terms import repeating_terms
from ammi_core.prediction.series_model import (
    GENOTYPE,
    LEAST_RESIDUAL,
    LOCATION,
    RESIDUAL,
    YEAR,
    SeriesData,
    SeriesLikelihood,
)
from ammi_core.prediction.series_posterior import blups, cullis_heritability, series_posterior

# The likelihood-ratio test is a second chance for G×location, and a noisy site can mislead it.
STRICT_ALPHA = 0.01
CLEAR_WALD = 16.0  # a variance of four standard errors
NAMES = ("genotype", "genotype_location", "genotype_year", "residual")


@dataclass(frozen=True)
class SeriesVariances:
    """Plain REML estimates. One that the layout cannot give is None."""

    genotype: float | None
    genotype_location: float | None
    genotype_year: float | None
    residual: float  # G×location×year, and the plot error of a cell mean

    @property
    def repeatable_share(self) -> float | None:
        """G×location as a share of all the interaction, the plot error included."""
        if self.genotype_location is None:
            return None
        total = self.genotype_location + (self.genotype_year or 0.0) + self.residual
        return self.genotype_location / total if total else 0.0


@dataclass(frozen=True)
class Precision:
    """Of a genotype's mean in a planned series."""

    se: float
    lsd: float  # at 5%
    heritability: float


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """A series, analysed. The places of its prediction are the locations, in their codes' order."""

    prediction: Prediction
    variances: SeriesVariances
    confounded: Mapping[str, str]  # each variance that is None -> the variance that includes it
    heritability: float | None  # Cullis's
    genotype_effects: Floats  # this and the next: the BLUPs at the plain REML variances
    location_effects: Floats  # of G×location, genotypes × locations
    term_p_values: tuple[float, ...]  # empty where no term can be tested
    terms: int  # of G×location that repeat
    mega_environments: tuple[LocationGroup, ...]
    years_tested: Integers  # per genotype

    def precision(
        self, locations: int, years: int, replicates: float = 1.0, error: PlotError | None = None
    ) -> Precision:
        """For a mean with the variance GL/L + GY/Y + GLY/(LY) + plot error/(LYr).

        Without the series' plot `error`, the replicates stay as they were in the data.
        """
        found = self.variances
        residual = found.residual
        if error is not None:
            # The plots' share of the residual cannot be more than all of it.
            plots = min(error.variance_of_mean, residual)
            residual += plots * (error.replicates / replicates - 1)
        variance = (found.genotype_location or 0.0) / locations
        variance += (found.genotype_year or 0.0) / years + residual / (locations * years)
        genotype = found.genotype or 0.0
        share = genotype / (genotype + variance) if genotype else 0.0
        return Precision(variance**0.5, 1.959964 * (2 * variance) ** 0.5, share)


def predict_series(
    values: Floats,
    locations: Integers,
    years: Integers,
    *,
    outliers: Flags | None = None,
    lower_is_better: bool = False,
    seed: int = DEFAULT_SEED,
    progress: Progress = silent,
) -> SeriesFit:
    """Fit a table of means, NaN where empty, whose environments have these locations and years.

    The cells `outliers` are left out. The seed serves only the test of repeating terms.
    """
    locations, years = codes(np.asarray(locations)), codes(np.asarray(years))
    filled = ~np.isnan(values)
    if outliers is not None:
        values = np.where(outliers & (filled & ~outliers).any(axis=0), np.nan, values)
    table, levels, unit = standardise(values)
    data = SeriesData(table, locations, years)
    merged = data.confounding()
    free = np.array([variance not in merged for variance in range(4)])
    plain = data.fit(free, progress=span(progress, 0.0, 0.25))
    genotype_p = _p_value(plain, free, GENOTYPE, span(progress, 0.25, 0.3))
    interaction_p = _p_value(plain, free, LOCATION, span(progress, 0.3, 0.35))

    # Where G cannot be told from G×year or the residual, the penalty shares their sum out.
    used = free | [True, False, merged.get(YEAR) == GENOTYPE, False]
    start = plain.variances + 0.02 * plain.variances[RESIDUAL]
    fit = data.fit(used, start, penalised=True, tolerance=1e-5, progress=span(progress, 0.35, 0.5))
    p_values = repeating_terms(data, seed, span(progress, 0.5, 0.75)) if free[LOCATION] else ()
    terms = sum(p <= ALPHA for p in p_values)

    effects = levels + unit * fit.environment_effects(data.values[:, None])[:, 0]
    at_location, in_year = (np.eye(x.max() + 1)[x] for x in (locations, years))
    count = at_location.shape[1]
    repeats = terms > 0 or (interaction_p is not None and interaction_p <= STRICT_ALPHA)
    prediction = summarise(
        series_posterior(fit),
        levels=_typical_levels(effects, at_location, in_year),
        unit=unit,
        trials=(filled @ at_location).astype(np.int64),
        support=Support(genotype_p, interaction_p, repeats, "residual"),
        lower_is_better=lower_is_better,
        progress=span(progress, 0.75, 1.0),
        new_year=fit.variances[YEAR] + fit.variances[RESIDUAL] / np.append(np.ones(count), count),
    )
    found = np.where(plain.variances > LEAST_RESIDUAL, plain.variances, 0.0) * unit * unit
    genotype, location, year = (float(found[at]) if free[at] else None for at in range(3))
    main, interaction = blups(plain)
    return SeriesFit(
        prediction=prediction,
        variances=SeriesVariances(genotype, location, year, float(found[RESIDUAL])),
        confounded={NAMES[lost]: NAMES[holder] for lost, holder in sorted(merged.items())},
        heritability=cullis_heritability(plain) if free[GENOTYPE] else None,
        genotype_effects=unit * main,
        location_effects=unit * interaction,
        term_p_values=p_values,
        terms=terms,
        mega_environments=location_groups(prediction, terms),
        years_tested=np.count_nonzero(filled @ in_year, axis=1),
    )


def _p_value(
    full: SeriesLikelihood, free: Flags, variance: int, progress: Progress
) -> float | None:
    """Of the likelihood-ratio test that a variance is 0; halved, as 0 is the edge of its range."""
    if not free[variance]:
        return None
    if full.variances[variance] <= LEAST_RESIDUAL:
        return 1.0
    _, curvature, scale = full.derivatives()
    curvature = (curvature + np.diag(1e-6 * scale))[np.ix_(free, free)]
    errors = 2 * np.diag(np.linalg.inv(curvature))
    statistic = full.variances[variance] ** 2 / errors[free[:variance].sum()]
    # Wald's statistic is the more cautious one, so where it leaves no doubt it saves a fit.
    if statistic < CLEAR_WALD:
        start, others = (
            full.variances + full.variances[variance] / 3,
            free & (np.arange(4) != variance),
        )
        statistic = (
            full.data.fit(others, start, tolerance=1e-2, progress=progress).deviance - full.deviance
        )
    return float(chdtrc(1, max(statistic, 0.0))) / 2


def _typical_levels(effects: Floats, at_location: Floats, in_year: Floats) -> Floats:
    """Each location's level in an average year, from the environments' effects.

    The years' effects are shrunk as if they varied as much as location × year does.
    """
    design = np.hstack([at_location, in_year])
    count = at_location.shape[1]
    ridge = np.diag((np.arange(design.shape[1]) >= count).astype(float))
    return np.linalg.solve(design.T @ design + ridge, design.T @ effects)[:count]
