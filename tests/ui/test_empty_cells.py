import json

import numpy as np
import pandas as pd
import pytest

from tests.imputation.tables import trial, with_holes
from tests.imputation.test_coverage import series
from tests.ui.app import button, open_page, settle, words

EMPTY_CELLS = {"model tab": "Empty cells"}
CROSS_VALIDATION = {"terms tab": "Cross-validation"}


def plots(values):
    rows, columns = np.nonzero(~np.isnan(values))
    return pd.DataFrame(
        {
            "genotype": [f"A*{row}*<b>" for row in rows],
            "environment": [f"Site {column}" for column in columns],
            "yield": values[rows, columns],
        }
    )


def rerun(app, widget, tab):
    """AppTest forgets which tab is open."""
    for key, value in tab.items():
        app.session_state[key] = value
    return settle(widget)


def test_filled_cells_are_listed_and_the_method_can_be_changed():
    app = open_page("model", plots(with_holes(trial((10, 6)))), EMPTY_CELLS, terms=1)
    assert "12 empty cells of 60 were filled by" in words(app)
    filled = app.dataframe[0].value
    assert len(filled) == 12
    assert filled["Standard error"].gt(0).all()
    assert filled.index.str.fullmatch(r"A\*\d\*<b>").all()

    app = rerun(app, app.selectbox(key="setting impute").set_value("dfmi"), EMPTY_CELLS)
    filled = app.dataframe[0].value
    np.testing.assert_allclose(filled.filter(like="No.").mean(axis=1), filled["Filled value"])


def test_the_winner_of_the_comparison_is_adopted_in_one_click():
    values = with_holes(trial((16, 8), (30,), noise=0.3), 0.05)
    state = EMPTY_CELLS | {
        "trial compared methods": ["em-ammi0", "em-ammi1", "dfmi"],
        "trial deletions": 10,
    }
    app = open_page("model", plots(values), state, terms=1)
    app = rerun(app, button(app, "Compare methods on my trial").click(), EMPTY_CELLS)
    assert "EM-AMMI1 ranks first" in words(app)
    assert "Friedman's test" in words(app)
    assert len(app.get("plotly_chart")) == 3

    app = rerun(app, button(app, "Use EM-AMMI1").click(), EMPTY_CELLS)
    assert app.session_state["work"].analysis.settings.impute == "em-ammi1"
    assert "EM-AMMI1 ranks first" in words(app)


@pytest.mark.parametrize(
    ("values", "said"),
    [(trial((2, 2)), "too small to compare"), (trial((8, 2)), "ranks first")],
)
def test_a_small_complete_table(values, said):
    app = open_page("model", plots(values), EMPTY_CELLS | {"trial deletions": 10}, terms=0)
    assert "no empty cells" in words(app)
    app = rerun(app, button(app, "Compare methods on my trial").click(), EMPTY_CELLS)
    assert said in words(app)


def test_a_mostly_filled_table_gets_one_warning():
    app = open_page("trial", plots(with_holes(trial((20, 10)), 0.6)), terms=1)
    assert words(app).count("60% of the") == 1


@pytest.mark.parametrize("years", [4, 8])
def test_a_sparse_series_is_cut_down_in_one_click_or_if_it_must_be_in_none(years):
    observed = series(years, 4, 10)
    app = open_page("trial", plots(np.where(observed, trial(observed.shape), np.nan)), terms=1)
    if observed.mean() > 0.3:
        assert "of the table is empty" in words(app)
        app = settle(button(app, "Draw only the well-covered part").click())
    assert "Compare those biplots" not in words(app)
    analysis, grown = app.session_state["work"].analysis, observed.any(axis=1).sum()
    assert f"the well-covered part: {len(analysis.means.genotypes)} of {grown} " in words(app)
    assert analysis.means.observed.mean() >= 0.6
    assert len(analysis.advice.genotypes) == grown


def test_cross_validation_offers_its_number_of_terms():
    app = open_page("terms", plots(trial((20, 10), (40, 30))), CROSS_VALIDATION, terms=0)
    assert "predicts best with 2 terms" in words(app)
    assert "Prediction error of yield" in json.dumps(
        json.loads(app.get("plotly_chart")[-1].proto.spec)
    )
    app = rerun(app, button(app, "Use 2 terms").click(), CROSS_VALIDATION)
    assert app.session_state["work"].analysis.terms == 2
    assert "agrees with the model in use" in words(app)


@pytest.mark.parametrize(
    ("source", "key", "said"),
    [
        ("replicated", "plots", "predicts best with"),
        (plots(trial((12, 6))), "plots", "It needs replicated plots"),
        (plots(trial((12, 6))), "eigenvector", "standardised by environment"),
        (plots(trial((12, 6), noise=0)), "eastment-krzanowski", "No term has a W above 1"),
        (plots(with_holes(trial((12, 6)))), "eigenvector", "14 empty cells"),
        (plots(trial((2, 6))), "cells", "Nothing to cross-validate"),
    ],
)
def test_each_cross_validation_answers_or_says_why_not(source, key, said):
    state = CROSS_VALIDATION | {"trial cross-validation": key}
    assert said in words(open_page("terms", source, state, terms=1))
