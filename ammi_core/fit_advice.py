"""Which kind of fit the data of an analysis call for, and how the kinds differ on them."""

from dataclasses import dataclass, replace

import numpy as np

from ammi_core.analysis import Analysis
from ammi_core.arrays import Floats
from ammi_core.errors import AmmiError, counted, listing
from ammi_core.means.checks import bartlett
from ammi_core.models import (
    ROBUST_FITS,
    WEIGHTINGS,
    Fit,
    FitComparison,
    Screen,
    cell_weights,
    compare_fits,
    conflict,
    fit_model,
    suspect_cells,
)
from ammi_core.models.screen import SCREEN_TERMS
from ammi_core.models.weights import has_error_variance
from ammi_core.progress import Progress, part, silent
from ammi_core.trial import CellMeans

# Weights are advised where precision differs beyond chance, and by enough to matter.
LEVEL, RATIO = 0.01, 3


@dataclass(frozen=True)
class Advice:
    weights: str
    robust: str
    weights_reason: str
    robust_reason: str

    @property
    def name(self) -> str:
        kinds = ["robust"] * (self.robust != "none") + ["weighted"] * (self.weights != "none")
        return f"{' '.join(kinds) or 'classical'} fit"

    @property
    def reasons(self) -> tuple[str, str]:
        """The deciding one first."""
        if self.weights == "none" and self.robust != "none":
            return self.robust_reason, self.weights_reason
        return self.weights_reason, self.robust_reason


@dataclass(frozen=True, eq=False)
class Alternative:
    """A weighted or robust fit, set against the classical one."""

    name: str
    detail: str
    comparison: FitComparison


def advise(analysis: Analysis, progress: Progress = silent) -> Advice:
    """From the data alone, whichever fit is chosen at present."""
    weights, weights_reason = _advised_weights(analysis.means)
    suspects = int(_screen(analysis, weights, SCREEN_TERMS, progress).flags.sum())
    if suspects:
        verb = "lies" if suspects == 1 else "lie"
        reason = (
            f"{counted(suspects, 'cell')} {verb} far from what the rest of the table predicts, "
            "and one such cell can turn a biplot."
        )
    elif min(analysis.completed.shape) < 3:
        reason = "With only two genotypes or environments, outlying cells cannot be told apart."
    else:
        reason = "No cell mean stands out from what the rest of the table predicts."
    return Advice(weights, "cellwise" if suspects else "none", weights_reason, reason)


def suspects_of(analysis: Analysis, progress: Progress = silent) -> Screen:
    """The screen under the chosen weights: for a cellwise fit, the very one that it used."""
    terms = analysis.terms if analysis.settings.robust == "cellwise" else 0
    return _screen(analysis, analysis.settings.weights, max(terms, SCREEN_TERMS), progress)


def unavailable_weights(means: CellMeans) -> dict[str, str]:
    """The weightings that this trait cannot have, each with the reason."""
    reasons = {}
    for key in WEIGHTINGS:
        try:
            cell_weights(means, key, {})
        except AmmiError as error:
            reasons[key] = str(error)
    return reasons


def alternatives(analysis: Analysis, progress: Progress = silent) -> list[Alternative]:
    """A weighted fit, if there can be one, and a robust fit: the chosen ones, or else the usual."""
    settings, means = analysis.settings, analysis.means
    weights, lacking = settings.weights, unavailable_weights(means)
    if weights == "none":
        weights = _advised_weights(means)[0]
    if weights == "none":
        weights = next((key for key in ("error-variance", "given") if key not in lacking), "none")
    robust = "cellwise" if settings.robust == "none" else settings.robust
    kinds = {"Weighted": (weights, "none")} if weights != "none" else {}
    if settings.robust != "none" and settings.weights != "none":
        kinds["Robust weighted"] = weights, robust
    else:
        kinds["Robust"] = "none", robust

    def fit(weighting: str, method: str, terms: int, watch: Progress) -> Fit:
        return fit_model(
            analysis.completed,
            settings.model,
            terms,
            observed=means.observed,
            weights=_weights(analysis, weighting),
            robust=method,
            joint=settings.joint and not conflict(weighting, method, True),
            seed=settings.seed,
            progress=watch,
        )

    classical, found = fit("none", "none", analysis.terms, silent), []
    for index, (name, (weighting, method)) in enumerate(kinds.items()):
        watch = part(progress, index, len(kinds))
        kept = fit(weighting, method, analysis.terms, part(watch, 0, 2))
        drawn = kept if analysis.terms == 2 else fit(weighting, method, 2, part(watch, 1, 2))
        # The picture needs two axes; the winners are those of the terms that the model keeps.
        winners = compare_fits(classical, kept, lower_is_better=analysis.lower_is_better)
        points = compare_fits(classical, drawn).other
        other = replace(points, winners=winners.other.winners)
        detail = (ROBUST_FITS[method] if method != "none" else WEIGHTINGS[weighting]).phrase
        found.append(Alternative(name, detail, replace(winners, other=other)))
    return found


def difference_sentence(alternative: Alternative, means: CellMeans) -> str:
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


def _advised_weights(means: CellMeans) -> tuple[str, str]:
    lacking, known = unavailable_weights(means), np.flatnonzero(has_error_variance(means))
    reason = "Without replicates or standard errors, nothing says which cells are more precise."
    if len(known) > 1:
        variances = means.error_variances[known]
        noisy, quiet = (means.environments[known[f(variances)]] for f in (np.argmax, np.argmin))
        ratio = variances.max() / variances.min()
        if ratio > RATIO and bartlett(variances, means.error_df[known]) < LEVEL:
            return "error-variance", (
                f"The error variance of {noisy} is {ratio:,.0f} times that of {quiet}, so its "
                "noise can pass for pattern."
            )
        reason = "The error variances of the environments do not differ enough to call for weights."
    elif len(known):
        reason = "Only one environment has an error variance, so none can be compared with it."
    if "given" not in lacking:
        weights = cell_weights(means, "given", {})
        low, high = np.quantile(weights[weights > 0], [0.1, 0.9])
        if high > RATIO * low:
            return "given", (
                f"By the file's own figures, some means are {high / low:,.0f} times as precise "
                "as others."
            )
        reason = "By the file's own figures, most means are of similar precision."
    return "none", reason


def _weights(analysis: Analysis, weighting: str) -> Floats | None:
    if weighting == analysis.settings.weights:
        return analysis.weights
    return None if weighting == "none" else cell_weights(analysis.means, weighting, {})


def _screen(analysis: Analysis, weighting: str, terms: int, progress: Progress) -> Screen:
    settings = analysis.settings
    weight_inputs = replace(settings, weights=weighting, robust="none", joint=False).weight_inputs
    return analysis.memo.get(
        ("screen", settings.table_inputs, weight_inputs, settings.model, terms),
        lambda: suspect_cells(
            analysis.completed,
            settings.model,
            observed=analysis.means.observed,
            weights=_weights(analysis, weighting),
            terms=terms,
            progress=progress,
        ),
    )
