import json

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from ammi_core import AmmiError
from ammi_core import figures as f
from ammi_core.analysis.selection import bootstrap_of
from ammi_core.figures import of_analysis as of
from tests.figures.samples import layers, named_winners, places, random_table
from tests.shared import expected, trial_file
from tests.trials import analysis_of

SIDES = ("genotype", "environment")
KINDS = {
    "classical": {},
    "weighted": {"weights": "error-variance"},
    "robust": {"robust": "cellwise"},
    "imputed": {"without_cells": [("G1", "E2"), ("G5", "E0")]},
}


def plots():
    rng, table = np.random.default_rng(1), random_table(8, 9, 6)
    rows = [
        (f"G{row}", f"E{column}", rep, value + rng.normal() * 0.1 * (1 + column))
        for (row, column), value in np.ndenumerate(table)
        for rep in (1, 2, 3)
    ]
    return pd.DataFrame(rows, columns=["genotype", "environment", "rep", "yield"])


@pytest.mark.parametrize("terms", [0, 1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_every_figure_of_every_kind_of_fit(kind, terms):
    analysis = analysis_of(plots(), terms=terms, **KINDS[kind])
    charts = {view: of.analysis_biplot(analysis, view) for view in f.VIEWS}
    for view, size in (("which-won-where", 2), ("regions", 2), ("nominal", 1)):
        fitted = analysis.with_settings(terms=size, model=f.VIEWS[view].model)
        assert named_winners(charts[view]) == fitted.winners
    remark = {"classical": "AMMI model; symmetric", "imputed": "2 empty cells"}.get(kind, kind)
    assert remark in charts["ammi2"].caption
    assert bool(charts["ammi2"].warnings) == (terms < 2)
    assert np.ptp(places(charts["ammi2"], "genotype", analysis.means.genotypes), axis=0).all()
    charts |= of.standard_charts(analysis)
    assert sum(sum(bar.lengths) for bar in layers(charts["scree"], f.Bars)) == pytest.approx(100)
    charts |= {side: of.analysis_profile(analysis, side, f"{side[0].upper()}1") for side in SIDES}
    for chart in charts.values():
        figure = f.to_plotly(chart)
        if terms == 2 and kind == "imputed":
            go.Figure(json.loads(figure.to_json()))
        assert figure.data


def test_scaled_gge_has_metans_shares():
    values = np.array(expected("r_packages")["wheat_gge_sd_scaled"]["singular_values"])
    analysis = analysis_of(trial_file("wheat"), model="gge", terms=2)
    chart = of.analysis_biplot(analysis, "gge", f.BiplotOptions(scaled=True))
    assert chart.x.title == f"PC1 ({values[0] ** 2 / np.sum(values**2):.1%})"
    assert "scaled by standard deviation" in chart.caption
    assert "not tested" in chart.warnings[0]


def test_a_view_of_the_other_model_gets_that_models_test():
    analysis = analysis_of(plots())
    other = of.analysis_for(analysis, "gge")
    assert other.terms == analysis_of(plots(), model="gge").terms
    assert "not tested" not in " ".join(of.analysis_biplot(other, "gge").warnings)
    assert of.analysis_for(analysis, "ammi2") is analysis


@pytest.mark.parametrize(("view", "axes"), [("ammi2", (1, 2)), ("ammi1", (0, 1))])
def test_regions_surround_their_points_in_the_plots_own_units(view, axes):
    analysis = analysis_of(plots(), terms=2, lower_is_better=True)
    bootstrap = bootstrap_of(analysis)
    options = f.BiplotOptions(scaling="environment", flip_y=True, highlight=("genotype:G3",))
    chart = of.analysis_biplot(analysis, view, options, bootstrap)
    (region,) = layers(chart, f.Polygon)
    place = places(chart, "genotype", ["G3"])[0]
    factors = place / [
        analysis.fit.genotype_vectors[3, axis - 1] if axis else place[0] for axis in axes
    ]
    offsets = (np.column_stack([region.x, region.y])[:-1] - place) / factors
    precision = np.linalg.inv(bootstrap.genotypes.covariances(*axes, 0.0)[3])
    distances = np.einsum("ij,jk,ik->i", offsets, precision, offsets)
    assert distances == pytest.approx(5.991, rel=0.1)  # chi-squared, 2 df, 95%
    assert ("too small" in " ".join(chart.warnings)) == bool(bootstrap.doubtful(*axes))
    for other in ("gge", "nominal"):
        assert "Ellipses" not in of.analysis_biplot(analysis, other, bootstrap=bootstrap).caption


def test_profiles_show_the_data_and_mark_what_was_filled():
    analysis = analysis_of(plots(), terms=1, **KINDS["imputed"])
    chart = of.analysis_profile(analysis, "environment", "E2")
    observed, filled = layers(chart, f.Points)
    assert [chart.x.categories[at] for at in filled.x] == ["G1"]
    means = plots().query("environment == 'E2'").groupby("genotype")["yield"].mean()
    assert observed.y == pytest.approx([means[chart.x.categories[at]] for at in observed.x])
    assert chart.x.categories[0] == analysis.winners["E2"]
    with pytest.raises(AmmiError, match="no genotype 'E2'"):
        of.analysis_profile(analysis, "genotype", "E2")


def test_heat_maps_of_an_analysis():
    analysis = analysis_of(plots(), terms=1)
    interaction = of.analysis_heat_map(analysis, "interaction").layers[0].values
    assert [*interaction.sum(axis=0), *interaction.sum(axis=1)] == pytest.approx([0] * 15)
    with pytest.raises(AmmiError, match="no weights"):
        of.analysis_heat_map(analysis, "weights")
    weighted = analysis.with_settings(weights="error-variance")
    drawn = of.analysis_heat_map(weighted, "weights", ordered=False).layers[0].values
    assert np.array_equal(drawn, weighted.weights)


@pytest.mark.parametrize("view", ["which-won-where", "regions", "nominal"])
def test_of_two_equal_genotypes_the_plot_names_the_one_that_the_tables_name(view):
    table = random_table(8, 9, 6)
    rows = [
        (f"{name}{row}", f"E{column}", value)
        for name in "ZA"
        for (row, column), value in np.ndenumerate(table)
    ]
    twins = pd.DataFrame(rows, columns=["genotype", "environment", "yield"])
    analysis = analysis_of(twins, terms=1 if view == "nominal" else 2, model=f.VIEWS[view].model)
    chart = of.analysis_biplot(analysis, view)
    assert named_winners(chart) == analysis.winners
    assert {name[0] for name in analysis.winners.values()} == {"A"}
    assert "Z" not in chart.finding + chart.caption


def test_the_default_heat_map_hides_site_fertility_and_follows_the_first_axis():
    analysis = analysis_of(plots(), terms=1)
    chart = of.analysis_heat_map(analysis)
    assert chart.layers[0].values.sum(axis=0) == pytest.approx([0] * 6)
    scores = dict(zip(analysis.means.genotypes, analysis.fit.genotype_scores[:, 0], strict=True))
    assert chart.y.categories == sorted(scores, key=scores.get, reverse=True)


def test_the_axes_of_an_analysis_say_whether_they_are_confirmed():
    analysis = analysis_of(trial_file("wheat"))
    chart = of.analysis_biplot(analysis, "ammi2")
    words = [axis.title.partition(", ")[2] for axis in (chart.x, chart.y)]
    confirmed = analysis.confirmed_terms
    assert words == ["confirmed"] * confirmed + ["unconfirmed"] * (2 - confirmed)
    assert "confirmed" not in of.analysis_biplot(analysis, "gge").x.title
