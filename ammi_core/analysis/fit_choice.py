"""Which kind of fit the data of an analysis call for, and how the kinds differ on them."""

from dataclasses import dataclass, replace

from ammi_core._util.arrays import Floats
from ammi_core._util.errors import AmmiError, counted
from ammi_core._util.progress import Progress, part, silent
from ammi_core._util.trial import CellMeans
from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.settings import WeightSettings
from ammi_core.analysis.steps import screen_cells, weigh_cells
from ammi_core.means import FirstStage, unequal_precision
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
)
from ammi_core.models.outlier_screen import SCREEN_TERMS
from ammi_core.models.weights import has_error_variance


@dataclass(frozen=True)
class SuitedFit:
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


def suited_fit(analysis: Analysis, progress: Progress = silent) -> SuitedFit:
    """From the data alone, whichever fit is chosen at present."""
    weights, weights_reason = _advised_weights(analysis.stage)
    suspects = int(_screen(analysis, weights, SCREEN_TERMS, progress).flags.sum())
    if suspects:
        verb = "lies" if suspects == 1 else "lie"
        reason = (
            f"{counted(suspects, 'cell')} {verb} far from what the rest of the table predicts, "
            "and one such cell can turn a biplot."
        )
        if weights != "none":  # the count without weights can differ
            reason = f"With weights, {reason}"
    elif min(analysis.completed.shape) < 3:
        reason = "With only two genotypes or environments, outlying cells cannot be told apart."
    else:
        reason = "No cell mean stands out from what the rest of the table predicts."
    return SuitedFit(weights, "cellwise" if suspects else "none", weights_reason, reason)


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
        weights = _advised_weights(analysis.stage)[0]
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
        winners = compare_fits(
            classical, kept, lower_is_better=analysis.lower_is_better, ties=analysis.tie_order
        )
        points = compare_fits(classical, drawn).other
        other = replace(points, winners=winners.other.winners)
        detail = (ROBUST_FITS[method] if method != "none" else WEIGHTINGS[weighting]).phrase
        found.append(Alternative(name, detail, replace(winners, other=other)))
    return found


def _advised_weights(stage: FirstStage) -> tuple[str, str]:
    if found := unequal_precision(stage):
        return found.weights, found.finding
    known = int(has_error_variance(stage.means).sum())
    if "given" not in unavailable_weights(stage.means):
        reason = "By the file's own figures, most means are of similar precision."
    elif stage.means.given_weights is not None:
        reason = "Some means have no standard error or weight, so the file's own cannot be used."
    elif known > 1:
        reason = "The error variances of the environments do not differ enough to call for weights."
    elif known:
        reason = "Only one environment has an error variance, so none can be compared with it."
    else:
        reason = "Without replicates or standard errors, nothing says which cells are more precise."
    return "none", reason


def _weights(analysis: Analysis, weighting: str) -> Floats | None:
    if weighting == analysis.settings.weights:
        return analysis.weights
    return analysis.memo.call(weigh_cells, analysis.table, WeightSettings(weighting))


def _screen(analysis: Analysis, weighting: str, terms: int, progress: Progress) -> Screen:
    inputs = analysis.table, analysis.completed, _weights(analysis, weighting)
    model = analysis.settings.model
    return analysis.memo.call(screen_cells, *inputs, model, terms, progress=progress)
