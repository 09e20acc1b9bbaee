"""What follows from a fit: stability, wins by number of terms, the bootstrap, other traits."""

from dataclasses import dataclass

from ammi_core._util.arrays import Floats, Integers
from ammi_core._util.errors import AmmiError
from ammi_core._util.progress import Progress, part, silent
from ammi_core.analysis.pipeline import Analysis, run_analysis
from ammi_core.analysis.settings import MODELS
from ammi_core.imputation import impute
from ammi_core.means import INDEX
from ammi_core.models.fit import Fit, Model
from ammi_core.selection.bootstrap import SAMPLES, Bootstrap, bootstrap_fit
from ammi_core.selection.indices import Performance
from ammi_core.selection.stability import Stability, stability
from ammi_core.selection.winners import count_wins

# Where each fit is slow, as with weights, outliers or empty cells, fewer of them are made.
SLOW_SAMPLES = 200
FAMILY_TERMS, SLOW_FAMILY_TERMS = 7, 2
FULL_TABLE = "Full table"


def stability_of(analysis: Analysis) -> Stability:
    """Return every stability index that applies, a value per genotype."""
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
    """Return the number of samples: fewer where each fit is slow."""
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
        samples=bootstrap_samples(analysis),
        seed=settings.seed,
        progress=progress,
    )


@dataclass(frozen=True, eq=False)
class Overview:
    traits: tuple[Analysis, ...]
    failures: dict[str, str]  # trait -> why it could not be analysed


def trait_names(analysis: Analysis) -> list[str]:
    """Return every trait that can be chosen, with the index and the unreadable ones."""
    index = [INDEX] if analysis.settings.index else []
    return list(dict.fromkeys([*analysis.trial.traits, *index, *analysis.trial.unreadable]))


def overview_of(analysis: Analysis, progress: Progress = silent) -> Overview:
    """Every trait under the same choices. The others' terms are decided by the default test."""
    names, analysed, failures = trait_names(analysis), [], {}
    for step, trait in enumerate(names):
        settings = analysis.settings.for_trait(trait)
        try:
            result = analysis
            if trait != analysis.means.trait:
                report = part(progress, step, len(names))
                result = run_analysis(analysis.trial, settings, report)
            analysed.append(result)
        except AmmiError as error:
            failures[trait] = str(error)
    return Overview(tuple(analysed), failures)
