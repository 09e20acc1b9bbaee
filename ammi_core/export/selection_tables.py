"""The tables of what to grow where."""

import numpy as np
import pandas as pd

from ammi_core._util.progress import Progress, silent
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import Overview, stability_of, wins_by_terms
from ammi_core.export.parts import TitledTable
from ammi_core.selection.bootstrap import Bootstrap
from ammi_core.selection.stability import STABILITY_INDICES
from ammi_core.selection.winners import winning_ranges

PLACES = ("Winner", "2nd", "3rd", "4th", "5th")


def genotype_index(analysis: Analysis) -> "pd.Index[str]":
    return pd.Index(analysis.means.genotypes, name="Genotype")


def environment_index(analysis: Analysis) -> "pd.Index[str]":
    return pd.Index(analysis.means.environments, name="Environment")


def winners_table(analysis: Analysis, bootstrap: Bootstrap | None = None) -> TitledTable | None:
    choice = analysis.selection
    if choice.undecided:
        return None
    names = np.array(analysis.means.genotypes, dtype=object)
    top, columns = choice.rankings[: len(PLACES)], np.arange(len(choice.tied))
    fitted = analysis.fit.fitted[top, columns]
    frame = pd.DataFrame(dict(zip(PLACES, names[top], strict=False)), environment_index(analysis))
    frame["Predicted"] = fitted[0]
    frame["Lead over 2nd"] = np.where(choice.tied > 1, 0, np.abs(fitted[0] - fitted[1]))
    frame["Gain"] = choice.gains
    caption = (
        "Ranked by the model's predictions. The numbers are the winner's; gain is its lead over "
        f"{names[choice.overall_winner]}, the best overall."
    )
    if bootstrap:
        frame["Chance (%)"] = 100 * bootstrap.best[choice.winners, columns]
    if not (observed := analysis.means.observed[choice.winners, columns]).all():
        frame["Tested here"] = np.where(observed, "yes", "no")
    return TitledTable("Winners and top five", frame, caption)


def mega_environments_table(analysis: Analysis) -> TitledTable | None:
    choice, means = analysis.selection, analysis.means
    if choice.undecided:
        return None
    rows = [
        {
            "Winner": means.genotypes[group.winner],
            "Wins": len(group.environments),
            "Predicted": group.mean,
            "Gain": group.gain,
            "Environments": ", ".join(means.environments[c] for c in group.environments),
        }
        for group in choice.mega_environments
    ]
    return TitledTable(
        "Mega-environments",
        pd.DataFrame(rows).set_index("Winner"),
        "Environments that share a winner, with its mean prediction there and its mean lead over "
        f"{means.genotypes[choice.overall_winner]}, the best overall. Trust a group only if it "
        "comes back in other years. Gains run high, since the same data pick and measure them.",
    )


def wins_table(analysis: Analysis, progress: Progress = silent) -> TitledTable:
    frame = pd.DataFrame(wins_by_terms(analysis, progress), genotype_index(analysis))
    order = np.argsort(-frame.to_numpy().sum(axis=1), kind="stable")
    frame = frame.iloc[order]
    return TitledTable(
        "Wins by number of terms",
        frame[frame.any(axis=1)],
        "The number of environments that each genotype wins as terms are added. The full table "
        "is the means themselves, noise included. Genotypes that never win are not listed.",
    )


def ranges_table(analysis: Analysis) -> TitledTable | None:
    if analysis.fit.model == "gge" or not analysis.terms:
        return None
    rows = [
        (analysis.means.genotypes[found.winner], found.start, found.end)
        for found in winning_ranges(
            analysis.fit_with(1), analysis.lower_is_better, analysis.tie_order
        )
    ]
    if not rows:
        return None
    return TitledTable(
        "Where the winner changes",
        pd.DataFrame(rows, columns=["Winner", "From score", "To score"]).set_index("Winner"),
        "Under AMMI1, the first-axis environment scores between which each genotype wins.",
    )


def chances_table(analysis: Analysis, bootstrap: Bootstrap) -> TitledTable:
    frame = pd.DataFrame(
        100 * bootstrap.best, genotype_index(analysis), list(analysis.means.environments)
    )
    return TitledTable(
        "Chance of being best (%)",
        frame[frame.any(axis=1)],
        f"The share of {bootstrap.samples:,} bootstrap samples in which each genotype was best. It "
        "takes the number of terms as right, and says nothing of other seasons. Genotypes that "
        "were never best are not listed.",
        matrix=True,
    )


def stability_table(analysis: Analysis) -> TitledTable:
    result = stability_of(analysis)
    columns = {STABILITY_INDICES[key].label: values for key, values in result.values.items()}
    frame = pd.DataFrame({"Mean": result.means, **columns}, genotype_index(analysis))
    caption = ["Best mean first. Low is better, but high for WAASY and near 1 for the slope."]
    if not (observed := analysis.means.observed).all():
        frame["Filled cells"] = np.sum(~observed, axis=1)
        caption.append("Filled cells hold no noise, so they make a genotype look more stable.")
    if analysis.weights is not None or analysis.settings.robust != "none":
        caption.append(
            "The indices from Wricke's onwards use the table of means as it is, with no weights "
            "and with any outliers."
        )
    if analysis.terms == 1 and "asv" in result.values:
        caption.append("ASV and YSI use the second axis too, which the model does not keep.")
    order = np.argsort(result.mean_ranks, kind="stable")
    return TitledTable("Stability indices", frame.iloc[order], " ".join(caption))


def indices_table(analysis: Analysis) -> TitledTable:
    absent = stability_of(analysis).absent
    rows = [
        {
            "Index": index.label,
            "Reading": f"Not given. {absent[key]}" if key in absent else index.direction,
            "Meaning": index.explanation,
        }
        for key, index in STABILITY_INDICES.items()
    ]
    return TitledTable("What the indices mean", pd.DataFrame(rows).set_index("Index"))


def traits_table(overview: Overview) -> TitledTable:
    rows: list[dict[str, object]] = []
    for summary in overview.traits:
        names, choice, steady = summary.genotypes, summary.selection, summary.stability.most_stable
        row: dict[str, object] = {
            "Trait": summary.trait,
            "Better": "lower" if summary.lower_is_better else "higher",
            "Terms": summary.terms,
            "Share held (%)": 100 * summary.share,
            "Best mean": names[int(summary.stability.mean_ranks.argmin())],
            "Most stable": names[steady[0]] if steady.size else "",
        }
        if not choice.undecided:
            row["Gain"] = choice.gain
            row["Winners (wins)"] = ", ".join(
                f"{names[group.winner]} ({len(group.environments)})"
                for group in choice.mega_environments
            )
        rows.append(row)
    rows += [{"Trait": trait, "Not analysed": why} for trait, why in overview.failures.items()]
    return TitledTable(
        "All traits",
        pd.DataFrame(rows).set_index("Trait"),
        "Each trait under the same model. Tests decide the other traits' terms. Most stable is by "
        "WAAS, or else the GGE distance or Wricke. Gain is that of local winners over the best "
        "overall.",
    )


def trait_ranks_table(overview: Overview) -> TitledTable:
    ranks = {
        summary.trait: pd.Series(summary.stability.mean_ranks, list(summary.genotypes))
        for summary in overview.traits
    }
    frame = pd.concat(ranks, axis=1, sort=False).rename_axis("Genotype")
    return TitledTable(
        "Ranks in all traits",
        frame.iloc[np.argsort(frame.mean(axis=1).to_numpy(), kind="stable")],
        "Each genotype's rank for its mean, 1 being best. The best average rank comes first.",
        matrix=True,
    )
