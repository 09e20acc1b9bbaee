"""The prediction for one season or for a series, and what can be asked of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.progress import Progress
from ammi_core.prediction.chances import TIE, shortlist
from ammi_core.prediction.posterior import Posterior

ALPHA = 0.05
_NORMAL_95 = 1.959964

# Where the error comes from: the trial's replicates, standard errors in the file, a typed-in mean
# square, or what the model leaves unexplained.
ErrorSource = Literal["replicates", "given", "typed", "residual"]


@dataclass(frozen=True, eq=False)
class Estimates:
    """The genotypes at one place, or over all places. The arrays run along the genotypes."""

    predicted: Floats
    se: Floats  # for comparing genotypes: without the error of the place's own level
    chance_best: Floats
    shortlist: Integers  # rows that hold the best with 90%, the likeliest first
    order: Integers  # all rows, the best prediction first
    lsd: float  # the average least significant difference, at 5%
    trials: Integers  # the number of environments with a value


@dataclass(frozen=True, eq=False)
class Leads:
    """Each genotype less the mean of the checks, whichever direction is better."""

    lead: Floats  # genotypes × places
    se: Floats  # in a series, of the lead that next year's trial would show
    standard: Floats  # the checks' predicted mean at each place
    overall_lead: Floats  # this and the next: per genotype
    overall_se: Floats
    overall_standard: float


@dataclass(frozen=True)
class Difference:
    """One genotype less another."""

    difference: float
    se: float  # of the true difference
    chance_better: float  # that the first is truly better
    trial_se: float  # in a series, of the difference in next year's trial; else equal to `se`


@dataclass(frozen=True)
class Support:
    """What the data show. A p-value is None where there is no test."""

    genotype_p: float | None  # against: the genotypes' means over all places are equal
    interaction_p: float | None  # against: no interaction; in a series, none that repeats
    interaction: bool
    error_source: ErrorSource
    error_terms: int = 0  # the terms whose residual was taken as the error

    @property
    def unconfirmed(self) -> bool:
        """Whether only those terms suggest an interaction, and none of them is confirmed."""
        return self.error_terms > 0 and not self.interaction

    @property
    def differences(self) -> bool:
        """Whether the genotypes are shown to differ, overall or from place to place."""
        return self.interaction or (self.genotype_p is not None and self.genotype_p <= ALPHA)


@dataclass(frozen=True, eq=False)
class Prediction:
    """On the trait's scale. Matrices are genotypes × places."""

    places: tuple[Estimates, ...]
    overall: Estimates  # of the mean over the places
    gain: float  # expected, of each place's pick over the overall pick; never negative
    support: Support
    lower_is_better: bool
    posterior: Posterior = field(repr=False)
    unit: float = field(repr=False)  # of the posterior
    new_year: Floats = field(repr=False)  # the variance that a new trial adds, per column

    @property
    def predicted(self) -> Floats:
        return np.column_stack([place.predicted for place in self.places])

    @property
    def se(self) -> Floats:
        return np.column_stack([place.se for place in self.places])

    @property
    def chance_best(self) -> Floats:
        return np.column_stack([place.chance_best for place in self.places])

    @property
    def picks(self) -> Integers:
        """The row with the best prediction at each place."""
        return np.array([place.order[0] for place in self.places])

    def at(self, place: int | None) -> Estimates:
        """The estimates for one place, or for all together if `place` is None."""
        return self.overall if place is None else self.places[place]

    def leads(self, checks: Sequence[int] = ()) -> Leads:
        """Leads over the mean of the rows `checks`, or of all genotypes if there are none."""
        standard = np.zeros(len(self.overall.predicted))
        standard[list(checks) or slice(None)] = 1.0
        standard /= standard.sum()
        predicted = np.column_stack([self.predicted, self.overall.predicted])
        variances = np.column_stack(
            [self.posterior.lead_variances(at, standard) for at in range(len(self.new_year))]
        )
        variances += np.outer(1 - 2 * standard + standard @ standard, self.new_year)
        level, se = standard @ predicted, self.unit * np.sqrt(variances)
        lead = predicted - level
        return Leads(lead[:, :-1], se[:, :-1], level[:-1], lead[:, -1], se[:, -1], float(level[-1]))

    def compare(self, first: int, second: int, place: int | None = None) -> Difference:
        """Row `first` less row `second` at one place, or over all if `place` is None."""
        if first == second:
            return Difference(0.0, 0.0, 0.5, 0.0)
        column = len(self.places) if place is None else place
        variance, higher = self.posterior.difference(column, first, second)
        predicted = self.at(place).predicted
        return Difference(
            float(predicted[first] - predicted[second]),
            self.unit * float(np.sqrt(variance)),
            1 - higher if self.lower_is_better else higher,
            self.unit * float(np.sqrt(variance + 2 * self.new_year[column])),
        )


def summarise(
    posterior: Posterior,
    *,
    levels: Floats,
    unit: float,
    trials: Integers,
    support: Support,
    lower_is_better: bool,
    progress: Progress,
    worth: Floats | None = None,
    new_year: Floats | None = None,
) -> Prediction:
    """The prediction on the trait's scale, from a standardised posterior.

    `levels` has a value per place and `trials` is genotypes × places. The picks are valued with
    `worth`, which has the posterior's columns and is its mean by default.
    """
    sign = -1.0 if lower_is_better else 1.0
    mean = posterior.mean
    count, columns = mean.shape
    levels = np.append(levels, levels.mean())
    trials = np.column_stack([trials, trials.sum(axis=1)])
    merit = np.round(sign * mean / TIE)
    estimates = []
    for column in range(columns):
        chances = posterior.chance_best(column, sign)
        variances = posterior.lead_variances(column, np.full(count, 1 / count))
        # Scaled so that the mean variance of a difference is twice the mean of these.
        variances *= count / (count - 1)
        estimates.append(
            Estimates(
                predicted=levels[column] + unit * mean[:, column],
                se=unit * np.sqrt(variances),
                chance_best=chances,
                shortlist=shortlist(chances),
                order=np.lexsort((-merit[:, -1], -merit[:, column])),
                lsd=_NORMAL_95 * unit * float(np.sqrt(2 * variances.mean())),
                trials=trials[:, column],
            )
        )
        progress((column + 1) / columns)
    *places, overall = estimates
    worth = sign * (mean if worth is None else worth)
    gains = [worth[at.order[0], j] - worth[overall.order[0], j] for j, at in enumerate(places)]
    return Prediction(
        places=tuple(places),
        overall=overall,
        gain=unit * max(0.0, float(np.mean(gains))),
        support=support,
        lower_is_better=lower_is_better,
        posterior=posterior,
        unit=unit,
        new_year=np.zeros(columns) if new_year is None else new_year,
    )
