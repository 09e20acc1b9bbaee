"""Every table of an analysis, once: for the pages, the workbook, the report and CSV."""

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Flags, Floats
from ammi_core._util.progress import Progress, silent
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import Overview
from ammi_core.export import selection_tables as selection
from ammi_core.export.parts import P_VALUE, TitledTable
from ammi_core.export.selection_tables import environment_index, genotype_index
from ammi_core.means import environment_summaries
from ammi_core.models import describe_shares
from ammi_core.selection.bootstrap import Bootstrap
from ammi_core.terms.catalogue import TERM_TESTS


def tables(
    analysis: Analysis,
    bootstrap: Bootstrap | None = None,
    overview: Overview | None = None,
    progress: Progress = silent,
) -> dict[str, TitledTable]:
    """Those that exist for this analysis, the decisions first."""
    made = {
        "winners": selection.winners_table(analysis, bootstrap),
        "mega_environments": selection.mega_environments_table(analysis),
        "wins": selection.wins_table(analysis, progress),
        "ranges": selection.ranges_table(analysis),
        "chances": bootstrap and selection.chances_table(analysis, bootstrap),
        "stability": selection.stability_table(analysis),
        "indices": selection.indices_table(analysis),
        "traits": overview and selection.traits_table(overview),
        "trait_ranks": overview and selection.trait_ranks_table(overview),
        "anova": anova_table(analysis),
        "tests": term_tests_table(analysis),
        "terms": terms_table(analysis),
        "genotype_scores": genotype_scores_table(analysis),
        "environment_scores": environment_scores_table(analysis),
        "environments": environments_table(analysis),
        "means": means_table(analysis),
        "fitted": fitted_table(analysis),
        "residuals": residuals_table(analysis),
        "standard_errors": standard_errors_table(analysis),
        "weights": weights_table(analysis),
        "filled": filled_table(analysis),
        "suspect": suspect_table(analysis),
    }
    return {key: table for key, table in made.items() if table}


def anova_table(analysis: Analysis) -> TitledTable:
    rows = analysis.anova
    frame = pd.DataFrame(
        [(row.df, row.ss, row.ms, row.f, row.p_value) for row in rows],
        pd.Index([row.source.capitalize() for row in rows], name="Source"),
        ["df", "Sum of squares", "Mean square", "F", P_VALUE],
        dtype=float,
    )
    split = "the interaction" if analysis.fit.model == "ammi" else "genotype plus interaction"
    caption = (
        f"Of the observed values, unweighted. The terms split {split}; they have their own tests."
    )
    if np.ptp(analysis.means.plot_counts[analysis.means.observed]):
        caption += " Cells have unequal numbers of plots, so the terms add up to it only roughly."
    return TitledTable("Analysis of variance", frame.dropna(axis=1, how="all"), caption)


def term_tests_table(analysis: Analysis) -> TitledTable | None:
    rows = [
        (TERM_TESTS[key].label, row.term, row.statistic, row.p_value, row.samples or np.nan)
        for key, results in analysis.tests.items()
        for row in results
    ]
    if not rows:
        return None
    frame = pd.DataFrame(rows, columns=["Test", "Term", "Statistic", P_VALUE, "Samples"])
    return TitledTable(
        "Tests of the terms",
        frame.set_index("Test").dropna(axis=1, how="all"),
        "Terms count up to the first that is not significant at the "
        f"{analysis.settings.alpha * 100:g}% level.",
    )


def terms_table(analysis: Analysis) -> TitledTable | None:
    fit, settings = analysis.fit, analysis.settings
    if not fit.axes:
        return None
    columns = {
        "Singular value": fit.singular_values,
        "Share (%)": 100 * fit.shares,
        "Cumulative (%)": 100 * fit.shares.cumsum(),
        "Kept": np.where(np.arange(fit.axes) < fit.terms, "yes", "no"),
    }
    return TitledTable(
        "Size of the terms",
        pd.DataFrame(columns, pd.RangeIndex(1, fit.axes + 1, name="Term")),
        describe_shares(settings.weights, settings.robust),
    )


def genotype_scores_table(analysis: Analysis) -> TitledTable:
    return _scores(analysis, genotype_index(analysis), analysis.fit.genotype_scores, 1)


def environment_scores_table(analysis: Analysis) -> TitledTable:
    return _scores(analysis, environment_index(analysis), analysis.fit.environment_scores, 0)


def _scores(analysis: Analysis, names: "pd.Index[str]", scores: Floats, over: int) -> TitledTable:
    shown = scores[:, : max(analysis.terms, 2)]
    frame = pd.DataFrame(shown, names, [f"Axis {k + 1}" for k in range(shown.shape[1])])
    frame.insert(0, "Predicted mean", analysis.fit.fitted.mean(axis=over))
    return TitledTable(
        f"{names.name} scores",
        frame,
        "A score is the singular vector times the square root of the singular value. The sign of "
        "an axis is arbitrary, so other tools may mirror it.",
    )


def environments_table(analysis: Analysis) -> TitledTable:
    summaries = environment_summaries(analysis.stage)
    frame = pd.DataFrame(
        [(e.genotypes, e.plots, e.mean, e.cv, e.error_variance, e.heritability) for e in summaries],
        environment_index(analysis),
        ["Genotypes", "Plots", "Mean", "CV (%)", "Error variance", "Heritability"],
        dtype=float,
    )
    frame.insert(0, "Design", [summary.design for summary in summaries])
    return TitledTable("Environments", frame.dropna(axis=1, how="all"), "Each analysed by itself.")


def means_table(analysis: Analysis) -> TitledTable:
    empty = ~analysis.means.observed
    return _matrix(
        analysis,
        "Means",
        analysis.completed,
        f"The {analysis.means.trait} of each genotype in each environment."
        + (" It includes the values listed under Filled cells." if empty.any() else ""),
        empty if empty.any() else None,
    )


def fitted_table(analysis: Analysis) -> TitledTable:
    empty = ~analysis.means.observed
    return _matrix(
        analysis,
        "Predictions",
        analysis.fit.fitted,
        "What the model predicts" + (", for the empty cells too." if empty.any() else "."),
        empty if empty.any() else None,
    )


def residuals_table(analysis: Analysis) -> TitledTable:
    residuals = analysis.means.values - analysis.fit.fitted
    return _matrix(analysis, "Residuals", residuals, "Observed means less predictions.")


def standard_errors_table(analysis: Analysis) -> TitledTable | None:
    errors = analysis.means.standard_errors
    if np.isnan(errors).all():
        return None
    return _matrix(analysis, "Standard errors", errors, "Of the observed means.")


def weights_table(analysis: Analysis) -> TitledTable | None:
    if analysis.weights is None:
        return None
    weights = np.where(analysis.means.observed, analysis.weights, np.nan)
    return _matrix(analysis, "Weights", weights, "Of the observed means; the largest is 1.")


def filled_table(analysis: Analysis) -> TitledTable | None:
    columns = {"Filled value": analysis.completed}
    if analysis.imputation.standard_errors is not None:
        columns["Standard error"] = analysis.imputation.standard_errors
    caption = f"Filled by {analysis.imputation.phrase}."
    return _cells(analysis, "Filled cells", ~analysis.means.observed, columns, caption)


def suspect_table(analysis: Analysis) -> TitledTable | None:
    if analysis.fit.outliers is None:
        return None
    columns = {"Observed": analysis.means.values, "Predicted": analysis.fit.fitted}
    caption = "The rest of the table contradicts these means. Check them in the field book."
    return _cells(analysis, "Suspect cells", analysis.fit.outliers, columns, caption)


def _matrix(
    analysis: Analysis, title: str, values: Floats, caption: str, filled: Flags | None = None
) -> TitledTable:
    frame = pd.DataFrame(values, genotype_index(analysis), list(analysis.means.environments))
    return TitledTable(title, frame, caption, filled, matrix=True)


def _cells(
    analysis: Analysis, title: str, cells: Flags, columns: dict[str, Floats], caption: str
) -> TitledTable | None:
    if not cells.any():
        return None
    rows, places = np.nonzero(cells)
    frame = pd.DataFrame({name: values[cells] for name, values in columns.items()})
    frame.insert(0, "Environment", environment_index(analysis)[places])
    return TitledTable(title, frame.set_index(genotype_index(analysis)[rows]), caption)
