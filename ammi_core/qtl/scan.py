"""Run a scan on named lines: match them, infer their genomes, scan, and describe the peaks."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ammi_core._util.arrays import Flags, Floats, Integers
from ammi_core._util.errors import AmmiError, Note, listing
from ammi_core._util.limits import SHEET_CELLS
from ammi_core._util.progress import Progress, silent, span
from ammi_core.qtl.covariance import unstructured
from ammi_core.qtl.findings import peak_warnings
from ammi_core.qtl.genome import Genome, Loci, infer_genome, lay_out
from ammi_core.qtl.influence import rests_on
from ammi_core.qtl.intervals import WINDOW, interval_scan, shuffled_lods
from ammi_core.qtl.markers import Markers
from ammi_core.qtl.matching import FEWEST_LINES, Match, match_lines
from ammi_core.qtl.mixed import MOST_QTL, MixedModel, lines_needed
from ammi_core.qtl.peaks import find_peaks, support_intervals
from ammi_core.qtl.populations import POPULATIONS
from ammi_core.qtl.regression import UNKNOWN, estimate_effect, marginal_effects, unit_traits
from ammi_core.qtl.results import WHOLE_SERIES, Peak, Phenotypes, QtlScan
from ammi_core.qtl.settings import COVARIANCES, QtlSettings
from ammi_core.qtl.thresholds import (
    critical_value,
    independent_tests,
    lod_at_level,
    pointwise_level,
)


def run_scan(
    phenotypes: Phenotypes, markers: Markers, settings: QtlSettings, progress: Progress = silent
) -> QtlScan:
    """Scan the summaries or the predictions where `phenotypes` has them, and else its means."""
    progress(0.0)
    match = match_lines(phenotypes.genotypes, markers.lines, markers.codes)
    depth = max(len(match.trial_rows), len(phenotypes.environments) * (1 + settings.cofactors))
    centimorgans = markers.positions * markers.centimorgans_per_unit
    loci = lay_out(markers.chromosome_numbers, centimorgans, settings.step, depth)
    genome = infer_genome(markers.calls[match.marker_rows], loci, POPULATIONS[markers.population])
    job = _Job(phenotypes, markers, settings, match, genome, independent_tests(genome))
    scan = (job.mixed if settings.method == "mixed" else job.intervals)(span(progress, 0.05, 1))
    progress(1.0)
    return replace(scan, notes=(*peak_warnings(scan), *scan.notes))


@dataclass(frozen=True, eq=False)
class _Job:
    phenotypes: Phenotypes
    markers: Markers
    settings: QtlSettings
    match: Match
    genome: Genome
    tests: float
    notes: list[Note] = field(default_factory=list)

    @cached_property
    def map_loci(self) -> Loci:
        """The loci in the unit of the map. The scan itself works in centimorgans."""
        loci, scale = self.genome.loci, self.markers.centimorgans_per_unit
        return loci if scale == 1 else replace(loci, position=np.round(loci.position / scale, 6))

    def intervals(self, progress: Progress) -> QtlScan:
        settings, data = self.settings, self.phenotypes
        names, table = data.environments, data.means
        if data.summaries is not None:
            names, table = tuple(data.summaries), np.column_stack(list(data.summaries.values()))
        elif data.predictions is not None:
            table = data.predictions
        values = table[self.match.trial_rows]
        usable = self._usable(values, names, FEWEST_LINES + 2 * settings.cofactors)
        values = np.where(usable, values, 0.0)
        found = interval_scan(self.genome, values, settings.cofactors)
        level = pointwise_level(settings.alpha, self.tests)
        li_ji = lod_at_level(level, np.sum(~np.isnan(values), axis=0), settings.cofactors)
        thresholds, series = li_ji, None
        if settings.shuffles:
            maxima = shuffled_lods(
                self.genome,
                values,
                settings.cofactors,
                settings.permutations,
                settings.seed,
                progress,
            )
            series = float(critical_value(maxima.max(axis=1), settings.alpha))
            own = usable & (settings.threshold == "permutation")
            thresholds = np.where(own, critical_value(maxima, settings.alpha), series)
        elif settings.cofactors:
            self._warn(
                "Li and Ji's threshold does not allow for the choice of cofactors, and lets many "
                "false peaks through. Use a permutation threshold."
            )
        peaks = []
        for column, lod in enumerate(found.lod.T):
            # The margin keeps a tie with the single-precision shuffles from passing.
            bar = thresholds[column] * (1 + 1e-5)
            loci = find_peaks(self.genome.loci, lod, bar, several=settings.cofactors > 0)
            for peak in self._peaks(column, lod, lod, loci):
                peaks.append(self._with_effects(peak, values, found.cofactors[column], bar))
        return self._result(names, found.lod, thresholds, series, li_ji, names, values, peaks)

    def mixed(self, progress: Progress) -> QtlScan:
        settings, data = self.settings, self.phenotypes
        values = data.means[self.match.trial_rows]
        usable = self._distinct(values, self._usable(values, data.environments, FEWEST_LINES))
        model = self._model(values, usable)
        li_ji = -math.log10(pointwise_level(settings.alpha, self.tests))
        series = None
        if settings.shuffles:
            maxima = model.shuffled(settings.permutations, settings.seed, span(progress, 0, 0.6))
            series = float(critical_value(maxima, settings.alpha))
        threshold = li_ji if series is None else series
        found = model.select(threshold * (1 + 1e-5), span(progress, 0.6, 1))
        if not found.converged:
            self._warn(
                "The covariance between environments had not settled when the fit stopped, so the "
                "standard errors are approximate. Too few lines may be shared by the environments."
            )
        if len(found.entered) == MOST_QTL:
            self._warn(f"Forward selection stopped at {MOST_QTL} QTL; there may be more.")
        loci, peaks = [qtl.locus for qtl in found.qtl], []
        for qtl, peak in zip(
            found.qtl, self._peaks(0, found.minus_log10_p, found.lod, loci), strict=True
        ):
            estimates = iter(qtl.effects)
            effects = tuple(next(estimates) if used else UNKNOWN for used in usable)
            others = [locus for locus in loci if locus != qtl.locus]
            few = self._rests_on(qtl.locus, others, values[:, usable], threshold)
            peaks.append(replace(peak, effects=effects, interaction=qtl.interaction, rests_on=few))
        scan = self._result(
            (WHOLE_SERIES,),
            found.minus_log10_p[:, None],
            np.array([threshold]),
            series,
            np.array([li_ji]),
            data.environments,
            np.where(usable, values, 0.0),
            peaks,
        )
        return replace(scan, weighted=bool(model.cells.extra.any()))

    def _model(self, values: Floats, usable: Flags) -> MixedModel:
        data, structure = self.phenotypes, COVARIANCES[self.settings.covariance].structure
        counts = np.where(usable, np.sum(~np.isnan(values), axis=0), len(values) + 1)
        needed = lines_needed(int(usable.sum()), structure)
        if structure is unstructured and counts.min() < needed:
            raise AmmiError(
                f"An unstructured covariance between {usable.sum()} environments needs {needed} "
                f"lines with markers in each, and {data.environments[counts.argmin()]} has "
                f"{counts.min()}. Choose the factor-analytic covariance."
            )
        grown = ~np.isnan(values[:, usable]).all(axis=1)
        cells = self.match.trial_rows[grown, None], np.flatnonzero(usable)
        genome = self.genome
        if not grown.all():
            genome = replace(genome, probabilities=genome.probabilities[grown])
        variances = None if data.variances is None else data.variances[cells]
        model = MixedModel(genome, data.means[cells], structure, variances, data.known_scale)
        if not model.cells.balanced:  # each line then has a covariance matrix of its own
            size = len(values) * int(usable.sum()) ** 2
            SHEET_CELLS.check(size, "With weights or empty cells, this mixed model is as large as")
        return model

    def _usable(self, values: Floats, names: tuple[str, ...], needed: int) -> Flags:
        enough: Flags = np.sum(~np.isnan(values), axis=0) >= needed
        varies = unit_traits(values)[1] > 0
        if not enough.any():
            raise AmmiError(
                f"No environment has the {needed} lines with both markers and phenotypes that this "
                "scan needs. Add lines, or use fewer cofactors."
            )
        self._skip(names, ~enough, f"fewer than {needed} lines have both markers and phenotypes")
        self._skip(names, enough & ~varies, "every line has the same value")
        return enough & varies

    def _distinct(self, values: Floats, usable: Flags) -> Flags:
        """Leave out environments that only repeat earlier ones: they would make Σ singular."""
        if not usable.any():
            raise AmmiError(
                "The lines do not differ in any environment, so the mixed model has nothing to "
                "explain. Choose another trait."
            )
        traits, distinct = unit_traits(values)[0], usable.copy()
        basis = traits[:, :0]
        for column in np.flatnonzero(usable):
            if basis.shape[1] >= len(values) - 2:
                break  # with so few lines every column is a combination of others
            rest = traits[:, column] - basis @ (basis.T @ traits[:, column])
            distinct[column] = rest @ rest > 1e-8
            if distinct[column]:
                basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
        reason = "the values follow exactly from those of other environments"
        self._skip(self.phenotypes.environments, usable & ~distinct, reason)
        return distinct

    def _skip(self, names: tuple[str, ...], skipped: Flags, reason: str) -> None:
        if skipped.any():
            which = listing(names[column] for column in np.flatnonzero(skipped))
            self._warn(f"Not scanned, because {reason}: {which}.")

    def _warn(self, text: str) -> None:
        self.notes.append(Note(text, warning=True))

    def _peaks(self, curve: int, scores: Floats, lod: Floats, found: list[int]) -> list[Peak]:
        loci, chromosomes = self.map_loci, self.markers.chromosome_names
        return [
            Peak(
                curve=curve,
                environment=None,
                locus=locus,
                chromosome=chromosomes[loci.chromosome[locus]],
                position=float(loci.position[locus]),
                score=float(scores[locus]),
                interval=interval,
                marker=self.markers.names[loci.nearest_marker(locus)],
            )
            for locus, interval in zip(found, support_intervals(loci, lod, found), strict=True)
        ]

    def _rests_on(
        self, locus: int, cofactors: list[int], values: Floats, threshold: float
    ) -> tuple[str, ...]:
        x, mixed = self.genome.probabilities, self.settings.method == "mixed"
        rows = rests_on(x[:, locus], values, x[:, cofactors], threshold, mixed)
        return tuple(self.phenotypes.genotypes[row] for row in self.match.trial_rows[rows])

    def _with_effects(self, peak: Peak, values: Floats, chosen: Integers, threshold: float) -> Peak:
        near = self.genome.loci.near(np.array(peak.locus), WINDOW)
        cofactors = [locus for locus in chosen.tolist() if locus >= 0 and not near[locus]]
        x = self.genome.probabilities
        model = x[:, peak.locus], x[:, cofactors]
        peak = replace(
            peak,
            effect=estimate_effect(values[:, peak.curve], *model),
            rests_on=self._rests_on(peak.locus, cofactors, values[:, [peak.curve]], threshold),
        )
        if self.phenotypes.summaries is not None:
            return peak
        raw = estimate_effect(self.phenotypes.means[self.match.trial_rows, peak.curve], *model)
        return replace(peak, environment=self.phenotypes.environments[peak.curve], raw=raw)

    def _result(
        self,
        curve_names: tuple[str, ...],
        curves: Floats,
        thresholds: Floats,
        series_threshold: float | None,
        li_ji_thresholds: Floats,
        effect_names: tuple[str, ...],
        values: Floats,
        peaks: list[Peak],
    ) -> QtlScan:
        scores = self.phenotypes.first_scores
        ordered = scores is not None and self.phenotypes.summaries is None
        return QtlScan(
            settings=self.settings,
            markers=self.markers,
            phenotypes=self.phenotypes,
            match=self.match,
            loci=self.map_loci,
            curve_names=curve_names,
            curves=curves,
            thresholds=thresholds,
            series_threshold=series_threshold,
            li_ji_thresholds=li_ji_thresholds,
            independent_tests=self.tests,
            effect_names=effect_names,
            effects=marginal_effects(self.genome.probabilities, values),
            effect_order=(
                np.argsort(np.asarray(scores), kind="stable")
                if ordered
                else np.arange(len(effect_names))
            ),
            peaks=tuple(peaks),
            weighted=False,
            notes=(*self.phenotypes.notes, *self.markers.notes, *self.match.notes, *self.notes),
        )
