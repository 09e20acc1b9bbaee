"""The figures of an analysis."""

from dataclasses import replace

import numpy as np

from ammi_core._util.errors import AmmiError, counted
from ammi_core._util.methods import choose
from ammi_core._util.progress import Progress, silent, span
from ammi_core.analysis.covariates import covariates_of
from ammi_core.analysis.pipeline import Analysis
from ammi_core.figures.biplots.biplot import DEFAULTS, biplot, drawn_axes
from ammi_core.figures.biplots.inputs import BiplotInput, BiplotOptions, Side
from ammi_core.figures.biplots.label_moves import NO_MOVES, LabelMoves
from ammi_core.figures.biplots.profiles import profile
from ammi_core.figures.biplots.views import VIEWS, default_view
from ammi_core.figures.drawing.chart import Chart
from ammi_core.figures.overviews import scree, table_heat_map
from ammi_core.models.fit import ROUNDING, Fit, Model, centre, free_dimensions
from ammi_core.selection.bootstrap import MOST_AXES, Bootstrap

FitKey = tuple[int, Model]  # terms and model
HEAT_MAPS = {
    "centred": "Differences from environment means",
    "means": "Cell means",
    "interaction": "Interaction",
    "residuals": "Residuals",
    "weights": "Weights",
}


def analysis_biplot(
    analysis: Analysis,
    view: str | None = None,
    options: BiplotOptions = DEFAULTS,
    bootstrap: Bootstrap | None = None,
    resampled: FitKey | None = None,
    *,
    moves: LabelMoves = NO_MOVES,
) -> Chart:
    """With no view, the one that suits the model and its terms.

    `bootstrap` is of the analysis's own fit, or of the one that `resampled` names. Regions are
    drawn only if that is the fit that `fit_to_resample` asks for.
    """
    key = view or default_view(analysis.settings.model, analysis.terms)
    options = replace(options, scaled=options.scaled and choose(VIEWS, key, "view").model == "gge")
    fit = drawn_fit(analysis, key, options)
    axes = drawn_axes(VIEWS[key], options, analysis.completed.shape)
    covariates = covariates_of(analysis, fit, max(axes))
    inputs = replace(biplot_input(analysis, fit), covariates=covariates)
    if fit.model != analysis.settings.model or options.scaled:
        inputs = replace(inputs, kept=None, significant=None, confirmed=None)
    if bootstrap and (resampled or own_fit(analysis)) == fit_to_resample(analysis, key, options):
        inputs = replace(inputs, bootstrap=bootstrap)
    return moves.applied_to(biplot(inputs, key, options))


def analysis_for(
    analysis: Analysis, view: str, options: BiplotOptions = DEFAULTS, progress: Progress = silent
) -> Analysis:
    """The analysis to draw a view from, with its fit made: the other model's, if it needs that."""
    model = choose(VIEWS, view, "view").model
    if model != analysis.settings.model and analysis.recommendation:
        testing = span(progress, 0, 0.7)
        analysis = analysis.with_settings(testing, model=model, terms=None, tests=(), samples=None)
    drawn_fit(analysis, view, options, span(progress, 0.7, 1))
    return analysis


def drawn_fit(
    analysis: Analysis, view: str, options: BiplotOptions = DEFAULTS, progress: Progress = silent
) -> Fit:
    """The analysis's own fit, if it has the axes. Weighted and robust fits change with their
    number of terms, so a view that names winners takes the fit with exactly its own terms."""
    kind = choose(VIEWS, view, "view")
    shape = analysis.completed.shape
    needed = min(max(drawn_axes(kind, options, shape)), min(free_dimensions(shape, kind.model)))
    scaled = options.scaled and kind.model == "gge"
    own = kind.model == analysis.settings.model and not scaled
    if own and not kind.names_winners and needed <= analysis.fit.axes:
        return analysis.fit
    return analysis.fit_with(needed, kind.model, scaled, progress)


def own_fit(analysis: Analysis) -> FitKey:
    """The terms and model of the analysis itself."""
    return analysis.terms, analysis.settings.model


def fit_to_resample(
    analysis: Analysis, view: str, options: BiplotOptions = DEFAULTS
) -> FitKey | None:
    """The fit whose bootstrap gives this view's confidence regions; None if it can have none."""
    fit, own = drawn_fit(analysis, view, options), analysis.fit
    axes = drawn_axes(VIEWS[view], options, analysis.completed.shape)
    if (
        not axes[1]
        or max(axes) > min(fit.axes, MOST_AXES)
        or (options.scaled and fit.model == "gge")
    ):
        return None
    same = fit.model == own.model and np.array_equal(fit.singular_values, own.singular_values)
    if same and max(axes) <= max(own.terms, 2):
        return own_fit(analysis)
    return max(axes), fit.model


def analysis_heat_map(analysis: Analysis, show: str = "centred", ordered: bool = True) -> Chart:
    """One of `HEAT_MAPS`. If `ordered`, means are sorted by mean and the rest by the first axis."""
    label, means, table = choose(HEAT_MAPS, show, "A heat map"), analysis.means, analysis.completed
    values = {
        "means": table,
        "centred": centre(table, "gge"),
        "interaction": centre(table, "ammi"),
        "residuals": means.values - analysis.fit.fitted,
        "weights": analysis.weights,
    }[show]
    if values is None:
        raise AmmiError("This fit has no weights to draw. Choose a weighted fit first.")
    if show != "weights":  # colours would make a pattern of rounding error
        values = np.where(np.abs(values) <= ROUNDING * np.abs(table).max(), 0, values)
    fit = analysis.fit if analysis.fit.axes else analysis.fit_with(1)
    by_axis = ordered and show != "means" and fit.singular_values.any()
    return table_heat_map(
        values,
        means.genotypes,
        means.environments,
        title=f"{label} · {analysis.trait_label}",
        scale_title="Weight" if show == "weights" else analysis.trait_label,
        filled=~means.observed,
        suspect=analysis.fit.outliers,
        diverging=show not in ("means", "weights"),
        lower_is_better=analysis.lower_is_better,
        order_by=table if ordered else None,
        scores=(fit.genotype_scores[:, 0], fit.environment_scores[:, 0]) if by_axis else None,
        caption="Lower is better." if analysis.lower_is_better and show != "weights" else "",
    )


def analysis_scree(analysis: Analysis) -> Chart:
    """The share of each term of the analysis's fit."""
    fit = analysis.fit if analysis.fit.axes else analysis.fit_with(1)
    return scree(
        fit.shares, analysis.fit.terms, fit.model, analysis.trait_label, _confirmed(analysis, fit)
    )


def analysis_profile(analysis: Analysis, side: Side, name: str) -> Chart:
    """The data and fitted values of one genotype or one environment."""
    return profile(biplot_input(analysis, analysis.fit), analysis.means, side, name)


def standard_charts(
    analysis: Analysis, bootstrap: Bootstrap | None = None, *, moves: LabelMoves = NO_MOVES
) -> dict[str, Chart]:
    """The figures of a report, by key: "heat-map", "scree" and the views that suit the model."""
    if analysis.settings.model == "gge":
        views = ["which-won-where", "mean-stability", "discrimination"]
    else:
        views = [["ammi1"], ["ammi1", "nominal"], ["ammi1", "ammi2", "nominal", "regions"]][
            min(analysis.terms, 2)
        ]
    charts = {"heat-map": analysis_heat_map(analysis), "scree": analysis_scree(analysis)}
    return charts | {
        view: analysis_biplot(analysis, view, bootstrap=bootstrap, moves=moves) for view in views
    }


def _confirmed(analysis: Analysis, fit: Fit) -> int | None:
    """In a trial that is too small for the sign-flip test, every axis is unconfirmed."""
    own = fit.model == analysis.settings.model
    confirmation = analysis.confirmation_of(fit) if own else None
    return confirmation.confirmed or 0 if confirmation else None


def biplot_input(analysis: Analysis, fit: Fit) -> BiplotInput:
    """What `biplot` needs to draw `fit`, which is a fit of this analysis's table."""
    means, settings, trial = analysis.means, analysis.settings, analysis.trial
    filled, tested = int(np.sum(~means.observed)), analysis.recommendation
    likeliest = analysis.advice.chance_best.argmax(axis=0)
    advised = [analysis.advice.genotypes[row] for row in likeliest]
    remarks = (
        "weighted fit" * (analysis.weights is not None),
        f"robust fit ({settings.robust})" * (settings.robust != "none"),
        f"{counted(filled, 'empty cell')} filled" * bool(filled),
    )
    return BiplotInput(
        fit,
        analysis.completed,
        means.genotypes,
        means.environments,
        analysis.trait_label,
        analysis.lower_is_better,
        kept=analysis.terms,
        significant=tested.terms if tested and tested.test else None,
        remarks=tuple(filter(None, remarks)),
        thin=analysis.thin_genotypes,
        genotype_groups=trial.genotype_groups,
        environment_groups=trial.environment_groups,
        confirmed=_confirmed(analysis, fit),
        checks=analysis.checks,
        winners=tuple(dict.fromkeys([*analysis.winners.values(), *advised])),
    )
