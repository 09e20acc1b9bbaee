"""The covariates of a trial, correlated with the axes of a fit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.batches import one_blas_thread
from ammi_core._util.trial import CellMeans, Trial
from ammi_core.analysis.pipeline import Analysis
from ammi_core.models.covariates import CovariateSet, adjusted_p_values, correlations
from ammi_core.models.fit import Fit, free_dimensions
from ammi_core.reading.words import role_of

LEVEL = 0.05
MOST_GROUPS = 6  # a column with more groups is not used as a covariate
NO_GROUP = ("", "(none)")


@dataclass(frozen=True, eq=False)
class Covariate:
    """One covariate's correlations with the first axes. NaN where none can be computed."""

    name: str
    side: Literal["genotype", "environment"]
    is_group: bool  # 1 for the members of a group, such as a soil type, and 0 for the others
    unit: str  # what `count` counts: "genotype", "environment", "location" or "year"
    count: int
    r: Floats  # by axis
    p: Floats  # by axis, allowing for all covariates and axes
    r_with_mean: float  # not tested: only the AMMI1 biplot's arrows use it


def fit_for_covariates(analysis: Analysis) -> Fit:
    """The analysis's fit, with a second axis if the table has one, since biplots show two."""
    needed = min(2, *free_dimensions(analysis.completed.shape, analysis.settings.model))
    return analysis.fit if analysis.fit.axes >= needed else analysis.fit_with(needed)


def covariates_of(analysis: Analysis, fit: Fit, axes: int = 2) -> tuple[Covariate, ...]:
    """Every covariate against the kept axes of `fit`, and at least the first `axes` that it has."""
    trial = analysis.trial
    described = trial.environment_covariates or trial.environment_groups
    axes = min(max(axes, analysis.terms, 2), fit.axes)
    if not axes or not (described or trial.genotype_covariates or trial.genotype_groups):
        return ()
    vectors = fit.genotype_vectors, fit.environment_vectors, fit.singular_values
    inputs = trial, analysis.means, analysis.completed, *vectors, axes, analysis.settings.seed
    return analysis.memo.call(correlate, *inputs)


@one_blas_thread()
def correlate(
    trial: Trial,
    means: CellMeans,
    table: Floats,
    genotype_vectors: Floats,
    environment_vectors: Floats,
    singular_values: Floats,
    axes: int,
    seed: int,
) -> tuple[Covariate, ...]:
    """The step that `covariates_of` remembers. Environment covariates come first."""
    sides: tuple[Literal["genotype", "environment"], ...] = "environment", "genotype"
    sets, described = [], []
    for side, names, vectors, average in zip(
        sides,
        (means.environments, means.genotypes),
        (environment_vectors, genotype_vectors),
        (table.mean(axis=0), table.mean(axis=1)),
        strict=True,
    ):
        factors = _factors(trial, names) if side == "environment" else {}
        numbers = {
            title: [values.get(name, np.nan) for name in names]
            for title, values in getattr(trial, f"{side}_covariates").items()
        }
        columns = _group_indicators(getattr(trial, f"{side}_groups"), names)
        columns = numbers | {title: each for title, each in columns.items() if title not in numbers}
        if not columns:
            continue
        values, codes = np.transpose(list(columns.values())), tuple(factors.values())
        sets.append(CovariateSet((vectors * (singular_values > 0))[:, :axes], values, codes))
        found = correlations(sets[-1])
        with_mean = correlations(CovariateSet(average[:, None], values, codes)).r[:, 0]
        units = [[*factors, side][number] for number in found.factors]
        groups = [title not in numbers for title in columns]
        described.append((side, list(columns), groups, units, found, with_mean))
    p_values = adjusted_p_values(sets, seed) if sets else []
    return tuple(
        Covariate(
            title,
            side,
            groups[at],
            units[at],
            int(found.counts[at]),
            found.r[at],
            p[at],
            float(with_mean[at]),
        )
        for (side, titles, groups, units, found, with_mean), p in zip(
            described, p_values, strict=True
        )
        for at, title in enumerate(titles)
    )


def _factors(trial: Trial, environments: Sequence[str]) -> dict[str, Integers]:
    """Codes for the locations and years that several environments share."""
    groups = trial.environment_groups
    # In one season, a location can still hold several environments, such as wet and dry.
    column = next((groups[title] for title in groups if role_of(title).kind == "location"), {})
    factors = {}
    for kind, labels in (("location", trial.locations or column), ("year", trial.years)):
        codes = np.unique([labels.get(name, "") for name in environments], return_inverse=True)[1]
        if 0 < codes.max() < len(codes) - 1:
            factors[kind] = codes
    return factors


def _group_indicators(
    groups: Mapping[str, Mapping[str, str]], names: Sequence[str]
) -> dict[str, list[float]]:
    """For each group, 1 for its members and 0 for the others. Two groups need only one."""
    indicators = {}
    for title, labels in groups.items():
        values = [labels.get(name, "") for name in names]
        sizes = Counter(value for value in values if value not in NO_GROUP)
        if role_of(title).kind in ("location", "year") or not 2 <= len(sizes) <= MOST_GROUPS:
            continue
        for group in sorted(sizes)[len(sizes) == 2 :]:
            if sizes[group] > 1:
                indicators[f"{title}: {group}"] = [
                    float(value == group) if value in sizes else np.nan for value in values
                ]
    return indicators
