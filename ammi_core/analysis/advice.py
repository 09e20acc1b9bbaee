"""The advice: a prediction for each genotype and place, under the user's names and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import AmmiError
from ammi_core._util.progress import Progress
from ammi_core._util.trial import PlotError, Trial
from ammi_core.analysis.table import PreparedTable
from ammi_core.means import TraitScale
from ammi_core.models import Screen
from ammi_core.prediction import (
    CellErrors,
    Difference,
    Estimates,
    Prediction,
    SeriesFit,
    Trend,
    cell_errors,
    genetic_trend,
    predict_season,
    predict_series,
)
from ammi_core.reading import NO_COLUMN

OVERALL = -1  # in place of a place's number: all places together


@dataclass(frozen=True, eq=False)
class SeriesLayout:
    locations: tuple[str, ...]
    years: tuple[str, ...]
    location_codes: Integers  # per environment
    year_codes: Integers
    year_numbers: Floats | None  # per year; None where the labels give no order in time


@dataclass(frozen=True, eq=False)
class Series:
    layout: SeriesLayout
    fit: SeriesFit
    values: Floats  # the cell means

    @cached_property
    def trend(self) -> Trend | None:
        """None unless the years are numbers, and genotypes enter in several of them."""
        layout = self.layout
        if layout.year_numbers is None:
            return None
        years = layout.year_numbers[layout.year_codes]
        return genetic_trend(self.values, layout.location_codes, years)


@dataclass(frozen=True, eq=False)
class Advice:
    """In the trait's own units, even where it was analysed on another `scale`.

    Matrices are genotypes × (places + 1). Their last column, `OVERALL`, is for all places.
    """

    genotypes: tuple[str, ...]
    places: tuple[str, ...]
    prediction: Prediction
    check_rows: tuple[int, ...]
    scale: TraitScale | None
    series: Series | None
    series_limit: str = ""  # why a series had to be treated as one season

    @property
    def noun(self) -> str:
        """What a place is."""
        return "location" if self.series else "environment"

    @property
    def checks(self) -> tuple[str, ...]:
        return tuple(self.genotypes[row] for row in self.check_rows)

    def at(self, place: int) -> Estimates:
        """Return the estimates on the analysed scale."""
        return self.prediction.at(None if place == OVERALL else place)

    def shortlist(self, place: int) -> list[str]:
        """Return the fewest genotypes that hold the best with 90%, the likeliest first."""
        return [self.genotypes[row] for row in self.at(place).shortlist]

    def _stacked(self, name: str) -> Floats:
        columns = (*self.prediction.places, self.prediction.overall)
        return np.column_stack([getattr(column, name) for column in columns])

    @cached_property
    def _analysed(self) -> Floats:
        return self._stacked("predicted")

    def _back(self, levels: Floats) -> Floats:
        return self.scale.back(levels) if self.scale else levels

    def _spread(self, levels: Floats, spread: Floats | float) -> Floats:
        """A standard error or a small difference about `levels`, in the trait's units."""
        if self.scale is None:
            return np.zeros_like(levels) + spread
        return self._back(levels + spread / 2) - self._back(levels - spread / 2)

    @cached_property
    def predicted(self) -> Floats:
        return self._back(self._analysed)

    @cached_property
    def chance_best(self) -> Floats:
        return self._stacked("chance_best")

    @cached_property
    def se(self) -> Floats:
        return self._spread(self._analysed, self._stacked("se"))

    def interval(self, place: int, width: float) -> tuple[Floats, Floats]:
        """Return the limits `width` standard errors below and above each prediction."""
        at = self.at(place)
        return self._back(at.predicted - width * at.se), self._back(at.predicted + width * at.se)

    @property
    def standard(self) -> Floats:
        """Per column, the mean prediction of the checks, or of all if there are none."""
        return np.asarray(self.predicted[list(self.check_rows) or slice(None)].mean(axis=0))

    @cached_property
    def lead(self) -> Floats:
        """Each genotype minus the standard, whichever direction is better."""
        return self.predicted - self.standard

    @cached_property
    def lead_se(self) -> Floats:
        """In a series, of the lead that next year's trial would show."""
        leads = self.prediction.leads(self.check_rows)
        midway = self._analysed - np.column_stack([leads.lead, leads.overall_lead]) / 2
        return self._spread(midway, np.column_stack([leads.se, leads.overall_se]))

    @property
    def lsd(self) -> Floats:
        """Per column, the average least significant difference at 5%."""
        return self._spread(self._analysed.mean(axis=0), self._stacked("lsd")[0])

    @property
    def gain(self) -> float:
        """The expected gain of each place's pick over the overall pick."""
        row = self.prediction.overall.order[0]
        return float(self._spread(self._analysed[row, :OVERALL], self.prediction.gain).mean())

    def compare(self, first: int, second: int, place: int) -> Difference:
        """Return row `first` minus row `second`."""
        found = self.prediction.compare(first, second, None if place == OVERALL else place)
        midway = np.full(2, self._analysed[[first, second], place].mean())
        se, trial_se = self._spread(midway, np.array([found.se, found.trial_se]))
        difference = self.predicted[first, place] - self.predicted[second, place]
        return Difference(float(difference), float(se), found.chance_better, float(trial_se))


def without_interaction_claim(advice: Advice) -> Advice:
    """Return the same predictions, with the interaction marked as not shown."""
    support = replace(advice.prediction.support, interaction=False)
    return replace(advice, prediction=replace(advice.prediction, support=support))


def series_layout(table: PreparedTable) -> SeriesLayout | None:
    """Return the table's locations and years, or None if it has fewer than two years."""
    trial, environments = table.trial, table.means.environments
    if not trial.years:
        return None
    labels = list(dict.fromkeys(trial.years[name] for name in environments))
    if len(labels) < 2:
        return None
    numbers = _year_numbers(labels)
    if numbers is not None:
        labels, numbers = [labels[at] for at in np.argsort(numbers)], np.sort(numbers)
    locations = list(dict.fromkeys(trial.locations[name] for name in environments))
    return SeriesLayout(
        tuple(locations),
        tuple(labels),
        np.array([locations.index(trial.locations[name]) for name in environments]),
        np.array([labels.index(trial.years[name]) for name in environments]),
        numbers,
    )


def _year_numbers(labels: Sequence[str]) -> Floats | None:
    """The first number of each label, such as "2019/20" or "Y3". Two digits may wrap: 99, 00."""
    found = [re.search(r"\d{4}", label) or re.search(r"\d{1,2}", label) for label in labels]
    numbers = np.array([int(match[0]) for match in found if match], dtype=float)
    if len(set(numbers)) < len(labels):
        return None
    if numbers.max() < 100 and np.diff(np.sort(numbers)).max() > 50:
        numbers[numbers < 50] += 100
    return numbers if np.ptp(numbers) < 200 else None


def errors_of(table: PreparedTable, typed: PlotError | None) -> CellErrors:
    """Return the error variances of the table's cell means, as far as they are known."""
    return cell_errors(table.means, typed)


def outlying_cells(whole: PreparedTable, part: PreparedTable, screen: Screen) -> Flags:
    """Return the cells that the screen of `part` flags, in the shape of the whole table."""
    flags = np.zeros(whole.means.values.shape, dtype=bool)
    rows = np.isin(whole.means.genotypes, part.means.genotypes)
    flags[np.ix_(rows, np.isin(whole.means.environments, part.means.environments))] = screen.flags
    return flags


def season_of(
    table: PreparedTable,
    errors: CellErrors,
    terms: int,
    outliers: Flags | None,
    lower_is_better: bool,
    progress: Progress,
) -> Prediction:
    """Return the prediction for each environment of one season."""
    return predict_season(
        table.means.values,
        errors,
        terms=terms,
        outliers=outliers,
        lower_is_better=lower_is_better,
        progress=progress,
    )


def series_of(
    table: PreparedTable,
    layout: SeriesLayout,
    outliers: Flags | None,
    lower_is_better: bool,
    seed: int,
    progress: Progress,
) -> Series:
    """Return the fit of G + G×location + G×year, with its prediction for each location."""
    fit = predict_series(
        table.means.values,
        layout.location_codes,
        layout.year_codes,
        outliers=outliers,
        lower_is_better=lower_is_better,
        seed=seed,
        progress=progress,
    )
    return Series(layout, fit, table.means.values)


def wanted_checks(trial: Trial, named: Sequence[str]) -> tuple[str, ...]:
    """Return the checks that the user named, or else those that the file marks."""
    names = trial.plots["genotype"].cat.categories
    if tuple(named) == (NO_COLUMN,) and NO_COLUMN not in names:
        return ()
    for name in named:
        if name not in names:
            hint = "".join(f" Did you mean {close}?" for close in get_close_matches(name, names, 1))
            raise AmmiError(
                f"The check {name} is not a genotype of this trial.{hint} Name a genotype as the "
                "file spells it (--check)."
            )
    return tuple(named) or trial.checks
