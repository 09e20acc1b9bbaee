"""Stability indices, and all the traits side by side."""

import numpy as np
import pandas as pd

from ammi_core._util.errors import listing
from ammi_core.analysis.advice import OVERALL
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import Overview, stability_of
from ammi_core.results.data import genotype_index
from ammi_core.results.description import Finding, ResultTable, finding
from ammi_core.selection.stability import STABILITY_INDICES, SYMBOLS


def stability_finding(analysis: Analysis) -> Finding:
    """Return which genotypes varied least and most, by the model's usual index."""
    result, names = stability_of(analysis), analysis.means.genotypes
    label, order = STABILITY_INDICES[result.usual].label, result.most_stable
    if not order.size:
        return finding(f"By {label}, no genotype is more stable than another.")
    good = order[result.mean_ranks[order] <= len(names) / 4]
    return finding(
        f"In these trials, {names[order[0]]} varied least by {label}, and {names[order[-1]]} most.",
        f"Of the quarter with the best means, {names[good[0]]} varied least."
        if good.size > 1
        else None,
        "The indices are not tested: small differences between them can be chance.",
    )


def stability_table(analysis: Analysis) -> ResultTable:
    """Return genotypes × indices, the best mean first."""
    result = stability_of(analysis)
    columns = {STABILITY_INDICES[key].label: values for key, values in result.values.items()}
    frame = pd.DataFrame({"Mean": result.means, **columns}, genotype_index(analysis))
    said = ["The best mean comes first. Low is better, but high for WAASY and near 1 for Slope."]
    if not (observed := analysis.means.observed).all():
        frame["Filled cells"] = np.sum(~observed, axis=1)
        said.append("Filled cells hold no noise, so they make a genotype look more stable.")
    if not analysis.classical:
        said.append(
            "The indices from Wricke's onwards use the table of means as it is, with no weights "
            "and with any outliers."
        )
    if analysis.terms == 1 and "asv" in result.values:
        said.append("ASV and YSI use the second axis too, which the model does not keep.")
    order = np.argsort(result.mean_ranks, kind="stable")
    return ResultTable("Stability indices", frame.iloc[order], " ".join(said))


def indices_table(analysis: Analysis) -> ResultTable:
    """Return each index's meaning and formula, or why it is not given."""
    absent = stability_of(analysis).absent
    rows = [
        {
            "Index": index.label,
            "Reading": f"Not given. {absent[key]}" if key in absent else index.direction,
            "Meaning": index.explanation,
            "Formula": index.formula,
        }
        for key, index in STABILITY_INDICES.items()
    ]
    return ResultTable("What the indices mean", pd.DataFrame(rows).set_index("Index"), SYMBOLS)


def traits_table(overview: Overview) -> ResultTable:
    """Return a row for each trait: its shortlist and its terms."""
    rows: list[dict[str, object]] = []
    for analysis in overview.traits:
        advice = analysis.advice
        shown = advice.prediction.support.differences
        row: dict[str, object] = {
            "Trait": analysis.means.trait,
            "Better": "lower" if analysis.lower_is_better else "higher",
            "Shortlist": listing(advice.shortlist(OVERALL)) if shown else "no difference shown",
        }
        if analysis.has_fit:
            row |= {"Terms": analysis.terms, "Confirmed": analysis.confirmed_terms}
            row["Share held (%)"] = 100 * analysis.fit.shares[: analysis.terms].sum()
        rows.append(row)
    rows += [{"Trait": trait, "Not analysed": why} for trait, why in overview.failures.items()]
    return ResultTable(
        "All traits",
        pd.DataFrame(rows).set_index("Trait").infer_objects().dropna(axis=1, how="all"),
        "Each trait under the same model. The shortlist is for all places together. Tests decide "
        "the other traits' terms.",
    )


def trait_ranks_table(overview: Overview) -> ResultTable:
    """Return genotypes × traits, each genotype's rank by its prediction."""
    ranks = {
        each.means.trait: pd.Series(
            1 + each.advice.at(OVERALL).order.argsort(), each.advice.genotypes
        )
        for each in overview.traits
    }
    frame = pd.concat(ranks, axis=1, sort=False).rename_axis("Genotype")
    return ResultTable(
        "Ranks in all traits",
        frame.iloc[np.argsort(frame.mean(axis=1).to_numpy(), kind="stable")],
        "Each genotype's rank by its prediction; 1 is best. The best average rank comes first.",
        matrix="number",
    )
