"""The table of results. A function with a line here reaches the pages, the files and Python."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from ammi_core._util.progress import Progress, silent
from ammi_core.results import (
    advice,
    comparisons,
    covariates,
    data,
    fit,
    plots,
    qtl,
    series,
    stability,
    terms,
    winners,
)
from ammi_core.results.contents import Contents
from ammi_core.results.description import Finding, ResultTable

Item = ResultTable | Finding


class Detail(IntEnum):
    """The briefest output that has a result. All longer ones have it too, as Python does."""

    TERMINAL = 1
    REPORT = 2
    WORKBOOK = 3


@dataclass(frozen=True)
class Entry:
    make: Callable[..., Item | list[ResultTable] | None]  # None where it does not apply
    detail: Detail = Detail.REPORT
    takes: str = "fitted"  # the fields of `Contents` that it receives; it needs them all

    def items(self, contents: Contents) -> list[Item]:
        """Return the result, or nothing where it does not apply."""
        given = [getattr(contents, name) for name in self.takes.split()]
        made = self.make(*given) if all(given) else None
        return list(made) if isinstance(made, list) else [made] if made else []


TERMINAL, REPORT, WORKBOOK = Detail

# Section -> key -> entry. The keys of tables are public, as those of `Result.tables`.
SECTIONS: dict[str, dict[str, Entry]] = {
    "What to grow where": {
        "ranking": Entry(advice.ranking_table, TERMINAL, "analysis"),
        "shortlists": Entry(advice.shortlists_table, TERMINAL, "analysis"),
        "rankings_by_place": Entry(advice.local_rankings_table, WORKBOOK, "analysis"),
        "predictions": Entry(advice.predictions_table, REPORT, "analysis"),
        "chances": Entry(advice.chances_table, WORKBOOK, "analysis"),
    },
    "Locations and years": {
        "repeating": Entry(series.repeating_finding, TERMINAL, "analysis series"),
        "repeating_terms": Entry(series.location_terms_finding, REPORT, "analysis series"),
        "better_plans": Entry(series.precision_finding, TERMINAL, "analysis series"),
        "trend": Entry(series.trend_finding, TERMINAL, "analysis series"),
        "variances": Entry(series.variances_table, TERMINAL, "analysis series"),
        "location_terms": Entry(series.location_terms_table, REPORT, "series"),
        "mega_environments": Entry(series.mega_environments_table, TERMINAL, "analysis series"),
        "precision": Entry(series.precision_table, REPORT, "analysis series"),
    },
    "The pattern": {
        "fit_kind": Entry(fit.fit_kind_finding, TERMINAL),
        "explained": Entry(covariates.covariates_finding, TERMINAL),
        "covariates": Entry(covariates.covariates_table, TERMINAL),
    },
    "How many terms": {
        "terms": Entry(terms.terms_finding),
        "disagreements": Entry(terms.disagreement_finding),
        "validated_terms": Entry(terms.cross_validation_finding, takes="analysis validation"),
        "tests": Entry(terms.tests_table, TERMINAL),
        "tests_side_by_side": Entry(terms.tests_side_by_side, WORKBOOK),
        "axes": Entry(fit.axes_table),
        "cross_validation": Entry(terms.cross_validation_table, takes="validation"),
    },
    "Sources of variation": {
        "variation": Entry(fit.variation_finding, TERMINAL, "analysis"),
        "components": Entry(fit.components_finding),
        "anova": Entry(fit.anova_table, TERMINAL, "analysis"),
        "genotype_tests": Entry(fit.genotype_tests_table, TERMINAL, "analysis"),
    },
    "The fitted winners": {
        "who_won": Entry(winners.winners_finding),
        "winners": Entry(winners.winners_table),
        "winner_groups": Entry(winners.winner_groups_table),
        "wins": Entry(winners.wins_table),
        "winning_ranges": Entry(winners.ranges_table),
    },
    "Stability": {
        "most_stable": Entry(stability.stability_finding),
        "stability": Entry(stability.stability_table),
        "indices": Entry(stability.indices_table),
    },
    "All traits": {
        "traits": Entry(stability.traits_table, takes="overview"),
        "trait_ranks": Entry(stability.trait_ranks_table, takes="overview"),
    },
    "QTL": {
        "qtl": Entry(qtl.qtl_finding, takes="scans"),
        "qtl_peaks": Entry(qtl.peaks_tables, takes="scans"),
        "qtl_thresholds": Entry(qtl.threshold_table, takes="scans"),
        "qtl_unmatched": Entry(qtl.unmatched_table, takes="scans"),
        "qtl_curves": Entry(qtl.curve_tables, WORKBOOK, "scans"),
    },
    "Other fits and imputations": {
        "fits": Entry(comparisons.fits_finding, takes="analysis fits"),
        "best_imputation": Entry(comparisons.imputation_finding, takes="analysis imputations"),
        "fit_winners": Entry(comparisons.fit_winners_table, takes="analysis fits"),
        "fit_moves": Entry(comparisons.fit_moves_table, WORKBOOK, "analysis fits"),
        "imputations": Entry(comparisons.imputation_table, takes="imputations"),
        "imputation_tests": Entry(comparisons.wilcoxon_table, WORKBOOK, "imputations"),
    },
    "The data": {
        "columns": Entry(data.columns_table, TERMINAL, "analysis"),
        "edited_plots": Entry(plots.edits_table, TERMINAL, "analysis"),
        "environments": Entry(data.environments_table, takes="analysis"),
        "suspect_plots": Entry(plots.suspect_plots_table, takes="analysis"),
        "outliers": Entry(data.suspect_cells_table),
        "means": Entry(data.means_table, takes="analysis"),
        "filled": Entry(data.filled_table),
        "all_means": Entry(data.whole_means_table, WORKBOOK),
        "completed": Entry(data.completed_table, WORKBOOK),
        "standard_errors": Entry(data.standard_errors_table, WORKBOOK, "analysis"),
        "weights": Entry(data.weights_table, WORKBOOK),
    },
    "Scores and fitted values": {
        "genotype_scores": Entry(fit.genotype_scores_table),
        "environment_scores": Entry(fit.environment_scores_table),
        "fitted": Entry(fit.fitted_table, WORKBOOK),
        "residuals": Entry(fit.residuals_table, WORKBOOK),
    },
}
RESULTS = {key: entry for entries in SECTIONS.values() for key, entry in entries.items()}


def results_of(
    contents: Contents, detail: Detail = WORKBOOK, progress: Progress = silent
) -> dict[str, dict[str, Item]]:
    """Return section -> key -> result, for an output of this detail. No section is left out.

    Where an entry gives several tables, the later keys end in _2, _3 and so on.
    """
    sections: dict[str, dict[str, Item]] = {}
    for done, (section, entries) in enumerate(SECTIONS.items()):
        progress(done / len(SECTIONS))
        sections[section] = {
            key + f"_{number}" * (number > 1): item
            for key, entry in entries.items()
            if entry.detail <= detail
            for number, item in enumerate(entry.items(contents), 1)
        }
    return sections


def tables_of(contents: Contents, progress: Progress = silent) -> dict[str, ResultTable]:
    """Return every table, by its key."""
    return {
        key: item
        for items in results_of(contents, WORKBOOK, progress).values()
        for key, item in items.items()
        if isinstance(item, ResultTable)
    }
