"""The best fitted genotype of each environment. It is not the advice."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ammi_core._util.errors import Note, counted, listing
from ammi_core._util.progress import Progress, silent
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import wins_by_terms
from ammi_core.results.data import environment_index, genotype_index
from ammi_core.results.description import Finding, ResultTable, finding
from ammi_core.selection.winners import winning_ranges

PLACES = ("Winner", "2nd", "3rd", "4th", "5th")


def winners_finding(analysis: Analysis) -> Finding:
    """Return the fit's winners, and how they differ from the advice."""
    if analysis.selection.undecided:
        return finding(f"{analysis.model_name} ranks no genotype above another.")
    wins = [
        (analysis.means.genotypes[group.winner], len(group.environments))
        for group in analysis.selection.mega_environments
    ]
    leaders = [f"{wins[0][0]} in {counted(wins[0][1], 'environment')}"]
    leaders += [f"{genotype} in {count:,}" for genotype, count in wins[1:]]
    if len(leaders) > 5:
        leaders[4:] = [f"{len(leaders) - 4:,} other genotypes elsewhere"]
    who = listing(leaders) if wins[1:] else f"{wins[0][0]} in every environment"
    best = "lowest" if analysis.lower_is_better else "highest"
    observed = analysis.means.observed
    untested = np.sum(~observed[analysis.selection.winners, np.arange(observed.shape[1])])
    return finding(
        f"In these trials, the {best} fitted {analysis.trait_label} is that of {who}.",
        f"In {untested:,} of the {observed.shape[1]:,} environments the winner was not grown, so "
        "its value there is only an estimate." * bool(untested),
        f"These winners describe the trials as {analysis.model_name} fits them. The advice can "
        "name other genotypes, because it predicts, and allows for how uncertain each lead is.",
    )


def winner_notes(analysis: Analysis) -> Iterator[Note]:
    """Yield a note where the fit's winners are tied."""
    selection = analysis.selection
    if selection.undecided:
        text = (
            "This model fits the same value to every genotype, so its winners mean nothing: the "
            "genotype with the best mean is named everywhere."
        )
        if analysis.fit.model == "gge" and analysis.term_inputs.residual_ss(0):
            text += " To rank the genotypes, keep a term or use AMMI."
        yield Note(text, warning=True, topic="winners")
    elif tied := [analysis.means.environments[at] for at in np.flatnonzero(selection.tied > 1)]:
        text = (
            f"First place is tied in {listing(tied)}. Of the tied genotypes, the one with the best "
            "mean is named, or else the first by name."
        )
        yield Note(text, topic="winners")


def winners_table(analysis: Analysis) -> ResultTable | None:
    """Return the five best fitted genotypes of each environment."""
    selection = analysis.selection
    if selection.undecided:
        return None
    names = np.array(analysis.means.genotypes, dtype=object)
    top, columns = selection.rankings[: len(PLACES)], np.arange(len(selection.tied))
    fitted = analysis.fit.fitted[top, columns]
    frame = pd.DataFrame(dict(zip(PLACES, names[top], strict=False)), environment_index(analysis))
    frame["Winner's fitted value"] = fitted[0]
    frame["Lead over 2nd"] = np.where(selection.tied > 1, 0, np.abs(fitted[0] - fitted[1]))
    if not (observed := analysis.means.observed[selection.winners, columns]).all():
        frame["Tested here"] = observed
    explanation = (
        "Ranked by the fitted values. The same data pick a winner and measure its lead, so the "
        "lead is likely to be smaller in a new trial."
    )
    return ResultTable("Winners in these trials", frame, explanation)


def winner_groups_table(analysis: Analysis) -> ResultTable | None:
    """Return a row for each winner, with the environments that it wins."""
    groups, means = analysis.selection.mega_environments, analysis.means
    if len(groups) < 2:
        return None
    rows = [
        {
            "Winner": means.genotypes[group.winner],
            "Wins": len(group.environments),
            "Environments": ", ".join(means.environments[c] for c in group.environments),
        }
        for group in groups
    ]
    return ResultTable(
        "Environments with the same winner",
        pd.DataFrame(rows).set_index("Winner"),
        "A group is a mega-environment only if the same locations come together in other years.",
    )


def wins_table(analysis: Analysis, progress: Progress = silent) -> ResultTable:
    """Return genotypes × models: each one's wins with 0, 1, 2 … terms."""
    frame = pd.DataFrame(wins_by_terms(analysis, progress), genotype_index(analysis))
    frame = frame.iloc[np.argsort(-frame.to_numpy().sum(axis=1), kind="stable")]
    return ResultTable(
        "Wins by number of terms",
        frame[frame.any(axis=1)],
        "The number of environments that each genotype wins as terms are added. The full table "
        "is the means themselves, noise included. Genotypes that never win are not listed.",
    )


def ranges_table(analysis: Analysis) -> ResultTable | None:
    """Return the range of IPC1 scores in which each genotype wins under AMMI1."""
    if analysis.fit.model == "gge" or not analysis.terms:
        return None
    ranges = winning_ranges(analysis.fit_with(1), analysis.lower_is_better, analysis.tie_order)
    rows = [(analysis.means.genotypes[found.winner], found.start, found.end) for found in ranges]
    frame = pd.DataFrame(rows, columns=["Winner", "From score", "To score"]).set_index("Winner")
    explanation = "Under AMMI1, the environment scores on IPC1 between which each genotype wins."
    return ResultTable("Where the winner changes", frame, explanation) if rows else None
