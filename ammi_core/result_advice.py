"""`Result.advice` and `Result.series`. Every name here without an underscore is public."""

from dataclasses import dataclass

import pandas as pd

from ammi_core._util.errors import AmmiError, listing
from ammi_core.analysis.advice import OVERALL
from ammi_core.analysis.pipeline import Analysis
from ammi_core.export.json import ranking_json
from ammi_core.results import advice as described


class AdviceResult:
    """The advice, in the trait's own units. The tables are genotypes × places."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._advice = analysis, analysis.advice

    @property
    def genotypes(self) -> list[str]:
        return list(self._advice.genotypes)

    @property
    def places(self) -> list[str]:
        """The locations of a series, or else the environments."""
        return list(self._advice.places)

    @property
    def checks(self) -> list[str]:
        return list(self._advice.checks)

    @property
    def predicted(self) -> pd.DataFrame:
        return described.by_place(self._advice, self._advice.predicted)

    @property
    def chance_best(self) -> pd.DataFrame:
        """Each place's chances add up to 1."""
        return described.by_place(self._advice, self._advice.chance_best)

    @property
    def lead(self) -> pd.DataFrame:
        """Each genotype minus the mean of the checks, or of all genotypes if there are none."""
        return described.by_place(self._advice, self._advice.lead)

    @property
    def lead_se(self) -> pd.DataFrame:
        """The standard error of the lead; in a series, as next year's trial would show it."""
        return described.by_place(self._advice, self._advice.lead_se)

    @property
    def shortlists(self) -> dict[str, list[str]]:
        """Place → the genotypes that hold the best with a chance of 90%, the likeliest first."""
        return {name: self._advice.shortlist(at) for at, name in enumerate(self._advice.places)}

    @property
    def gain(self) -> float:
        """The expected gain of a pick for each place over one genotype everywhere."""
        return self._advice.gain

    @property
    def ranking(self) -> pd.DataFrame:
        """genotype, predicted, se, lead and chance_best over all places, the best first."""
        return pd.DataFrame(ranking_json(self._advice))

    def table(self, place: str | None = None) -> pd.DataFrame:
        """Return the full ranking, as the reports show it, for one place or for all."""
        at = OVERALL if place is None else self._find(place, self._advice.places, "place")
        return described.ranking_table(self._analysis, at).frame

    def compare(self, first: str, second: str) -> pd.DataFrame:
        """Return `first` minus `second`, over all places and at each."""
        for name in (first, second):
            self._find(name, self._advice.genotypes, "genotype")
        return described.comparison_table(self._analysis, str(first), str(second)).frame

    @staticmethod
    def _find(name: str, names: tuple[str, ...], noun: str) -> int:
        if str(name) not in names:
            raise AmmiError(f"There is no {noun} {name}. Choose one of {listing(names)}.")
        return names.index(str(name))

    def __repr__(self) -> str:
        return described.advice_finding(self._analysis).text


@dataclass(frozen=True)
class SeriesResult:
    """The parts of the JSON's key `series`. What cannot be estimated is None."""

    locations: list[str]
    years: list[str]
    variances: dict[str, float | None]
    heritability: float | None
    terms: int
    term_p_values: list[float]
    mega_environments: list[list[str]]
    trend: dict[str, float] | None
