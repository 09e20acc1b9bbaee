"""The fitted model: the sources of variation, the axes, the scores and the fitted values."""

import numpy as np
import pandas as pd

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import counted, listing
from ammi_core.analysis.pipeline import Analysis
from ammi_core.means import genotype_tests, interaction_beyond_error, signal_and_noise
from ammi_core.models import describe_shares
from ammi_core.models.fit import Fit
from ammi_core.results.data import environment_index, genotype_index, matrix
from ammi_core.results.description import P_VALUE, Finding, ResultTable, finding
from ammi_core.results.wording import axis_name


def variation_finding(analysis: Analysis) -> Finding:
    """Return the shares of environments, genotypes and their interaction."""
    ss = {row.source: row.ss or 0.0 for row in analysis.anova}
    parts = [ss[source] for source in ("environment", "genotype", "interaction")]
    if not sum(parts):
        return finding("Every cell has the same mean.")
    environments, genotypes, interaction = (f"{part / sum(parts):.0%}" for part in parts)
    return finding(
        f"Environments make {environments} of the variation between cells, genotypes {genotypes} "
        f"and their interaction {interaction}.",
        signal_sentence(analysis),
    )


def signal_sentence(analysis: Analysis) -> str | None:
    """Return how much of the interaction is more than plot error, if there is a plot error."""
    split = signal_and_noise(analysis.anova)
    if split is None or not split.signal + split.noise:
        return None
    if not interaction_beyond_error(analysis.stage, analysis.anova, analysis.settings.alpha):
        return (
            "The interaction is not clearly larger than plot error alone would make it, allowing "
            "for any noisy environments."
        )
    if split.signal_share >= 0.995:
        return "Nearly all of the interaction is signal, and hardly any is plot error."
    return f"About {split.signal_share:.0%} of the interaction is signal; the rest is plot error."


def components_finding(analysis: Analysis) -> Finding | None:
    """Of the mixed-interaction model: the kept terms are fixed, and the rest is random."""
    components = analysis.variance_components
    if components is None:
        return None
    return finding(
        f"With {counted(components.terms, 'fixed term')}, the variance of the random interaction "
        f"is {components.random_interaction:.4g} and that of the plot error "
        f"{components.error:.4g}.",
        "A negative estimate means that only plot error is left."
        * (components.random_interaction < 0),
    )


def fit_kind_finding(analysis: Analysis) -> Finding | None:
    """What shares and tests mean, where the fit is not the classical one."""
    weights, robust = analysis.settings.weights, analysis.settings.robust
    if analysis.classical:
        return None
    tests = ["use the same weights"] * (weights != "none")
    tests += ["leave out any suspect cells"] * (robust != "none")
    return finding(
        f"This is a {analysis.model_name.rpartition(' ')[0]} fit.",
        describe_shares(weights, robust),
        f"The term tests {listing(tests)}.",
    )


def anova_table(analysis: Analysis) -> ResultTable:
    """Return a row for each source of variation and each term."""
    rows = analysis.anova
    frame = pd.DataFrame(
        [(row.df, row.ss, row.ms, row.f, row.p_value) for row in rows],
        pd.Index([row.source.capitalize() for row in rows], name="Source"),
        ["df", "Sum of squares", "Mean square", "F", P_VALUE],
        dtype=float,
    )
    split = "the interaction" if analysis.settings.model == "ammi" else "genotype plus interaction"
    explanation = f"Of the observed {analysis.trait_label}, unweighted."
    if not analysis.has_fit:
        return ResultTable("Analysis of variance", frame.dropna(axis=1, how="all"), explanation)
    explanation += f" The terms split {split}; they have their own tests."
    if not analysis.means.observed.all():
        explanation += " The axes' shares are of the filled table, so they differ from these."
    if np.ptp(analysis.means.plot_counts[analysis.means.observed]):
        explanation += " Cells have unequal numbers of plots, so the terms add up only roughly."
    return ResultTable("Analysis of variance", frame.dropna(axis=1, how="all"), explanation)


def genotype_tests_table(analysis: Analysis) -> ResultTable | None:
    """Return the genotypes' F tests against plot error and against the interaction."""
    rows = [
        (test.question, test.against.replace("error", "plot error"), test.f, test.p_value)
        for test in genotype_tests(analysis.stage, analysis.anova)
    ]
    frame = pd.DataFrame(rows, columns=["Question", "Tested against", "F", P_VALUE])
    return ResultTable("Do the genotypes differ?", frame.set_index("Question")) if rows else None


def axes_table(analysis: Analysis) -> ResultTable | None:
    """Return each axis's singular value and share, and whether it is kept and confirmed."""
    fit, settings = analysis.fit, analysis.settings
    if not fit.axes:
        return None
    columns = {
        "Singular value": fit.singular_values,
        "Share (%)": 100 * fit.shares,
        "Cumulative (%)": 100 * fit.shares.cumsum(),
        "Kept": np.arange(fit.axes) < fit.terms,
    }
    if (confirmed := analysis.confirmed_terms) is not None:
        labels = ["confirmed"] * confirmed + ["unconfirmed"] * (fit.terms - confirmed)
        columns["Sign-flip test"] = np.array(labels + [""] * (fit.axes - fit.terms))
    return ResultTable(
        "Axes",
        pd.DataFrame(columns, pd.Index(_axis_names(fit), name="Axis")),
        f"Each axis is one term. {describe_shares(settings.weights, settings.robust)}",
        report_rows=max(fit.terms + 2, 8),
    )


def genotype_scores_table(analysis: Analysis, fit: Fit | None = None) -> ResultTable | None:
    """Of the analysis's own fit, or of another that a biplot shows."""
    fit = fit or analysis.fit
    return _scores(fit, genotype_index(analysis), fit.genotype_scores)


def environment_scores_table(analysis: Analysis, fit: Fit | None = None) -> ResultTable | None:
    """Return environments × axes, of the analysis's own fit or of another."""
    fit = fit or analysis.fit
    return _scores(fit, environment_index(analysis), fit.environment_scores)


def fitted_table(analysis: Analysis) -> ResultTable:
    """Return the model's values, genotypes × environments."""
    empty = ~analysis.means.observed
    explanation = f"The values of {analysis.model_name}" + ", also in empty cells" * bool(
        empty.any()
    )
    return matrix(analysis, "Fitted values", analysis.fit.fitted, f"{explanation}.", empty)


def residuals_table(analysis: Analysis) -> ResultTable:
    """Return observed minus fitted, genotypes × environments."""
    residuals = analysis.means.values - analysis.fit.fitted
    return matrix(analysis, "Residuals", residuals, "Observed means minus fitted values.")


def _axis_names(fit: Fit) -> list[str]:
    return [axis_name(fit.model, axis + 1) for axis in range(fit.axes)]


def _scores(fit: Fit, names: "pd.Index[str]", scores: Floats) -> ResultTable | None:
    if not fit.axes:
        return None
    return ResultTable(
        f"{names.name} scores",
        pd.DataFrame(scores, names, _axis_names(fit)),
        "A score is the singular vector times the square root of the singular value. The sign of "
        "an axis is arbitrary, so other tools may mirror it.",
        main_columns=tuple(_axis_names(fit)[: max(fit.terms, 2)]),
    )
