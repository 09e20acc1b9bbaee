"""The decisions that follow from an analysis, with their sentences in plain text."""

from dataclasses import dataclass

import numpy as np

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError, counted, listing
from ammi_core._util.progress import Progress, part, silent
from ammi_core.analysis.pipeline import Analysis, run_analysis
from ammi_core.analysis.settings import MODELS
from ammi_core.imputation import impute
from ammi_core.means import INDEX
from ammi_core.models.fit import Fit, Model
from ammi_core.selection.bootstrap import SAMPLES, Bootstrap, bootstrap_fit
from ammi_core.selection.indices import Performance
from ammi_core.selection.stability import STABILITY_INDICES, Stability, stability
from ammi_core.selection.winners import Selection, count_wins

# Where each fit is slow, as with weights, outliers or empty cells, fewer of them are made.
SLOW_SAMPLES = 200
FAMILY_TERMS, SLOW_FAMILY_TERMS = 7, 2
FULL_TABLE = "Full table"


def stability_of(analysis: Analysis) -> Stability:
    return stability(
        Performance(analysis.completed, analysis.fit, analysis.error, analysis.lower_is_better)
    )


def wins_by_terms(analysis: Analysis, progress: Progress = silent) -> dict[str, Integers]:
    """Each genotype's wins under 0, 1, 2 … terms, each model fitted as the chosen one was."""
    model = analysis.settings.model
    most = FAMILY_TERMS if analysis.classical else SLOW_FAMILY_TERMS
    first = int(model == "gge")  # GGE with no term has no winners
    counts = range(first, max(min(most, analysis.term_inputs.axes - 1), analysis.terms) + 1)
    family = {
        f"{MODELS[model]}{terms}": analysis.fit_with(
            terms, progress=part(progress, step, len(counts))
        ).fitted
        for step, terms in enumerate(counts)
    }
    family[FULL_TABLE] = analysis.completed
    return {
        name: count_wins(table, analysis.lower_is_better, analysis.tie_order)
        for name, table in family.items()
    }


def bootstrap_samples(analysis: Analysis) -> int:
    return SAMPLES if analysis.classical and analysis.means.observed.all() else SLOW_SAMPLES


def bootstrap_of(
    analysis: Analysis,
    progress: Progress = silent,
    *,
    terms: int | None = None,
    model: Model | None = None,
) -> Bootstrap:
    """Of the analysis's own fit, or of the same kind of fit with other `terms` or `model`."""
    settings = analysis.settings
    terms = analysis.terms if terms is None else terms
    fit_complete = analysis.refitter(terms, model)

    def refit(values: Floats) -> Fit:
        return fit_complete(impute(values, settings.impute, seed=settings.seed).completed)

    return bootstrap_fit(
        analysis.means.values,
        analysis.fit_with(terms, model),
        refit,
        weights=analysis.weights,
        error=analysis.error,
        lower_is_better=analysis.lower_is_better,
        samples=bootstrap_samples(analysis),
        seed=settings.seed,
        progress=progress,
    )


@dataclass(frozen=True, eq=False)
class TraitSummary:
    trait: str
    lower_is_better: bool
    terms: int
    share: float  # that the kept terms hold
    genotypes: tuple[str, ...]
    selection: Selection
    stability: Stability


@dataclass(frozen=True, eq=False)
class Overview:
    traits: tuple[TraitSummary, ...]
    failures: dict[str, str]  # trait -> why it could not be analysed


def trait_names(analysis: Analysis) -> list[str]:
    index = [INDEX] if analysis.settings.index else []
    return list(dict.fromkeys([*analysis.trial.traits, *index, *analysis.trial.unreadable]))


def overview_of(analysis: Analysis, progress: Progress = silent) -> Overview:
    """Every trait under the same choices. The others' terms are decided by the default test."""
    names, summaries, failures = trait_names(analysis), [], {}
    for step, trait in enumerate(names):
        settings = analysis.settings.for_trait(trait)
        try:
            result = analysis
            if trait != analysis.means.trait:
                report = part(progress, step, len(names))
                result = run_analysis(analysis.trial, settings, report)
            summaries.append(_summary(result))
        except AmmiError as error:
            failures[trait] = str(error)
    return Overview(tuple(summaries), failures)


def _summary(analysis: Analysis) -> TraitSummary:
    return TraitSummary(
        analysis.means.trait,
        analysis.lower_is_better,
        analysis.terms,
        float(analysis.fit.shares[: analysis.terms].sum()),
        analysis.means.genotypes,
        analysis.selection,
        stability_of(analysis),
    )


def amount(value: float) -> str:
    """Three significant digits, or all of the whole ones."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def advice(analysis: Analysis) -> list[str]:
    """What to grow where, what that gains, and what to bear in mind."""
    choice, means = analysis.selection, analysis.means
    if choice.undecided:
        return [f"This model tells no genotype from another for {means.trait}, so none is advised."]
    best, groups = "lowest" if analysis.lower_is_better else "highest", choice.mega_environments
    overall = means.genotypes[choice.overall_winner]
    if len(groups) == 1:
        winner = means.genotypes[groups[0].winner]
        sentences = [f"For the {best} {means.trait}, grow {winner} in every environment."]
    else:
        named = len(groups) if len(groups) <= 6 else 4
        parts = [
            f"{means.genotypes[group.winner]} in "
            + listing((means.environments[column] for column in group.environments), 5)
            for group in groups[:named]
        ]
        if rest := groups[named:]:
            parts.append(f"{counted(len(rest), 'other genotype')} elsewhere")
        sentences = [
            f"For the {best} {means.trait}, grow {'; '.join(parts)}.",
            f"That {'lowers' if analysis.lower_is_better else 'raises'} the predicted mean by "
            f"{amount(choice.gain)}{_percentage(analysis, choice)} compared with growing the best "
            f"overall, {overall}, everywhere.",
        ]
    if tied := np.flatnonzero(choice.tied > 1).tolist():
        sentences.append(
            f"First place is tied in {listing(means.environments[column] for column in tied)}; "
            "the genotype with the best mean is named."
        )
    if unseen := np.flatnonzero(~means.observed[choice.winners, range(len(choice.tied))]).tolist():
        sentences.append(
            f"The winner has no result in {listing(means.environments[c] for c in unseen)}: "
            "its lead there is a prediction, to check in the field."
        )
    return sentences


def _percentage(analysis: Analysis, choice: Selection) -> str:
    """A percentage means nothing on a scale that crosses zero, such as an index's."""
    base = analysis.fit.fitted[choice.overall_winner].mean()
    if np.nanmin(analysis.means.values) < 0 or base <= 0:
        return ""
    return f" ({choice.gain / base:.1%})"


def stability_sentence(analysis: Analysis) -> str:
    result, names = stability_of(analysis), analysis.means.genotypes
    label, order = STABILITY_INDICES[result.usual].label, result.most_stable
    if not order.size:
        return f"By {label}, no genotype is more stable than another."
    sentence = f"By {label}, {names[order[0]]} is the most stable and {names[order[-1]]} the least."
    good = order[result.mean_ranks[order] <= len(names) / 4]
    if good.size > 1:
        sentence += f" Of the quarter with the best means, {names[good[0]]} is the most stable."
    return sentence


def certainty_sentence(analysis: Analysis, bootstrap: Bootstrap) -> str:
    winners = analysis.ranking[0]
    chances = bootstrap.best[winners, range(len(winners))]
    clear, doubtful = (int(np.sum(each)) or "none" for each in (chances >= 0.8, chances < 0.5))
    return (
        f"The winner is clear (80% or more likely to be best) in {clear} "
        f"of {len(winners):,} environments, and doubtful (under 50%) in {doubtful}."
    )
