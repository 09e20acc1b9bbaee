"""Checks of an analysis on its own data: cross-validation, and the comparison of imputations."""

from collections.abc import Sequence
from dataclasses import dataclass

from ammi_core._util.errors import AmmiError
from ammi_core._util.progress import Progress, silent
from ammi_core.analysis.pipeline import Analysis
from ammi_core.imputation import IMPUTERS, Comparison, compare_methods
from ammi_core.means import FirstStage
from ammi_core.models import Model
from ammi_core.terms.cross_validation import (
    CROSS_VALIDATIONS,
    CrossValidation,
    cross_validate,
    replicates_of,
)
from ammi_core.terms.cross_validation.catalogue import CrossValidator

MOST_TERMS = 8
LARGE = 10_000  # cells; from here on a comparison has fewer runs, and no GabrielEigen


@dataclass(frozen=True, eq=False)
class TermValidation:
    method: CrossValidator
    result: CrossValidation


def cross_validation_obstacles(analysis: Analysis) -> dict[str, str]:
    """Return why each method does not apply to this trial, or "" where it does."""
    trial = analysis.means.values, analysis.settings.model, replicates_of(analysis.stage)
    return {key: method.obstacle(*trial) for key, method in CROSS_VALIDATIONS.items()}


def cross_validation_of(
    analysis: Analysis, method: str | None = None, progress: Progress = silent
) -> TermValidation:
    """Return the prediction error by number of terms: by `method`, or the first that applies."""
    settings = analysis.settings
    analysis.require_fit()
    if method is None:
        obstacles = cross_validation_obstacles(analysis)
        method = next((key for key, obstacle in obstacles.items() if not obstacle), None)
        if method is None:
            raise AmmiError(f"This trial cannot be cross-validated. {obstacles['cells']}")
    most = max(MOST_TERMS, settings.max_terms)
    return analysis.memo.call(
        _validation, method, analysis.stage, settings.model, most, settings.seed, progress=progress
    )


def _validation(
    method: str, stage: FirstStage, model: Model, max_terms: int, seed: int, progress: Progress
) -> TermValidation:
    trial = stage.means.values, model, replicates_of(stage)
    result = cross_validate(method, *trial, max_terms=max_terms, seed=seed, progress=progress)
    return TermValidation(CROSS_VALIDATIONS[method], result)


def usual_imputers(analysis: Analysis) -> list[str]:
    """Return the methods to compare where the user names none."""
    values = analysis.means.values
    unfit = {"em-ammi1": min(values.shape) < 3, "gabriel-eigen": values.size >= LARGE}
    return [key for key in IMPUTERS if not unfit.get(key)]


def usual_deletions(analysis: Analysis) -> int:
    """Return the number of runs where the user names none."""
    return 10 if analysis.means.values.size >= LARGE else 30


def imputation_comparison_of(
    analysis: Analysis,
    methods: Sequence[str] | None = None,
    share: float = 0.2,
    runs: int | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Return how well each method restores `share` of the known cells, deleted `runs` times."""
    analysis.require_fit()
    return compare_methods(
        analysis.means.values,
        usual_imputers(analysis) if methods is None else methods,
        share=share,
        runs=usual_deletions(analysis) if runs is None else runs,
        seed=analysis.settings.seed,
        progress=progress,
    )
