"""Every figure of an analysis that needs no further choice, each drawn only when asked for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ammi_core.analysis.pipeline import Analysis
from ammi_core.analysis.selection import stability_of
from ammi_core.figures import Chart
from ammi_core.figures.advice import ranking_chart, series_charts
from ammi_core.figures.biplots.views import VIEWS, default_view
from ammi_core.figures.of_analysis import (
    HEAT_MAPS,
    analysis_biplot,
    analysis_for,
    analysis_heat_map,
    analysis_scree,
)
from ammi_core.figures.qtl_report import scan_charts
from ammi_core.figures.residuals import residual_charts
from ammi_core.figures.stability import stability_chart
from ammi_core.results.contents import Contents
from ammi_core.selection.bootstrap import Bootstrap
from ammi_core.selection.stability import STABILITY_INDICES


def figure_menu(contents: Contents) -> dict[str, Callable[[], Chart]]:
    """Return label -> what draws that figure, the model's usual biplot first."""
    analysis, bootstrap = contents.analysis, contents.bootstrap
    offers = _of_fit(analysis, bootstrap) if analysis.has_fit else {}
    offers["Ranking"] = partial(ranking_chart, analysis)
    scans = scan_charts(contents.scans) if contents.scans else []
    for chart in [*series_charts(analysis), *residual_charts(analysis), *scans]:
        offers[chart.title] = partial(replace, chart)
    return offers


def _of_fit(analysis: Analysis, bootstrap: Bootstrap | None) -> dict[str, Callable[[], Chart]]:
    usual = default_view(analysis.settings.model, analysis.terms)
    offers: dict[str, Callable[[], Chart]] = {
        f"Biplot · {VIEWS[key].label}": partial(_biplot, analysis, key, bootstrap)
        for key in [usual, *VIEWS]
        if not {"genotype", "environment"} & set(VIEWS[key].needs)
    }
    offers["Share of each term"] = partial(analysis_scree, analysis)
    for key, label in HEAT_MAPS.items():
        if key != "weights" or analysis.weights is not None:
            offers[f"Heat map · {label}"] = partial(analysis_heat_map, analysis, key)
    result = stability_of(analysis)
    for key in result.values:
        label = f"Stability · Mean against {STABILITY_INDICES[key].label}"
        offers[label] = partial(stability_chart, analysis, result, key)
    return offers


def _biplot(analysis: Analysis, view: str, bootstrap: Bootstrap | None) -> Chart:
    """A view of the other model rests on that model's own test, and has no regions."""
    drawn = analysis_for(analysis, view)
    return analysis_biplot(drawn, view, bootstrap=bootstrap if drawn is analysis else None)
