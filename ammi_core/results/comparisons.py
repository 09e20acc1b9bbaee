"""Comparisons on the user's own trial: of the ways to fill empty cells, and of the kinds of fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ammi_core._util.errors import counted, listing
from ammi_core._util.trial import CellMeans
from ammi_core.analysis.fit_choice import Alternative
from ammi_core.analysis.pipeline import Analysis
from ammi_core.imputation import CRITERIA, Comparison, imputer
from ammi_core.results.data import environment_index
from ammi_core.results.description import Finding, ResultTable, finding


def imputation_finding(analysis: Analysis, comparison: Comparison) -> Finding:
    """Return which method restored the deleted cells best, and which came close."""
    if not len(comparison.values("nrmse")):
        return finding("The deleted cells all had the same value, so the methods do not differ.")
    close = [
        imputer(pair.worse).label
        for pair in comparison.wilcoxon()
        if pair.better == comparison.winner and pair.adjusted_p_value > analysis.settings.alpha
    ]
    return finding(
        f"{imputer(comparison.winner).label} ranks first for restoring the deleted cells.",
        f"Not clearly worse: {', '.join(close)}."
        if close
        else "Every other method was clearly worse.",
    )


def imputation_table(comparison: Comparison) -> ResultTable:
    """Return a row for each method, the best first."""
    scores = {label: pd.DataFrame(comparison.values(key)) for key, label in CRITERIA.items()}
    frame = pd.DataFrame(
        {
            "Method": [imputer(key).label for key in comparison.methods],
            "Mean rank by NRMSE": comparison.mean_ranks(),
            "Mean NRMSE": scores["NRMSE"].mean(),
            **{f"Median {label}": values.median() for label, values in scores.items()},
        }
    )
    return ResultTable(
        "Ways to fill empty cells",
        frame.sort_values("Mean rank by NRMSE", kind="stable").set_index("Method"),
        f"{comparison.share:.0%} of the known cells were deleted at random, "
        f"{counted(len(comparison.scores), 'time')}. NRMSE is the root mean square error of the "
        "filled values, divided by the standard deviation of the true ones. Procrustes M² shows "
        "how far the genotypes moved. Spearman's correlation shows how well their order was kept.",
    )


def wilcoxon_table(comparison: Comparison, criterion: str = "nrmse") -> ResultTable:
    """Return a row for each pair of methods, tested on `criterion`."""
    rows = [
        (imputer(pair.better).label, imputer(pair.worse).label, pair.p_value, pair.adjusted_p_value)
        for pair in comparison.wilcoxon(criterion)
    ]
    explanation = (
        "These tests are about deletions from this one table. With enough deletions, any "
        "difference is significant, so judge its size too. If your cells are empty for a reason, "
        "such as poor entries being dropped, every method does worse than it does here."
    )
    if friedman := comparison.friedman(criterion):
        explanation = (
            f"Friedman's test of any difference: χ² = {friedman[0]:.1f} on "
            f"{len(comparison.methods) - 1} df, p = {friedman[1]:.2g}. {explanation}"
        )
    frame = pd.DataFrame(rows, columns=["Ranked higher", "Ranked lower", "p", "Holm-adjusted p"])
    return ResultTable("Wilcoxon tests", frame, explanation, {"Holm-adjusted p": "p"})


def fits_finding(analysis: Analysis, others: Sequence[Alternative]) -> Finding:
    """Return how each other fit differs from the classical one."""
    return finding(*(_difference(other, analysis.means) for other in others))


def _difference(alternative: Alternative, means: CellMeans) -> str:
    comparison, subject = alternative.comparison, f"The {alternative.name.lower()} fit"
    moves = np.concatenate([comparison.genotype_moves, comparison.environment_moves])
    changed = [means.environments[at] for at in comparison.changed_winners]
    if moves.max() < 0.005 and not changed:
        return f"{subject} gives the same biplot and the same winners as the classical one."
    farthest = (*means.genotypes, *means.environments)[int(moves.argmax())]
    winners = f"changes the winner in {listing(changed)}" if changed else "changes no winner"
    if len(changed) == len(means.environments):
        winners = "changes the winner in every environment"
    return (
        f"{subject} {winners}. It moves a typical point by {np.median(moves):.0%} of the "
        f"biplot's radius, and {farthest} the most, by {moves.max():.0%}."
    )


def fit_winners_table(analysis: Analysis, others: Sequence[Alternative]) -> ResultTable:
    """Return each environment's winner under each fit, the changes first."""
    best = {"Classical": others[0].comparison.reference.winners}
    best |= {other.name: other.comparison.other.winners for other in others}
    names = {fit: [analysis.means.genotypes[row] for row in rows] for fit, rows in best.items()}
    frame = pd.DataFrame(names, environment_index(analysis))
    frame["Changed"] = np.ptp(list(best.values()), axis=0) > 0
    return ResultTable(
        "Winners by fit",
        frame.sort_values("Changed", ascending=False, kind="stable"),
        f"The winners in these trials, with {counted(analysis.terms, 'term')} in every fit. "
        + " ".join(f"{other.name}: {other.detail}." for other in others),
    )


def fit_moves_table(analysis: Analysis, others: Sequence[Alternative]) -> ResultTable:
    """Return how far each fit moves each point of the biplot, the farthest first."""
    means = analysis.means
    moves = {
        f"{other.name} (%)": 100
        * np.append(other.comparison.genotype_moves, other.comparison.environment_moves)
        for other in others
    }
    kinds = ["Genotype"] * len(means.genotypes) + ["Environment"] * len(means.environments)
    frame = pd.DataFrame({"Name": [*means.genotypes, *means.environments], "Kind": kinds, **moves})
    return ResultTable(
        "Moves by fit",
        frame.iloc[np.argsort(-np.max(list(moves.values()), axis=0), kind="stable")],
        "How far each point moves, as a percentage of the biplot's radius.",
    )
