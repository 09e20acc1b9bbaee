"""What to look at before trusting any model. Each finding says what to do."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from ammi_core.arrays import Floats
from ammi_core.errors import Note, counted, listing
from ammi_core.means.names import near_duplicates
from ammi_core.means.stage import FirstStage
from ammi_core.means.suspects import SuspectPlot, screen
from ammi_core.means.two_way import linked_groups
from ammi_core.trial import CellMeans

# A finding must be both beyond chance and large enough to matter.
_LEVEL = 0.01
_VARIANCE_RATIO = 3
_SKEWNESS, _KURTOSIS = 0.3, 0.5  # low, because a residual blends the errors of several plots
_EMPTY_SHARE = 0.3
_FEW = 3  # environments for a genotype, or genotypes for an environment or a link


def check_trial(stage: FirstStage) -> tuple[Note, ...]:
    means, screening = stage.means, screen(stage)
    findings = {
        "coverage": _coverage(means),
        "names": _names(means),
        "plots": _plots(screening.suspects),
        "variances": _variances(stage, screening.error_variances),
        "residuals": _residuals(screening.residuals, float(means.error_df.sum())),
    }
    return tuple(Note(text, True, topic) for topic, texts in findings.items() for text in texts)


def thinly_tested(means: CellMeans) -> tuple[list[str], list[str]]:
    """The genotypes and the environments with under three values, and under half of them."""

    def thin(names: tuple[str, ...], axis: int) -> list[str]:
        least = min(_FEW, means.values.shape[axis] / 2)
        return [names[i] for i in np.flatnonzero(means.observed.sum(axis=axis) < least)]

    return thin(means.genotypes, 1), thin(means.environments, 0)


def _coverage(means: CellMeans) -> Iterator[str]:
    observed = means.observed
    if observed.all():
        return
    if (share := 1 - observed.mean()) >= _EMPTY_SHARE:
        yield (
            f"{share:.0%} of the table is empty, so much of any pattern rests on filled cells. "
            "Compare the result with that of a well-covered part of the trial."
        )
    genotypes, environments = thinly_tested(means)
    for names, noun, other in (
        (genotypes, "genotype", "environments"),
        (environments, "environment", "genotypes"),
    ):
        if names:
            yield (
                f"Too few {other} to place {counted(len(names), noun)} in a biplot: "
                f"{listing(names)}. Leave such {noun}s out, or read their scores with caution."
            )
    if loose := [name for name in _loosely_linked(means) if name not in environments]:
        yield (
            f"No environment of {listing(loose)} shares {_FEW} genotypes with one of the rest, "
            "so comparisons between the two sets are weak. Analyse the sets apart too, and sow "
            "more common checks."
        )


def _loosely_linked(means: CellMeans) -> list[str]:
    """The environments outside the largest group that several shared genotypes hold together."""
    genotypes, environments = means.values.shape
    if genotypes < 2 * _FEW or environments > 2000:  # the table of pairs grows as the square
        return []
    observed = means.observed.astype(np.float32)
    firm = (observed.T @ observed >= _FEW) | np.eye(environments, dtype=bool)
    group = linked_groups(*np.nonzero(firm))
    return [means.environments[j] for j in np.flatnonzero(group != np.bincount(group).argmax())]


def _names(means: CellMeans) -> Iterator[str]:
    for noun, names, counts in (
        ("genotype", means.genotypes, means.plot_counts),
        ("environment", means.environments, means.plot_counts.T),
    ):
        if pairs := near_duplicates(names, counts):
            alike = listing(f"“{first}” / “{second}”" for first, second in pairs)
            yield (
                f"These {noun} names are nearly the same: {alike}. They were kept apart. If a "
                f"pair is one {noun}, spell it one way in the file."
            )


def _plots(suspects: tuple[SuspectPlot, ...]) -> Iterator[str]:
    if suspects:
        worst = suspects[0]
        replicate = f", replicate {worst.replicate}" if worst.replicate else ""
        opening = "One value looks" if len(suspects) == 1 else f"{len(suspects):,} values look"
        yield (
            f"{opening} out of place{':' if len(suspects) == 1 else ', most of all'} "
            f"{worst.genotype} in {worst.environment}{replicate}, with {worst.value:g} where the "
            f"other plots suggest {float(f'{worst.expected:.4g}'):g}. Nothing was removed. Check "
            "the field book, then correct the value, leave the cell out or use a robust fit."
        )


def _variances(stage: FirstStage, screened: Floats) -> Iterator[str]:
    means = stage.means
    exact = [
        name
        for name, fit in zip(means.environments, stage.fits, strict=True)
        if fit.error_df >= _FEW and not fit.error_variance
    ]
    if exact and means.error is not None:
        yield (
            f"The replicates agree exactly in {listing(exact)}, which makes the pooled error too "
            "small for the other environments. Check for copied values, or leave such "
            "environments out."
        )
    known = np.flatnonzero(means.error_df)
    if len(known) > 1:
        variances = screened[known]
        ratio = variances.max() / variances.min()
        if ratio > _VARIANCE_RATIO and bartlett(variances, means.error_df[known]) < _LEVEL:
            noisy, quiet = (means.environments[known[f(variances)]] for f in (np.argmax, np.argmin))
            as_tabled = np.allclose(variances / means.error_variances[known], 1)
            yield (
                f"Error variances differ{'' if as_tabled else ', suspect plots aside'}: "
                f"that of {noisy} is {ratio:,.0f} times that of {quiet}. "
                "Noisy environments can pass for pattern. Weight the fit by error variance, and "
                "rely on the stratified tests."
            )
    elif means.given_weights is not None:
        weights = means.given_weights[means.given_weights > 0]
        low, high = np.quantile(weights, [0.1, 0.9])
        if high > _VARIANCE_RATIO * low:
            yield (
                f"By the file's own figures, some means are {high / low:,.0f} times as precise as "
                "others. Weight the fit with the given weights."
            )


def bartlett(variances: Floats, df: Floats) -> float:
    """The p-value of Bartlett's test. SciPy's needs the samples, and cannot allow for blocks."""
    statistic = -np.sum(df * np.log(variances / np.average(variances, weights=df)))
    correction = 1 + (np.sum(1 / df) - 1 / df.sum()) / (3 * (len(df) - 1))
    return float(chdtrc(len(df) - 1, max(statistic, 0.0) / correction))


def _residuals(residuals: Floats, df: float) -> Iterator[str]:
    if min(len(residuals), df) < 20:
        return
    residuals = residuals / np.sqrt(np.mean(residuals**2))
    skewness, kurtosis = np.mean(residuals**3), np.mean(residuals**4) - 3
    # Residuals are not independent, so the standard errors count df and not plots.
    if abs(skewness) > max(_SKEWNESS, 3 * np.sqrt(6 / df)):
        shape = f"skewed (skewness {skewness:.1f})"
    elif kurtosis > max(_KURTOSIS, 3 * np.sqrt(24 / df)):
        shape = f"heavy-tailed (excess kurtosis {kurtosis:.1f})"
    else:
        return
    yield (
        f"The plot errors are not normal but {shape}. Trust the permutation tests over the F "
        "tests and the parametric bootstrap. For counts or percentages, try a transformed trait."
    )
