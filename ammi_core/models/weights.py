"""Where the weights of cells come from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.bibliography import RODRIGUES_WEIGHTED
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core._util.methods import Method, choose
from ammi_core._util.trial import CellMeans

# Beyond these, rounding error leaves false terms or a singular system.
MOST_UNEVEN = 1e6  # times the median weight
LEAST_WEIGHT = 1e-12  # of the largest; a smaller one counts as this


@dataclass(frozen=True)
class Weighting(Method):
    weigh: Callable[[CellMeans, Mapping[str, float]], Floats]


def cell_weights(
    means: CellMeans, weighting: str, environment_weights: Mapping[str, float]
) -> Floats:
    """Genotypes × environments weights: at most 1, and 0 where the cell is empty."""
    if weighting == "none":
        return means.observed.astype(float)
    weights = choose(WEIGHTINGS, weighting, "weights").weigh(means, environment_weights)
    weights = np.where(means.observed, weights, 0.0)
    for names, axis in ((means.environments, 0), (means.genotypes, 1)):
        if (weightless := weights.max(axis=axis) == 0).any():
            raise AmmiError(
                f"Every weight of {_named(names, weightless)} is 0, which leaves nothing to fit "
                "there. Give it a weight above 0, or leave it out of the trial."
            )
    if cells := means.named(weights / MOST_UNEVEN > np.median(weights[weights > 0])):
        raise AmmiError(
            f"The weight of {listing(cells, 4)} is over a million times the typical one, which "
            "is too uneven to fit reliably. Check the standard errors, weights or replicates "
            "there, or choose other weights."
        )
    scaled: Floats = np.where(weights > 0, np.maximum(weights / weights.max(), LEAST_WEIGHT), 0.0)
    return scaled


def weight_notes(means: CellMeans, weighting: str) -> tuple[Note, ...]:
    """What `cell_weights` had to assume."""
    known = has_error_variance(means)
    if weighting != "error-variance" or known.all() or not known.any():
        return ()
    text = (
        f"No error variance can be estimated in {_named(means.environments, ~known)}, where plots "
        "are unreplicated or their replicates agree exactly. The weights there use the pooled "
        "error variance of the other environments."
    )
    return (Note(text, warning=True, topic="weights"),)


def _named(names: tuple[str, ...], chosen: Flags) -> str:
    return listing(names[index] for index in np.flatnonzero(chosen))


def has_error_variance(means: CellMeans) -> Flags:
    """A flag per environment: its replicates give an error variance above rounding error."""
    rounding = (1e-10 * np.nanmax(np.abs(means.values))) ** 2
    known: Flags = (means.error_variances > rounding) & (means.error_df > 0)
    return known


def _from_error_variances(means: CellMeans, _typed: Mapping[str, float]) -> Floats:
    known = has_error_variance(means)
    if not known.any():
        remedy = (
            "Choose the weights given in the file instead."
            if means.given_weights is not None
            else "Supply single plots or a standard-error column, or type a weight per environment."
        )
        raise AmmiError(
            f"Weights from error variances need replicates that differ, and {means.trait} has "
            f"none in any environment. {remedy}"
        )
    pooled = np.average(means.error_variances[known], weights=means.error_df[known])
    return means.plot_counts / np.where(known, means.error_variances, pooled)


def _from_file(means: CellMeans, _typed: Mapping[str, float]) -> Floats:
    weights = means.given_weights
    if weights is None:
        raise AmmiError(
            f"The file has no standard-error or weight column for {means.trait}. Add one, or "
            "choose other weights."
        )
    unusable = means.observed & ~(np.isfinite(weights) & (weights >= 0))
    if cells := means.named(unusable):
        raise AmmiError(
            f"There is no usable standard error or weight for {listing(cells, 4)}. Give each "
            "value a standard error above 0 or a weight of 0 or more, or choose other weights."
        )
    return weights


def _typed_in(means: CellMeans, typed: Mapping[str, float]) -> Floats:
    if unknown := [name for name in typed if name not in means.environments]:
        raise AmmiError(
            f"A weight is given for {listing(unknown)}, but {means.trait} has no such "
            f"environment. Its environments are {listing(means.environments, 12)}."
        )
    for name, weight in typed.items():
        if not isinstance(weight, Real) or not 0 <= float(weight) < np.inf:
            raise AmmiError(f"The weight of {name} is {weight!r}. Give a number above 0.")
    weights = np.array([typed.get(name, 1.0) for name in means.environments], dtype=float)
    return np.broadcast_to(weights, means.values.shape)


WEIGHTINGS: Mapping[str, Weighting] = {
    "error-variance": Weighting(
        "From error variances",
        "Cells with more plots, and environments whose replicates agree better, count for more.",
        "weights equal to each cell's number of plots over its environment's error variance",
        (RODRIGUES_WEIGHTED,),
        _from_error_variances,
    ),
    "given": Weighting(
        "From the file",
        "Uses the file's weight column, or one over the square of its standard errors.",
        "weights supplied with the data (a weight, or the inverse squared standard error)",
        (RODRIGUES_WEIGHTED,),
        _from_file,
    ),
    "environment": Weighting(
        "Typed in per environment",
        "You say how much each environment counts. One that you leave alone has a weight of 1.",
        "a weight chosen for each environment",
        (RODRIGUES_WEIGHTED,),
        _typed_in,
    ),
}
