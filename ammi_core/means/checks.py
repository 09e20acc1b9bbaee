"""What to look at before trusting any model. Each finding says what to do."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np
from scipy.special import chdtrc

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.errors import Note, counted, listing
from ammi_core._util.trial import CellMeans
from ammi_core.means.names import near_duplicates
from ammi_core.means.single_plots import describe_plot
from ammi_core.means.stage import FirstStage
from ammi_core.means.suspects import SuspectPlot, screen_plots
from ammi_core.means.transforms import TraitScale
from ammi_core.means.two_way import linked_groups
from ammi_core.models.fit import ROUNDING
from ammi_core.models.weights import has_error_variance

# A finding must be both beyond chance and large enough to matter.
_LEVEL = 0.01
_VARIANCE_RATIO = 3
_SKEWNESS, _KURTOSIS = 0.3, 0.5  # low, because a residual blends the errors of several plots
EMPTY_SHARE = 0.3
_FEW = 3  # environments for a genotype, or genotypes for an environment or a link


def check_trial(stage: FirstStage, scale: TraitScale | None = None) -> tuple[Note, ...]:
    """A warning for each finding. `scale` is the transformation that the trait has had, if any."""
    means, screening = stage.means, screen_plots(stage, scale)
    findings = {
        "coverage": chain(_emptiness(means), _coverage(means)),
        "": _flat(means),
        "names": _names(means),
        "plots": _plots(screening.suspects),
        "variances": _variances(stage, screening.error_variances),
        "residuals": _residuals(screening.residuals, float(means.error_df.sum()), scale),
    }
    return tuple(Note(text, True, topic) for topic, texts in findings.items() for text in texts)


def check_part(means: CellMeans) -> tuple[Note, ...]:
    """The warnings on coverage that still apply to a table's well-covered part."""
    return tuple(Note(text, True, "coverage") for text in _coverage(means))


def thin_genotypes(observed: Flags) -> Flags:
    """A flag per genotype: in under three or half of the environments, and fewer than others."""
    counts = observed.sum(axis=1)
    thin: Flags = counts < min(max(_FEW, observed.shape[1] / 2), counts.max())
    return thin


def thinly_tested(means: CellMeans) -> tuple[list[str], list[str]]:
    """The thin genotypes, and the environments with under three genotypes and fewer than some."""
    counts = means.observed.sum(axis=0)
    return (
        list(compress(means.genotypes, thin_genotypes(means.observed))),
        list(compress(means.environments, counts < min(_FEW, counts.max()))),
    )


def _emptiness(means: CellMeans) -> Iterator[str]:
    if (share := 1 - means.observed.mean()) >= EMPTY_SHARE:
        yield (
            f"{share:.0%} of the table is empty. The advice uses no filled-in values, but the "
            "biplots of the environments depend strongly on them. Compare those biplots with the "
            "ones of the well-covered part (--well-covered)."
        )


def _coverage(means: CellMeans) -> Iterator[str]:
    if means.observed.all():
        return
    genotypes, environments = thinly_tested(means)
    for names, noun, other in (
        (genotypes, "genotype", "environments"),
        (environments, "environment", "genotypes"),
    ):
        if names:
            yield (
                f"Too few {other} to place {counted(len(names), noun)} firmly in a biplot: "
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


def _flat(means: CellMeans) -> Iterator[str]:
    values = means.values
    same = np.nanmax(values, axis=0) - np.nanmin(values, axis=0) <= ROUNDING * np.nanmax(
        abs(values)
    )
    flat = same & (means.observed.sum(axis=0) >= 2 * _FEW)
    if flat.any() and not same.all():
        yield (
            f"Every genotype has the same value in {listing(compress(means.environments, flat))}, "
            "and that counts as interaction. If the crop failed or the trait was not scored "
            "there, leave such environments out."
        )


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
        plot = describe_plot(worst.genotype, worst.environment, worst.plot)
        opening = "One value looks" if len(suspects) == 1 else f"{len(suspects):,} values look"
        yield (
            f"{opening} out of place{':' if len(suspects) == 1 else ', most of all'} "
            f"{plot}, with {worst.value:g} where the "
            f"other plots suggest {float(f'{worst.expected:.4g}'):g}. Nothing was removed. Check "
            "the field book, then correct the value, set the plot aside or use a robust fit."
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
    if found := _unequal_precision(means, screened):
        yield found.warning


@dataclass(frozen=True)
class UnequalPrecision:
    """Evidence that cells differ in precision, with the weights that allow for it."""

    weights: str  # the weighting that allows for it
    finding: str
    remedy: str

    @property
    def warning(self) -> str:
        return f"{self.finding} {self.remedy}"


def unequal_precision(stage: FirstStage) -> UnequalPrecision | None:
    """Why the fit should be weighted, or None. The checks warn by the same rule."""
    return _unequal_precision(stage.means, screen_plots(stage).error_variances)


def _unequal_precision(means: CellMeans, screened: Floats) -> UnequalPrecision | None:
    known = np.flatnonzero(has_error_variance(means))
    if len(known) > 1:
        variances = screened[known]
        ratio = variances.max() / variances.min()
        if ratio > _VARIANCE_RATIO and bartlett(variances, means.error_df[known])[1] < _LEVEL:
            noisy, quiet = (means.environments[known[f(variances)]] for f in (np.argmax, np.argmin))
            as_tabled = np.allclose(variances / means.error_variances[known], 1)
            return UnequalPrecision(
                "error-variance",
                f"The error variance of {noisy} is {ratio:,.0f} times that of {quiet}"
                f"{'' if as_tabled else ', suspect plots aside'}, so its noise can pass for "
                "pattern.",
                "Weight the fit by error variance (--weights error-variance).",
            )
    if means.given_weights is not None and np.isfinite(means.given_weights).all():
        low, high = np.quantile(means.given_weights[means.observed], [0.1, 0.9])
        if high > _VARIANCE_RATIO * low:
            return UnequalPrecision(
                "given",
                f"By the file's own figures, some means are {high / low:,.0f} times as precise as "
                "others.",
                "Weight the fit with the given weights.",
            )
    return None


def bartlett(variances: Floats, df: Floats) -> tuple[float, float]:
    """Bartlett's statistic and its p-value. SciPy's needs samples, and cannot allow for blocks."""
    statistic = -np.sum(df * np.log(variances / np.average(variances, weights=df)))
    correction = 1 + (np.sum(1 / df) - 1 / df.sum()) / (3 * (len(df) - 1))
    corrected = float(max(statistic, 0.0) / correction)
    return corrected, float(chdtrc(len(df) - 1, corrected))


def _residuals(residuals: Floats, df: float, scale: TraitScale | None) -> Iterator[str]:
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
    remedy = (
        "For counts, try the square root (--transform sqrt), and for percentages the logit "
        "(--transform logit)."
    )
    yield (
        f"The plot errors are not normal but {shape}. Trust the permutation tests over the F "
        f"tests and the parametric bootstrap.{'' if scale else f' {remedy}'}"
    )
