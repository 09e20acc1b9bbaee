import json

import numpy as np
import pandas as pd
import pytest

from tests.models.tables import made_up
from tests.ui.app import button, open_page, settle, words

TAB = {"model tab": "Weights and outliers"}


def trial(table):
    rows = [(f"A*{i}*B", f"<b>{j}</b>", value) for (i, j), value in np.ndenumerate(table)]
    return pd.DataFrame(rows, columns=["genotype", "environment", "yield"])


def with_outliers(count):
    table = made_up(1, 40)
    for row in range(count):
        table[row, row % 8] = 150 + row
    return trial(table)


def model_page(source, **settings):
    return open_page("model", source, TAB, **{"terms": 2} | settings)


def then(app, widget):
    app.session_state["model tab"] = TAB["model tab"]
    return settle(widget)


def settings(app):
    return app.session_state["work"].settings


def test_a_clean_trial_is_offered_nothing():
    app = model_page(trial(made_up(1)))
    assert "The classical fit suits these data, and is in use." in words(app)
    assert "gives the same biplot and the same winners" in words(app)
    assert not [each for each in app.button if each.label.startswith("Use the")]
    assert app.selectbox("setting weights").options == ["None", "Typed in per environment"]
    assert "Not available: weights from error variances and from the file." in words(app)


def test_a_noisy_site_is_named_and_weighted_with_one_button():
    app = model_page("messy")
    assert "The error variance of E5 is" in words(app)
    app = then(app, next(each for each in app.button if each.label.startswith("Use the")).click())
    assert settings(app).weights == "error-variance"
    assert "and is in use" in words(app)
    app = then(app, app.toggle("colour by weight").set_value(True))
    charts = [json.dumps(json.loads(chart.proto.spec)) for chart in app.get("plotly_chart")]
    assert len(charts) == 4
    assert "Weights" in charts[-1]


def test_the_offer_goes_once_it_is_taken():
    app = open_page("model", with_outliers(1), terms=2)
    app = settle(button(app, "Use the robust fit").click())
    assert settings(app).robust == "cellwise"
    assert "lies far from" not in words(app)


def test_a_suspect_cell_is_set_aside_and_restored():
    app = model_page(with_outliers(1))
    assert "A*0*B in <b>0</b>: 150, expected" in words(app)
    app = then(app, button(app, "Set aside").click())
    assert settings(app).without_cells == (("A*0*B", "<b>0</b>"),)
    assert "The classical fit suits" in words(app)
    app = then(app, button(app, "Restore").click())
    assert "1 suspect cell." in words(app)
    assert not settings(app).without_cells


def test_any_of_many_cells_can_be_restored():
    app = model_page(with_outliers(10))
    app = then(app, button(app, "Set aside all 10").click())
    first = settings(app).without_cells[0]
    app = then(app, app.selectbox("trial restore 10").set_value(first))
    assert first not in settings(app).without_cells
    app = then(app, button(app, "Restore all 9").click())
    assert not settings(app).without_cells


def test_options_that_do_not_combine_are_disabled_with_the_reason():
    app = model_page("messy", robust="l1")
    assert app.selectbox("setting weights").disabled
    assert app.toggle("setting joint").disabled
    assert "cannot take weights" in words(app)
    app = model_page("messy", weights="error-variance", joint=True)
    assert app.selectbox("setting robust").options == ["None", "Cellwise (recommended)"]
    app = then(app, app.selectbox("setting weights").set_value("none"))
    assert (settings(app).weights, settings(app).joint) == ("none", False)


def test_typed_weights_apply_and_a_zero_can_be_taken_back():
    app = model_page(trial(made_up(1)), weights="environment")
    app.number_input[0].set_value(0.0)
    app.number_input[1].set_value(4.0)
    app = then(app, button(app, "Apply weights").click())
    assert app.session_state["work"].analysis.weights[0].tolist() == [1] + [0.25] * 6
    app.number_input[0].set_value(2.0)
    app = then(app, button(app, "Apply weights").click())
    assert app.session_state["work"].analysis.weights[0, :3].tolist() == [0.5, 1, 0.25]


@pytest.mark.parametrize(
    ("table", "model"),
    [
        (made_up(1, 2, 2), "ammi"),
        (made_up(1, 6, 2), "gge"),
        (np.add.outer(np.arange(5.0), np.arange(4.0)), "ammi"),
    ],
)
def test_the_smallest_and_plainest_trials(table, model):
    app = model_page(trial(table), model=model, terms=0)
    assert len(app.get("plotly_chart")) == 3
    assert not app.error


@pytest.mark.parametrize("page", ["trial", "terms", "biplots", "selection", "report"])
def test_pages_downstream_say_what_the_fit_means(page):
    tab = {"selection tab": "Winners in these trials"}
    app = open_page(page, "messy", tab, weights="error-variance")
    assert "This is a weighted fit." in words(app)
