"""What a scan takes and what it gives, labelled with the user's names."""

import math
from dataclasses import dataclass
from typing import Any

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import Note
from ammi_core.qtl.genome import Loci
from ammi_core.qtl.markers import Markers
from ammi_core.qtl.matching import Match
from ammi_core.qtl.regression import Effect
from ammi_core.qtl.settings import SCANS, QtlSettings

SUPPORT_LEVEL = 0.05  # pointwise: the scan has already chosen the position
WHOLE_SERIES = "All environments"


@dataclass(frozen=True, eq=False)
class Phenotypes:
    """The cell means, and what to scan in their place."""

    genotypes: tuple[str, ...]
    environments: tuple[str, ...]
    means: Floats  # NaN where empty
    predictions: Floats | None = None  # a model's, for the same cells
    summaries: dict[str, Floats] | None = None  # one value a genotype: main effects, scores
    variances: Floats | None = None  # of the means' errors; they weight the mixed model
    known_scale: bool = True  # False if `variances` are only proportional to those
    first_scores: Floats | None = None  # of the environments, which the figures follow
    trait: str = ""
    model: str = ""  # of the predictions or summaries: "weighted AMMI2"
    notes: tuple[Note, ...] = ()  # on the trial, which the scan carries along
    transformed: str = ""  # what was scanned in place of the trait: "log(yield)"

    @property
    def title(self) -> str:
        """The trait as it was scanned."""
        return self.transformed or self.trait


@dataclass(frozen=True)
class Peak:
    """The top of a curve above its threshold. Places are in the unit of the map."""

    curve: int  # its column in the scan's curves
    environment: str | None  # None for the whole series
    locus: int
    chromosome: str
    position: float
    score: float  # LOD; for the mixed model, −log₁₀ p
    interval: tuple[float, float]
    marker: str  # the nearest
    effect: Effect | None = None  # on what was scanned; None for the mixed model
    raw: Effect | None = None  # on the environment's own cell means
    effects: tuple[Effect, ...] = ()  # the mixed model's, by environment
    interaction: float | None = None  # the mixed model's −log₁₀ p for QTL × environment
    rests_on: tuple[str, ...] = ()  # the one or two lines without which the peak is gone

    @property
    def interacts(self) -> bool:
        """Whether the mixed model finds that the effects differ between environments."""
        return (self.interaction or 0) > -math.log10(SUPPORT_LEVEL)

    @property
    def reverses(self) -> bool:
        """Whether the mixed model finds effects of both signs."""
        return len({each.size > 0 for each in self.effects if each.p_value < SUPPORT_LEVEL}) == 2

    @property
    def supported(self) -> bool | None:
        """Whether the environment's own data show an effect in the same direction."""
        if self.effect is None or self.raw is None:
            return None
        return self.raw.p_value < SUPPORT_LEVEL and (self.raw.size > 0) == (self.effect.size > 0)


@dataclass(frozen=True, eq=False)
class QtlScan:
    """A finished scan: its curves, thresholds and peaks, and what it was made from."""

    settings: QtlSettings
    markers: Markers
    phenotypes: Phenotypes
    match: Match
    loci: Loci  # with positions in the unit of the map
    curve_names: tuple[str, ...]
    curves: Floats  # loci × curves: LOD; for the mixed model one curve of −log₁₀ p
    thresholds: Floats  # by curve: those in use
    series_threshold: float | None  # by permutation, for the highest score of any curve
    li_ji_thresholds: Floats  # by curve
    independent_tests: float
    effect_names: tuple[str, ...]  # the environments, or the summaries
    effects: Floats  # loci × those: second genotype minus first, no other locus in the model
    effect_order: Integers  # environments by their first score
    peaks: tuple[Peak, ...]
    weighted: bool  # the mixed model had weights that differ within an environment
    notes: tuple[Note, ...]

    @property
    def label(self) -> str:
        """The method's name in menus and titles."""
        return SCANS[self.settings.method].label

    @property
    def mixed(self) -> bool:
        """Whether all environments were scanned in one model."""
        return self.settings.method == "mixed"

    @property
    def statistic(self) -> str:
        """The name of what the curves show."""
        return "−log₁₀ p" if self.mixed else "LOD"

    @property
    def by_environment(self) -> bool:
        """Whether each curve belongs to one environment."""
        return not self.mixed and self.phenotypes.summaries is None

    @property
    def lines(self) -> int:
        """How many lines were scanned."""
        return len(self.match.trial_rows)

    def place(self, peak: Peak) -> str:
        """Such as "chromosome 2 at 40 cM"."""
        return self.markers.place(peak.chromosome, peak.position)

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON values. The keys are public."""
        return {
            "trait": self.phenotypes.trait,
            "method": self.settings.method,
            "model": self.phenotypes.model or None,
            "population": self.markers.population,
            "codes": list(self.markers.codes),
            "position_unit": self.markers.unit,
            "lines": self.lines,
            "without_markers": list(self.match.without_markers),
            "without_phenotypes": list(self.match.without_phenotypes),
            "thresholds": dict(zip(self.curve_names, self.thresholds.tolist(), strict=True)),
            "series_threshold": self.series_threshold,
            "peaks": [self._row(peak) for peak in self.peaks],
            "notes": [note.text for note in self.notes],
        }

    def _row(self, peak: Peak) -> dict[str, Any]:
        row: dict[str, Any] = {
            "environment": peak.environment,
            "chromosome": peak.chromosome,
            "position": peak.position,
            "minus_log10_p" if self.mixed else "lod": peak.score,
            "interval": list(peak.interval),
            "marker": peak.marker,
            "rests_on": list(peak.rests_on),
        }
        if peak.effect is None:
            row["interaction_minus_log10_p"] = peak.interaction
            row["effects"] = [
                {"environment": name, **_plain(effect)}
                for name, effect in zip(self.effect_names, peak.effects, strict=True)
            ]
            return row
        row |= {"effect": _finite(peak.effect.size), "explained": _finite(peak.effect.explained)}
        if peak.raw is None:
            return row | {"scanned": self.curve_names[peak.curve]}
        return row | {"raw": _plain(peak.raw), "supported": peak.supported}


def _plain(effect: Effect) -> dict[str, float | None]:
    return {
        "effect": _finite(effect.size),
        "standard_error": _finite(effect.standard_error),
        "p_value": _finite(effect.p_value),
        "explained": _finite(effect.explained),
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
