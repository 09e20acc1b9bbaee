import json

import numpy as np
import pytest
from matplotlib.path import Path

from ammi_core import AmmiError
from ammi_core import figures as f
from ammi_core.figures.biplots.inputs import SCALINGS
from ammi_core.figures.drawing.labels import wanted_labels
from tests.figures.samples import (
    AWKWARD,
    layers,
    named_winners,
    places,
    plotted,
    random_table,
    scene_of,
    view_of,
)
from tests.shared import trial_table

GENOTYPES, ENVIRONMENTS = [f"G{at}" for at in range(12)], [f"E{at}" for at in range(7)]
WINNER_VIEWS = {"which-won-where": 2, "regions": 2, "nominal": 1}


def by_hand(values, model, terms):
    """The fit's interaction and its main effects, without the project's code."""
    centred = values - values.mean(axis=0)
    if model == "ammi":
        centred = centred - centred.mean(axis=1, keepdims=True)
    u, d, vt = np.linalg.svd(centred, full_matrices=False)
    return (u[:, :terms] * d[:terms]) @ vt[:terms], values - centred


@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("view", WINNER_VIEWS)
@pytest.mark.parametrize("trial", ["wheat", "maize", "soybean", "rapeseed", "steptoe_morex_8"])
def test_each_sector_and_region_is_won_by_the_fits_winner(trial, view, lower):
    table = trial_table(trial)
    fitted = sum(by_hand(table.to_numpy(), f.VIEWS[view].model, WINNER_VIEWS[view]))
    best = fitted.argmin(axis=0) if lower else fitted.argmax(axis=0)
    for scaling, flip in zip(SCALINGS, [(0, 0), (1, 0), (1, 1)], strict=True):
        options = {"scaling": scaling, "flip_x": flip[0], "flip_y": flip[1]}
        chart = view_of(table, view, options, lower_is_better=lower)
        assert named_winners(chart) == dict(zip(table.columns, table.index[best], strict=True))
        for place, points in plotted(chart, "environment").values():
            holding = [
                shade.colour
                for shade in layers(chart, f.Polygon)
                if Path(np.column_stack([shade.x, shade.y])[:-1]).contains_point(place)
            ]
            assert holding == ([] if view == "nominal" else [points.colour])


def test_the_classic_wheat_figure():
    chart = view_of(trial_table("wheat"), "which-won-where")
    winners = named_winners(chart)
    assert {name for name in winners if winners[name] == "Zav"} == {"OA93", "KE93"}
    assert chart.finding == "In this plot, Fun wins in 7 of 9 environments and Zav in 2."
    assert (chart.x.title, chart.y.title) == ("PC1 (58.9%)", "PC2 (19.1%)")
    assert "GGE model; environment-centred, not scaled; symmetric scaling" in chart.caption
    assert "78.0%" in chart.caption
    assert chart.equal_units


@pytest.mark.parametrize("scaling", SCALINGS)
@pytest.mark.parametrize("view", ["ammi2", "gge"])
def test_inner_products_give_the_fit_up_to_the_printed_factor(view, scaling):
    table = 1000 * random_table(3)
    chart = view_of(table, view, {"scaling": scaling, "axes": (3, 1), "flip_y": True})
    first, second, third = (by_hand(table, f.VIEWS[view].model, k)[0] for k in (1, 2, 3))
    printed = chart.caption.partition("×\u00a0")[2].partition(")")[0].replace(",", "")
    products = places(chart, "genotype", GENOTYPES) @ places(chart, "environment", ENVIRONMENTS).T
    assert products == pytest.approx(float(printed or 1) * (first + third - second))


@pytest.mark.parametrize("lower", [False, True])
@pytest.mark.parametrize("flip", [False, True])
def test_environments_sit_on_their_winners_nominal_line(flip, lower):
    table = random_table(4)
    chart = view_of(table, "nominal", {"flip_x": flip}, lower_is_better=lower)
    nominal = by_hand(table, "ammi", 1)[0] + table.mean(axis=1, keepdims=True)
    x, y = places(chart, "environment", ENVIRONMENTS).T
    assert y == pytest.approx(nominal.min(axis=0) if lower else nominal.max(axis=0))
    changes = [rule.x for rule in layers(chart, f.Rule)]
    lines = np.array([np.interp([*x, *changes], one.x, one.y) for one in layers(chart, f.Line)])
    lines = np.sort(lines, axis=0)[:: 1 if lower else -1]
    assert lines[0, :7] == pytest.approx(y)
    assert changes
    assert lines[0, 7:] == pytest.approx(lines[1, 7:])


@pytest.mark.parametrize("view", f.VIEWS)
def test_lower_is_better_finds_what_the_negated_trait_does(view):
    table = random_table(5)
    assert view_of(table, view, lower_is_better=True).finding == view_of(-table, view).finding


@pytest.mark.parametrize("view", f.VIEWS)
def test_units_flips_and_row_order_change_no_finding(view):
    table, order = random_table(6), np.random.default_rng(0).permutation(12)
    finding = view_of(table, view).finding
    assert view_of(table * 1e-9, view, {"flip_x": True}).finding == finding
    names = [GENOTYPES[row] for row in order]
    assert view_of(table[order] * 1e12, view, genotypes=names).finding == finding


def test_on_a_table_of_two_terms_the_gge_views_tell_the_exact_truth():
    table = sum(by_hand(random_table(7), "gge", 2))
    means, centred = table.mean(axis=1), table - table.mean(axis=0)
    assert f"G{means.argmax()} has the best mean" in view_of(table, "mean-stability").finding
    chart = view_of(table, "one-environment", {"environment": "E2"})
    assert f"G{table[:, 2].argmax()} is the best in E2 and G{table[:, 2].argmin()}" in chart.finding
    assert "r = 1.00" in chart.caption
    chart = view_of(table, "one-genotype", {"genotype": "G1"})
    assert f"best in E{centred[1].argmax()} and worst in E{centred[1].argmin()}" in chart.finding
    chart = view_of(table, "two-genotypes", {"genotype": "G1", "rival": "G2"})
    assert f"G1 is ahead in {np.sum(table[1] > table[2])} " in chart.finding
    assert "in 7 of 7" in chart.caption
    assert (
        f"E{table.std(axis=0).argmax()} discriminates" in view_of(table, "discrimination").finding
    )
    angle = np.degrees(np.arccos(np.corrcoef(table.T).min()))
    assert f" {angle:.0f}° apart" in view_of(table, "relations").finding


ODD_TABLES = {
    "constant": np.full((4, 3), 5.0),
    "zeros": np.zeros((3, 3)),
    "additive": np.add.outer([1.0, 2, 4], [0, 3, 7, 8]),
    "two by two": np.array([[1.0, 2], [4, 3]]),
    "two genotypes": random_table(0, 2, 5),
    "two environments": random_table(0, 5, 2),
    "pure crossover": np.outer([1.0, -1, 0], [1, -1]),
    "twins and a flat site": np.array([[1.0, 5, 2], [1, 5, 2], [3, 5, 1], [0, 5, 0]]),
}


@pytest.mark.parametrize("name", ODD_TABLES)
def test_odd_tables_are_ordinary_in_every_view(name):
    for view in f.VIEWS:
        chart = view_of(ODD_TABLES[name], view, terms=0)
        layout = json.loads(f.to_plotly(chart).to_json())["layout"]
        assert np.isfinite([*layout["xaxis"]["range"], *layout["yaxis"]["range"]]).all()
        assert len(plotted(chart, "environment")) == ODD_TABLES[name].shape[1]
        assert chart.warnings
        assert chart.finding
        assert "nan" not in chart.finding + chart.caption


def test_a_drawn_axis_that_may_be_noise_is_named():
    def warnings(view, **more):
        return " ".join(view_of(random_table(1), view, **more).warnings)

    assert warnings("ammi2") == warnings("ammi1", terms=1) == ""
    assert "Axis 2 is not among the significant terms" in warnings("ammi2", terms=2, significant=1)
    assert "Axes 1 and 2 are not among the significant terms" in warnings("gge", terms=0)
    assert "Axis 2 is not among the terms kept" in warnings("ammi2", terms=1, significant=None)
    assert "not tested" in warnings("gge", kept=None, significant=None)
    assert "no axis 2" in view_of(ODD_TABLES["two environments"], "ammi2").warnings[0]


def test_of_many_genotypes_winners_and_highlights_are_labelled():
    chart = view_of(random_table(2, 2000), "which-won-where", {"highlight": ("genotype:G7",)})
    labels = {text for points in layers(chart, f.Points) for text in points.labels}
    assert {"G7", *named_winners(chart).values(), *ENVIRONMENTS} <= labels
    assert len(labels) < 40
    assert "of 2,007 points are labelled" in f.to_file(chart, "svg").decode()
    assert len(plotted(chart, "genotype")) == 2000


@pytest.mark.parametrize("view", sorted({*f.VIEWS} - {"regions", "relations"}))
def test_the_analysiss_winners_and_checks_are_labelled_wherever_genotypes_are_drawn(view):
    chart = view_of(random_table(2, 300), view, winners=("G5",), checks=("G9",))
    required = {label.text for label in wanted_labels(chart) if label.need == "required"}
    assert {"G5", "G9"} <= required


def test_numbers_come_with_their_key():
    chart = view_of(random_table(2, 8, 28), "ammi2", {"labels": "numbers"}, genotypes=AWKWARD)
    key = chart.caption.replace("\u00a0", " ")
    for points in layers(chart, f.Points):
        for code, identity in zip(points.labels, points.ids, strict=True):
            assert f" {code} = {identity.partition(':')[2]}" in key
    assert "z = E25; aa = E26" in key


def test_groups_get_their_own_colours_and_thin_genotypes_are_open():
    groups = {"Family": dict(zip(GENOTYPES[:-1], "ABCABCABCAB", strict=True))}
    more = {"genotype_groups": groups, "thin": np.arange(12) == 4}
    chart = view_of(random_table(2), "ammi2", {"genotype_group": "Family"}, **more)
    entries = {(points.name, points.colour) for points in layers(chart, f.Points)}
    families = {(f"Family: {name}", at) for at, name in enumerate("ABC")}
    assert entries == {*families, ("Other genotypes", "muted"), ("Environments", 3)}
    assert [name for name, (_, p) in plotted(chart, "genotype").items() if p.hollow] == ["G4"]
    assert "Open markers" in chart.caption


@pytest.mark.parametrize(
    ("view", "options", "message"),
    [
        ("pie", {}, "Choose one of: ammi1"),
        ("ammi2", {}, "needs a fit of the AMMI model"),
        ("gge", {"axes": (1, 1)}, "two different"),
        ("gge", {"axes": (1, 8)}, "1 to 7"),
        ("gge", {"scaling": "x"}, "symmetric"),
        ("gge", {"genotype_group": "x"}, "has none"),
        ("one-genotype", {"genotype": "x"}, "no genotype 'x'"),
        ("two-genotypes", {"genotype": "G1", "rival": "G1"}, "two different"),
    ],
)
def test_a_bad_choice_gets_a_sentence(view, options, message):
    with pytest.raises(AmmiError, match=message):
        f.biplot(scene_of(random_table(0), "gge"), view, f.BiplotOptions(**options))


def test_each_kept_axis_is_called_confirmed_or_unconfirmed():
    def words(**more):
        chart = view_of(random_table(1), "ammi2", **more)
        return [axis.title.partition(", ")[2] for axis in (chart.x, chart.y)]

    assert words(confirmed=1) == ["confirmed", "unconfirmed"]
    assert words(confirmed=0, terms=1) == ["unconfirmed", ""]
    assert words(confirmed=None) == ["", ""]


@pytest.mark.parametrize("view", f.VIEWS)
def test_a_biplot_of_locations_never_says_environment(view):
    more = {"columns_are": "location", "lower_is_better": True, "thin": np.arange(12) == 4}
    chart = view_of(random_table(1), view, {"labels": "numbers"}, **more)
    texts = [chart.title, chart.caption, chart.finding, *chart.warnings]
    texts += [text for layer in chart.layers for text in (layer.name, *getattr(layer, "hover", ()))]
    assert "environment" not in " ".join(texts).lower()
    assert ("not advice" in chart.caption) == (view in {*WINNER_VIEWS, "two-genotypes"})
